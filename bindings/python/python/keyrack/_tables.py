"""Cuts any source of keys or values into short tables, one at a time.

A column, or an iterable of objects, gives tables of one column with no name. A table's columns are
still their own library's, so that those which nobody asks for cost nothing.
"""

import importlib.util
import io
import math
import os
import sys
import tempfile
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from itertools import chain, islice
from operator import length_hint
from typing import Any, TypeAlias

from keyrack import _native
from keyrack._errors import WrongTypeError
from keyrack._options import StrPath

# Any array has no better type than an iterable; an Arrow stream need not even be that.
Source: TypeAlias = Iterable[Any] | Any
Table: TypeAlias = list[tuple[str | None, Any]]

# The most rows in a table. Signals are handled between tables, and a copy is never larger.
ARRAY_ROWS = 1 << 20
OBJECT_ROWS = 1 << 16
# About the most bytes to draw from an iterator at once, judging by the objects before.
OBJECT_BYTES = 16 << 20
# These are no arrays. Knowing so at once is much of the time for a short list.
_BUILT_IN = {list, tuple, str, bytes, int}


def is_a(thing: object, module: str, *classes: str) -> bool:
    """`isinstance` with no import: no object comes from a library that nobody has imported."""
    if library := sys.modules.get(module):
        for name in classes:
            if isinstance(thing, getattr(library, name, ())):
                return True
    return False


def has_pyarrow() -> bool:
    return bool(sys.modules.get("pyarrow")) or importlib.util.find_spec("pyarrow") is not None


def is_single(source: object) -> bool:
    """Whether iterating would give the parts of one key, or the lines of a file."""
    return isinstance(source, str | bytes | bytearray | os.PathLike | io.IOBase)


def is_array(source: object) -> bool:
    return type(source) not in _BUILT_IN and (_is_sliceable(source) or _speaks_arrow(source))


def is_null(entry: Any) -> bool:
    """Whether an object marks a missing entry. NaN does so among anything but floats."""
    if isinstance(entry, float) or is_a(entry, "numpy", "floating"):
        return math.isnan(entry)
    return entry is None or type(entry).__name__ in ("NAType", "MaskedConstant")


def with_tuples(keys: Any) -> Source:
    """Keys as they are, unless they are pandas' index of tuples, which would pass for a table."""
    return keys.to_flat_index() if is_a(keys, "pandas", "MultiIndex") and keys.nlevels > 1 else keys


def only_column(table: Table, role: str) -> Any:
    if len(table) > 1:
        listed = ", ".join(repr(name) for name, _ in table)
        raise WrongTypeError(f"the {role}s are a table; give one of its columns: {listed}")
    return table[0][1]


def likely_rows(source: Source) -> int:
    """A guess that costs nothing, or 0. The `len` of a database's stream would run its query."""
    return length_hint(source) if not is_array(source) or _is_sliceable(source) else 0


def _is_sliceable(source: object) -> bool:
    return (
        is_a(source, "numpy", "ndarray")
        or is_a(source, "pandas", "Series", "Index", "DataFrame")
        or is_a(source, "pandas.api.extensions", "ExtensionArray")
        or is_a(source, "polars", "Series", "DataFrame")
        or is_a(source, "pyarrow", "Array", "ChunkedArray", "RecordBatch", "Table")
    )


def _holds_arrays(source: Any) -> bool:
    """Whether it is a NumPy or pandas column whose objects are arrays."""
    if not (is_a(source, "numpy", "ndarray") or is_a(source, "pandas", "Series")):
        return False
    return source.dtype == object and source.ndim == 1 and is_array(next(iter(source), ""))


def _speaks_arrow(source: object) -> bool:
    protocols = "__arrow_c_array__", "__arrow_c_stream__", "__arrow_array__"
    return any(hasattr(type(source), protocol) for protocol in protocols)


def tables(
    source: Source, role: str, spool: StrPath | None = None, *, keeps_lists: bool = False
) -> Generator[Table, None, None]:
    """The tables of a source of `role`s. An array with no rows gives one, to tell its types.

    With `spool`, an Arrow stream is first copied to a file in that folder. Other sources can then
    be read in step with it, even if they need the database connection that it holds.

    A NumPy or pandas column of arrays is one long array, unless `keeps_lists` is set.
    """
    of_iterable = partial(_of_iterable, source, role, spool, keeps_lists)
    if is_single(source):
        raise WrongTypeError(
            f"the {role}s are a single {type(source).__name__}; give a list or an array of them, "
            "or read a file with keyrack.build_from_files or keyrack.update_from_files"
        )
    if type(source) in _BUILT_IN or (not keeps_lists and _holds_arrays(source)):
        yield from of_iterable()
    elif _is_sliceable(source):
        yield from _of_array(source, role)
    elif is_a(source, "polars", "LazyFrame"):
        yield from _of_lazy_frame(source, role)
    # Through Arrow, the objects in Polars' batches would be their addresses.
    elif not _speaks_arrow(source) or type(source).__module__.startswith("polars."):
        yield from of_iterable()
    elif has_pyarrow():
        with closing(_arrow_arrays(source, spool)) as arrays:
            for array in arrays:
                yield from _of_array(array, role)
    elif len(getattr(source, "shape", ())) == 1:
        yield from of_iterable()
    else:
        raise ImportError("reading Arrow data needs pyarrow: pip install 'keyrack[arrays]'")


