"""Adds ids to a DataFrame."""

from collections.abc import Iterator

import pyarrow
from pyspark.sql import Column, DataFrame, types
from pyspark.sql import functions as sql
from pyspark.sql.pandas.functions import arrow_udf

from keyrack._errors import WrongTypeError
from keyrack._index import Index
from keyrack._options import StrPath, invalid
from keyrack.spark._fields import Field, column_of, unsigned
from keyrack.spark._shipping import ship


def lookup(
    frame: DataFrame, key_column: str | Column, index: Index | StrPath, *, id_column: str = "id"
) -> DataFrame:
    """Returns `frame` with one more column: the id of each row's key.

    The id is null for a miss, and where the key is null or is one that no index can hold. Unless
    the index has fingerprints or stored keys, an unknown key gets an arbitrary id.

    `index` is open, or is a path, on the driver. Each executor gets one copy, and nothing is
    shuffled.
    """
    index = index if isinstance(index, Index) else Index(index)
    field = Field.of(frame, column_of(frame, key_column), "key")
    if field.kind != index.key_type:
        raise WrongTypeError(
            f"the key column has type {field.kind}, but {index.path} has key type {index.key_type}"
        )
    if id_column.lower() in map(str.lower, frame.columns):
        raise invalid("id_column", f"the frame has a column {id_column!r}; give another name")
    shipped = ship(frame.sparkSession, index)

    def keyrack_id(arrays: Iterator[pyarrow.Array]) -> Iterator[pyarrow.Array]:
        index = shipped.open()
        for keys in arrays:
            ids = index.get_many(unsigned(keys), nulls="miss")
            yield pyarrow.array(ids, mask=ids < 0)

    # PySpark reads the kind of function from its hints, which its own stubs do not allow for.
    find = arrow_udf(keyrack_id, types.LongType())  # type: ignore[call-overload]
    return frame.withColumn(id_column, find(sql.when(~field.unfit, field.packed)))
