"""Builds on one machine."""

import os
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import closing
from dataclasses import dataclass
from itertools import chain
from operator import length_hint
from pathlib import Path
from typing import Literal, TypeVar, Unpack

from keyrack import _native
from keyrack._blocks import Source, blocks, side_by_side
from keyrack._errors import InputWarning
from keyrack._options import Options, StrPath, choice, column, complete, invalid

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Report:
    """What a build did."""

    keys: int
    """The distinct keys."""
    repeats: int
    """The repeats that were dropped."""
    file_bytes: int
    spilled_bytes: int
    """The most bytes that temporary files held at once."""

    @property
    def bits_per_key(self) -> float:
        """The whole file's bits for each key, or 0 if there are no keys."""
        return 8 * self.file_bytes / self.keys if self.keys else 0.0


def build(
    keys: Source, path: StrPath, *, values: Source | None = None, **options: Unpack[Options]
) -> Report:
    """Builds an index of `keys`, and writes it to `path`. See `Options` for the options.

    `keys` and `values` are each an iterable of str, bytes or int; a NumPy, Arrow, pandas or Polars
    column; or an iterable of such columns. They are read once, in step, and may be larger than
    memory. An old index at `path` stays whole until the new one replaces it.
    """
    given = complete(options)
    key_blocks, key_type = _typed(blocks(keys, "key"))
    given["key_type"] = given["key_type"] or key_type
    rows: Iterable[tuple[_native.Block, _native.Block | None]]
    if values is not None:
        value_blocks, value_type = _typed(blocks(values, "value"))
        given["value_type"] = given["value_type"] or value_type
        rows = side_by_side(key_blocks, value_blocks)
    elif given["value_type"]:
        raise invalid("value_type", "there are no values")
    else:
        rows = ((block, None) for block in key_blocks)

    settings = _native.Settings(given)
    with closing(_native.Writer(settings, path, _count(keys))) as writer:
        for key_block, value_block in rows:
            writer.push(key_block, value_block)
        return Report(**interruptible(settings, writer.finish))


def _typed(source: Iterator[_native.Block]) -> tuple[Iterator[_native.Block], str]:
    """The same blocks, and the type of the first that has rows."""
    kind = "bytes"
    for block in source:
        kind = block.kind
        if block:
            return chain([block], source), kind
    return source, kind


def _count(keys: Source) -> int | None:
    """How many keys there are, if that is known. A short list may be of long arrays."""
    count = length_hint(keys)
    return count if count > 1 << 16 else None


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
    if Path(path).exists() and any(file.exists() and file.samefile(path) for file in files):
        raise invalid("path", f"the output {path} is also an input")
    if line_numbers and value_column is not None:
        raise invalid("line_numbers", "it cannot be combined with value_column")
    if given["value_type"] and value_column is None:
        raise invalid("value_type", "it needs value_column")
    delimiter = "\t" if delimiter == "tab" else delimiter
    if delimiter is not None and not (len(delimiter) == 1 and delimiter.isascii()):
        raise invalid("delimiter", f"{delimiter!r} is not one ASCII character")
    reading = given | {
        "format": choice("format", format, ("lines", "csv", "tsv", "jsonl")),
        "key_column": column("key_column", key_column),
        "value_column": column("value_column", value_column),
        "line_numbers": line_numbers,
        "header": header,
        "delimiter": None if delimiter is None else ord(delimiter),
        "encoding": encoding,
        "trim": trim,
    }
    settings = _native.Settings(given)
    figures, doubts = interruptible(
        settings, lambda: _native.build_from_files(settings, files, path, reading)
    )
    for doubt in doubts:
        warnings.warn(doubt, InputWarning, stacklevel=2)
    return Report(**figures)


def interruptible(settings: _native.Settings, work: Callable[[], T]) -> T:
    """Runs a long native call on another thread, so that this one can take Ctrl-C and stop it."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    try:
        threading.Thread(target=run, name="keyrack build", daemon=True).start()
        while not outcome.done():
            # Not every system interrupts a wait that has no timeout.
            wait([outcome], timeout=0.05)
    except BaseException:
        settings.stop()
        # A build that waits for a pipe cannot stop now. It will before it writes anything.
        wait([outcome], timeout=2)
        raise
    return outcome.result()
