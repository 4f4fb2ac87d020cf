"""Compressed, typed and several columns."""

import math
import random
import struct
from pathlib import Path
from typing import Any

import numpy
import pandas
import polars
import pyarrow
import pytest

import keyrack

PLACES: dict[str, list[Any]] = {
    "lat": [59.9, -33.9, 0.0],
    "depth": [-12, 2**63 - 1, -(2**63)],
    "name": ["Oslo", "Cape Town", ""],
}
KEYS = ["osl", "cpt", "nil"]
DTYPES = {"u64": "u8", "i64": "i8", "f32": "f4", "f64": "f8"}


@pytest.fixture
def places(path: Path) -> keyrack.Index:
    keyrack.build(KEYS, path, values=PLACES, value_type={"depth": "i64"}, store_keys=True)
    return keyrack.Index(path)


def test_reading_several_columns(places: keyrack.Index) -> None:
    oslo = {"lat": 59.9, "depth": -12, "name": b"Oslo"}
    assert places.columns == [("lat", "f64"), ("depth", "i64"), ("name", "bytes")]
    assert (places.value_type, places.compressed) == (("f64", "i64", "bytes"), False)
    assert places.value("osl") == places.value_at(places["osl"]) == oslo
    assert dict(places.records())[b"osl"] == oslo
    assert places.value_many(["osl", "x"]) == [oslo, None]
    assert (places.value("cpt", column="lat"), places.value("x", 1, column="lat")) == (-33.9, 1)
    assert places.value_many(KEYS, column="depth") == PLACES["depth"]
    assert dict(places.records(column="name"))[b"cpt"] == b"Cape Town"
    assert places.value_array([*KEYS, "x"], -1, column="depth").tolist() == [*PLACES["depth"], -1]
    assert math.isnan(places.value_array(["x"], math.nan, column="lat")[0])


def test_a_wrong_column_is_an_error_even_for_a_miss(places: keyrack.Index, path: Path) -> None:
    for column in None, "lon":
        with pytest.raises(keyrack.OptionError, match=r"lat.*depth.*name"):
            places.value_array(KEYS, column=column)
    with pytest.raises(keyrack.OptionError, match="lat"):
        places.value("x", column="lon")
    keyrack.build(KEYS, path, values={"lat": PLACES["lat"]})
    assert keyrack.Index(path).columns == [(None, "f64")]
    with pytest.raises(keyrack.OptionError, match="has no name"):
        keyrack.Index(path).value("osl", column="lat")


@pytest.mark.parametrize("make", [pyarrow.table, pandas.DataFrame, polars.DataFrame])
def test_a_table_gives_the_same_bytes(make: Any, places: keyrack.Index, tmp_path: Path) -> None:
    path, options = (
        tmp_path / "other.kr",
        keyrack.Options(store_keys=True, value_type=[None, "i64", None]),
    )
    keyrack.build(KEYS, path, values=make(PLACES), **options)
    assert path.read_bytes() == places.path.read_bytes()
    keyrack.build(
        make(PLACES | {"key": KEYS}), path, key_column="key", value_column=list(PLACES), **options
    )
    assert path.read_bytes() == places.path.read_bytes()


def test_a_file_gives_the_same_bytes(places: keyrack.Index, tmp_path: Path) -> None:
    pandas.DataFrame(PLACES | {"key": KEYS}).to_csv(file := tmp_path / "places.csv", index=False)
    keyrack.build_from_files(
        file,
        path := tmp_path / "other.kr",
        key_column="key",
        value_column=list(PLACES),
        value_type={"lat": "f64", "depth": "i64"},
        store_keys=True,
    )
    assert path.read_bytes() == places.path.read_bytes()


@pytest.mark.parametrize("seed", range(12))
def test_every_type_keeps_its_bits(seed: int, path: Path) -> None:
    rng = random.Random(seed)
    count, distinct = rng.choice([0, 1, 70, 1500]), rng.choice([1, 5, 2000])
    picks = [rng.randrange(distinct) for _ in range(count)]
    keys = [b"https://example.org/%d" % row for row in range(count)]
    arrays = {
        name: numpy.frombuffer(rng.randbytes(8 * distinct), dtype)[picks]
        for name, dtype in DTYPES.items()
    }
    texts = [b"/usr/share/doc/%d" % pick for pick in picks]
    types: Any = [*DTYPES, "bytes"]
    compress = seed % 3 > 0
    keyrack.build(
        keys,
        path,
        values={**arrays, "text": texts},
        value_type=types,
        store_keys=True,
        compress=compress,
    )
    index = keyrack.Index(path)
    index.verify()
    assert index.compressed == compress
    assert dict(index.records(column="text")) == dict(zip(keys, texts, strict=True))
    for name, array in arrays.items():
        found = index.value_array(keys, column=name)
        assert (found.dtype, found.tobytes()) == (array.dtype, array.tobytes())


