"""Brings a column of any library to one of three plain forms: a list, a NumPy array or Arrow's.

Each library's types are listed here by what may be read, so an unknown one is refused.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from keyrack._tables import OBJECT_ROWS, has_pyarrow, is_a


@dataclass(frozen=True)
class Unreadable:
    """A column of a type that no index holds."""

    type_name: str
    rows: int

    def __len__(self) -> int:
        return self.rows


def plain(column: Any) -> Iterator[Any]:
    """The parts of a column, in order.

    Each is a list of objects; a NumPy array of numbers or of fixed-width strings, perhaps masked;
    a pyarrow array of numbers, strings or nulls; or `Unreadable`.
    """
    if isinstance(column, list):
        return iter([column])
    if is_a(column, "numpy", "ndarray"):
        return _of_numpy(column)
    if is_a(column, "pyarrow", "Array", "ChunkedArray"):
        return _of_arrow(column)
    if is_a(column, "polars", "Series"):
        return _of_polars(column)
    return _of_pandas(column)


def _lists(column: Any) -> Iterator[list[Any]]:
    for start in range(0, len(column), OBJECT_ROWS):
        part = column[start : start + OBJECT_ROWS]
        yield part.to_list() if hasattr(part, "to_list") else part.tolist()


def _of_numpy(array: Any) -> Iterator[Any]:
    kind, width = array.dtype.kind, array.dtype.itemsize
    if array.ndim != 1:
        yield Unreadable(f"arrays of {array.dtype}", len(array))
    elif kind in "iu" or (kind == "f" and width <= 8):
        yield array
    elif kind not in "SUVOT" or array.dtype.names is not None:
        yield Unreadable(str(array.dtype), len(array))
    elif kind in "SUV" and width:
        yield array
    elif kind == "T" and _arrow_reads_text(array):
        import pyarrow

        yield from _of_arrow(pyarrow.array(array))
    else:
        yield from _lists(array)


def _arrow_reads_text(array: Any) -> bool:
    """For NumPy's StringDType, which older releases of pyarrow do not know."""
    if not has_pyarrow() or hasattr(array, "mask") or hasattr(array.dtype, "na_object"):
        return False
    import pyarrow

    try:
        pyarrow.array(array[:1])
    except pyarrow.ArrowNotImplementedError:
        return False
    return True


def _of_arrow(column: Any) -> Iterator[Any]:
    import pyarrow
    from pyarrow import types

    kind = column.type
    if isinstance(column, pyarrow.ChunkedArray):
        for chunk in column.chunks or [pyarrow.nulls(0, kind)]:
            yield from _of_arrow(chunk)
    elif types.is_struct(kind) and kind.num_fields == 1:
        yield from _of_arrow(column.flatten()[0])
    elif types.is_dictionary(kind) and _is_arrow_plain(kind.value_type):
        entries = column.dictionary
        # Wide offsets, as a few long entries may be taken very often.
        entries = entries.cast("large_binary") if _is_arrow_text(entries.type) else entries
        yield entries.take(column.indices)
    else:
        yield column if _is_arrow_plain(kind) else Unreadable(str(kind), len(column))


def _is_arrow_plain(kind: Any) -> bool:
    from pyarrow import types

    checks = types.is_integer, types.is_floating, types.is_null, _is_arrow_text
    return any(check(kind) for check in checks)


def _is_arrow_text(kind: Any) -> bool:
    return str(kind).removeprefix("large_").startswith(("string", "binary", "fixed_size_binary"))


def _of_polars(series: Any) -> Iterator[Any]:
    dtype = series.dtype
    strings = is_a(dtype, "polars", "String", "Binary", "Categorical", "Enum")
    # Arrow has no integers of 128 bits, and would get the addresses of objects.
    if is_a(dtype, "polars", "Object", "Null", "Int128", "UInt128"):
        yield from _lists(series)
    elif is_a(dtype, "polars", "Struct") and len(dtype.fields) == 1:
        yield from _of_polars(series.struct.unnest().to_series())
    elif not (strings or dtype.is_integer() or dtype.is_float()):
        yield Unreadable(str(dtype), len(series))
    elif has_pyarrow():
        yield from _of_arrow(series.to_arrow())
    else:
        yield from _lists(series)


def _of_pandas(column: Any) -> Iterator[Any]:
    """For a Series, an Index or an extension array."""
    import numpy
    import pandas

    array = getattr(column, "array", column)
    dtype = array.dtype
    if isinstance(dtype, numpy.dtype) or type(dtype).__name__ in ("NumpyEADtype", "PandasDtype"):
        yield from _of_numpy(numpy.asarray(array))
    elif isinstance(dtype, pandas.CategoricalDtype):
        whole = not array.isna().any()
        entries = array.categories if whole else array.categories.astype(object)
        yield from _of_pandas(entries.array.take(array.codes, allow_fill=not whole))
    elif getattr(dtype, "storage", "").startswith("pyarrow"):
        yield from _of_arrow(array.__arrow_array__())
    elif is_a(array, "pandas.arrays", "IntegerArray", "FloatingArray"):
        yield numpy.ma.array(array.to_numpy(dtype.numpy_dtype, na_value=0), mask=array.isna())
    elif isinstance(dtype, pandas.StringDtype | pandas.SparseDtype) and dtype.kind in "iufSUO":
        yield from _lists(numpy.asarray(array, object))
    # Another package's type may say what it is in Arrow.
    elif hasattr(array, "__arrow_array__") and not type(array).__module__.startswith("pandas"):
        yield from _of_arrow(array.__arrow_array__())
    elif issubclass(dtype.type, str | bytes):
        yield list(array)
    else:
        yield Unreadable(str(dtype), len(array))
