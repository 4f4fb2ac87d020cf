"""Every data type of NumPy, pandas, Polars and Arrow is read right, or is refused by name."""

import datetime
import re
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import numpy
import pandas
import polars
import pyarrow
import pytest

import keyrack

TEXTS = ["pear", "a\0b", "żuk", "a\0c"]
BYTES = [text.encode() for text in TEXTS]
DIGESTS = [b"a\0b", b"a\0c", b"\0\0\xff", b"xyz"]
NUMBERS = [7, 0, 127, 3]
FLOATS = [1.5, -0.25, 0.0, 1024.0]
DAY = datetime.datetime(2020, 1, 2)


class Case(NamedTuple):
    array: Any
    expected: list[Any] | str
    """The entries, or a pattern for the type's name in the refusal."""
    value_type: str = ""
    """For floats, which are values but no keys."""


def of_numpy(dtype: Any, entries: list[Any], expected: Any = None, value_type: str = "") -> Any:
    """A NumPy type, also as pandas holds it."""
    array = numpy.array(entries, dtype)
    return [Case(it, expected or entries, value_type) for it in (array, pandas.Series(array))]


def of_pandas(dtype: Any, entries: list[Any], expected: Any = None, value_type: str = "") -> Any:
    series = pandas.Series(entries, dtype=dtype)
    return [Case(it, expected or entries, value_type) for it in (series, series.array)]


def of_polars(dtype: Any, entries: list[Any], expected: Any = None, value_type: str = "") -> Any:
    series = polars.Series(entries, dtype=dtype)
    return [Case(it, expected or entries, value_type) for it in (series, series.to_frame())]


def of_arrow(kind: Any, entries: list[Any], expected: Any = None, value_type: str = "") -> Any:
    """An Arrow type, also as pandas holds it. By default, no entries mean a refusal."""
    array = pyarrow.array(entries, kind) if entries else pyarrow.nulls(2, kind)
    held = pandas.Series(pandas.arrays.ArrowExtensionArray(array))
    expected = expected or entries or re.escape(str(array.type))
    return [Case(it, expected, value_type) for it in (array, held)]


