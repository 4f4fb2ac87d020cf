"""Builds from files, by the command's rules."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Unpack

from keyrack import _native
from keyrack._errors import InputWarning
from keyrack._options import (
    Column,
    Options,
    StrPath,
    choice,
    column,
    columns,
    complete,
    invalid,
    number,
    scratch_folder,
    value_types,
)
from keyrack._outputs import check_output
from keyrack._reports import Report
from keyrack._running import Run, reported


class FileOptions(Options, total=False):
    """The options for reading files, beside those of `Options`. They are the command line's.

    format: how a file divides into keys. By default its name tells, or else it is a key a line.
    key_column, value_column: a name, a path such as "meta.url" into JSON or Parquet, or an int
        from 1. A str is a name even if it is all digits.
    line_numbers: each key's value is its line, from 1.
    header: the first row is a header, although no column is given by name.
    delimiter: one ASCII character, "tab", or "space" for runs of spaces and tabs.
    ragged: rows may have any number of cells, if the chosen ones are there.
    skip: so many lines at the top of each file are skipped, whatever they hold.
    comment: a line that starts with it is skipped. White space and then it ends a line.
    encoding: files are converted from it to UTF-8.
    trim: white space round keys and values is dropped.
    strict: every warning is an error, and so is an input with no keys. An old index stays.
    min_keys: fewer distinct keys is an error. An old index stays.
    """

    format: Literal["lines", "csv", "tsv", "jsonl", "json", "nul", "cdb", "parquet"] | None
    key_column: Column | None
    value_column: Column | Sequence[Column] | None
    line_numbers: bool
    header: bool
    delimiter: str | None
    ragged: bool
    skip: int
    comment: str | None
    encoding: str | None
    trim: bool
    strict: bool
    min_keys: int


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
    reading = given | {"temp_dir": scratch_folder(given, path)}
    for name in "format", "delimiter", "comment", "encoding":
        if not isinstance(given[name], str | None):
            raise invalid(name, f"{given[name]!r} is not a str")
    for name in "line_numbers", "header", "ragged", "trim", "strict":
        reading[name] = choice(name, given[name], (True, False)) or False
    for name in "skip", "min_keys":
        reading[name] = number(name, given[name] or 0, 2**64 - 1)
    if given["key_column"] is not None:
        reading["key_column"] = column("key_column", given["key_column"])
    chosen = columns("value_column", given["value_column"])
    if given["format"] == "cdb" and not chosen:
        chosen = ["value"]
    if given["line_numbers"] and given["value_column"] is not None:
        raise invalid("line_numbers", "it cannot be combined with value_column")
    types = value_types(given["value_type"], list(map(str, chosen)))
    reading["value_columns"] = [(at, it or "bytes") for at, it in zip(chosen, types, strict=True)]
    return given, reading
