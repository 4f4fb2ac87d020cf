"""Builds from files, by the command's rules."""

import os
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, Unpack

from keyrack import _native
from keyrack._errors import InputWarning
from keyrack._options import Options, StrPath, choice, column, complete, invalid, value_types
from keyrack._reports import Report
from keyrack._running import Run, reported

_MAGIC = b"\x89keyrack"


def build_from_files(
    inputs: StrPath | Iterable[StrPath],
    path: StrPath,
    *,
    format: Literal["lines", "csv", "tsv", "jsonl"] | None = None,
    key_column: str | int | None = None,
    value_column: str | int | None = None,
    line_numbers: bool = False,
    header: bool = False,
    delimiter: str | None = None,
    encoding: str | None = None,
    trim: bool = False,
    **options: Unpack[Options],
) -> Report:
    """Builds an index of the keys in one or more files, exactly as `keyrack build` does.

    A file has one key a line, or is a .csv, .tsv or .jsonl table, and may be compressed. A column
    is a name, or an int from 1. Doubtful input is reported as an `InputWarning`.
    """
    given = complete(options)
    files = [Path(it) for it in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)]
    if not files:
        raise invalid("inputs", "there are no files")
    check_output(Path(path), files)
    if line_numbers and value_column is not None:
        raise invalid("line_numbers", "it cannot be combined with value_column")
    value_types(given["value_type"], [] if value_column is None else [None])
    delimiter = "\t" if delimiter == "tab" else delimiter
    if delimiter is not None and not (len(delimiter) == 1 and delimiter.isascii()):
        raise invalid("delimiter", f"{delimiter!r} is not one ASCII character")
    reading = given | {
        "format": choice("format", format, ("lines", "csv", "tsv", "jsonl")),
        "key_column": None if key_column is None else column("key_column", key_column),
        "value_column": None if value_column is None else column("value_column", value_column),
        "line_numbers": line_numbers,
        "header": header,
        "delimiter": None if delimiter is None else ord(delimiter),
        "encoding": encoding,
        "trim": trim,
    }
    run = Run(given)
    figures, doubts = run.call(lambda: _native.build_from_files(run.settings, files, path, reading))
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=2)
    return reported(figures)


def check_output(path: Path, inputs: Iterable[Path]) -> None:
    """Refuses to replace an input, or a file that is no index by either name or content."""
    if not path.is_file():
        return
    if any(file.exists() and file.samefile(path) for file in inputs):
        raise invalid("path", f"the output {path} is also an input")
    if path.suffix.lower() == ".kr" or not path.stat().st_size:
        return
    with path.open("rb") as old:
        if old.read(len(_MAGIC)) != _MAGIC:
            raise invalid(
                "path",
                f"the output {path} exists and is not a keyrack index; remove it, or choose "
                "another name",
            )
