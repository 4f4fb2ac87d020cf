"""Changes an index that stores its keys."""

import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Future
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, Unpack, get_args

from keyrack import _native
from keyrack._build import open_rows
from keyrack._errors import WrongTypeError
from keyrack._files import FileOptions, complete_for_files, fills, listed, told
from keyrack._index import Index
from keyrack._options import (
    Column,
    Options,
    StrPath,
    ValueType,
    choice,
    complete,
    invalid,
    value_types,
)
from keyrack._outputs import check_id_map, check_output, is_index
from keyrack._reading import Fills, Reading
from keyrack._reports import Changes, Progress
from keyrack._rows import Rows
from keyrack._running import Run, reported
from keyrack._tables import Source

Columns = list[tuple[str | None, ValueType]]
Existing = Literal["replace", "keep", "sum", "append", "error"]


def update(
    index: StrPath,
    path: StrPath | None = None,
    *,
    add: Source | None = None,
    values: Source | None = None,
    key_column: Column | Sequence[Column] | None = None,
    value_column: Column | Sequence[Column] | None = None,
    skip_nulls: bool = False,
    fill_null: Fills | None = None,
    ascii_lowercase: bool = False,
    merge: StrPath | Iterable[StrPath] = (),
    remove: Source | None = None,
    existing: Existing = "replace",
    renumber: bool = False,
    id_map: StrPath | None = None,
    **options: Unpack[Options],
) -> Changes:
    """Adds and removes keys, and writes the whole index again: to `path`, or else in its place.

    The index must store its keys. `add` and the arguments up to `ascii_lowercase` are as those of
    `build`, and several columns are matched by name. `merge` is the paths of other indexes to add.
    `remove` is keys, and comes first.

    `existing` is for an added key that the index has already: "replace" its values, "keep" the old
    ones, "sum" the two, "append" the new rows in an index with all rows, or raise an "error".
    `duplicates` concerns only the added keys.

    The result keeps the index's options, unless `options` gives others. A file does not record
    `thorough`, so give that again. With `store_keys=False`, `path` must be another file.

    In an ordered index old keys keep their ids, so there `remove` needs `renumber`. In any other,
    any id may change. `id_map` is a text file to write, with a line for each old id: that id, a
    tab, and its new id or "-".
    """
    given, path = complete(options), index if path is None else path
    if add is None and any(it is not None for it in (values, key_column, value_column)):
        raise invalid("add", "values, key_column and value_column need it")
    others, run, done, skipped = listed(merge), Run(given), 0, 0
    reading = Reading(skip_nulls=skip_nulls, fill_null=fill_null, ascii_lowercase=ascii_lowercase)
    with ExitStack() as stack:
        changing, columns = _open(
            run, given, index, path, existing, renumber, id_map, others, stack
        )
        if remove is not None:
            for (key,) in (rows := Rows.of_keys(remove, given["key_type"], reading, stack)):
                changing.remove(key)
                run.tell(Progress(phase="reading", done=(done := done + len(key)), total=None))
            skipped += rows.skipped
        if add is not None:
            reading = replace(reading, exact=_not_asked_for(given["value_type"], columns))
            if given["duplicates"] == "count":
                if values is not None or value_column is not None:
                    raise invalid("duplicates", "count makes each key's one value; give no others")
                columns = []
            if key_column is not None and value_column is None and len(columns) > 1:
                value_column = [name or "" for name, _ in columns]
            types = partial(_types_in, columns)
            rows = open_rows(
                add, values, key_column, value_column, types, given, reading, path, stack
            )
            order = [[it.name for it in rows.values].index(name) for name, _ in columns]
            for key, *row_values in rows:
                changing.add(key, [row_values[at] for at in order], rows.done - len(key))
                run.tell(Progress(phase="reading", done=(done := done + len(key)), total=None))
            skipped += rows.skipped
        for other in others:
            run.call(partial(changing.add_index, other))
        figures, counts = run.call(changing.finish)
        return reported(figures | counts | {"skipped": skipped}, Changes)


