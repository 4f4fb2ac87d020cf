"""Floats that may stand for something else: a null, or an integer that they have rounded.

pandas makes floats of a column of integers if one is missing, and they stay so when it is dropped.
Each function takes a part of a column, as `_arrays.plain` gives it.
"""

import struct
from typing import Any

from keyrack._options import ValueType
from keyrack._tables import is_a, is_null

# Up to this, every integer is a 64-bit float.
_MOST_EXACT = 2**53


def is_float(entry: object) -> bool:
    return isinstance(entry, float) or is_a(entry, "numpy", "floating")


def with_nulls(part: Any, wants_integers: bool) -> Any:
    """The part with nulls for NaN. If integers are wanted, floats that are exact become them."""
    if isinstance(part, list):
        return [None if is_null(it) else it for it in part]
    if not (is_a(part, "numpy", "ndarray") and part.dtype.kind == "f"):
        return part
    import numpy

    nulls = numpy.ma.filled(numpy.isnan(part), True)
    if nulls.all():
        # Such a column may be of any type.
        return [None] * len(part)
    numbers = numpy.where(nulls, 0, part)
    if wants_integers and part.dtype.itemsize == 8:
        is_exact = (abs(numbers) < _MOST_EXACT) & (numbers == numpy.floor(numbers))
        numbers = numbers.astype("i8") if is_exact.all() else numbers
    return numpy.ma.array(numbers, mask=nulls)


def first_rounded(part: Any, kind: ValueType) -> int | None:
    """The row of the first integer that a float of this type cannot hold."""
    code = "f" if kind == "f32" else "d"
    if isinstance(part, list):
        for row, entry in enumerate(part):
            is_integer = hasattr(entry, "__index__") and not is_null(entry)
            if is_integer and struct.unpack(code, struct.pack(code, entry))[0] != int(entry):
                return row
        return None
    import numpy

    if (numbers := _numbers(part)).dtype.kind not in "iu":
        return None
    floats = numbers.astype(code)
    with numpy.errstate(invalid="ignore"):
        differs = floats.astype(numbers.dtype) != numbers
    # One that is rounded up beyond its type's range may be cut back to itself.
    return _first(differs | (floats >= float(numpy.iinfo(numbers.dtype).max + 1)))


def first_nan(part: Any) -> int | None:
    import numpy

    return _first(numpy.isnan(_numbers(part)))


def first_like_rounded(part: Any) -> int | None:
    """The row of the first float that may have been a larger integer than floats hold."""
    import numpy

    if (numbers := _numbers(part)).dtype.kind != "f":
        return None
    is_whole = (numbers == numpy.floor(numbers)) | numpy.isnan(numbers)
    size = abs(numbers.astype("f8", copy=False))
    return _first((size >= _MOST_EXACT) & (size <= 2.0**64)) if is_whole.all() else None


def _numbers(part: Any) -> Any:
    """A NumPy array, with 0 for a null."""
    import numpy

    if isinstance(part, list):
        return numpy.array([it if is_float(it) else 0 for it in part], "f8")
    if is_a(part, "numpy", "ndarray"):
        return numpy.ma.filled(part, 0)
    if part.null_count == len(part):
        return numpy.zeros(len(part))
    return (part.fill_null(0) if part.null_count else part).to_numpy()


def _first(holds: Any) -> int | None:
    return int(holds.argmax()) if holds.any() else None
