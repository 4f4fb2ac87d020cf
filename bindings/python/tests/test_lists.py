"""Columns of lists: `get_many` keeps the rows apart, `build` flattens, and other calls refuse."""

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

Maker = Callable[[list[Any]], Any]

FORMS: dict[str, Maker] = {
    "arrow": pyarrow.array,
    "arrow large": lambda rows: polars.Series(rows).to_arrow(),
    "arrow view": lambda rows: pyarrow.array(
        rows, pyarrow.list_view(pyarrow.array(rows).type.value_type)
    ),
    "arrow slice": lambda rows: pyarrow.array([*rows, *rows, *rows])[len(rows) : 2 * len(rows)],
    "arrow chunks": lambda rows: pyarrow.chunked_array([(it := pyarrow.array(rows))[:2], it[2:]]),
    "arrow reader": lambda rows: pyarrow.table({"tokens": rows}).to_reader(3),
    "polars": polars.Series,
    "polars slice": lambda rows: polars.Series([*rows, *rows])[len(rows) :],
    "polars objects": lambda rows: polars.Series(rows, dtype=polars.Object),
    "polars lazy": lambda rows: polars.LazyFrame({"tokens": rows}),
    "pandas lists": pandas.Series,
    "pandas arrays": lambda rows: pyarrow.array(rows).to_pandas(),
    "pandas arrow": lambda rows: pyarrow.array(rows).to_pandas(types_mapper=pandas.ArrowDtype),
    "pandas frame": lambda rows: pandas.DataFrame({"tokens": rows}, index=range(len(rows), 0, -1)),
    "pandas own arrays": lambda rows: pandas.Series([it and numpy.array(it) for it in rows]),
    "numpy arrays": lambda rows: pyarrow.array(rows).to_numpy(zero_copy_only=False),
    "duckdb": lambda rows: duckdb.from_arrow(pyarrow.table({"tokens": rows})),
}
forms = pytest.mark.parametrize("make", FORMS.values(), ids=FORMS.keys())


@pytest.fixture
def fruit(path: Path) -> keyrack.Index:
    keyrack.build(["pear", "apple", "plum"], path, values=[7, 8, 9], store_keys=True, ordered=True)
    return keyrack.Index(path)


@forms
@pytest.mark.parametrize("token", [int, "ż{}".format])
def test_each_row_gets_its_own_ids(
    make: Maker, token: Callable[[int], Any], path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    for name in "_tables.ARRAY_ROWS", "_lists.ARRAY_ROWS", "_lists.CELLS":
        monkeypatch.setattr(f"keyrack.{name}", 13)
    chance = random.Random(1)
    numbers = [chance.sample(range(30), chance.choice([0, 1, 2, 9])) for _ in range(40)]
    rows: list[Any] = [None, [], *([token(n) for n in row] for row in numbers), *[None] * 30]
    keyrack.build(map(token, range(20)), path, store_keys=True, ordered=True, threads=1)
    ids: Any = keyrack.Index(path).get_many(make(rows), default=99)
    ids.validate(full=True)
    expected = [[n if n < 20 else 99 for n in row] for row in numbers]
    assert ids.to_pylist() == [None, [], *expected, *[None] * 30]

    keyrack.build(make(rows), path, store_keys=True, ordered=True, threads=1)
    distinct = dict.fromkeys(token(n) for row in numbers for n in row)
    assert list(keyrack.Index(path, text=True)) == list(distinct)


@forms
def test_other_calls_refuse_lists(make: Maker, fruit: keyrack.Index) -> None:
    for call in fruit.contains_many, fruit.value_many, fruit.value_array, fruit.fetch_many:
        with pytest.raises(keyrack.WrongTypeError, match="column of lists"):
            call(make([["plum", "pear"], [], ["apple"]]))
    with pytest.raises(keyrack.WrongTypeError, match="column of lists"):
        fruit.to_arrow(make([[2, 0], [], [1]]))


@forms
def test_a_null_in_a_list_gives_its_row(make: Maker, fruit: keyrack.Index) -> None:
    rows = [["plum", "pear"], [], ["fig"], [], ["apple", None]]
    with pytest.raises(keyrack.NullError, match="row 4, item 1: the key is null") as caught:
        fruit.get_many(make(rows))
    assert caught.value.row == 4
    assert fruit.get_many(make(rows), nulls="miss").tolist() == [[2, 0], [], [-1], [], [1, -1]]


def test_lists_of_one_size_and_of_categories(fruit: keyrack.Index) -> None:
    rows = [["plum", "pear"], None, ["fig", "apple"]]
    for column in (
        pyarrow.array(rows, pyarrow.list_(pyarrow.string(), 2)),
        polars.Series(rows, dtype=polars.Array(polars.String, 2)),
        polars.Series(rows, dtype=polars.List(polars.Categorical)),
        pandas.Series([row and pyarrow.array(row) for row in rows]),
        pandas.Series([rows[0], numpy.nan, numpy.array(rows[2])]),
    ):
        assert fruit.get_many(column).tolist() == [[2, 0], None, [-1, 1]]


def test_a_plain_list_of_arrays_is_one_long_array(fruit: keyrack.Index) -> None:
    assert fruit.get_many([numpy.array(["plum"]), pyarrow.array(["pear"])]).tolist() == [2, 0]
    with pytest.raises(keyrack.WrongTypeError, match=r"pyarrow\.array\(lists\)"):
        fruit.get_many([["plum"], ["pear"]])


def test_lists_do_not_mix_with_keys(fruit: keyrack.Index) -> None:
    flat, nested = pyarrow.array(["plum"]), pyarrow.array([["pear"]])
    for keys in [flat, nested], [nested, flat], pandas.Series([["pear"], "plum"]):
        with pytest.raises(keyrack.WrongTypeError, match="row 1"):
            fruit.get_many(keys)


def test_a_key_column_of_lists_takes_no_values(path: Path) -> None:
    table = {"tokens": [["a", "b"], []], "n": [1, 2]}
    for frame in pandas.DataFrame(table), polars.DataFrame(table):
        assert keyrack.build(frame, path, key_column="tokens").keys == 2
        with pytest.raises(keyrack.WrongTypeError, match=r"(?i)list"):
            keyrack.build(frame, path, key_column="tokens", value_column="n")
