"""Lookups."""

from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self, TypeAlias

from keyrack import _native
from keyrack._blocks import Cutter
from keyrack._errors import ReplacedError, WrongTypeError
from keyrack._options import choice, invalid
from keyrack._rows import blocks
from keyrack._tables import Source, likely_rows

if TYPE_CHECKING:
    import numpy
    from numpy.typing import NDArray

Identity: TypeAlias = tuple[Path, bool, bytes]
Nulls: TypeAlias = Literal["error", "miss"]

_DTYPES = {"u64": "u8", "i64": "i8", "f32": "f4", "f64": "f8"}


class Index(_native.Index):
    """An index file, opened for lookups. Threads may share it.

    Opening maps the file and reads almost none of it. Nobody may write to the file or truncate it
    while it is open; building a new index at its path is fine. `load=True` reads a private copy
    instead.

    A key is str, bytes or int, and a str is its UTF-8 bytes. Unless the index has fingerprints or
    stored keys, an unknown key gets an arbitrary id, and `in` raises `NotStoredError`.

    An index pickles as its path, for worker processes. A `with` block closes it.

    There is no `keys()`: pandas would take an index that had one for a dict.
    """

    __slots__ = ()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def get_many(self, keys: Source, *, nulls: Nulls = "error") -> "NDArray[numpy.int64]":
        """The id of each key, or -1 for a miss. `keys` is anything that `build` takes.

        A null key raises `NullError`, unless `nulls` is "miss".
        """
        try:
            import numpy
        except ImportError as error:
            raise ImportError("get_many needs NumPy: pip install 'keyrack[arrays]'") from error

        allows_nulls = choice("nulls", nulls, ("error", "miss")) == "miss"
        cutter = Cutter("key", self.key_type, allows_nulls=allows_nulls)
        ids, end = numpy.empty(likely_rows(keys), numpy.int64), 0
        with closing(blocks(keys, cutter)) as source:
            for block in source:
                start, end = end, end + len(block)
                if end > len(ids):
                    ids = numpy.concatenate([ids[:start], numpy.empty(end, numpy.int64)])
                self._fill_ids(block, ids[start:end])
        for rows in cutter.null_rows or ():
            ids[rows] = -1
        return ids if end == len(ids) else ids[:end].copy()

    def value_many(
        self, keys: Source, *, column: str | None = None, nulls: Nulls = "error"
    ) -> list[bytes | int | Any | None]:
        """The value of each key, as from `value`, or None for a miss."""
        self._type_of(column)
        ids = self.get_many(keys, nulls=nulls)
        return self._values_at(_native.Block.of_numbers(ids.view("u8"), "u64"), column)

    def value_array(
        self,
        keys: Source,
        default: float | None = None,
        *,
        column: str | None = None,
        nulls: Nulls = "error",
    ) -> "NDArray[Any]":
        """The number that each key has in one column, as a NumPy array of the column's type.

        A miss gets `default`. Without one it raises KeyError, as any number may be a true value.
        """
        if (kind := self._type_of(column)) is None:
            raise invalid("column", f"give one of {[name for name, _ in self.columns]}")
        if kind == "bytes":
            raise WrongTypeError("the values are not numbers; use value_many")
        ids = self.get_many(keys, nulls=nulls)
        import numpy

        bits = numpy.empty(len(ids), "u8")
        self._fill_numbers(_native.Block.of_numbers(ids.view("u8"), "u64"), column, bits)
        numbers = (bits.astype("u4") if kind == "f32" else bits).view(_DTYPES[kind])
        if default is not None:
            numbers[ids < 0] = _as_number(default, numbers.dtype)
        elif (misses := numpy.flatnonzero(ids < 0)).size:
            raise KeyError(f"the key in row {misses[0]} is a miss; give a default for such keys")
        return numbers

    def items(self) -> Iterator[tuple[bytes | int, int]]:
        """Each stored key with its id, in order of id."""
        return zip(self, count())

    def records(
        self, *, column: str | None = None
    ) -> Iterator[tuple[bytes | int, bytes | int | Any]]:
        """Each stored key with its value, as from `value`, in order of id."""
        self._type_of(column)
        return ((key, self.value_at(at, column=column)) for key, at in self.items())

    def __iter__(self) -> Iterator[bytes | int]:
        """The stored keys, in order of id."""
        self._require_keys()
        return map(self.key, range(len(self)))

    def __reversed__(self) -> Iterator[bytes | int]:
        self._require_keys()
        return map(self.key, reversed(range(len(self))))

    def __reduce__(self) -> tuple[Callable[[Path, bool, bytes], "Index"], Identity]:
        # A worker that cannot unpickle its task dies, and multiprocessing.Pool then waits for ever.
        reopen(self.path, False, self._checksum).close()
        return reopen, (self.path, self._loaded, self._checksum)

    def __repr__(self) -> str:
        state = "closed" if self.closed else f"of {len(self)} keys"
        return f"<keyrack.Index {str(self.path)!r} {state}>"


def _as_number(default: Any, dtype: Any) -> Any:
    """NumPy by itself would wrap -1 round, or cut 0.5 short."""
    import numpy

    if dtype.kind == "f":
        return float(default)
    limits = numpy.iinfo(dtype)
    if not (hasattr(default, "__index__") and limits.min <= int(default) <= limits.max):
        raise invalid("default", f"{default!r} is not an integer from {limits.min} to {limits.max}")
    return int(default)


def reopen(path: Path, load: bool, checksum: bytes) -> Index:
    """Opens the same build again. Another would give other ids, with no sign of it."""
    index = Index(path, load=load)
    if index._checksum != checksum:
        raise ReplacedError(
            f"{path} was replaced after it was opened, and its ids may differ; open it again",
            file=str(path),
        )
    return index
