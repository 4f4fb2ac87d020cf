"""Lookups."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self, SupportsIndex, TypeAlias

from keyrack import _native
from keyrack._blocks import Cutter
from keyrack._errors import ReplacedError, WrongTypeError
from keyrack._lists import as_lists
from keyrack._options import choice, invalid
from keyrack._tables import Source, is_a, only_column, tables, with_tuples

if TYPE_CHECKING:
    import numpy
    from numpy.typing import NDArray

Identity: TypeAlias = tuple[Path, bool, bytes, bool, list[Path]]
Key: TypeAlias = str | bytes | bytearray | SupportsIndex | tuple[str | bytes | SupportsIndex, ...]
Nulls: TypeAlias = Literal["error", "miss"]
# `Any` stands for text, floats and several columns, which most callers need not rule out.
Entry: TypeAlias = bytes | int | Any

_DTYPES = {"u64": "u8", "i64": "i8", "f32": "f4", "f64": "f8"}


class Index(_native.Index):
    """An index file, opened for lookups. Threads may share it.

    Opening maps the file and reads almost none of it. Nobody may write to the file or truncate it
    while it is open; building a new index at its path is fine. `load=True` reads a private copy
    instead.

    A key is str, bytes or int, and a str is its UTF-8 bytes. A tuple is its cells joined by tabs.
    Unless the index has fingerprints or stored keys, an unknown key gets an arbitrary id, and `in`
    raises `NotStoredError`.

    Keys and values that are strings come back as bytes, or with `text=True` as str. Bytes that are
    not UTF-8 then raise `WrongTypeError`.

    `fetch` looks for the dumps of an index with offsets where they were, relative to the index. If
    they have moved, `dumps` has the new path of each input of the build.

    An index pickles as its path, for worker processes. A `with` block closes it.

    There is no `keys()`: pandas would take an index that had one for a dict.
    """

    __slots__ = ()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def get_many(
        self, keys: Source, default: int = -1, *, nulls: Nulls = "error"
    ) -> "NDArray[numpy.int64] | Any":
        """The id of each key, or `default` for a miss. `keys` is anything that `build` takes.

        The ids are a NumPy array. For a column of lists from Arrow, Polars or pandas they are an
        Arrow array with a list for each row, which is null where the row is.

        A null key raises `NullError`, unless `nulls` is "miss".
        """
        with _needs("get_many", "NumPy"):
            from keyrack._batches import ids_of
        cutter = self._key_cutter(nulls)
        return ids_of(keys, cutter, partial(_native.fill_ids, self, _as_number(default, "i8")))

    def contains_many(self, keys: Source, *, nulls: Nulls = "error") -> "NDArray[numpy.bool_]":
        """Whether each key is `in` the index, as a NumPy array. `keys` is as for `value_many`."""
        self._require_misses()
        return _flat_ids(self, keys, nulls) >= 0

    def value_many(
        self, keys: Source, *, column: str | None = None, nulls: Nulls = "error"
    ) -> list[Entry | None]:
        """The value of each key, as from `value`, or None for a miss.

        `keys` and `nulls` are as for `get_many`, but a column of lists is refused.
        """
        self._type_of(column)
        ids = _flat_ids(self, keys, nulls)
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
        ids = _flat_ids(self, keys, nulls)
        import numpy

        from keyrack._batches import Entries

        bits = numpy.empty(len(ids), "u8")
        at = [name for name, _ in self.columns].index(column)
        _native.fill_numbers(
            self, Entries(at, _native.Block.of_numbers(ids.view("u8"), "u64")), bits
        )
        numbers = (bits.astype("u4") if kind == "f32" else bits).view(_DTYPES[kind])
        if default is not None:
            numbers[ids < 0] = _as_number(default, numbers.dtype)
        elif (misses := numpy.flatnonzero(ids < 0)).size:
            raise KeyError(f"the key in row {misses[0]} is a miss; give a default for such keys")
        return numbers

    def fetch(self, key: Key) -> list[bytes | Any]:
        """The whole records of a key, or an empty list for a miss.

        The index must have been built from files with `offsets` or `store_records`, or else have
        stored keys and one column of strings. A dump that is missing raises OSError, and one that
        has changed raises `InputError`.
        """
        return _native.fetch(self, key)

    def fetch_many(self, keys: Source, *, nulls: Nulls = "error") -> list[list[bytes | Any]]:
        """`fetch` for each key. Each part of a compressed dump is decoded only once.

        `keys` and `nulls` are as for `value_many`.
        """
        cutter = self._key_cutter(nulls)
        blocks: list[_native.Block] = []
        with closing(tables(with_tuples(keys), "key", keeps_lists=True)) as parts:
            for table in parts:
                if as_lists(column := only_column(table, "key"), False) is not None:
                    raise _refusal_of_lists("key")
                blocks += cutter.cut(column)
        return _native.fetch_many(self, blocks)

    def _key_cutter(self, nulls: Nulls) -> Cutter:
        allows_nulls = choice("nulls", nulls, ("error", "miss")) == "miss"
        cure = 'give nulls="miss" to take it for a miss'
        return Cutter("key", self.key_type, allows_nulls=allows_nulls, null_cure=cure)

    def to_arrow(self, ids: Source | None = None) -> Any:
        """An Arrow table with a row for each of `ids`, or else for every id, in order.

        Its columns are `id`, `key` if keys are stored, and the values. A lone column of values is
        called `value`, and one whose name is taken gets the prefix `values.`. Strings are binary,
        or with `text=True` text. If the index keeps all rows, each column of values holds lists.

        An id of -1 or null gives a row of nulls. Any other that no key has raises IndexError.
        """
        with _needs("to_arrow", "NumPy and pyarrow"):
            import numpy

            from keyrack._arrow import table
            from keyrack._batches import ids_of
        if ids is None:
            return table(self, numpy.arange(len(self), dtype="i8"))
        cutter = Cutter("id", "i64", allows_nulls=True)
        return table(self, _flat(ids_of(ids, cutter, partial(_native.copy_ids, self)), "id"))

    def items(self) -> Iterator[tuple[Entry, int]]:
        """Each stored key with its id, in order of id."""
        return zip(self, count())

    def records(self, *, column: str | None = None) -> Iterator[tuple[Entry, Entry]]:
        """Each stored key with its value, as from `value`, in order of id.

        If the index keeps all rows, a key comes once for each of its rows.
        """
        self._type_of(column)
        if self.keeps_all_rows:
            values_at = partial(self.all_values_at, column=column)
            return ((key, value) for key, at in self.items() for value in values_at(at))
        value_at = self.value_at if column is None else partial(self.value_at, column=column)
        return ((key, value_at(at)) for key, at in self.items())

    def __iter__(self) -> Iterator[Entry]:
        """The stored keys, in order of id."""
        self._require_keys()
        return map(self.key, range(len(self)))

    def __reversed__(self) -> Iterator[Entry]:
        self._require_keys()
        return map(self.key, reversed(range(len(self))))

    def __reduce__(self) -> tuple[Callable[..., "Index"], Identity]:
        # A worker that cannot unpickle its task dies, and multiprocessing.Pool then waits for ever.
        reopen(self.path, False, self._checksum).close()
        return reopen, (self.path, self._loaded, self._checksum, self._gives_text, self._dumps)

    def __repr__(self) -> str:
        state = "closed" if self.closed else f"of {len(self)} keys"
        return f"<keyrack.Index {str(self.path)!r} {state}>"


@contextmanager
def _needs(call: str, packages: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise ImportError(f"{call} needs {packages}: pip install 'keyrack[arrays]'") from error


def _flat_ids(index: Index, keys: Source, nulls: Nulls) -> "NDArray[numpy.int64]":
    """`get_many` may be a subclass's, so it gets no argument that the user has not given."""
    ids = index.get_many(keys) if nulls == "error" else index.get_many(keys, nulls=nulls)
    return _flat(ids, "key")


