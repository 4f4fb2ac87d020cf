"""Tables as they are: with nulls, keys of several columns, and capitals."""

import math
import random
from collections.abc import Callable
from pathlib import Path
from typing import Any

import duckdb
import numpy
import pandas
import polars
import pyarrow
import pytest

import keyrack

Maker = Callable[[dict[str, list[Any]]], Any]

EXACT = keyrack.Options(store_keys=True, ordered=True, threads=1)
TABLES: dict[str, Maker] = {
    "arrow": pyarrow.table,
    "arrow batches": lambda table: pyarrow.table(table).to_batches(37),
    "polars": polars.DataFrame,
    "pandas": pandas.DataFrame,
    "pandas objects": lambda table: pandas.DataFrame(table, dtype=object),
    "pandas nullable": lambda table: pandas.DataFrame({k: pandas.array(table[k]) for k in table}),
    "pandas chunks": lambda table: (
        pandas.DataFrame({name: it[at : at + 50] for name, it in table.items()})
        for at in range(0, 300, 50)
    ),
    "duckdb": lambda table: duckdb.from_arrow(pyarrow.table(table)),
}


def records(path: Path) -> list[Any]:
    return list(keyrack.Index(path, text=True).records())


def holed(seed: int) -> dict[str, list[Any]]:
    """Each column of values starts with a long run of nulls, which do not tell its type."""
    chance = random.Random(seed)

    def column(entry: Callable[[int], Any], nulls: int) -> list[Any]:
        return [None if row < nulls or chance.random() < 0.1 else entry(row) for row in range(300)]

    return {
        "word": column("Wörd{}".format, 1),
        "year": column(lambda row: row - 150, 0),
        "n": column(lambda row: row % 7 - 3, 70),
        "x": column(lambda row: row / 4, 80),
        "s": column("S{}".format, 90),
    }


@pytest.mark.parametrize("make", TABLES.values(), ids=TABLES.keys())
@pytest.mark.parametrize("fills", [{}, {"x": 9.5}, {"n": -1, "x": "-0.5", "s": ""}])
def test_against_a_plain_loop(make: Maker, fills: dict[str, Any], path: Path) -> None:
    table, names = holed(len(fills)), ["n", "x", "s"]
    expected = []
    for word, year, *cells in zip(*table.values(), strict=True):
        row: Any = {
            at: fills.get(at) if it is None else it for at, it in zip(names, cells, strict=True)
        }
        if None not in (word, year, *row.values()):
            expected.append((f"w{word[1:]}\t{year}", row | {"x": float(row["x"])}))
    options: dict[str, Any] = {"value_type": {"n": "i64"}, "fill_null": fills, **EXACT}
    options |= {"skip_nulls": True, "ascii_lowercase": True}
    chosen: dict[str, Any] = {"key_column": ["word", "year"], "value_column": names}
    report = keyrack.build(make(table), path, **chosen, **options)
    assert records(path) == expected
    assert (report.keys, report.repeats, report.skipped) == (len(expected), 0, 300 - len(expected))

    whole, keys = path.read_bytes(), zip(table["word"], table["year"], strict=True)
    keyrack.build(keys, path, values={name: iter(table[name]) for name in names}, **options)
    assert path.read_bytes() == whole
    keyrack.update(
        path,
        remove=[key.replace("w", "W") for key, _ in expected],
        ascii_lowercase=True,
        renumber=True,
    )
    assert keyrack.update(path, add=make(table), **chosen, **options).skipped == report.skipped
    assert path.read_bytes() == whole


def test_errors_count_the_rows_that_were_skipped(path: Path) -> None:
    keys = [None, "a", *[None] * 100, "b", None, "a"]
    with pytest.raises(keyrack.RepeatError) as caught:
        keyrack.build(keys, path, skip_nulls=True, duplicates="error")
    assert (caught.value.first_row, caught.value.row) == (1, 104)
    keyrack.build(["z"], path, store_keys=True)
    with pytest.raises(keyrack.RepeatError) as caught:
        keyrack.update(path, add=keys, skip_nulls=True, duplicates="error")
    assert (caught.value.first_row, caught.value.row) == (1, 104)


