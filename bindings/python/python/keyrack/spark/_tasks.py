"""What executors run: each stage is a function from Arrow batches to Arrow batches.

Stages pass on *parcels*: rows of a number, a count of keys, and bytes that hold many tuples. So
Spark handles a few large rows, and not one for each key.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, TypeAlias

import pyarrow
import pyarrow.compute

from keyrack import _native
from keyrack._errors import Error
from keyrack.spark._fields import as_bits, blocks, unsigned
from keyrack.spark._shipping import Shipped

Batches: TypeAlias = Iterator[Any]
Parcel: TypeAlias = tuple[int, int, bytes]

PARCELS = "number long, keys long, data binary"
# Keys that a task hashes before it sends them on. More make larger parcels, and take more memory.
BINNED_KEYS = 1 << 21
# About the most bytes in a batch of parcels, or in a parcel of columns.
BATCH_BYTES = 4 << 20


@dataclass(frozen=True)
class Tasks:
    options: dict[str, Any]
    version: str = _native.VERSION

    def _settings(self) -> _native.Settings:
        if self.version != _native.VERSION:
            raise Error(
                f"the driver has keyrack {self.version}, but an executor has {_native.VERSION}; "
                "install one release everywhere"
            )
        return _native.Settings(self.options)

    def hash(self, bits: int, batches: Batches) -> Batches:
        """From keys to their tuples, in 2^bits bins."""
        settings = self._settings()
        keys = (block for batch in batches for block in blocks(batch[0], self.options["key_type"]))
        for first in keys:
            binner, rows = _native.Binner(settings, BINNED_KEYS), len(first)
            binner.push(first)
            while rows < BINNED_KEYS and (block := next(keys, None)) is not None:
                binner.push(block)
                rows += len(block)
            yield from _packed((number, 0, data) for number, data in binner.finish(bits))

    def drop_repeats(self, batches: Batches) -> Batches:
        """From whole bins to one parcel of distinct tuples for each."""
        settings = self._settings()
        bins = _joined(batches)
        return _packed((number, *_native.drop_repeats(settings, data)) for number, data in bins)

    def place(self, keys: int, batches: Batches) -> Batches:
        """From the tuples of whole chunks to their pieces of level 0."""
        settings = self._settings()
        chunks = _joined(batches)
        return _packed((at, 0, _native.place(settings, keys, at, data)) for at, data in chunks)


def _joined(batches: Batches) -> Iterator[tuple[int, bytes]]:
    """Joins the data of neighbouring parcels that have the same number."""
    parcels = (
        parcel
        for batch in batches
        for parcel in zip(batch["number"].to_pylist(), batch["data"].to_pylist(), strict=True)
    )
    for number, same in groupby(parcels, lambda parcel: parcel[0]):
        yield number, b"".join(data for _, data in same)


def _packed(parcels: Iterable[Parcel]) -> Batches:
    schema = pyarrow.schema({"number": "int64", "keys": "int64", "data": "binary"})
    waiting: list[Parcel] = []
    size = 0
    for parcel in parcels:
        waiting.append(parcel)
        size += len(parcel[2])
        if size >= BATCH_BYTES:
            yield pyarrow.record_batch(list(zip(*waiting, strict=True)), schema=schema)
            waiting, size = [], 0
    if waiting:
        yield pyarrow.record_batch(list(zip(*waiting, strict=True)), schema=schema)


def add_ids(function: Shipped, kept: list[str], batches: Batches) -> Batches:
    """From keys and values to their ids, and the bits of the columns that the index keeps."""
    index = function.open()
    for batch in batches:
        ids = pyarrow.array(index.get_many(unsigned(batch["key"])))
        yield pyarrow.record_batch({"id": ids} | {name: as_bits(batch[name]) for name in kept})


def pack_columns(span: int, batches: Batches) -> Batches:
    """From rows sorted by id to parcels of them, without those that equal the one before.

    A task has whole runs of `span` ids, and no parcel crosses from one run to another.
    """
    return _packed(_runs(span, _distinct(batches)))


def _distinct(batches: Batches) -> Batches:
    last = None
    for batch in filter(len, batches):
        differs = pyarrow.repeat(False, len(batch) - 1)
        for column in batch.columns:
            differs = pyarrow.compute.or_(
                differs, pyarrow.compute.not_equal(column[1:], column[:-1])
            )
        is_new = last is None or not batch.slice(0, 1).equals(last)
        last = batch.slice(len(batch) - 1)
        yield batch.filter(pyarrow.concat_arrays([pyarrow.array([is_new]), differs]))


def _runs(span: int, batches: Batches) -> Iterator[Parcel]:
    for batch in batches:
        while len(batch):
            ids = batch["id"].to_numpy()
            rows = int(ids.searchsorted((ids[0] // span + 1) * span))
            rows = min(rows, 1 + BATCH_BYTES * len(batch) // batch.nbytes)
            sink = pyarrow.BufferOutputStream()
            with pyarrow.ipc.new_stream(sink, batch.schema) as stream:
                stream.write(batch.slice(0, rows))
            yield int(ids[0]), rows, sink.getvalue().to_pybytes()
            batch = batch.slice(rows)
