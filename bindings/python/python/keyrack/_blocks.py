"""Turns the parts of one column into blocks, which the native code reads without the GIL."""

import math
from collections.abc import Iterator
from typing import Any

from keyrack._arrays import Unreadable, plain
from keyrack._errors import InputError, NullError, WrongTypeError
from keyrack._native import Block
from keyrack._options import ValueType
from keyrack._tables import is_a


class Cutter:
    """Reads one column. It holds the column to one type, and counts its rows for errors."""

    def __init__(
        self,
        role: str,
        asked: ValueType | None = None,
        *,
        name: str | None = None,
        allows_nulls: bool = False,
    ) -> None:
        self.is_key = role == "key"
        self.name = name
        self.role = role if name is None else f"{name!r} {role}"
        self.asked = asked
        # Only rows settle the type. Until some come, it is that of the last empty array.
        self.type: ValueType = asked or "bytes"
        self.row = 0
        # Where nulls are allowed, they get a stand-in, and their rows are kept here, in runs.
        self.null_rows: list[Any] | None = [] if allows_nulls else None

    def cut(self, column: Any) -> Iterator[Block]:
        """The blocks of the column's next rows. None is empty."""
        for part in plain(column):
            if len(part):
                block = self._block(part)
                if self.type in ("f32", "f64") and not self.asked:
                    self._check_floats(column, part)
                self.row += len(block)
                yield block
            elif not (self.asked or self.row):
                self.type = self._type_of(part) or self.type

    def _type_of(self, part: Any) -> ValueType | None:
        """The type that a part gives an index, if it may be in one."""
        if isinstance(part, list):
            return self._type_of_objects(part) if part else None
        if isinstance(part, Unreadable):
            return None
        name = _type_name(part)
        if name.startswith(("int", "uint")):
            # Even if signed, as only a release from 1.1 on reads i64.
            return "u64"
        if name.startswith(("float", "double", "halffloat")):
            return None if self.is_key else "f64" if name in ("float64", "double") else "f32"
        return None if name == "null" else "bytes"

    def _type_of_objects(self, objects: list[Any]) -> ValueType:
        for entry in objects:
            if not (isinstance(entry, float) or is_a(entry, "numpy", "floating")):
                return "u64" if hasattr(entry, "__index__") else "bytes"
            # Among other things than floats, NaN marks a null.
            if not math.isnan(entry):
                break
        return "u64" if self.is_key else "f64"

    def _block(self, part: Any) -> Block:
        if not (self.asked or self.row):
            self.type = self._type_of(part) or self.type
        if isinstance(part, list):
            return self._of_objects(part)

        if self._nulls(part) == len(part):
            stand_in = b"" if self.type == "bytes" else 0
            return Block.of_objects([stand_in] * len(part), self.type, ("", 0), False)[0]
        if (own := self._type_of(part)) is None:
            wanted = "strings, bytes or " + ("integers" if self.is_key else "numbers")
            raise WrongTypeError(f"the {self.role}s are {_type_name(part)}; give {wanted}")
        if not (converts(own, self.asked) if self.asked else own == self.type):
            fault = f"is {_type_name(part)}, but the {self.role}s are {_PLURALS[self.type]}"
            raise self._fault(WrongTypeError, 0, fault)
        if is_a(part, "numpy", "ndarray"):
            return self._of_padded(part) if own == "bytes" else self._of_numbers(part)
        if own == "bytes":
            return _of_arrow_strings(part)
        return self._of_numbers((part.fill_null(0) if part.null_count else part).to_numpy())

    def _check_floats(self, column: Any, part: Any) -> None:
        """Where nobody asked for floats, refuses those that may stand for an integer or a null."""
        cure = f'give value_type="{self.type}" to store it as a float'
        if isinstance(part, list):
            for row, entry in enumerate(part):
                if hasattr(entry, "__index__") and float(entry) != int(entry):
                    raise self._fault(InputError, row, f"would be rounded among floats; {cure}")
        if not _is_pandas(column):
            return
        import numpy

        # pandas makes floats of integers if one is missing, and they stay so when it is dropped.
        numbers = numpy.asarray(part, "f8")
        if (gaps := numpy.isnan(numbers)).any():
            fault = f"is NaN, which is null to pandas; drop or fill such rows, or {cure}"
            raise self._fault(NullError, gaps.argmax(), fault)
        large = (abs(numbers) >= 2**53) & (abs(numbers) <= 2**64)
        if self.type == "f64" and large.any() and (numbers == numpy.floor(numbers)).all():
            fault = f"may be an integer that pandas has rounded; read it as UInt64, or {cure}"
            raise self._fault(InputError, large.argmax(), fault)

    def _fault(self, kind: type[InputError], row: Any, fault: str) -> InputError:
        row = self.row + int(row)
        return kind(f"row {row}: the {self.role} {fault}", row=row)

    def _nulls(self, part: Any) -> int:
        """Counts an array's nulls, and raises if there may be none."""
        if isinstance(part, Unreadable):
            return 0
        import numpy

        if not isinstance(part, numpy.ndarray):
            mask = part.is_null().to_numpy(zero_copy_only=False) if part.null_count else False
        elif part.dtype.kind == "f" and self.null_rows is not None:
            # pandas makes floats of a column that has nothing but nulls.
            mask = numpy.ma.filled(numpy.isnan(part), True)
        else:
            mask = getattr(part, "mask", False)
        rows = numpy.flatnonzero(mask)
        if len(rows):
            if self.null_rows is None:
                raise self._fault(NullError, rows[0], "is null; drop or fill such rows")
            self.null_rows.append(rows + self.row)
        return len(rows)

    def _of_objects(self, objects: list[Any]) -> Block:
        origin = self.role, self.row
        try:
            block, nulls = Block.of_objects(objects, self.type, origin, self.null_rows is not None)
        except WrongTypeError as error:
            if self.asked or error.row:
                raise
            # No row has settled a type yet, so any would do.
            wanted = "str, bytes or int" if self.is_key else "str, bytes, int or float"
            fault = f"is {type(objects[0]).__name__}; give {wanted}"
            raise self._fault(WrongTypeError, 0, fault) from None
        if self.null_rows is not None and nulls:
            self.null_rows.append(nulls)
        return block

    def _of_padded(self, array: Any) -> Block:
        import numpy

        kind, width = array.dtype.kind, array.dtype.itemsize
        if kind == "U":
            points = numpy.require(numpy.asarray(array), f"=U{width // 4}", ["C", "A"]).view("u4")
            return Block.of_padded_text(points, width // 4, (self.role, self.row))
        cells = numpy.ascontiguousarray(array).view("u1")
        if kind == "S":
            return Block.of_padded_bytes(cells, width)
        return Block.of_strings(numpy.arange(0, len(cells) + 1, width, dtype="i8"), cells)

    def _of_numbers(self, array: Any) -> Block:
        import numpy

        array = numpy.asarray(array.filled(0) if hasattr(array, "mask") else array)
        signed = array.dtype.kind == "i"
        if self.type == "u64" and signed and array.min() < 0:
            cure = "view signed numbers as uint64" if self.is_key else 'give value_type="i64"'
            fault = f"is not a number from 0 to 2^64 - 1; {cure}"
            raise self._fault(InputError, (array < 0).argmax(), fault)
        if self.type == "i64" and not signed and int(array.max()) >= 2**63:
            fault = "is not a number from -2^63 to 2^63 - 1"
            raise self._fault(InputError, (array >= 2**63).argmax(), fault)
        dtype = {"f32": "=f4", "f64": "=f8"}.get(self.type, "=i8" if signed else "=u8")
        with numpy.errstate(over="ignore", invalid="ignore"):
            numbers = numpy.require(array, dtype, ["C", "A"])
        if self.type != "f32":
            return Block.of_numbers(numbers.view("u8"), self.type)
        if (too_large := numpy.isinf(numbers) & ~numpy.isinf(array)).any():
            raise self._fault(InputError, too_large.argmax(), "is too large for f32")
        return Block.of_numbers(numbers.view("u4").astype("u8"), self.type)


def _is_pandas(column: Any) -> bool:
    is_array = is_a(column, "pandas.api.extensions", "ExtensionArray")
    return is_array or is_a(column, "pandas", "Series", "Index")


def converts(own: ValueType, asked: ValueType) -> bool:
    """Whether a column of one type may be stored as another, if the user asks for that."""
    to_float = own != "bytes" and asked in ("f32", "f64")
    return own == asked or to_float or (own, asked) == ("u64", "i64")


_PLURALS = {
    "bytes": "strings",
    "u64": "integers",
    "i64": "integers",
    "f32": "32-bit floats",
    "f64": "64-bit floats",
}


def _type_name(part: Any) -> str:
    if isinstance(part, Unreadable):
        return part.type_name
    if not is_a(part, "numpy", "ndarray"):
        return str(part.type)
    return str(part.dtype.name if part.dtype.kind in "iuf" else part.dtype)


def _of_arrow_strings(array: Any) -> Block:
    import numpy
    from pyarrow import types

    narrow = types.is_string(array.type) or types.is_binary(array.type)
    _, offsets, data = (array := array if narrow else array.cast("large_binary")).buffers()
    ends = numpy.frombuffer(offsets, "i4" if narrow else "i8", array.offset + len(array) + 1)
    bytes_ = numpy.frombuffer(data or b"", "u1")
    return Block.of_strings(numpy.require(ends[array.offset :], requirements="A"), bytes_)
