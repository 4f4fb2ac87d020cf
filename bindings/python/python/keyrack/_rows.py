"""Puts keys beside their values, whether they come from one table or from several sources."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from itertools import chain
from typing import Any, TypeAlias

from keyrack._blocks import Cutter
from keyrack._errors import InputError, WrongTypeError
from keyrack._native import Block
from keyrack._options import KeyType, StrPath, ValueType, invalid
from keyrack._tables import Source, Table, is_array, is_single, tables

# Blocks of one length, a column each.
Blocks: TypeAlias = tuple[Block, ...]
# From the names of the value columns to their types, or None where the rows are to settle one.
Types: TypeAlias = Callable[[Sequence[str | None]], list[ValueType | None]]


class Opened:
    """A source whose first table has been read, for the names of its columns."""

    def __init__(
        self, source: Source, role: str, stack: ExitStack, spool: StrPath | None = None
    ) -> None:
        self.role = role
        rest = stack.enter_context(closing(tables(source, role, spool)))
        first: Table = next(rest, [(None, [])])
        self.names = [name for name, _ in first]
        self._tables = chain([first], rest)

    def only(self, cutter: Cutter) -> Iterator[Blocks]:
        """The blocks of a source that must have one column."""
        _require_one(self.names, cutter.role)
        return self.blocks([(0, cutter)])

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
        for table in self._tables:
            names = [name for name, _ in table]
            if names != self.names and max(len(names), len(self.names)) > 1:
                row = chosen[0][1].row
                fault = f"row {row}: the {self.role}s have the columns {names}, not {self.names}"
                raise WrongTypeError(fault, row=row)
            columns = [(cutter.role, zip(cutter.cut(table[at][1]))) for at, cutter in chosen]
            yield from _side_by_side(columns)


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


def blocks(source: Source, cutter: Cutter) -> Generator[Block, None, None]:
    """The blocks of a source that must have one column."""
    with closing(tables(source, cutter.role)) as parts:
        for table in parts:
            _require_one([name for name, _ in table], cutter.role)
            yield from cutter.cut(table[0][1])


def _require_one(names: list[str | None], role: str) -> None:
    if len(names) > 1:
        listed = ", ".join(map(repr, names))
        raise WrongTypeError(f"the {role}s are a table; give one of its columns: {listed}")


class Rows:
    """The rows of a build, as blocks of the key and then of each value.

    Opening reads the first block of every column, so the cutters know their types.
    """

    def __init__(self, key: Cutter, values: list[Cutter], blocks: Iterator[Blocks]) -> None:
        self.key, self.values = key, values
        first = next(blocks, None)
        self._blocks = blocks if first is None else chain([first], blocks)

    def __iter__(self) -> Iterator[Blocks]:
        return self._blocks

    def types(self) -> dict[str, Any]:
        """The options that the rows settle."""
        return {"key_type": self.key.type, "columns": [(it.name, it.type) for it in self.values]}

    @classmethod
    def of_table(
        cls,
        table: Source,
        key_column: str | int,
        value_columns: list[str | int],
        key_type: KeyType | None,
        types: Types,
        stack: ExitStack,
    ) -> "Rows":
        opened, key = Opened(table, "key", stack), Cutter("key", key_type)
        chosen = [(opened.position("key_column", key_column), key)]
        positions = [opened.position("value_column", column) for column in value_columns]
        values = _value_cutters([opened.names[at] for at in positions], types)
        return cls(key, values, opened.blocks([*chosen, *zip(positions, values, strict=True)]))

    @classmethod
    def of_sources(
        cls,
        keys: Source,
        values: Source | None,
        key_type: KeyType | None,
        types: Types,
        stack: ExitStack,
        folder: StrPath,
    ) -> "Rows":
        key = Cutter("key", key_type)
        if values is None:
            return cls(key, _value_cutters([], types), Opened(keys, "key", stack).only(key))
        sources = [("key", Opened(keys, "key", stack, folder).only(key))]
        if isinstance(values, Mapping):
            if values is keys or not values or not all(map(_is_column, values.values())):
                raise WrongTypeError(
                    "the values are a mapping, which yields its keys; give its .values(), or map "
                    "each column's name to a list or an array"
                )
            cutters = _value_cutters([str(name) for name in values], types)
            for cutter, column in zip(cutters, values.values(), strict=True):
                opened = Opened(column, cutter.role, stack, folder)
                sources.append((cutter.role, opened.only(cutter)))
        else:
            opened = Opened(values, "value", stack, folder)
            cutters = _value_cutters(opened.names, types)
            sources.append(("value", opened.blocks(list(enumerate(cutters)))))
        return cls(key, cutters, _side_by_side(sources))


def _is_column(thing: object) -> bool:
    """A mapping is none: a column of `DataFrame.to_dict()` would yield the labels of its rows."""
    is_list = isinstance(thing, Iterable) and not (is_single(thing) or isinstance(thing, Mapping))
    return is_list or is_array(thing)


def _value_cutters(names: list[str | None], types: Types) -> list[Cutter]:
    asked = types(names)
    return [
        Cutter("value", kind, name=name if len(names) > 1 else None)
        for name, kind in zip(names, asked, strict=True)
    ]
