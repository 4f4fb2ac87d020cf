"""Builds on one machine, from objects and arrays."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from functools import partial
from typing import Any, Unpack

from keyrack import _doubts, _native
from keyrack._options import (
    Column,
    KeyType,
    Options,
    StrPath,
    columns,
    complete,
    invalid,
    number,
    scratch_folder,
    value_types,
)
from keyrack._reading import Fills, Reading
from keyrack._reports import Progress, Report
from keyrack._rows import Rows, Types
from keyrack._running import Run, reported
from keyrack._tables import Source, is_array, is_single, likely_rows


def build(
    keys: Source,
    path: StrPath,
    *,
    values: Source | None = None,
    key_column: Column | Sequence[Column] | None = None,
    value_column: Column | Sequence[Column] | None = None,
    skip_nulls: bool = False,
    fill_null: Fills | None = None,
    ascii_lowercase: bool = False,
    min_keys: int = 0,
    expect: Source | None = None,
    strict: bool = False,
    **options: Unpack[Options],
) -> Report:
    """Builds an index of `keys`, and writes it to `path`. See `Options` for more options.

    `keys` and `values` are each an iterable of objects; a NumPy, Arrow, pandas or Polars column;
    or a stream or an iterable of such columns. They are read once, are paired by position, and may
    be larger than memory. An old index at `path` stays whole until the new one replaces it.

    For several columns of values, `values` is a table, or a dict from names to columns. With no
    values, a column of lists gives the keys in all its lists.

    With `key_column`, `keys` is a table or a stream of tables, and `value_column` may choose one
    or a list of its columns as the values. A column is a name, or an int from 1. A list of key
    columns, like a tuple, makes a key of its cells joined by tabs.

    skip_nulls: a row with a null in its key or in a value is left out, and counted in the report.
    fill_null: a null value is read as this. For several columns, give one for all, a list with
        one for each, or a dict by name.
    ascii_lowercase: A to Z in keys become a to z. Lookups do not do that.

    Three guards raise `InputError`, and leave an old index as it is.

    min_keys: there must be so many distinct keys.
    expect: these keys must be among them.
    strict: there must be a key, and no cause for a warning.
    """
    given = complete(options)
    reading = Reading(
        strict=strict, skip_nulls=skip_nulls, fill_null=fill_null, ascii_lowercase=ascii_lowercase
    )
    min_keys = number("min_keys", min_keys or 0, 2**64 - 1)
    with ExitStack() as stack:
        types = partial(value_types, given["value_type"])
        rows = open_rows(keys, values, key_column, value_column, types, given, reading, path, stack)
        run = Run(given := given | rows.types())
        if isinstance(expect, tuple) and expect and len(columns("key_column", key_column)) > 1:
            # Where a key has several columns, a tuple of cells is one key.
            expect = expect if tuple in map(type, expect) else [expect]
        expected = _expected(expect, given["key_type"], reading, stack)
        # A short list may be of long arrays.
        count = count if (count := likely_rows(keys)) > 1 << 16 else None
        writer = _native.Writer(run.settings, path, count, bool(strict), expected)
        stack.enter_context(closing(writer))
        for key, *row_values in rows:
            writer.push(key, row_values)
            run.tell(Progress(phase="reading", done=rows.done, total=None))
        if strict and rows.done == rows.skipped:
            _doubts.tell("there are no keys", strict)
        figures = run.call(partial(writer.finish, min_keys))
        return reported(figures | {"skipped": rows.skipped}, Report)


def _expected(
    expect: Source | None, key_type: KeyType, reading: Reading, stack: ExitStack
) -> list[_native.Block]:
    if expect is None:
        return []
    is_one = is_single(expect) or not (isinstance(expect, Iterable) or is_array(expect))
    reading = Reading(strict=reading.strict, ascii_lowercase=reading.ascii_lowercase)
    rows = Rows.of_keys([expect] if is_one else expect, key_type, reading, stack, "expected key")
    return [key for (key,) in rows]


def open_rows(
    keys: Source,
    values: Source | None,
    key_column: Column | Sequence[Column] | None,
    value_column: Column | Sequence[Column] | None,
    types: Types,
    options: Mapping[str, Any],
    reading: Reading,
    path: StrPath,
    stack: ExitStack,
) -> Rows:
    """The rows that the arguments of `build` stand for."""
    if key_column is not None:
        if values is not None:
            raise invalid("values", "with key_column, choose them with value_column")
        chosen = columns("key_column", key_column), columns("value_column", value_column)
        if not chosen[0]:
            raise invalid("key_column", "the list has no columns")
        return Rows.of_table(keys, *chosen, options["key_type"], types, reading, stack)
    if value_column is not None:
        raise invalid("value_column", "it needs key_column")
    if doubt := _doubts.of_sources(keys, values):
        _doubts.tell(doubt, reading.strict)
    folder = scratch_folder(options, path)
    return Rows.of_sources(keys, values, options["key_type"], types, reading, stack, folder)
