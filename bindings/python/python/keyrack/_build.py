"""Builds on one machine, from objects and arrays."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from functools import partial
from typing import Any, Unpack

from keyrack import _native
from keyrack._errors import InputWarning
from keyrack._options import (
    Column,
    Options,
    StrPath,
    column,
    columns,
    complete,
    invalid,
    scratch_folder,
    value_types,
)
from keyrack._reports import Progress, Report
from keyrack._rows import Rows, Types
from keyrack._running import Run, reported
from keyrack._tables import Source, likely_rows


def build(
    keys: Source,
    path: StrPath,
    *,
    values: Source | None = None,
    key_column: Column | None = None,
    value_column: Column | Sequence[Column] | None = None,
    **options: Unpack[Options],
) -> Report:
    """Builds an index of `keys`, and writes it to `path`. See `Options` for the options.

    `keys` and `values` are each an iterable of objects; a NumPy, Arrow, pandas or Polars column;
    or a stream or an iterable of such columns. They are read once, are paired by position, and may
    be larger than memory. An old index at `path` stays whole until the new one replaces it.

    For several columns of values, `values` is a table, or a dict from names to columns.

    With `key_column`, `keys` is a table or a stream of tables, and `value_column` may choose one
    or a list of its columns as the values. A column is a name, or an int from 1.
    """
    given = complete(options)
    with ExitStack() as stack:
        types = partial(value_types, given["value_type"])
        rows = open_rows(keys, values, key_column, value_column, types, given, path, stack)
        run = Run(given | rows.types())
        # A short list may be of long arrays.
        count = count if (count := likely_rows(keys)) > 1 << 16 else None
        writer = stack.enter_context(closing(_native.Writer(run.settings, path, count)))
        done = 0
        for key, *row_values in rows:
            writer.push(key, row_values)
            done += len(key)
            run.tell(Progress(phase="reading", done=done, total=None))
        return reported(run.call(writer.finish), Report)


def open_rows(
    keys: Source,
    values: Source | None,
    key_column: Column | None,
    value_column: Column | Sequence[Column] | None,
    types: Types,
    options: Mapping[str, Any],
    path: StrPath,
    stack: ExitStack,
) -> Rows:
    """The rows that the arguments of `build` stand for."""
    if key_column is not None:
        if values is not None:
            raise invalid("values", "with key_column, choose them with value_column")
        chosen = column("key_column", key_column), columns("value_column", value_column)
        return Rows.of_table(keys, *chosen, options["key_type"], types, stack)
    if value_column is not None:
        raise invalid("value_column", "it needs key_column")
    if doubt := _doubt(keys, values):
        warnings.warn(doubt, InputWarning, stacklevel=3)
    return Rows.of_sources(
        keys, values, options["key_type"], types, stack, scratch_folder(options, path)
    )


def _doubt(keys: Source, values: Source | None) -> str | None:
    if isinstance(keys, Mapping) and values is None and any(it is not None for it in keys.values()):
        return (
            "the keys are a mapping, and its values are not stored; give values=mapping.values() "
            "to store them, or mapping.keys() to leave them out"
        )
    sources = values.values() if isinstance(values, Mapping) else [values]
    if any(isinstance(it, set | frozenset) and it is not keys for it in sources):
        return (
            "the values are a set, which has no order, so keys get them at random; give a list in "
            "the order of the keys"
        )
    return None
