"""An index's keys and values as an Arrow table."""

from collections.abc import Sequence
from typing import Any

import numpy
import pyarrow

from keyrack import _native
from keyrack._batches import Entries, list_array
from keyrack._native import Block, Index
from keyrack._options import ValueType

_NUMBERS = {"u64": "uint64", "i64": "int64", "f32": "float32", "f64": "float64"}
# The strings of so many ids tell how much room the others will need.
_SAMPLE_ROWS = 1024


def table(index: Index, ids: Any) -> Any:
    """The rows of some ids, which are a NumPy array that nobody else has. -1 gives nulls."""
    is_known = ids >= 0
    validity = None
    if not is_known.all():
        validity = pyarrow.py_buffer(numpy.packbits(is_known, bitorder="little"))
    columns = {"id": _array("int64", len(ids), validity, pyarrow.py_buffer(ids))}
    block = Block.of_numbers(ids.view("u8"), "u64")
    if index.stores_keys:
        columns["key"] = _column(index, Entries(None, block), index.key_type, validity)
    names = _free_names([name or "value" for name, _ in index.columns], list(columns))
    kinds = [kind for _, kind in index.columns]
    if index.keeps_all_rows:
        counts, rows = _rows(index, block)
        each = [_column(index, Entries(at, rows, True), it, None) for at, it in enumerate(kinds)]
        values = [list_array(counts, it) for it in each]
    else:
        values = [_column(index, Entries(at, block), it, validity) for at, it in enumerate(kinds)]
    return pyarrow.table(columns | dict(zip(names, values, strict=True)))


def _rows(index: Index, ids: Block) -> tuple[Any, Block]:
    """How many rows each id has, or -1 for a null, and all those rows."""
    firsts, counts = numpy.empty((2, len(ids)), "i8")
    _native.fill_rows(index, ids, firsts, counts)
    sizes = counts.clip(0)
    rows = numpy.repeat(firsts - (sizes.cumsum() - sizes), sizes)
    rows += numpy.arange(len(rows))
    return counts, Block.of_numbers(rows.view("u8"), "u64")


def _free_names(names: Sequence[str], taken: Sequence[str]) -> list[str]:
    def renamed(name: str) -> str:
        name = f"values.{name}"
        return renamed(name) if name in names else name

    return [renamed(name) if name in taken else name for name in names]


def _column(index: Index, entries: Entries, kind: ValueType, validity: Any) -> Any:
    count = len(entries.numbers)
    if kind == "bytes":
        arrow_type = "large_string" if index._gives_text else "large_binary"
        return _array(arrow_type, count, validity, *_strings(index, entries))
    buffer, bits = _allocate(count, "u8")
    _native.fill_numbers(index, entries, bits)
    if kind == "f32":
        buffer = pyarrow.py_buffer(bits.astype("u4"))
    return _array(_NUMBERS[kind], count, validity, buffer)


def _strings(index: Index, entries: Entries) -> tuple[Any, Any]:
    """Arrow's offsets and bytes."""
    count, cells = len(entries.numbers), _short_strings(index, entries)
    offsets_buffer, offsets = _allocate(count + 1, "i8")
    buffer, bytes_ = _allocate(16 * min(count, _SAMPLE_ROWS), "u1")
    done = offsets[0] = 0
    while True:
        rest = entries._replace(numbers=entries.numbers.cut(done, count))
        done += _native.fill_strings(index, rest, cells, offsets[done:], bytes_)
        used = int(offsets[done])
        if done == count:
            return offsets_buffer, buffer.slice(0, used)
        likely = used * count // max(done, _SAMPLE_ROWS) * 9 // 8
        old = bytes_[:used]
        buffer, bytes_ = _allocate(max(2 * len(bytes_), min(likely, 1 << 30)), "u1")
        bytes_[:used] = old


def _short_strings(index: Index, entries: Entries) -> Block | None:
    """A table that is quicker to read than the file, if enough ids are asked for to pay for it."""
    if entries.are_rows or len(entries.numbers) < 2 * len(index):
        return None
    _, cells = _allocate(2 * len(index), "u8")
    return Block.of_numbers(cells, "u64") if _native.fill_short(index, entries, cells) else None


def _allocate(count: int, dtype: str) -> tuple[Any, Any]:
    """A buffer, and a NumPy array over it. Arrow's pool reuses pages, which are slow to come by."""
    buffer = pyarrow.allocate_buffer(count * numpy.dtype(dtype).itemsize)
    return buffer, numpy.frombuffer(buffer, dtype)


def _array(arrow_type: str, rows: int, *buffers: Any) -> Any:
    return pyarrow.Array.from_buffers(pyarrow.type_for_alias(arrow_type), rows, list(buffers))
