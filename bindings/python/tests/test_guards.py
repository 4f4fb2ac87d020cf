"""What keeps a wrong index from being written in silence."""

import hashlib
import struct
from pathlib import Path
from typing import Any

import duckdb
import numpy
import pandas
import polars
import pyarrow
import pytest

import keyrack

FRUIT = ["pear", "apple", "plum"]


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        ([], {"strict": True}, "there are no keys"),
        ([None], {"strict": True, "skip_nulls": True}, "there are no keys"),
        ({"a": 1}, {"strict": True}, "mapping.*strict=True"),
        ({"a": 1}.items(), {"strict": True}, "each pair becomes one key"),
        (numpy.array([b"\x99\0", b"\x98\1"]), {"strict": True}, "NULs"),
        (["a", "b", "a"], {"min_keys": 3}, "asks for 3 distinct keys, and the input has 2"),
        (FRUIT, {"expect": "plu"}, "expected key `plu` is not"),
        (FRUIT, {"expect": ["plum", "fig", b"yew", "fig"]}, "2 of the expected keys .* `fig`"),
        ([1, 2], {"expect": [2, 2**64 - 1]}, "expected key 18446744073709551615 is not"),
        ([1, 2], {"expect": ["2"]}, "expected key is str"),
        (["a", None], {"expect": [""], "skip_nulls": True}, "expected key"),
        (["a", "b"], {"values": [1, None], "expect": "b", "skip_nulls": True}, "expected key"),
    ],
)
def test_a_guard_keeps_the_old_index(keys: Any, options: Any, message: str, path: Path) -> None:
    keyrack.build(FRUIT, path)
    old = path.read_bytes()
    with pytest.raises(keyrack.InputError, match=message):
        keyrack.build(keys, path, **options)
    assert (path.read_bytes(), list(path.parent.iterdir())) == (old, [path])


def test_guards_that_hold_change_nothing(path: Path) -> None:
    keys = [f"key {i}" for i in range(5000)]
    keyrack.build(keys, path)
    plain = path.read_bytes()
    for expect in keys[::-7], pyarrow.array(keys), keys[-1], {b"key 3"}:
        keyrack.build(keys, path, min_keys=5000, expect=expect, strict=True)
        assert path.read_bytes() == plain
    keyrack.build(numpy.arange(9), path, expect=8)
    keyrack.build([("A", 1)], path, expect=[("A", 1), "a\t1"], ascii_lowercase=True)


def test_two_queries_are_not_paired_in_silence(path: Path) -> None:
    table = pyarrow.table({"key": FRUIT, "n": [1, 2, 3]})
    for query in polars.LazyFrame(table), duckdb.from_arrow(table):
        keys, values = query.select("key"), query.select("n")
        with pytest.warns(keyrack.InputWarning, match="key_column") as caught:
            keyrack.build(keys, path, values=values, store_keys=True)
        assert caught[0].filename == __file__
        with pytest.warns(keyrack.InputWarning, match="key_column"):
            keyrack.update(path, add=keys, values=values)
        keyrack.build(keys, path, values=range(3))
        keyrack.build(query, path, key_column="key", value_column="n")
    for pair in (keys, {"a": values}), (FRUIT, {"a": values, "b": keys}):
        with pytest.warns(keyrack.InputWarning, match="key_column"):
            keyrack.build(pair[0], path, values=pair[1])