def _of_lazy_frame(frame: Any, role: str) -> Iterator[Table]:
    yield from _of_array(frame.clear().collect(), role)
    for part in frame.collect_batches() if hasattr(frame, "collect_batches") else [frame.collect()]:
        yield from _of_array(part, role)


def _of_iterable(
    source: Any, role: str, spool: StrPath | None, keeps_lists: bool
) -> Iterator[Table]:
    has = partial(hasattr, type(source))
    # Iterating a DataFrame gives the names of its columns.
    if (has("columns") and has("dtypes")) or not (has("__iter__") or has("__getitem__")):
        raise WrongTypeError(
            f"the {role}s are of type {type(source).__name__}; give a list, an array or an Arrow "
            "stream"
        )
    objects, rows = iter(source), 64
    some = list(islice(objects, 1))
    if some and is_array(some[0]):
        row = 0
        for array in chain([some.pop()], objects):
            if not is_array(array):
                fault = f"row {row}: the {role} is not in an array, like those before it"
                raise WrongTypeError(fault, row=row)
            with closing(tables(array, role, spool, keeps_lists=keeps_lists)) as parts:
                for table in parts:
                    row += len(table[0][1])
                    yield table
        return
    while some := some + list(islice(objects, rows)):
        yield [(None, some)]
        rows = min(OBJECT_ROWS, 8 * rows, 1 + OBJECT_BYTES // sys.getsizeof(some[-1]))
        some = []


def _of_array(array: Any, role: str) -> Iterator[Table]:
    if is_a(array, "numpy", "ndarray") and array.ndim != 1:
        raise WrongTypeError(
            f"the {role}s are an array of {array.ndim} dimensions; give one of one dimension"
        )
    width = getattr(getattr(array, "dtype", None), "itemsize", 1)
    step = min(ARRAY_ROWS, 1 + 64 * ARRAY_ROWS // max(width, 1))
    rows = array.iloc if is_a(array, "pandas", "Series", "DataFrame") else array
    for start in range(0, max(len(array), 1), step):
        if not (table := _columns(rows[start : start + step])):
            raise WrongTypeError(f"the {role}s are a table with no columns")
        yield table


def _columns(part: Any) -> Table:
    if is_a(part, "pandas", "MultiIndex"):
        part = part.to_frame(index=False, allow_duplicates=True)
    if is_a(part, "polars", "Series") and is_a(part.dtype, "polars", "Struct"):
        part = part.struct.unnest()
    if is_a(part, "pandas", "DataFrame"):
        return [(str(name), column) for name, column in part.items()]
    if is_a(part, "polars", "DataFrame"):
        return [(column.name, column) for column in part.get_columns()]
    if is_a(part, "pyarrow", "RecordBatch", "Table"):
        return list(zip(part.schema.names, part.columns, strict=True))
    if is_a(part, "pyarrow", "Array", "ChunkedArray") and is_a(part.type, "pyarrow", "StructType"):
        return list(zip((field.name for field in part.type), part.flatten(), strict=True))
    if is_a(part, "numpy", "ndarray") and part.dtype.names is not None:
        return [(name, part[name]) for name in part.dtype.names]
    return [(None, part)]


def _arrow_arrays(source: Any, spool: StrPath | None) -> Generator[Any, None, None]:
    """The arrays or batches of anything else that speaks Arrow."""
    import pyarrow

    if isinstance(source, pyarrow.RecordBatchReader):
        yield source.schema.empty_table()
        yield from source
    elif hasattr(type(source), "__arrow_c_stream__"):
        # pyarrow itself can stream only tables, and would read a column whole.
        with closing(_native.ArrowStream(source.__arrow_c_stream__())) as stream:
            # pyarrow imports an empty slice with no buffers, and would then spool it as garbage.
            arrays = chain([pyarrow.nulls(0, stream.type)], filter(len, stream))
            yield from arrays if spool is None else _spooled(arrays, stream.type, spool)
    else:
        yield pyarrow.array(source)


def _spooled(arrays: Iterable[Any], kind: Any, folder: StrPath) -> Iterator[Any]:
    import pyarrow

    schema = pyarrow.schema({"all": kind})
    with tempfile.TemporaryFile(prefix=".keyrack-", dir=folder) as file:
        with pyarrow.ipc.new_stream(file, schema) as copy:
            for array in arrays:
                copy.write(pyarrow.record_batch([array], schema=schema))
        file.seek(0)
        yield from (batch[0] for batch in pyarrow.ipc.open_stream(file))
