"""Keeps a call from writing over a file that the user wants to keep, by the command's rules."""

from collections.abc import Iterable
from pathlib import Path

from keyrack._options import invalid


def is_index(path: Path) -> bool:
    return _starts_with(path, b"\x89keyrack")


def check_output(path: Path, inputs: Iterable[Path]) -> None:
    """Refuses to replace an input, or a file that is no index by either name or content."""
    is_own = path.suffix.lower() == ".kr" or is_index(path)
    _check("path", path, inputs, is_own, "a keyrack index")


def check_id_map(path: Path, inputs: Iterable[Path]) -> None:
    _check("id_map", path, inputs, _starts_with(path, b"0\t"), "a map of ids")


def _check(option: str, path: Path, inputs: Iterable[Path], is_own: bool, kind: str) -> None:
    if not path.is_file():
        return
    if any(file.exists() and file.samefile(path) for file in inputs):
        raise invalid(option, f"the output {path} is also an input")
    if not is_own and path.stat().st_size:
        fault = f"the output {path} exists and is not {kind}; remove it, or choose another name"
        raise invalid(option, fault)


def _starts_with(path: Path, start: bytes) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(start)) == start