@pytest.mark.parametrize(
    "strings",
    [
        [hashlib.md5(b"%d" % i).digest() for i in range(2000)],
        [struct.pack("<I", i) for i in range(100)],
        [b"\x99\0", b"\x98\1"],
    ],
)
def test_binary_strings_that_numpy_has_cut(strings: list[bytes], path: Path) -> None:
    array = numpy.array(strings)
    whole = array.view(f"V{array.itemsize}")
    keyrack.build(whole, path, store_keys=True, ordered=True)
    index = keyrack.Index(path)
    assert list(index) == strings
    calls: list[Any] = [
        lambda: index.get_many(array),
        lambda: index.contains_many(array[::-1]),
        lambda: keyrack.update(path, remove=array, renumber=True),
        lambda: keyrack.build([array, array], path),
        lambda: keyrack.build(whole, path, values=array),
    ]
    for call in calls:
        with pytest.warns(keyrack.InputWarning, match=f"V{array.itemsize}") as caught:
            call()
        assert [it.filename for it in caught] == [__file__]


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1", "cp1252"])
def test_text_in_numpy_gets_no_warning(encoding: str, path: Path) -> None:
    words = ["café", "naïve\tword", "", "a b\r\n", *(["a\x1fb\0c"] * (encoding == "utf-8"))]
    assert keyrack.build(numpy.array([it.encode(encoding) for it in words]), path, strict=True).keys


@pytest.mark.parametrize(
    ("kind", "large"),
    [("f64", 2**53 + 1), ("f64", -(2**53) - 1), ("f64", 2**64 - 1), ("f32", 2**24 + 1)],
)
def test_an_update_rounds_no_integer_unasked(kind: Any, large: int, path: Path) -> None:
    numbers = numpy.array([2**60, large], "u8" if large > 0 else "i8")
    keyrack.build(["a"], path, values=[0.5], value_type=kind, store_keys=True)
    for values in (
        numbers.tolist(),
        list(numbers),
        [1.5, large],
        numbers,
        pyarrow.array(numbers),
        pandas.Series(numbers),
        polars.Series(numbers, dtype=polars.Int128),
    ):
        with pytest.raises(keyrack.InputError, match=f'row 1: .* rounded .*value_type="{kind}"'):
            keyrack.update(path, add=["b", "c"], values=values)
    keyrack.update(path, add=["b", "c"], values=numbers, value_type=kind)
    keyrack.update(path, add=["d", "e"], values=numpy.array([2**60, -7]))
    assert keyrack.Index(path).value_many(["c", "d"]) == [pytest.approx(large), 2**60]


def test_only_the_columns_that_are_asked_for_may_round(path: Path) -> None:
    keyrack.build(["a"], path, values={"x": [0.5], "y": [0.5]}, store_keys=True)
    large = [2**53 + 1]
    keyrack.update(path, add=["b"], values={"y": large, "x": [1]}, value_type={"y": "f64"})
    with pytest.raises(keyrack.InputError, match="'x' value would be rounded"):
        keyrack.update(path, add=["b"], values={"y": large, "x": large}, value_type=[None, "f64"])


def test_a_subclass_gets_no_argument_that_it_may_not_know(path: Path) -> None:
    class Lowering(keyrack.Index):
        def get_many(self, keys: Any) -> Any:  # type: ignore[override]
            return super().get_many([key.lower() for key in keys])

        def value_at(self, id: Any) -> Any:  # type: ignore[override]
            return [super().value_at(id)]

    keyrack.build(["plum"], path, values=[3], store_keys=True)
    index = Lowering(path)
    assert index.value_many(["PLUM"]) == index.value_array(["PLUM"]).tolist() == [3]
    assert index.contains_many(["PLUM", "FIG"]).tolist() == [True, False]
    assert list(index.records()) == [(b"plum", [3])]


def test_contains_many_needs_what_in_needs(path: Path) -> None:
    keyrack.build(FRUIT, path)
    with pytest.raises(keyrack.NotStoredError, match="fingerprint_bits"):
        keyrack.Index(path).contains_many([])
    keyrack.build(FRUIT, path, fingerprint_bits=32)
    found = keyrack.Index(path).contains_many(pandas.Series(["fig", "plum", None]), nulls="miss")
    assert (found.dtype.name, found.tolist()) == ("bool", [False, True, False])
    for default in None, 0.5, 2**63:
        with pytest.raises(keyrack.OptionError, match="default"):
            keyrack.Index(path).get_many(FRUIT, default=default)  # type: ignore[arg-type]