def update_from_files(
    index: StrPath,
    path: StrPath | None = None,
    *,
    add: StrPath | Iterable[StrPath] = (),
    remove: StrPath | Iterable[StrPath] = (),
    remove_keys_of: StrPath | Iterable[StrPath] = (),
    allow_empty: bool = False,
    existing: Existing = "replace",
    renumber: bool = False,
    id_map: StrPath | None = None,
    **options: Unpack[FileOptions],
) -> Changes:
    """As `update`, but from files, exactly as `keyrack update` does.

    `add` is what `build_from_files` reads, or other indexes. `remove` is files of one key a line.
    `remove_keys_of` is anything that `add` takes, read with the same options, and needs no values.
    With `allow_empty`, an input with no keys is no error under `strict`.
    """
    path = index if path is None else path
    # The types are the index's, and `_open` checks any that are asked for.
    given, reading = complete_for_files({**options, "value_type": None, "fill_null": None}, path)
    given["value_type"] = options.get("value_type")
    allow_empty = choice("allow_empty", allow_empty, (True, False)) or False
    run, inputs = Run(given), (listed(add), listed(remove), listed(remove_keys_of))
    with ExitStack() as stack:
        files = [file for paths in inputs for file in paths]
        changing, own = _open(run, given, index, path, existing, renumber, id_map, files, stack)
        chosen = [str(it) for it, _ in reading["value_columns"]]
        reading["fill_nulls"] = fills(options.get("fill_null"), chosen or [it for it, _ in own])
        (figures, counts), ways, doubts = run.call(
            partial(changing.finish_from_files, *inputs, allow_empty, reading)
        )
        return reported(told(figures | counts, ways, doubts), Changes)


def _open(
    run: Run,
    given: dict[str, Any],
    index: StrPath,
    path: StrPath,
    existing: Existing,
    renumber: bool,
    id_map: StrPath | None,
    inputs: list[Path],
    stack: ExitStack,
) -> tuple[_native.Update, Columns]:
    """Starts an update, and sets the key type in `given`. Also returns the index's columns."""
    if not isinstance(index, str | os.PathLike):
        raise invalid("index", "give the index's path, and open it again after the update")
    # An index that is merged in may be replaced, and any other input may not.
    check_output(Path(path), [file for file in inputs if not is_index(file)])
    if id_map is not None:
        check_id_map(Path(id_map), inputs)
    renumber = choice("renumber", renumber, (True, False)) or False
    policy = choice("existing", existing, get_args(Existing)) or "replace"
    keeps_keys = given["store_keys"] is not False
    start = partial(_native.Update, run.settings, index, path, policy, keeps_keys, renumber, id_map)
    # After Ctrl-C a thread may still be waiting for the lock. It must let go as soon as it has it.
    opened: Future[_native.Update] = Future()
    stack.callback(opened.add_done_callback, lambda done: done.result().close())
    run.call(lambda: opened.set_result(start()))
    with Index(index) as old:
        _check_types(given, old)
        given["key_type"] = old.key_type
        return opened.result(), old.columns


def _check_types(given: Mapping[str, Any], old: Index) -> None:
    if given["key_type"] not in (None, old.key_type):
        raise invalid("key_type", f"the index has keys of {old.key_type}")
    asked = value_types(given["value_type"], [name for name, _ in old.columns])
    if any(it not in (None, own) for it, (_, own) in zip(asked, old.columns, strict=True)):
        raise invalid("value_type", f"the index has values of {old.value_type}")


def _not_asked_for(value_type: Any, columns: Columns) -> frozenset[str | None]:
    """The names of the columns whose type `value_type` does not give."""
    names = [name for name, _ in columns]
    asked = value_types(value_type, names)
    return frozenset(name for name, kind in zip(names, asked, strict=True) if kind is None)


def _types_in(columns: Columns, names: Sequence[str | None]) -> list[ValueType | None]:
    """The index's type for each of the added columns. A lone column may have any name."""
    own = dict(columns)
    if len(names) == len(own) == 1:
        return [own[None]]
    if len(names) == len(own) and set(names) == own.keys():
        return [own[name] for name in names]
    raise WrongTypeError(
        f"the index has {_described(list(own))}, but the added keys have {_described(names)}"
    )


def _described(names: Sequence[str | None]) -> str:
    few = "no values", "one column of values"
    return few[len(names)] if len(names) < 2 else f"the columns {', '.join(map(repr, names))}"
