"""Builds from files, by the command's rules."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any, Literal, TypeAlias, Unpack

from keyrack import _native
from keyrack._errors import InputWarning
from keyrack._options import (
    Column,
    Options,
    StrPath,
    choice,
    columns,
    complete,
    invalid,
    number,
    scratch_folder,
    value_types,
)
from keyrack._outputs import check_output
from keyrack._reading import Fills, Reading
from keyrack._reports import Report
from keyrack._running import Run, reported

_Key: TypeAlias = str | bytes | int | tuple[str | bytes | int, ...]
_SWITCHES = (
    "line_numbers",
    "store_records",
    "offsets",
    "header",
    "ragged",
    "trim",
    "ascii_lowercase",
    "skip_nulls",
    "strict",
)


class FileOptions(Options, total=False):
    """The options for reading files, beside those of `Options`. They are the command line's.

    format: how a file divides into keys. By default its name tells, or else it is a key a line.
    key_column, value_column: a name, a path such as "meta.url" into JSON or Parquet, or an int
        from 1. A str is a name even if it is all digits. With a list for key_column, the key is
        those cells joined by tabs.
    pattern: a regular expression in the syntax of Rust's crate `regex`. Each match in a line is a
        row, and the groups are its columns. The key is group 1, or else the whole match.
    line_numbers: each key's value is its line, from 1.
    store_records: the keys are stored, and each key's value is its whole line, row or element.
    offsets: only the place of that record is stored, and `Index.fetch` reads it from the file.
    header: the first row is a header, although no column is given by name.
    delimiter: one ASCII character, "tab", or "space" for runs of spaces and tabs.
    escape: within quotes in CSV, it makes the next character plain, as Spark's backslash does.
    ragged: rows may have any number of cells, if the chosen ones are there.
    skip: so many lines at the top of each file are skipped, whatever they hold.
    comment: a line that starts with it is skipped. White space and then it ends a line.
    encoding: files are converted from it to UTF-8.
    trim: white space round keys and values is dropped.
    ascii_lowercase: A to Z in keys become a to z. Lookups must do the same.
    skip_nulls: a row with a null in its key or in a value is skipped and counted.
    fill_null: a null value is read as if its cell held this text or number. For several columns,
        give one for all, a list with one for each, or a dict by name.
    include: one or more patterns, such as "*.csv". In a folder or an archive, only the files whose
        path within it, or whose last name, matches one are read.
    strict: every warning is an error, and so is an input with no keys. An old index stays.
    min_keys: fewer distinct keys is an error. An old index stays.
    expect: a key, or a list of keys, that must be among the keys. Otherwise an old index stays.
    """

    format: Literal["lines", "csv", "tsv", "jsonl", "json", "nul", "cdb", "parquet"] | None
    pattern: str | None
    key_column: Column | Sequence[Column] | None
    value_column: Column | Sequence[Column] | None
    line_numbers: bool
    store_records: bool
    offsets: bool
    header: bool
    delimiter: str | None
    escape: str | None
    ragged: bool
    skip: int
    comment: str | None
    encoding: str | None
    trim: bool
    ascii_lowercase: bool
    skip_nulls: bool
    fill_null: Fills | None
    include: str | Sequence[str] | None
    strict: bool
    min_keys: int
    expect: _Key | Iterable[_Key] | None


def build_from_files(
    inputs: StrPath | Iterable[StrPath], path: StrPath, **options: Unpack[FileOptions]
) -> Report:
    """Builds an index of the keys in one or more files, exactly as `keyrack build` does.

    A file has one key a line, or is a table in CSV, TSV, JSON or Parquet. It may be compressed, an
    archive or a folder. Doubtful input is reported as an `InputWarning`. An existing file at `path`
    must be an index, be empty or end in .kr. See `FileOptions` for the options.
    """
    given, reading = complete_for_files(options, path)
    if not (files := listed(inputs)):
        raise invalid("inputs", "there are no files")
    check_output(Path(path), files)
    run = Run(given)
    figures, ways, doubts = run.call(
        lambda: _native.build_from_files(run.settings, files, path, reading)
    )
    return reported(told(figures, ways, doubts), Report)


def told(figures: dict[str, Any], ways: list[str], doubts: list[str]) -> dict[str, Any]:
    """Warns the caller's caller of doubtful files, and adds how they were read to the figures."""
    if not figures["keys"]:
        doubts.append("there are no keys, so the index is empty")
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=3)
    return figures | {"reading": tuple(ways)}


