"""A DataFrame's column as keys or values."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pyarrow
from pyspark.sql import Column, DataFrame, types
from pyspark.sql import functions as sql

from keyrack._blocks import Cutter, converts
from keyrack._errors import InputError, WrongTypeError
from keyrack._native import MOST_FIELD_BYTES, Block
from keyrack._options import ValueType

# The Spark type of what `as_bits` gives.
BITS = {"bytes": "binary", "u64": "long", "i64": "long", "f32": "int", "f64": "long"}
_ARROW_TYPES = {"u64": "uint64", "i64": "int64", "f32": "float32", "f64": "float64"}
_LIMITS = {
    "bytes": "over 16 MiB",
    "u64": "not a number from 0 to 2^64 - 1",
    "i64": "not a number from -2^63 to 2^63 - 1",
    "f32": "too large for f32",
}


@dataclass(frozen=True)
class Field:
    role: str
    kind: ValueType
    given: Column
    packed: Column
    """Binary, a float, a double, or a long with the bits of the integer."""
    size: Column
    unfit: Column
    """True where an index cannot hold the entry."""

    @classmethod
    def of(
        cls, frame: DataFrame, given: Column, role: str, asked: ValueType | None = None
    ) -> "Field":
        (field,) = frame.select(given).schema
        own = _own_type(field.dataType)
        if own is None or (role == "key" and own not in ("bytes", "u64")):
            wanted = "string, binary or long" if role == "key" else "string, binary, long or double"
            raise WrongTypeError(
                f"the {role} column {field.name!r} is {field.dataType.simpleString()}; "
                f"cast it to {wanted}"
            )
        kind = asked or own
        if not converts(own, kind):
            raise WrongTypeError(
                f"the {role} type is {kind}, but the column {field.name!r} has type {own}; cast it"
            )
        if kind == "bytes":
            size = sql.length(packed := given.cast("binary"))
            return cls(role, kind, given, packed, size, size > MOST_FIELD_BYTES)
        packed, unfit = _as_number(given, field.dataType, kind)
        return cls(role, kind, given, packed, sql.lit(8), unfit)

    def refusal(self, rows: int, example: str) -> InputError:
        fault = f"the {self.role} is {_LIMITS[self.kind]} in {rows} of the rows, such as {example}"
        signed = self.kind == "u64" and self.role != "key"
        return InputError(
            fault + ('; for negative numbers give value_type="i64"' if signed else "")
        )


def _own_type(data_type: types.DataType) -> ValueType | None:
    if isinstance(data_type, types.StringType | types.BinaryType):
        return "bytes"
    # Spark reads Parquet's uint64 as decimal(20, 0).
    whole = isinstance(data_type, types.DecimalType) and data_type.scale == 0
    if whole or isinstance(data_type, types.IntegralType):
        return "u64"
    if isinstance(data_type, types.FloatType):
        return "f32"
    return "f64" if isinstance(data_type, types.DoubleType) else None


def _as_number(given: Column, data_type: types.DataType, kind: ValueType) -> tuple[Column, Column]:
    """`packed` and `unfit`."""
    if kind == "f64":
        return given.cast("double"), sql.lit(False)
    if kind == "f32":
        packed = given.cast("float")
        return packed, (sql.abs(packed) == math.inf) & (sql.abs(given.cast("double")) != math.inf)
    if kind == "i64":
        return given.try_cast("long"), given.try_cast("long").isNull()
    if isinstance(data_type, types.IntegralType):
        return given.cast("long"), given < 0
    half, whole = (sql.lit(str(2**bits)).cast("decimal(20, 0)") for bits in (63, 64))
    signed = sql.when(given >= half, given - whole).otherwise(given).try_cast("long")
    return signed, (given < 0) | (given >= whole)


def column_of(frame: DataFrame, column: str | Column) -> Column:
    return column if isinstance(column, Column) else frame[_quoted(frame, column)]


def _quoted(frame: DataFrame, name: str) -> str:
    """A column's own name is taken as it is, even with a dot in it."""
    return f"`{name.replace('`', '``')}`" if name in frame.columns else name


def unsigned(array: Any) -> Any:
    """An Arrow array of a packed field, as keyrack takes it."""
    return array.view(pyarrow.uint64()) if array.type == pyarrow.int64() else array


def as_bits(array: Any) -> Any:
    """Floats as integers, so that NaN equals itself and 0.0 differs from -0.0, as in an index."""
    is_float = pyarrow.types.is_floating(array.type)
    return array.view(f"int{array.type.bit_width}") if is_float else array


def blocks(array: Any, kind: ValueType) -> Iterator[Block]:
    """The blocks of a packed field, or of its bits: one, or none if it has no rows."""
    return Cutter("value", kind).cut(array if kind == "bytes" else array.view(_ARROW_TYPES[kind]))
