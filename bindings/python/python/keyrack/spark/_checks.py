"""Finds what is wrong with a DataFrame. It has no row numbers, so errors show a row or a key."""

from typing import Any

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sql

from keyrack._errors import CollisionError, ConflictError, InputError, NullError, RepeatError
from keyrack.spark._fields import Field


def survey(frame: DataFrame, fields: list[Field]) -> tuple[int, list[int]]:
    """Returns the number of rows and each field's bytes, or raises if a row cannot be used."""
    sums = [sql.count("*")]
    for field in fields:
        sums += sql.count_if(field.given.isNull()), sql.count_if(field.unfit), sql.sum(field.size)
    rows, *figures = frame.agg(*sums).collect()[0]
    for field, nulls, unfit in zip(fields, figures[0::3], figures[1::3], strict=True):
        if nulls:
            example = _example(frame, field.given.isNull())
            raise NullError(
                f"the {field.role} is null in {nulls} of the rows, such as {example}; "
                "drop or fill such rows"
            )
        if unfit:
            raise field.refusal(unfit, _example(frame, field.unfit))
    return rows, [size or 0 for size in figures[2::3]]


def _example(frame: DataFrame, wrong: Column) -> str:
    return _shortened(frame.where(wrong).first())


def _shortened(thing: object) -> str:
    text = repr(thing)
    return text if len(text) <= 200 else f"{text[:200]}..."


def clash(frame: DataFrame, key: Field, values: list[Field] | None) -> InputError:
    """Why two rows got one id: a key has two values or, with no `values`, simply two rows."""
    # Spark takes 0.0 and -0.0 for the same, but not their texts.
    told = [it.packed if it.kind == "bytes" else it.packed.cast("string") for it in values or [key]]
    count = sql.count("*") if values is None else sql.count_distinct(*told)
    counted = frame.groupBy(key.packed.alias("key")).agg(count.alias("count"))
    found = counted.where("count > 1").orderBy("key").first()
    if found is None:
        return CollisionError(
            "two keys share both hashes, or the frame changed while it was read; use another "
            "seed, or cache the frame"
        )
    text, shown = _spelt(key, found[0])
    if values is None:
        return RepeatError(f"the key {shown} is in {found[1]} rows", key=text)
    return ConflictError(
        f"the key {shown} has {found[1]} different values; choose one with groupBy", key=text
    )


def refuse_overflow(frame: DataFrame, key: Field, sums: list[Field]) -> None:
    for field in sums:
        if (found := frame.where(field.unfit).agg(sql.min(key.packed)).collect()[0][0]) is not None:
            text, shown = _spelt(key, found)
            raise InputError(f"the sum for the key {shown} does not fit {field.kind}", key=text)


def _spelt(key: Field, packed: Any) -> tuple[bytes, str]:
    """A key for an error's attribute, and for its message."""
    text = bytes(packed) if key.kind == "bytes" else b"%d" % (packed % 2**64)
    return text, _shortened(text.decode(errors="backslashreplace"))


def changed() -> InputError:
    return InputError(
        "the frame gave other rows when it was read again; write it to storage and read it back"
    )