def listed(inputs: StrPath | Iterable[StrPath]) -> list[Path]:
    paths = map(Path, [inputs] if isinstance(inputs, str | os.PathLike) else inputs)
    # Only on a command line is "-" standard input.
    return [path.absolute() if path == Path("-") else path for path in paths]


def complete_for_files(
    options: Mapping[str, Any], path: StrPath
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Checks the options, and returns those of the build and those of the reading."""
    given = complete(options, FileOptions.__annotations__)
    reading: dict[str, Any] = given | {"temp_dir": scratch_folder(given, path)}
    for name in "format", "pattern", "delimiter", "escape", "comment", "encoding":
        if not isinstance(given[name], str | None):
            raise invalid(name, f"{given[name]!r} is not a str")
    for name in _SWITCHES:
        reading[name] = choice(name, given[name], (True, False)) or False
    for name in "skip", "min_keys":
        reading[name] = number(name, given[name] or 0, 2**64 - 1)
    reading["key_columns"] = columns("key_column", given["key_column"])
    reading["expect"] = _expected(given["expect"], len(reading["key_columns"]))
    reading["include"] = _patterns(given["include"])
    chosen = columns("value_column", given["value_column"])
    if given["format"] == "cdb" and not chosen:
        chosen = ["value"]
    if given["line_numbers"] and given["value_column"] is not None:
        raise invalid("line_numbers", "it cannot be combined with value_column")
    ways = [name for name in ("line_numbers", "store_records", "offsets") if given[name]]
    others = [name for name in ("value_column", "value_type") if given[name] is not None]
    if len(ways) > 1 or (others and {"store_records", "offsets"} & {*ways}):
        raise invalid(ways[0], f"it cannot be combined with {[*ways, *others][1]}")
    types = value_types(given["value_type"], list(map(str, chosen)))
    reading["value_columns"] = [(at, it or "bytes") for at, it in zip(chosen, types, strict=True)]
    reading["fill_nulls"] = fills(given["fill_null"], list(map(str, chosen)))
    return given, reading


def _expected(given: Any, key_columns: int) -> list[bytes]:
    """The keys of `expect`. Where a key has several columns, a tuple of cells is one key."""
    is_parts = key_columns > 1 and isinstance(given, tuple) and tuple not in map(type, given)
    is_one = is_parts or isinstance(given, str | bytes) or not isinstance(given, Iterable)
    keys = [] if given is None else [given] if is_one else given
    return [
        b"\t".join(_text("expect", cell) for cell in (key if isinstance(key, tuple) else [key]))
        for key in keys
    ]


def fills(given: Fills | None, names: Sequence[str | None]) -> list[str | None]:
    """The text that `fill_null` has for each column, or its one text for all."""
    if isinstance(given, Mapping):
        each = Reading(fill_null=given).fills(names)
    else:
        each = [] if given is None else list(given) if isinstance(given, list | tuple) else [given]
    try:
        return [None if fill is None else _text("fill_null", fill).decode() for fill in each]
    except UnicodeDecodeError:
        raise invalid("fill_null", "for files it must be UTF-8") from None


def _text(option: str, cell: Any) -> bytes:
    """A cell as a file would have it."""
    if isinstance(cell, bool) or not isinstance(cell, str | bytes | Real):
        raise invalid(option, f"{cell!r} is not a str, bytes or a number")
    return cell if isinstance(cell, bytes) else str(cell).encode()


def _patterns(include: object) -> list[str]:
    if include is None:
        return []
    patterns = list(include) if isinstance(include, list | tuple | set) else [include]
    if not patterns or not all(isinstance(pattern, str) for pattern in patterns):
        raise invalid("include", f"give a str or a list of some, and not {include!r}")
    return list(map(str, patterns))
