"""Turns the parts of one column into blocks, which the native code reads without the GIL."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from keyrack import _doubts, _floats, _native
from keyrack._arrays import Unreadable, plain
from keyrack._errors import InputError, NullError, WrongTypeError
from keyrack._native import Block
from keyrack._options import ValueType, invalid
from keyrack._tables import is_a, is_null


class Cutter:
    """Reads one column. It holds the column to one type, and counts its rows for errors.

    A null becomes `fill` if there is one, or else stays null in its block if `allows_nulls` is set.
    Otherwise it is an error that advises `null_cure`. An integer may be rounded to a float only if
    that type is `asked` for, and `exact` is not set.
    """

    def __init__(
        self,
        role: str,
        asked: ValueType | None = None,
        *,
        name: str | None = None,
        allows_nulls: bool = False,
        fill: Any = None,
        null_cure: str = "drop such rows",
        exact: bool = False,
        strict: bool = False,
    ) -> None:
        self.is_key = role.endswith("key")
        self.name = name
        self.role = role if name is None else f"{name!r} {role}"
        self.asked = asked
        self.allows_nulls = allows_nulls or fill is not None
        self.fill, self.null_cure = fill, null_cure
        self.may_round = asked is not None and not exact
        self.strict, self._has_warned = strict, False
        # Only rows settle the type. Until some come, it is that of the last empty array.
        self.type: ValueType = asked or "bytes"
        self.is_settled = asked is not None
        self.row = 0

    def look_ahead(self, column: Any) -> None:
        """Lets rows that are yet to be cut settle the type, unless they are nulls of no type."""
        for part in self._parts(column):
            if len(part) and not self.is_settled and (kind := self._type_of(part)):
                self.type, self.is_settled = kind, True
                return

    def cut(self, column: Any) -> Iterator[Block]:
        """The blocks of the column's next rows. None is empty."""
        for part in self._parts(column):
            if not self.is_settled:
                self.type = self._type_of(part) or self._type_of_fill() or self.type
                self.is_settled = len(part) > 0
            if len(part):
                block = self._block(part)
                if self.type in ("f32", "f64") and not self.may_round:
                    self._check_floats(column, part)
                # A fill that does not suit the column is an error even on a day with no nulls.
                if self._fill_block is not None and block.has_nulls:
                    block = _native.filled(block, self._fill_block)
                self.row += len(block)
                yield block

    def _parts(self, column: Any) -> Iterator[Any]:
        """Where nulls are allowed, NaN is one in keys and to pandas."""
        is_pandas = self.allows_nulls and _is_pandas(column)
        wants_integers = is_pandas and (self.is_key or self.asked in ("u64", "i64"))
        for part in plain(column):
            # Among keys that are objects, the native code knows NaN for a null.
            has_nan = self.allows_nulls and not isinstance(part, list) if self.is_key else is_pandas
            yield _floats.with_nulls(part, wants_integers) if has_nan else part

    def _type_of_fill(self) -> ValueType | None:
        kind = self._type_of_objects([self.fill])
        if kind == "u64" and self.fill < 0:
            return "i64"
        return "f64" if isinstance(self.fill, float) else kind

    @cached_property
    def _fill_block(self) -> Block | None:
        """The fill in the column's type. As in a file, text may spell a number."""
        if (entry := self.fill) is None:
            return None
        try:
            if self.type == "bytes":
                entry = str(entry) if type(entry) in (int, float) else entry
            elif isinstance(entry, str):
                entry = int(entry) if self.type in ("u64", "i64") else float(entry)
            return Block.of_objects([entry], self.type, ("", 0), False)
        except ValueError:
            fault = f"{self.fill!r} does not fit the {self.role}s, which are {self.type}"
            raise invalid("fill_null", f"{fault}; give another, or a value_type") from None

    def _type_of(self, part: Any) -> ValueType | None:
        """The type that a part gives an index, if it may be in one."""
        if isinstance(part, list):
            return self._type_of_objects(part)
        if isinstance(part, Unreadable):
            return None
        name = _type_name(part)
        if name.startswith(("int", "uint")):
            # Even if signed, as only a release from 1.1 on reads i64.
            return "u64"
        if name.startswith(("float", "double", "halffloat")):
            return None if self.is_key else "f64" if name in ("float64", "double") else "f32"
        return None if name == "null" else "bytes"

    def _type_of_objects(self, objects: list[Any]) -> ValueType | None:
        entry = next((it for it in objects if not is_null(it)), None)
        if entry is None:
            # Among values, NaN by itself is a float.
            return "f64" if not self.is_key and any(map(_floats.is_float, objects)) else None
        if _floats.is_float(entry):
            return "u64" if self.is_key else "f64"
        return "u64" if hasattr(entry, "__index__") else "bytes"

    def _block(self, part: Any) -> Block:
        if isinstance(part, list):
            return self._of_objects(part)
        if (nulls := _nulls(part)) is None:
            return self._of_array(part)
        if not self.allows_nulls:
            raise self._null(nulls.argmax())
        if nulls.all():
            return self._of_objects([None] * len(part))
        return self._of_array(part).with_nulls(nulls.view("u1"))

    def _of_array(self, part: Any) -> Block:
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
        if (row := _floats.first_rounded(part, self.type)) is not None:
            raise self._fault(InputError, row, f"would be rounded among floats; {cure}")
        if not _is_pandas(column):
            return
        if not (self.asked or self.allows_nulls) and (row := _floats.first_nan(part)) is not None:
            fault = f"is NaN, which is null to pandas; {self.null_cure}, or {cure}"
            raise self._fault(NullError, row, fault)
        if self.type == "f64" and (row := _floats.first_like_rounded(part)) is not None:
            fault = f"may be an integer that pandas has rounded; read it as UInt64, or {cure}"
            raise self._fault(InputError, row, fault)

    def _fault(self, kind: type[InputError], row: Any, fault: str) -> InputError:
        row = self.row + int(row)
        return kind(f"row {row}: the {self.role} {fault}", row=row)

    def _null(self, row: Any) -> InputError:
        return self._fault(NullError, row, f"is null; {self.null_cure}")

    def _of_objects(self, objects: list[Any]) -> Block:
        try:
            return Block.of_objects(objects, self.type, (self.role, self.row), self.allows_nulls)
        except NullError as error:
            raise self._null((error.row or 0) - self.row) from None
        except WrongTypeError as error:
            if self.asked or error.row or (self.is_key and isinstance(objects[0], tuple | list)):
                raise
            # No row has settled a type yet, so any would do.
            wanted = "str, bytes or int" if self.is_key else "str, bytes, int or float"
            fault = f"is {type(objects[0]).__name__}; give {wanted}"
            raise self._fault(WrongTypeError, 0, fault) from None

    def _of_padded(self, array: Any) -> Block:
        import numpy

        kind, width = array.dtype.kind, array.dtype.itemsize
        if kind == "U":
            points = numpy.require(numpy.asarray(array), f"=U{width // 4}", ["C", "A"]).view("u4")
            return Block.of_padded_text(points, width // 4, (self.role, self.row))
        cells = (array := numpy.ascontiguousarray(array)).view("u1")
        if kind == "S":
            if not self._has_warned and _doubts.may_be_cut(array):
                self._has_warned = True
                _doubts.tell(
                    f"the {self.role}s look binary, and NumPy's type S drops the NULs at their "
                    f'ends; to keep all {width} bytes of each, give array.view("V{width}")',
                    self.strict,
                )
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


class CellCutter(Cutter):
    """Reads one of several columns of a key. Its integers are to be spelt, so may have any sign."""

    def _block(self, part: Any) -> Block:
        if isinstance(part, list):
            self.type = "bytes"
            return self._of_objects([(cell,) for cell in part])
        is_signed = _type_name(part).startswith("int")
        self.type = self.asked = "i64" if is_signed else self._type_of(part) or "bytes"
        return super()._block(part)


def _nulls(part: Any) -> Any:
    """A NumPy array that says which rows of an array are null, or None if none is."""
    if isinstance(part, Unreadable):
        return None
    if not is_a(part, "numpy", "ndarray"):
        return part.is_null().to_numpy(zero_copy_only=False) if part.null_count else None
    return part.mask.copy() if hasattr(part, "mask") and part.mask.any() else None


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
