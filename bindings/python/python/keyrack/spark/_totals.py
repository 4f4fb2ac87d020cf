"""`duplicates="sum"` and `"count"`: Spark reduces each key's rows to one, and the build goes on."""

from collections.abc import Callable
from dataclasses import replace

from pyspark.sql import DataFrame
from pyspark.sql import functions as sql

from keyrack.spark import _checks
from keyrack.spark._fields import Field


def reduced(
    frame: DataFrame, key: Field, values: list[Field], kept: Callable[[DataFrame], DataFrame]
) -> tuple[DataFrame, Field, list[Field]]:
    """A frame of each key and its sums, or with no `values` its count, and that frame's fields."""
    # Like the builder's, the sums are so wide that only the result has to fit its column.
    sums = [sql.sum(it.given.cast("decimal(38, 0)")) for it in values] or [sql.count("*")]
    named = [it.alias(f"total{at}") for at, it in enumerate(sums)]
    frame = kept(frame.groupBy(key.packed.alias("key")).agg(*named))
    size = sql.length(frame["key"]) if key.kind == "bytes" else key.size
    key = replace(key, given=frame["key"], packed=frame["key"], size=size, unfit=sql.lit(False))
    kinds = [it.kind for it in values] or ["u64"]
    totals = [Field.of(frame, frame[f"total{at}"], "value", it) for at, it in enumerate(kinds)]
    if values:
        _checks.refuse_overflow(frame, key, totals)
    return frame, key, totals
