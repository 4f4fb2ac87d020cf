"""Puts keys beside their values, whether they come from one table or from several sources."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from itertools import chain
from typing import Any, TypeAlias

from keyrack import _lists, _native
from keyrack._blocks import CellCutter, Cutter
from keyrack._errors import InputError, WrongTypeError
from keyrack._native import Block
from keyrack._options import KeyType, StrPath, ValueType, invalid
from keyrack._reading import Reading
from keyrack._tables import Source, Table, is_array, is_single, only_column, tables, with_tuples

# Blocks of one length, a column each.
Blocks: TypeAlias = tuple[Block, ...]
# From the names of the value columns to their types, or None where the rows are to settle one.
Types: TypeAlias = Callable[[Sequence[str | None]], list[ValueType | None]]

# So many rows are held back at most, while a column has shown nothing but nulls of no type.
LOOK_AHEAD_ROWS = 1 << 22


class Opened:
    """A source whose first table has been read, for the names of its columns."""

    def __init__(
        self,
        source: Source,
        role: str,
        stack: ExitStack,
        spool: StrPath | None = None,
        *,
        keeps_lists: bool = False,
    ) -> None:
        self.role = role
        rest = stack.enter_context(closing(tables(source, role, spool, keeps_lists=keeps_lists)))
        self._first: Table = next(rest, [(None, [])])
        self.names = [name for name, _ in self._first]
        self._tables = self._alike(chain([self._first], rest))

    def _alike(self, parts: Iterator[Table]) -> Iterator[Table]:
        row = 0
        for table in parts:
            names = [name for name, _ in table]
            if names != self.names and max(len(names), len(self.names)) > 1:
                fault = f"row {row}: the {self.role}s have the columns {names}, not {self.names}"
                raise WrongTypeError(fault, row=row)
            row += len(table[0][1])
            yield table

    def only(self) -> int:
        """The position of the column in a source that must have one."""
        only_column(self._first, self.role)
        return 0

    def position(self, option: str, column: str | int) -> int:
        if self.names == [None]:
            raise invalid(option, f"the {self.role}s are not a table")
        if (
            isinstance(column, int)
            and str(column) in self.names[: column - 1] + self.names[column:]
        ):
            # As in a pandas frame with no header, whose columns are 0, 1 and so on.
            fault = f"{column} is a position from 1, but another column has that name"
            raise invalid(option, f"{fault}; give a name as a str")
        if isinstance(column, int) and column <= len(self.names):
            return column - 1
        if isinstance(column, str) and self.names.count(column) == 1:
            return self.names.index(column)
        listed = ", ".join(map(repr, self.names))
        raise invalid(option, f"{column!r} does not pick one of the columns {listed}")

    def blocks(self, chosen: Sequence[tuple[int, Cutter]]) -> Iterator[Blocks]:
        return _cut(
            ([table[at][1] for at, _ in chosen] for table in self._tables),
            [cutter for _, cutter in chosen],
        )

    def flat_blocks(self, at: int, cutter: Cutter) -> Iterator[Blocks]:
        """The blocks of one column, which if it has lists is read as one long list."""

        def columns() -> Iterator[list[Any]]:
            row, lists = 0, None
            for table in self._tables:
                lists = _lists.as_lists(column := table[at][1], lists is not None)
                parts = [column] if lists is None else _lists.items(lists, self.role, row)
                yield from ([part] for part in parts)
                row += len(column)

        return _cut(columns(), [cutter])


def _cut(parts: Iterator[list[Any]], cutters: list[Cutter]) -> Iterator[Blocks]:
    """Cuts tables that have a column for each cutter. Nulls at the top do not settle a type."""
    rows = 0
    held: list[list[Any]] = []
    while rows < LOOK_AHEAD_ROWS and any(it.allows_nulls and not it.is_settled for it in cutters):
        if (columns := next(parts, None)) is None:
            break
        held.append(columns)
        rows += len(columns[0])
        for cutter, column in zip(cutters, columns, strict=True):
            cutter.look_ahead(column)
    for columns in chain((held.pop(0) for _ in range(len(held))), parts):
        pairs = zip(cutters, columns, strict=True)
        yield from _side_by_side([(cutter.role, zip(cutter.cut(it))) for cutter, it in pairs])


def _side_by_side(sources: Sequence[tuple[str, Iterator[Blocks]]]) -> Iterator[Blocks]:
    """Cuts the blocks of several sources, each with its role, to the same lengths."""
    heads, row = [next(blocks, ()) for _, blocks in sources], 0
    while all(heads):
        rows = min(len(head[0]) for head in heads)
        yield tuple(block.cut(0, rows) for head in heads for block in head)
        row += rows
        for at, (head, (_, blocks)) in enumerate(zip(heads, sources, strict=True)):
            rest = tuple(block.cut(rows, len(block)) for block in head)
            heads[at] = rest if len(rest[0]) else next(blocks, ())
    if any(heads):
        roles = {bool(head): role for head, (role, _) in zip(heads, sources, strict=True)}
        raise InputError(f"row {row}: there are more {roles[True]}s than {roles[False]}s", row=row)


class Rows:
    """The rows of a build, as blocks of the key and then of each value. A row that is to be skipped
    has a null in one of them.

    Opening reads the first block of every column, so the cutters know their types.
    """

    def __init__(
        self, keys: list[Cutter], values: list[Cutter], blocks: Iterator[Blocks], reading: Reading
    ) -> None:
        self._keys, self.values, self._reading = keys, values, reading
        first = next(blocks, None)
        self._blocks = blocks if first is None else chain([first], blocks)
        self.key_type = keys[0].type if len(keys) == 1 else "bytes"
        self.done = self.skipped = 0

    def __iter__(self) -> Iterator[Blocks]:
        width = len(self._keys)
        for blocks in self._blocks:
            key = blocks[0] if width == 1 else _native.joined(blocks[:width], self.done)
            key = _native.lowercased(key) if self._reading.ascii_lowercase else key
            self.done += len(key)
            self.skipped += _native.rows_with_nulls(key, blocks[width:])
            yield key, *blocks[width:]

    def types(self) -> dict[str, Any]:
        """The options that the rows settle."""
        return {"key_type": self.key_type, "columns": [(it.name, it.type) for it in self.values]}

    @classmethod
    def of_keys(
        cls,
        keys: Source,
        key_type: KeyType | None,
        reading: Reading,
        stack: ExitStack,
        role: str = "key",
    ) -> "Rows":
        opened = Opened(with_tuples(keys), role, stack, keeps_lists=True)
        key = _key_cutter(Cutter, role, key_type, None, reading)
        return cls([key], [], opened.flat_blocks(opened.only(), key), reading)

    @classmethod
    def of_table(
        cls,
        table: Source,
        key_columns: list[str | int],
        value_columns: list[str | int],
        key_type: KeyType | None,
        types: Types,
        reading: Reading,
        stack: ExitStack,
    ) -> "Rows":
        opened = Opened(table, "key", stack)
        cells = [opened.position("key_column", column) for column in key_columns]
        if len(cells) == 1:
            keys = [_key_cutter(Cutter, "key", key_type, None, reading)]
        elif key_type == "u64":
            raise invalid("key_column", "several columns make keys of bytes, and not of u64")
        else:
            keys = [_key_cutter(CellCutter, "key", None, opened.names[at], reading) for at in cells]
        positions = [opened.position("value_column", column) for column in value_columns]
        values = _value_cutters([opened.names[at] for at in positions], types, reading)
        chosen = list(zip(cells + positions, keys + values, strict=True))
        blocks = opened.flat_blocks(*chosen[0]) if len(chosen) == 1 else opened.blocks(chosen)
        return cls(keys, values, blocks, reading)

    @classmethod
    def of_sources(
        cls,
        keys: Source,
        values: Source | None,
        key_type: KeyType | None,
        types: Types,
        reading: Reading,
        stack: ExitStack,
        folder: StrPath,
    ) -> "Rows":
        def only(source: Source, cutter: Cutter) -> tuple[str, Iterator[Blocks]]:
            opened = Opened(source, cutter.role, stack, folder)
            return cutter.role, opened.blocks([(opened.only(), cutter)])

        if values is None:
            # It refuses options that need values.
            _value_cutters([], types, reading)
            return cls.of_keys(keys, key_type, reading, stack)
        key = _key_cutter(Cutter, "key", key_type, None, reading)
        sources = [only(with_tuples(keys), key)]
        if isinstance(values, Mapping):
            if values is keys or not values or not all(map(_is_column, values.values())):
                raise WrongTypeError(
                    "the values are a mapping, which yields its keys; give its .values(), or map "
                    "each column's name to a list or an array"
                )
            cutters = _value_cutters([str(name) for name in values], types, reading)
            sources += map(only, values.values(), cutters)
        else:
            opened = Opened(values, "value", stack, folder)
            cutters = _value_cutters(opened.names, types, reading)
            sources.append(("value", opened.blocks(list(enumerate(cutters)))))
        return cls([key], cutters, _side_by_side(sources), reading)


def _is_column(thing: object) -> bool:
    """A mapping is none: a column of `DataFrame.to_dict()` would yield the labels of its rows."""
    is_list = isinstance(thing, Iterable) and not (is_single(thing) or isinstance(thing, Mapping))
    return is_list or is_array(thing)


def _key_cutter(
    kind: type[Cutter], role: str, asked: KeyType | None, name: str | None, reading: Reading
) -> Cutter:
    cure = "give skip_nulls=True to drop such rows" if role == "key" else "drop it"
    allows_nulls, strict = reading.skip_nulls, reading.strict
    return kind(role, asked, name=name, allows_nulls=allows_nulls, null_cure=cure, strict=strict)


def _value_cutters(names: list[str | None], types: Types, reading: Reading) -> list[Cutter]:
    # A lone column's name is not stored.
    stored = names if len(names) != 1 else [None]
    return [
        Cutter(
            "value",
            asked,
            name=name,
            allows_nulls=reading.skip_nulls,
            fill=fill,
            null_cure="give skip_nulls=True or fill_null",
            exact=name in reading.exact,
            strict=reading.strict,
        )
        for name, asked, fill in zip(stored, types(names), reading.fills(names), strict=True)
    ]
