"""What the driver runs: it lays the stages out, and streams their pieces into the file."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any, Unpack

import numpy
import pyarrow
from pyspark import StorageLevel
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as sql

from keyrack import _native
from keyrack._index import Index
from keyrack._options import Options, StrPath, complete, invalid, scratch_folder, value_types
from keyrack._reports import Report
from keyrack._running import Run, reported
from keyrack.spark import _checks, _tasks, _totals
from keyrack.spark._fields import BITS, Field, blocks, column_of
from keyrack.spark._shipping import parallelism, ship

DRIVER_MEMORY = 256 << 20
# About how many chunks a task places, and how many bytes of columns it sorts.
TASK_CHUNKS = 4
TASK_BYTES = 64 << 20
# About how many bytes the driver fetches at once.
FETCH_BYTES = 16 << 20


def build(
    frame: DataFrame,
    key_column: str | Column,
    path: StrPath,
    *,
    value_column: str | Column | Sequence[str | Column] | None = None,
    **options: Unpack[Options],
) -> Report:
    """Builds an index of a column of strings, binary or integers, and writes it to `path`.

    `value_column` is one column or a list of them, and they may also be of floats.

    The file is the one that `keyrack.build` writes for the same keys and options. `path`,
    `threads`, `memory` (256M by default) and `temp_dir` are the driver's. The frame is read two or
    three times, and must give the same rows each time.

    A DataFrame has no order, so `ordered` is refused, and so are `duplicates="first"`, `"last"`
    and `"all"`, and `"sum"` of floats.
    """
    given = complete(options)
    _refuse(given, path)
    key = Field.of(frame, column_of(frame, key_column), "key", given["key_type"])
    listed = [value_column] if isinstance(value_column, str | Column) else value_column or []
    chosen = [column_of(frame, column) for column in listed]
    names = frame.select(*chosen).columns
    values = [
        Field.of(frame, column, "value" if len(names) == 1 else f"{name!r} value", asked)
        for column, name, asked in zip(
            chosen, names, value_types(given["value_type"], names), strict=True
        )
    ]
    given["key_type"] = key.kind
    given["columns"] = [(name, value.kind) for name, value in zip(names, values, strict=True)]
    if given["memory"] is None:
        given["memory"] = DRIVER_MEMORY
    if given["duplicates"] == "sum" and any(it.kind in ("f32", "f64") for it in values):
        fault = "a sum of floats depends on the order of the rows, and a DataFrame has none"
        raise invalid("duplicates", f"{fault}; add them up with groupBy")
    # A bad path or option fails here, before the cluster has done any work.
    _native.Assembly(_native.Settings(given), path, 0).close()
    with ExitStack() as stack:
        rows, sizes = _checks.survey(frame, [key, *values])
        left = rows
        if given["duplicates"] in ("sum", "count"):
            frame, key, values = _totals.reduced(frame, key, values, partial(_kept, stack))
            given |= {"duplicates": "merge", "columns": given["columns"] or [(None, "u64")]}
            left, sizes = _checks.survey(frame, [key, *values])
        figures = _Build(frame, key, values, given, stack).run(path, left, sizes)
        return reported(figures | {"repeats": rows - figures["keys"]}, Report)


def _refuse(given: dict[str, Any], path: StrPath) -> None:
    """Refuses the options that Spark cannot honour."""
    if given["ordered"]:
        raise invalid("ordered", "a DataFrame has no order; store a column of positions as values")
    if given["duplicates"] in ("first", "last"):
        raise invalid("duplicates", "a DataFrame has no order; choose a key's value with groupBy")
    if given["duplicates"] == "all":
        fault = "all keeps a key's rows in their order, and a DataFrame has none"
        raise invalid("duplicates", f"{fault}; write the rows sorted, and build on one machine")
    if "://" in str(path):
        raise invalid("path", "the driver writes the index; give a local path, then upload it")


class _Build:
    def __init__(
        self,
        frame: DataFrame,
        key: Field,
        values: list[Field],
        options: dict[str, Any],
        stack: ExitStack,
    ) -> None:
        self.frame, self.key, self.values = frame, key, values
        self.fields = {"key": key} | {f"value{at}": it for at, it in enumerate(values)}
        self.options, self.stack = options, stack
        self.driver = Run(options)
        self.settings = self.driver.settings
        self.tasks = _tasks.Tasks(options | {"progress": None})
        self.session = frame.sparkSession
        self.cores = parallelism(self.session)
        self.kept = partial(_kept, stack)

    def run(self, path: StrPath, rows: int, sizes: list[int]) -> dict[str, Any]:
        keys, chunks = self.distinct_chunks(rows)
        if keys < rows and self.options["duplicates"] == "error":
            raise _checks.clash(self.frame, self.key, None)

        assembly = self.stack.enter_context(closing(_native.Assembly(self.settings, path, keys)))
        pieces = self.kept(chunks.mapInArrow(partial(self.tasks.place, keys), _tasks.PARCELS))
        for number, data in self.in_order(pieces):
            assembly.push(number, data)
        columns = self.stack.enter_context(closing(self.driver.call(assembly.finish)))
        if keys and (self.options["store_keys"] or self.values):
            self.add_columns(columns, path, keys, 16 * rows + sum(sizes))
        return self.driver.call(columns.save)

    def distinct_chunks(self, rows: int) -> tuple[int, DataFrame]:
        """Counts the distinct keys, and gathers the tuples of each of their chunks."""
        bits = _native.chunk_bits(self.settings, rows)
        keys = self.frame.select(self.key.packed.alias("key"))
        tuples = keys.mapInArrow(partial(self.tasks.hash, bits), _tasks.PARCELS)
        bins = self.gathered(tuples, bits).mapInArrow(self.tasks.drop_repeats, _tasks.PARCELS)
        count = _total(self.kept(bins), sql.col("keys"))
        if count > rows or (rows and not count):
            raise _checks.changed()
        # Repeats may leave so few keys that several bins make one chunk.
        if spare := bits - _native.chunk_bits(self.settings, count):
            merged = bins.withColumn("number", sql.shiftright("number", spare))
            return count, self.gathered(merged, bits - spare)
        return count, bins

    def gathered(self, parcels: DataFrame, bits: int) -> DataFrame:
        """Shuffles parcels so that those of one number, out of 2^bits, are neighbours."""
        tasks = max(2**bits // TASK_CHUNKS, min(2**bits, 2 * self.cores))
        return parcels.repartition(tasks, "number").sortWithinPartitions("number")

    def add_columns(self, columns: _native.Columns, path: StrPath, keys: int, size: int) -> None:
        """Has executors find each row's id and sort by it, then streams the rows into the index."""
        folder = scratch_folder(self.options, path)
        with tempfile.TemporaryDirectory(prefix=".keyrack-", dir=folder) as scratch:
            function = Path(scratch, "function.kr")
            self.driver.call(partial(columns.save_function, function))
            shipped = ship(self.session, Index(function))

        rows = self.frame.select(*(field.packed.alias(name) for name, field in self.fields.items()))
        stored = rows.columns[0 if self.options["store_keys"] else 1 :]
        schema = ", ".join(["id long", *(f"{it} {BITS[self.fields[it].kind]}" for it in stored)])
        with_ids = rows.mapInArrow(partial(_tasks.add_ids, shipped, stored), schema)
        tasks = max(size // TASK_BYTES, min(size >> 20, self.cores), 1)
        # Each task gets several runs of ids, so that tasks come out about even.
        span = 1 + keys // (8 * tasks)
        by_id = with_ids.repartition(tasks, sql.expr(f"id div {span}")).sortWithinPartitions("id")
        parcels = self.kept(by_id.mapInArrow(partial(_tasks.pack_columns, span), _tasks.PARCELS))
        if _total(parcels, sql.col("keys")) > keys:
            raise _checks.clash(self.frame, self.key, self.values)

        done = 0
        for _, data in self.in_order(parcels):
            batch = pyarrow.ipc.open_stream(data).read_next_batch()
            if not numpy.array_equal(batch["id"], numpy.arange(done, done + len(batch))):
                raise _checks.changed()
            done += len(batch)
            # Where keys are not stored they are not read, so the ids stand in for them.
            parts = [block for it in stored for block in blocks(batch[it], self.fields[it].kind)]
            key, *values = parts if "key" in stored else [*blocks(batch["id"], "u64"), *parts]
            columns.push(key, values)
        if done != keys:
            raise _checks.changed()

    def in_order(self, parcels: DataFrame) -> Iterator[tuple[int, bytes]]:
        """Fetches parcels to the driver by number, a few at a time."""
        fetches = 1 + _total(parcels, sql.length("data")) // FETCH_BYTES
        by_number = parcels.repartitionByRange(fetches, "number").sortWithinPartitions("number")
        for parcel in by_number.toLocalIterator(prefetchPartitions=True):
            yield parcel["number"], bytes(parcel["data"])


def _kept(stack: ExitStack, frame: DataFrame) -> DataFrame:
    """Has executors keep a stage's output on disk. If one is lost, Spark makes it again."""
    stack.callback(frame.unpersist)
    return frame.persist(StorageLevel.DISK_ONLY)


def _total(parcels: DataFrame, figure: Column) -> int:
    return int(parcels.agg(sql.sum(figure)).collect()[0][0] or 0)