WIDTHS = 8, 16, 32, 64
FIELDS = [pyarrow.field("a", "int8"), pyarrow.field("b", "string")]
TABLE: list[list[Case]] = [
    *(of_numpy(code, NUMBERS) for code in numpy.typecodes["AllInteger"]),
    of_numpy("f2", FLOATS, None, "f32"),
    of_numpy("f4", FLOATS, None, "f32"),
    of_numpy("f8", FLOATS, None, "f64"),
    of_numpy("g", FLOATS, "float(96|128)"),
    *(of_numpy(code, FLOATS, "complex") for code in numpy.typecodes["Complex"]),
    of_numpy("?", [True], "bool"),
    of_numpy("M8[ns]", [DAY], "datetime64"),
    of_numpy("m8[ns]", [5], "timedelta64"),
    of_numpy("S3", DIGESTS),
    of_numpy("U3", ["pea", "a\0b", "żuk"], [b"pea", b"a\0b", "żuk".encode()]),
    of_numpy("O", TEXTS, BYTES),
    of_numpy("O", NUMBERS),
    of_numpy("O", [DAY], "datetime|Timestamp"),
    of_numpy("O", [Decimal(1)], "Decimal"),
    of_numpy(numpy.dtypes.StringDType(), TEXTS, BYTES),
    [Case(numpy.array([*DIGESTS, b"z\0\0"], "V3"), [*DIGESTS, b"z\0\0"])],
    [Case(numpy.array([(7,), (8,)], [("a", "i2")]), [7, 8])],
    [Case(numpy.zeros(2, [("a", "i2", 3)]), "arrays of int16")],
    *(of_pandas(f"{sign}Int{width}", NUMBERS) for sign in ("", "U") for width in WIDTHS),
    of_pandas("Float32", FLOATS, None, "f32"),
    of_pandas("Float64", FLOATS, None, "f64"),
    *(of_pandas(name, TEXTS, BYTES) for name in ("str", "string[python]", "string[pyarrow]")),
    of_pandas("category", ["b", "a", "c"], [b"b", b"a", b"c"]),
    of_pandas("category", NUMBERS),
    of_pandas("category", [DAY], "datetime64"),
    of_pandas("Sparse[int64]", NUMBERS),
    of_pandas("Sparse[bool]", [True], "bool"),
    of_pandas("boolean", [True], "boolean"),
    of_pandas("datetime64[ns, UTC]", [DAY], "datetime64"),
    of_pandas("period[D]", [DAY], "period"),
    of_pandas("interval", [pandas.Interval(0, 1)], "interval"),
    [Case(pandas.RangeIndex(3, 6), [3, 4, 5])],
    [Case(pandas.DatetimeIndex([DAY]), "datetime64")],
    *(
        of_polars(getattr(polars, f"{sign}Int{width}"), NUMBERS)
        for sign in ("", "U")
        for width in (*WIDTHS, 128)
    ),
    of_polars(polars.Float16, FLOATS, None, "f32"),
    of_polars(polars.Float32, FLOATS, None, "f32"),
    of_polars(polars.Float64, FLOATS, None, "f64"),
    *(
        of_polars(dtype, TEXTS, BYTES)
        for dtype in (polars.String, polars.Object, polars.Categorical, polars.Enum(TEXTS[::-1]))
    ),
    of_polars(polars.Binary, DIGESTS),
    of_polars(polars.Object, [object()], "object"),
    of_polars(polars.Null, [None], "null"),
    of_polars(polars.Boolean, [True], "Boolean"),
    of_polars(polars.Decimal(9, 0), [Decimal(1)], "Decimal"),
    of_polars(polars.Date, [DAY.date()], "Date"),
    of_polars(polars.Datetime, [DAY], "Datetime"),
    of_polars(polars.Time, [DAY.time()], "Time"),
    of_polars(polars.Duration, [DAY - DAY], "Duration"),
    of_polars(polars.List(polars.UInt8), [[1]], "List"),
    of_polars(polars.Array(polars.UInt8, 1), [[1]], "Array"),
    of_polars(polars.Struct({"a": polars.Int8}), [{"a": 5}], [5]),
    *(of_arrow(f"{sign}int{width}", NUMBERS) for sign in ("", "u") for width in WIDTHS),
    of_arrow("float16", list(numpy.array(FLOATS, "f2")), FLOATS, "f32"),
    of_arrow("float32", FLOATS, None, "f32"),
    of_arrow("float64", FLOATS, None, "f64"),
    *(of_arrow(kind, TEXTS, BYTES) for kind in ("string", "large_string", pyarrow.string_view())),
    *(of_arrow(kind, DIGESTS) for kind in ("binary", "large_binary", pyarrow.binary_view())),
    of_arrow(pyarrow.binary(3), [*DIGESTS, b"z\0\0"]),
    of_arrow(pyarrow.dictionary("int8", "string"), TEXTS, BYTES),
    of_arrow(pyarrow.dictionary("int8", "int64"), NUMBERS),
    of_arrow(pyarrow.struct(FIELDS[:1]), [{"a": 5}], [5]),
    *(
        of_arrow(kind, [])
        for kind in (
            *("null", "bool", "date32", "date64", "time32[s]", "time64[ns]", "timestamp[ns]"),
            *("duration[s]", pyarrow.month_day_nano_interval()),
            *(getattr(pyarrow, f"decimal{width}")(9, 0) for width in (32, 64, 128, 256)),
            *(pyarrow.list_(pyarrow.uint8(), size) for size in (-1, 2)),
            *(pyarrow.large_list(pyarrow.uint8()), pyarrow.list_view(pyarrow.uint8())),
            *(pyarrow.large_list_view(pyarrow.uint8()), pyarrow.map_("string", "int8")),
            *(pyarrow.sparse_union(FIELDS), pyarrow.dense_union(FIELDS)),
            *(pyarrow.run_end_encoded("int32", "string"), pyarrow.dictionary("int8", "date32")),
            *(pyarrow.uuid(), pyarrow.json_(), pyarrow.bool8()),
        )
    ),
]
CASES = [case for row in TABLE for case in row]


def label(case: Case) -> str:
    kind = next(
        getattr(case.array, it) for it in ("type", "dtype", "dtypes") if hasattr(case.array, it)
    )
    return f"{type(case.array).__module__.split('.')[0]} {type(case.array).__name__} {kind}"


@pytest.mark.parametrize("case", CASES, ids=label)
def test_a_type_is_read_right_or_refused_by_name(case: Case, path: Path) -> None:
    array, expected, value_type = case
    rows, plain = range(len(array)), keyrack.Options(ordered=True, store_keys=True, threads=1)
    if (
        isinstance(expected, str)
        and re.search("(?i)list|Array", expected)
        and "arrays" not in expected
    ):
        # As keys they are a column of lists, which has tests of its own.
        keyrack.build(array, path, threads=1)
        assert len(keyrack.Index(path).get_many(array)) == len(array)
    elif isinstance(expected, str) or value_type:
        name = expected if isinstance(expected, str) else "(?i)float|double"
        with pytest.raises(keyrack.InputError, match=name):
            keyrack.build(array, path)
        for key in 1, "a":
            keyrack.build([key], path, threads=1)
            with pytest.raises(keyrack.InputError, match=name):
                keyrack.Index(path).get_many(array)
    else:
        keyrack.build(array, path, **plain)
        assert list(keyrack.Index(path)) == expected
        assert keyrack.Index(path).get_many(array).tolist() == list(rows)

    if isinstance(expected, str):
        with pytest.raises(keyrack.InputError, match=expected):
            keyrack.build(rows, path, values=array)
    else:
        keyrack.build(rows, path, values=array, **plain)
        assert keyrack.Index(path).value_many(rows) == expected
        assert keyrack.Index(path).value_type == (
            value_type or {bytes: "bytes", int: "u64"}[type(expected[0])]
        )

    # No rows are no rows, of whatever type.
    assert len(keyrack.Index(path).get_many(array[:0])) == 0
    assert keyrack.build(array[:0], path, threads=1).keys == 0
