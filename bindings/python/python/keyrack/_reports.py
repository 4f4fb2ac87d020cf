"""What a build tells its caller, while it runs and at its end."""

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How far a build is. It may skip a phase, and may return to an earlier one."""

    phase: Literal["reading", "dropping repeats", "placing keys", "ordering columns", "writing"]
    done: int
    """The phase's work so far: rows if there is no `total`, and otherwise in the unit of that."""
    total: int | None
    """All of the phase's work, where that is known."""


@dataclass(frozen=True, kw_only=True)
class Report:
    """What a build did."""

    keys: int
    """The distinct keys."""
    repeats: int
    """The rows that repeated an earlier key."""
    file_bytes: int
    spilled_bytes: int
    """The most bytes that temporary files held at once."""
    reading: tuple[str, ...] = field(default=(), compare=False)
    """For a build from files, sentences on how they were read, with the first key."""
    skipped: int = field(default=0, compare=False)
    """The rows that `skip_nulls` left out."""

    @property
    def bits_per_key(self) -> float:
        """The whole file's bits for each key, or 0 if there are no keys."""
        return 8 * self.file_bytes / self.keys if self.keys else 0.0


@dataclass(frozen=True, kw_only=True)
class Changes(Report):
    """What an update did. `keys` is all those of the new index, and `repeats` are added ones."""

    added: int
    """The keys that are new."""
    changed: int
    """The keys that were there already, and took other values."""
    removed: int
    not_found: int
    """The distinct keys that were to be removed, but were not there."""
