"""An index's keys and values as an Arrow table."""

from collections.abc import Sequence
from typing import Any

import numpy
import pyarrow

from keyrack import _native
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
        columns["key"] = _column(index, None, index.key_type, block, validity)
    names = _free_names([name or "value" for name, _ in index.columns], list(columns))
    for at, (name, (_, kind)) in enumerate(zip(names, index.columns, strict=True)):
        columns[name] = _column(index, at, kind, block, validity)
    return pyarrow.table(columns)


def _free_names(names: Sequence[str], taken: Sequence[str]) -> list[str]:
    def renamed(name: str) -> str:
        name = f"values.{name}"
        return renamed(name) if name in names else name

    return [renamed(name) if name in taken else name for name in names]


def _column(index: Index, at: int | None, kind: ValueType, ids: Block, validity: Any) -> Any:
    """The entries of some ids in the column of values at a position, or with none in the keys."""
    if kind == "bytes":
        arrow_type = "large_string" if index._gives_text else "large_binary"
        return _array(arrow_type, len(ids), validity, *_strings(index, at, ids))
    buffer, bits = _allocate(len(ids), "u8")
    _native.fill_numbers(index, at, ids, bits)
    if kind == "f32":
        buffer = pyarrow.py_buffer(bits.astype("u4"))
    return _array(_NUMBERS[kind], len(ids), validity, buffer)


def _strings(index: Index, at: int | None, ids: Block) -> tuple[Any, Any]:
    """Arrow's offsets and bytes."""
    offsets_buffer, offsets = _allocate(len(ids) + 1, "i8")
    buffer, bytes_ = _allocate(16 * min(len(ids), _SAMPLE_ROWS), "u1")
    done = offsets[0] = 0
    while True:
        done += _native.fill_strings(index, at, ids.cut(done, len(ids)), offsets[done:], bytes_)
        used = int(offsets[done])
        if done == len(ids):
            return offsets_buffer, buffer.slice(0, used)
        likely = used * len(ids) // max(done, _SAMPLE_ROWS) * 9 // 8
        old = bytes_[:used]
        buffer, bytes_ = _allocate(max(2 * len(bytes_), min(likely, 1 << 30)), "u1")
        bytes_[:used] = old


def _allocate(count: int, dtype: str) -> tuple[Any, Any]:
    """A buffer, and a NumPy array over it. Arrow's pool reuses pages, which are slow to come by."""
    buffer = pyarrow.allocate_buffer(count * numpy.dtype(dtype).itemsize)
    return buffer, numpy.frombuffer(buffer, dtype)


def _array(arrow_type: str, rows: int, *buffers: Any) -> Any:
    return pyarrow.Array.from_buffers(pyarrow.type_for_alias(arrow_type), rows, list(buffers))
