"""The options for reading objects and arrays: what becomes of nulls, capitals and doubts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from keyrack._options import choice, invalid

Fill: TypeAlias = str | bytes | int | float
Fills: TypeAlias = Fill | Sequence[Fill | None] | Mapping[str, Fill]


@dataclass(frozen=True, kw_only=True)
class Reading:
    strict: bool = False
    skip_nulls: bool = False
    fill_null: Fills | None = None
    ascii_lowercase: bool = False
    exact: frozenset[str | None] = frozenset()
    """The columns whose type is an index's, so that the user has not asked for any rounding."""

    def __post_init__(self) -> None:
        for name in "strict", "skip_nulls", "ascii_lowercase":
            choice(name, getattr(self, name), (True, False))

    def fills(self, names: Sequence[str | None]) -> list[Any]:
        """What `fill_null` has for each column, or None where it has nothing."""
        given = self.fill_null
        if given is not None and not names:
            raise invalid("fill_null", "there are no values; for null keys give skip_nulls=True")
        if isinstance(given, Mapping):
            for name in given.keys() - set(names):
                raise invalid("fill_null", f"{name!r} is not one of the columns {names}")
            return [given.get(name or "") for name in names]
        if not isinstance(given, list | tuple):
            return [given] * len(names)
        if len(given) != len(names):
            raise invalid("fill_null", f"give one value, or one for each of {len(names)} columns")
        return list(given)