def test_a_null_names_the_ways_out(path: Path) -> None:
    for values in [1, None], pyarrow.array([1, None]), pandas.Series([1, None]):
        with pytest.raises(keyrack.NullError, match=r"row 1: .*skip_nulls=True or fill_null"):
            keyrack.build(["a", "b"], path, values=values)
    with pytest.raises(keyrack.NullError, match=r"row 1: the key is null.*skip_nulls"):
        keyrack.build(["a", None], path, values=[1, 2], fill_null=0)


@pytest.mark.parametrize(
    ("values", "fill", "expected"),
    [
        ([None, None], -1, [-1, -1]),
        ([None, None], 0.5, [0.5, 0.5]),
        ([None, "x"], 0, ["0", "x"]),
        ([None, math.inf], "-inf", [-math.inf, math.inf]),
        (numpy.ma.array([7, 8], "f4", mask=[True, False]), 3, [3.0, 8.0]),
        (numpy.ma.array(["7", "8"], mask=[True, False]), b"none", ["none", "8"]),
        (pyarrow.array([None, None], "int8"), "5", [5, 5]),
        (pandas.Series([None, "x"], dtype="category"), [""], ["", "x"]),
    ],
)
def test_a_fill_takes_the_type_of_its_column(
    values: Any, fill: Any, expected: list[Any], path: Path
) -> None:
    keyrack.build([0, 1], path, values=values, fill_null=fill, **EXACT)
    assert [(it, type(it)) for _, it in records(path)] == [(it, type(it)) for it in expected]


def test_nan_is_null_only_to_pandas(path: Path) -> None:
    for make in list, numpy.array, polars.Series, pandas.Series:
        report = keyrack.build([0, 1], path, values=make([math.nan, 1.5]), skip_nulls=True)
        assert report.skipped == (make is pandas.Series)


def test_integers_that_pandas_may_have_rounded_are_refused(path: Path) -> None:
    column = pandas.Series([2**53 + 1, None])
    with pytest.raises(keyrack.WrongTypeError, match="float64"):
        keyrack.build(column, path, skip_nulls=True)
    for kind in None, "u64":
        with pytest.raises(keyrack.InputError, match=r"rounded|float64"):
            keyrack.build([0, 1], path, values=column, fill_null=0, value_type=kind)


@pytest.mark.parametrize(
    ("values", "fill"),
    [(None, 0), ([1], -1), ([1], 0.5), ([1], "x"), ([1], ""), ([1], [0, 0]), ([1], {"n": 0})],
)
def test_a_fill_that_does_not_fit(values: Any, fill: Any, path: Path) -> None:
    with pytest.raises(keyrack.OptionError, match="fill_null"):
        keyrack.build(["a"], path, values=values, fill_null=fill)


def test_tuples_as_keys(path: Path) -> None:
    counts = pandas.Series([5, 6], pandas.MultiIndex.from_tuples([("of", -1), ("o", 2)]))
    keyrack.build(counts.index, path, values=counts, **EXACT)
    assert records(path) == [("of\t-1", 5), ("o\t2", 6)]
    index = keyrack.Index(path)
    assert index["o", 2] == index.get((b"o", numpy.uint8(2))) == index[("o", "2")] == 1
    assert (index.value(("of", -1)), ("o", 2**64 - 1) in index) == (5, False)
    for keys in counts.index, list(counts.index), pandas.Series(list(counts.index)):
        assert index.get_many(keys).tolist() == [0, 1]
    assert index.get_many([("o", None)], nulls="miss").tolist() == [-1]
    with pytest.raises(keyrack.WrongTypeError, match="tuple"):
        keyrack.build(["a"], path, values=[("b", "c")])


def test_a_tab_within_a_cell_is_refused(path: Path) -> None:
    table = {"a": ["x", "y"], "b": ["z", "z\tz"]}
    for frame in pyarrow.table(table), pandas.DataFrame(table, dtype=object):
        with pytest.raises(keyrack.InputError, match=r"row 1: .* has a tab"):
            keyrack.build(frame, path, key_column=["a", "b"])
        keyrack.build(frame[:1], path, key_column=["a", "b"], expect=("x", "z"))
        assert keyrack.build(frame, path, key_column=["b"]).keys == 2
    with pytest.raises(keyrack.InputError, match="has a tab"):
        keyrack.Index(path).get(("z\tz", "y"))
    with pytest.raises(keyrack.OptionError, match="key_column"):
        keyrack.build(pyarrow.table(table), path, key_column=["a", "b"], key_type="u64")
