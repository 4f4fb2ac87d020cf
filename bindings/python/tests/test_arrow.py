"""From ids back to keys and values: `text=True` and `to_arrow`."""

import pickle
import random
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy
import pandas
import polars
import pyarrow
import pytest

import keyrack

EXACT = keyrack.Options(store_keys=True, ordered=True)


@pytest.mark.parametrize("compress", [False, True])
def test_every_call_gives_text(compress: bool, path: Path) -> None:
    words = [f"żółw number {i}" for i in range(3000)]
    keyrack.build(words, path, values=words[::-1], compress=compress, store_keys=True, ordered=True)
    index = pickle.loads(pickle.dumps(keyrack.Index(path, text=True)))
    assert list(index) == list(reversed(index))[::-1] == words
    assert index.value(words[0]) == index.value_at(0) == words[-1]
    assert index.value_many([words[1], "other"]) == [words[-2], None]
    assert (next(index.items()), next(index.records())) == ((words[0], 0), (words[0], words[-1]))
    keyrack.build([5], path, values={"name": ["ż"], "n": [1]}, **EXACT)
    index = keyrack.Index(path, text=True)
    assert (index.key(0), index.value(5)) == (5, {"name": "ż", "n": 1})


def test_bytes_that_are_not_text(path: Path) -> None:
    """Two of the strings are the halves of one character."""
    strings = [b"ok", b"\xc5", b"\xbc"]
    keyrack.build(strings, path, values=strings, **EXACT)
    index = keyrack.Index(path, text=True)
    calls: list[Callable[[], object]] = [
        lambda: index.key(1),
        lambda: index.value(b"\xc5"),
        lambda: index.value_at(1),
        lambda: index.value_many(strings),
        lambda: index.to_arrow([1]),
        lambda: index.to_arrow([1, 2] * 9),
        index.to_arrow,
    ]
    for call in calls:
        with pytest.raises(keyrack.WrongTypeError, match=r"(?i)xc5.* is not UTF-8"):
            call()
    assert index.to_arrow([0] * 9)["key"].to_pylist() == ["ok"] * 9
    assert keyrack.Index(path).to_arrow()["key"].to_pylist() == strings


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("text", [False, True])
def test_a_table_has_what_single_calls_give(compress: bool, text: bool, path: Path) -> None:
    chance, rows = random.Random(2), range(2000)
    keys = [f"{i}" + "ż/x" * chance.choice([0, 1, 3, 4, 9, 200]) for i in rows]
    values = {
        "few": [chance.choice(["", "red", "a longer name of a colour"]) for _ in rows],
        "u": [chance.getrandbits(64) for _ in rows],
        "i": [chance.randrange(-5, 5) for _ in rows],
        "f": numpy.arange(len(rows), dtype="f4") / 3,
        "d": [chance.random() for _ in rows],
    }
    options = keyrack.Options(store_keys=True, compress=compress, value_type={"i": "i64"})
    keyrack.build(keys, path, values=values, **options)
    index = keyrack.Index(path, text=text)

    def row(at: int) -> dict[str, Any]:
        if at < 0:
            return dict.fromkeys(["id", "key", *values])
        return {"id": at, "key": index.key(at)} | dict(index.value_at(at))  # type: ignore[arg-type]

    # Short strings come first, so that the guess at the room for all of them is too low.
    short = min(rows, key=lambda at: len(keys[at]))
    ids = [index[keys[short]]] * 3000 + [chance.randrange(-1, len(rows)) for _ in rows] + [-1]
    for asked in ids, [], None:
        table = index.to_arrow(asked)
        table.validate(full=True)
        assert table.to_pylist() == [row(at) for at in (rows if asked is None else asked)]
        strings = "large_string" if text else "large_binary"
        types = ["int64", strings, strings, "uint64", "int64", "float", "double"]
        assert list(map(str, table.schema.types)) == types


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("longest", [15, 18, 60])
def test_many_ids_of_few_words(compress: bool, longest: int, path: Path) -> None:
    """They are read from a table of the strings of up to 15 bytes, unless too few are so short."""
    chance = random.Random(longest)
    words = ["", *(f"{i:x}".ljust(chance.randint(1, longest), "z") for i in range(1000))]
    keyrack.build(words, path, store_keys=True, ordered=True, compress=compress)
    ids = [chance.randrange(-1, len(words)) for _ in range(5000)]
    found = keyrack.Index(path, text=True).to_arrow(ids)["key"]
    assert found.to_pylist() == [words[at] if at >= 0 else None for at in ids]


def test_a_string_that_is_longer_than_any_guess(path: Path) -> None:
    keyrack.build(["a", "b" * 100_000], path, **EXACT)
    assert keyrack.Index(path).to_arrow([1])["key"].to_pylist() == [b"b" * 100_000]


def test_the_names_of_columns(path: Path) -> None:
    def names(values: Any, **options: Any) -> Any:
        keyrack.build([5], path, values=values, **options)
        return keyrack.Index(path).to_arrow().column_names

    assert names(None) == ["id"]
    assert names({"id": [1]}, store_keys=True) == ["id", "key", "value"]
    clashing = {"key": [1], "id": [2], "values.id": [3]}
    assert names(clashing) == ["id", "key", "values.values.id", "values.id"]
    assert names(clashing, store_keys=True)[1:3] == ["key", "values.key"]


def test_the_forms_of_ids(path: Path) -> None:
    keyrack.build([70, 80, 90], path, **EXACT)
    index, asked = keyrack.Index(path), [2, None, 0]
    for ids in asked, pyarrow.array(asked, "uint8"), polars.Series(asked), pandas.Series(asked):
        assert index.to_arrow(ids).to_pydict() == {"id": asked, "key": [90, None, 70]}
    own = numpy.array([2, 1])
    table = index.to_arrow(own)
    own[0] = 0
    assert table["id"].to_pylist() == [2, 1]
    for stray in 3, -2, 2**63 - 1, -(2**63):
        with pytest.raises(IndexError, match=f"no key has id {stray};"):
            index.to_arrow(numpy.array([0, stray]))
    for ids in ["a"], numpy.array([True]), numpy.array([1.0]), numpy.array([2**64 - 1], "u8"), 1:
        with pytest.raises(keyrack.InputError):
            index.to_arrow(ids)
    index.close()
    with pytest.raises(keyrack.ClosedError):
        index.to_arrow([])


def test_bulk_calls_make_no_object_for_a_row(path: Path) -> None:
    words = pyarrow.array(numpy.arange(50_000).astype("U"))
    lists = pyarrow.ListArray.from_arrays(range(0, len(words) + 1, 2), words)
    keyrack.build(words, path, values=words, **EXACT)
    index = keyrack.Index(path, text=True)
    calls: list[Callable[[], object]] = [
        index.to_arrow,
        lambda: index.contains_many(words),
        lambda: index.get_many(lists),
    ]
    for call in calls:
        call()
        tracemalloc.start()
        call()
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert peak < 32 * len(words)
