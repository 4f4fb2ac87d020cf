"""The options of a build, and their checks."""

import operator
import os
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, TypeAlias, TypedDict, get_args

from keyrack._errors import OptionError
from keyrack._reports import Progress

StrPath: TypeAlias = str | os.PathLike[str]
KeyType: TypeAlias = Literal["bytes", "u64"]
ValueType: TypeAlias = Literal["bytes", "u64", "i64", "f32", "f64"]
Column: TypeAlias = str | int


class Options(TypedDict, total=False):
    """The options that every build takes. They are the command line's, with underscores.

    fingerprint_bits: 1 to 32, so that all but 1 in 2**bits unknown keys are a miss.
    store_keys: an unknown key is always a miss, and an id leads back to its key.
    ordered: a key's id is its position among the distinct keys.
    compress: stored keys and values get smaller, and a lookup still decodes only its own.
    key_type: "bytes" or "u64". Objects and arrays tell their own type.
    value_type: the same, or "i64", "f32" or "f64". Integers are "u64" unless "i64" is asked for.
        Floats must be asked for to store pandas' NaN, or an integer that they would round.
        For several columns, give one for all, a list with one for each, or a dict by name.
    duplicates: for a repeated key. "merge", the default, keeps it once and refuses values that
        differ; "first" or "last" keeps that value; "error" refuses every repeat; "all" keeps the
        values of all its rows; "sum" adds up its numbers; "count" makes the number of its rows its
        one value.
    preset: "fast" is the quickest to build and to query, and "compact" makes a smaller index.
    thorough: a far slower search gives a smaller index, with the preset's own lookups.
    seed: chooses other hash functions, and so other ids.
    threads: the most to use. The default is one for each core.
    memory: the most to use, in bytes or as text such as "512M". The rest goes to disk.
    temp_dir: the folder for that. The default is the index's.
    progress: is called with a `Progress` now and then, on the caller's thread. If it raises, the
        build stops, and an old index stays.
    """

    fingerprint_bits: int | None
    store_keys: bool
    ordered: bool
    compress: bool
    key_type: KeyType | None
    value_type: ValueType | Sequence[ValueType | None] | Mapping[str, ValueType] | None
    duplicates: Literal["merge", "first", "last", "error", "all", "sum", "count"] | None
    preset: Literal["default", "compact", "fast"]
    thorough: bool
    seed: int
    threads: int | None
    memory: int | str | None
    temp_dir: StrPath | None
    progress: Callable[[Progress], object] | None


_SWITCHES = "store_keys", "ordered", "compress", "thorough"
_CHOICES: dict[str, tuple[object, ...]] = {
    "key_type": ("bytes", "u64"),
    "duplicates": ("merge", "first", "last", "error", "all", "sum", "count"),
    "preset": ("default", "compact", "fast"),
    **dict.fromkeys(_SWITCHES, (True, False)),
}
_LARGEST = {"fingerprint_bits": 32, "seed": 2**64 - 1, "threads": 2**16 - 1}


def invalid(option: str, reason: str) -> OptionError:
    return OptionError(f"invalid {option}: {reason}", option=option)


def complete(
    options: Mapping[str, Any], known: Mapping[str, Any] = Options.__annotations__
) -> dict[str, Any]:
    """Checks the options, and returns all of them as `_native.Settings` takes them.

    One that was not given is None.
    """
    for name in options.keys() - known.keys():
        raise TypeError(f"{name!r} is not an option; the options are {', '.join(known)}")
    full = {name: options.get(name) for name in known}
    for name, choices in _CHOICES.items():
        full[name] = choice(name, full[name], choices)
    for name, largest in _LARGEST.items():
        full[name] = None if full[name] is None else number(name, full[name], largest)
    if full["memory"] is not None:
        full["memory"] = number("memory", _size(full["memory"]), 2**64 - 1)
    if not (full["progress"] is None or callable(full["progress"])):
        raise invalid("progress", f"{full['progress']!r} is not a function")
    return full | {"columns": []}


def scratch_folder(options: Mapping[str, Any], path: StrPath) -> Path:
    """Where the temporary files go, when an index is written to `path`."""
    return Path(options["temp_dir"] or Path(path).absolute().parent)


def value_types(given: Any, names: Sequence[str | None]) -> list[ValueType | None]:
    """The type that `value_type` asks of each column, or None where it leaves that open."""
    if given is not None and not names:
        raise invalid("value_type", "there are no values")
    if isinstance(given, Mapping):
        for name in given.keys() - set(names):
            raise invalid("value_type", f"{name!r} is not one of the columns {names}")
        given = [given.get(name) for name in names]
    elif not isinstance(given, list | tuple):
        given = [given] * len(names)
    if len(given) != len(names):
        raise invalid("value_type", f"give one type, or one for each of {len(names)} columns")
    return [choice("value_type", it, get_args(ValueType)) for it in given]


def choice(option: str, given: object, choices: tuple[object, ...]) -> Any:
    if given is None:
        return None
    if given not in choices:
        raise invalid(option, f"{given!r} is not one of {', '.join(map(repr, choices))}")
    return choices[choices.index(given)]


def column(option: str, given: Any) -> Column:
    """A str is a name, even if it is all digits."""
    if isinstance(given, str) and given.strip():
        return given
    if not _is_between(given, 1, 2**32 - 1):
        raise invalid(option, f"{given!r} is not a column's name, or its number from 1")
    return operator.index(given)


def columns(option: str, given: Any) -> list[Column]:
    """The columns of an option that takes none, one or a list."""
    listed = [] if given is None else given if isinstance(given, list | tuple) else [given]
    return [column(option, it) for it in listed]


def _is_between(given: Any, least: int, largest: int) -> bool:
    return not isinstance(given, bool) and hasattr(given, "__index__") and least <= given <= largest


def number(option: str, given: Any, largest: int) -> int:
    if not _is_between(given, 0, largest):
        raise invalid(option, f"{given!r} is not an integer from 0 to {largest}")
    return operator.index(given)


def _size(given: object) -> object:
    """Parses bytes with a unit. K, KB and KiB are all 1024, as on the command line."""
    if not isinstance(given, str):
        return given
    match = re.fullmatch(r"(\d+\.?\d*) *(?:([KMGT])I?)?B?", given.upper())
    if match is None:
        raise invalid("memory", f"{given!r} is not a number with K, M, G or T, such as '512M'")
    return int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " "))