def test_objects_and_arrays_convert_alike(path: Path) -> None:
    kinds: list[Any] = ["f32", "f64", "i64"]
    for kind in kinds:
        numbers = [-3, 7] if kind == "i64" else [0.1, -0.0, math.inf, math.nan, 7]
        files = set()
        for values in numbers, numpy.array(numbers), list(numpy.array(numbers)):
            keyrack.build(range(len(numbers)), path, values=values, value_type=kind)
            files.add(path.read_bytes())
        assert len(files) == 1
    keyrack.build([1], path, values=[0.1], value_type="f32")
    assert keyrack.Index(path).value(1) == struct.unpack("f", struct.pack("f", 0.1))[0]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (pandas.Series([1, None]), "NaN, which is null"),
        (pandas.DataFrame({"n": [0.5, None]}, dtype="f4"), "NaN, which is null"),
        (pandas.Series([0.5, math.nan], dtype=object), "NaN, which is null"),
        (pandas.Series([None, 1, 2**60 + 1]).dropna(), "pandas has rounded"),
        ([0.5, 2**53 + 1], "would be rounded"),
        ([0.5, numpy.int64(-(2**53) - 1)], "would be rounded"),
    ],
)
def test_floats_that_may_be_nulls_or_rounded_must_be_asked_for(
    values: Any, message: str, path: Path
) -> None:
    with pytest.raises(keyrack.InputError, match=f"row 1: .*{message}.*value_type="):
        keyrack.build([1, 2], path, values=values)
    assert keyrack.build([1, 2], path, values=values, value_type="f64").keys == 2


def test_true_floats_need_no_type(path: Path) -> None:
    columns = [0.5, 2**60], numpy.array([1, math.nan]), pandas.Series([0.5, 2.0**60])
    for values in *columns, pandas.Series([1.0, 6e23]):
        keyrack.build([1, 2], path, values=values)
        numpy.testing.assert_equal(keyrack.Index(path).value_array([1, 2]), numpy.array(values))


def test_an_unchanged_program_writes_the_same_kind_of_file(path: Path) -> None:
    keyrack.build(KEYS, path, values=[1, 2, 3])
    plain = path.read_bytes()
    keyrack.build(KEYS, path, values=pandas.DataFrame({"n": numpy.array([1, 2, 3], "i8")}))
    assert (path.read_bytes(), keyrack.Index(path).value_type) == (plain, "u64")


@pytest.mark.parametrize("make", [list, numpy.array])
@pytest.mark.parametrize(
    ("values", "kind", "message"),
    [
        ([1, -1], None, 'row 1: .*value_type="i64"'),
        ([2**63, 2**63], "i64", "row 0: .*2\\^63 - 1"),
        ([1.0, 1e300], "f32", "row 1: .*too large for f32"),
        ([1.5, 2.5], "i64", "row 0: .*integers"),
        (["1", "2"], "f64", "row 0: .*floats"),
        ([1.5, None], None, "row 1: .*null"),
    ],
)
def test_a_value_that_does_not_fit(
    make: Any, values: Any, kind: Any, message: str, path: Path
) -> None:
    with pytest.raises(keyrack.InputError, match=message) as caught:
        keyrack.build(
            [1, 2], path, values={"a": [1, 2], "b": make(values)}, value_type=[None, kind]
        )
    assert "the 'b' value" in str(caught.value)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"values": {f"c{n}": [1] for n in range(65)}}, "more than the 64"),
        ({"values": {"a": [1], "b": [1]}, "value_type": ["u64"]}, "each of 2 columns"),
        ({"values": {"a": [1], "b": [1]}, "value_type": {"c": "u64"}}, "'c' is not one of"),
        ({"values": {"a": [1], "b": [1, 2]}}, "more 'b' values than"),
        ({"values": pandas.DataFrame([[1, 2]], columns=["a", "a"])}, "two columns are named"),
        ({"values": pandas.DataFrame({"a": [7]}).to_dict()}, "to a list or an array"),
        ({"value_column": "a"}, "needs key_column"),
    ],
)
def test_refusals(options: dict[str, Any], message: str, path: Path) -> None:
    with pytest.raises(keyrack.Error, match=message):
        keyrack.build(["key"], path, **options)