def _flat(ids: Any, role: str) -> "NDArray[numpy.int64]":
    import numpy

    if is_a(ids, "pyarrow", "LargeListArray"):
        raise _refusal_of_lists(role)
    return numpy.ascontiguousarray(ids, "i8")


def _refusal_of_lists(role: str) -> WrongTypeError:
    return WrongTypeError(
        f"the {role}s are a column of lists, which only get_many keeps apart; flatten or explode "
        "it first"
    )


def _as_number(default: Any, dtype: Any) -> Any:
    """NumPy by itself would wrap -1 round, or cut 0.5 short."""
    import numpy

    if numpy.dtype(dtype).kind == "f":
        return float(default)
    limits = numpy.iinfo(dtype)
    if not (hasattr(default, "__index__") and limits.min <= int(default) <= limits.max):
        raise invalid("default", f"{default!r} is not an integer from {limits.min} to {limits.max}")
    return int(default)


def reopen(
    path: Path, load: bool, checksum: bytes, text: bool = False, dumps: Sequence[Path] = ()
) -> Index:
    """Opens the same build again. Another would give other ids, with no sign of it."""
    index = Index(path, load=load, text=text, dumps=dumps)
    if index._checksum != checksum:
        raise ReplacedError(
            f"{path} was replaced after it was opened, and its ids may differ; open it again",
            file=str(path),
        )
    return index
