"""A DataFrame's column as keys or values."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pyarrow
from pyspark.sql import Column, DataFrame, types
from pyspark.sql import functions as sql

from keyrack._blocks import Cutter
from keyrack._errors import InputError, WrongTypeError
from keyrack._native import MOST_FIELD_BYTES, Block
from keyrack._options import ValueType


@dataclass(frozen=True)
class Field:
    role: str
    kind: ValueType
    given: Column
    packed: Column
    """Binary, or a long with the bits of the u64."""
    size: Column
    unfit: Column
    """True where an index cannot hold the entry."""

    @classmethod
    def of(cls, frame: DataFrame, column: str | Column, role: str) -> "Field":
        given = column if isinstance(column, Column) else frame[_quoted(frame, column)]
        (field,) = frame.select(given).schema
        if isinstance(field.dataType, types.StringType | types.BinaryType):
            packed = given.cast("binary")
            size = sql.length(packed)
            return cls(role, "bytes", given, packed, size, size > MOST_FIELD_BYTES)
        if isinstance(field.dataType, types.IntegralType):
            return cls(role, "u64", given, given.cast("long"), sql.lit(8), given < 0)
        # Spark reads Parquet's uint64 as decimal(20, 0).
        if isinstance(field.dataType, types.DecimalType) and field.dataType.scale == 0:
            half, whole = (sql.lit(str(2**bits)).cast("decimal(20, 0)") for bits in (63, 64))
            signed = sql.when(given >= half, given - whole).otherwise(given).try_cast("long")
            return cls(role, "u64", given, signed, sql.lit(8), (given < 0) | (given >= whole))
        raise WrongTypeError(
            f"the {role} column {field.name!r} is {field.dataType.simpleString()}; "
            "cast it to string, binary or long"
        )

    def refusal(self, rows: int, example: str) -> InputError:
        limit = "over 16 MiB" if self.kind == "bytes" else "not a number from 0 to 2^64 - 1"
        return InputError(f"the {self.role} is {limit} in {rows} of the rows, such as {example}")


def _quoted(frame: DataFrame, name: str) -> str:
    """A column's own name is taken as it is, even with a dot in it."""
    return f"`{name.replace('`', '``')}`" if name in frame.columns else name


def unsigned(array: Any) -> Any:
    """An Arrow array of a packed field, as keyrack takes it."""
    return array.view(pyarrow.uint64()) if array.type == pyarrow.int64() else array


def blocks(array: Any) -> Iterator[Block]:
    """The blocks of a packed field: one, or none if it has no rows."""
    return Cutter("value").cut(unsigned(array))
