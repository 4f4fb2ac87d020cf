"""From a source of keys or of ids to one array of ids."""

from collections.abc import Callable, Iterable
from contextlib import closing
from typing import Any, NamedTuple, TypeAlias

import numpy

from keyrack import _lists
from keyrack._blocks import Cutter
from keyrack._errors import InputError, WrongTypeError
from keyrack._native import Block
from keyrack._tables import Source, likely_rows, only_column, tables, with_tuples

# Writes an id for each row of a block into an array of that length.
Fill: TypeAlias = Callable[[Block, Any], None]


class Entries(NamedTuple):
    """The keys or values that a native call is to read."""

    column: int | None
    """The position of a column of values, or None for the keys."""
    numbers: Block
    """Ids, of which -1 stands for a null, or else rows."""
    are_rows: bool = False


class _Ids:
    """An array that grows."""

    def __init__(self, fill: Fill) -> None:
        self._fill, self._ids, self.end = fill, numpy.empty(0, "i8"), 0

    def reserve(self, rows: int) -> None:
        if rows > len(self._ids):
            old, self._ids = self._ids, numpy.empty(max(rows, 2 * len(self._ids)), "i8")
            self._ids[: self.end] = old[: self.end]

    def extend(self, blocks: Iterable[Block]) -> None:
        for block in blocks:
            self.reserve(end := self.end + len(block))
            self._fill(block, self._ids[self.end : end])
            self.end = end

    def finish(self) -> Any:
        self._ids.resize(self.end, refcheck=False)
        return self._ids


def ids_of(source: Source, cutter: Cutter, fill: Fill) -> Any:
    """A NumPy array with an id for each row, or for a column of lists an Arrow array of lists."""
    ids, rows, likely = _Ids(fill), 0, likely_rows(source)
    # Of each table of lists: the length of each list, or -1 for a null.
    lengths: list[Any] = []
    with closing(tables(with_tuples(source), cutter.role, keeps_lists=True)) as parts:
        for table in parts:
            column = only_column(table, cutter.role)
            lists = _lists.as_lists(column, bool(lengths))
            if lists is None and not lengths:
                ids.reserve(likely)
                ids.extend(cutter.cut(column))
            elif lists is None or (rows and not lengths):
                fault = f"row {rows}: only some of the {cutter.role}s are in lists"
                raise WrongTypeError(fault, row=rows)
            else:
                lengths.append(_lists.lengths(lists))
                sizes = lengths[-1].clip(0)
                # The later rows are taken to be like these. Room that is never used costs nothing.
                later = min(max(likely - rows - len(sizes), 0), 64 * len(sizes))
                ids.reserve(ids.end + int(sizes.sum() * (1 + 1.25 * later / max(len(sizes), 1))))
                _extend_by_lists(ids, cutter, lists, sizes, rows)
            rows += len(column)
    return list_array(numpy.concatenate(lengths), ids.finish()) if lengths else ids.finish()


def _extend_by_lists(ids: _Ids, cutter: Cutter, lists: Any, sizes: Any, first_row: int) -> None:
    first_item = ids.end
    for column in _lists.items(lists, cutter.role, first_row):
        try:
            ids.extend(cutter.cut(column))
        except InputError as error:
            if error.row is None:
                raise
            # The cutter has counted items, and not rows.
            at = int(sizes.cumsum().searchsorted(error.row - first_item, "right"))
            item, row = error.row - first_item - sizes[:at].sum(), first_row + at
            fault = str(error).partition(": ")[2]
            raise type(error)(f"row {row}, item {item}: {fault}", row=row) from None


def list_array(lengths: Any, items: Any) -> Any:
    """An Arrow array of lists of so many items each, with a null for a length of -1."""
    import pyarrow

    offsets = numpy.zeros(len(lengths) + 1, "i8")
    numpy.cumsum(lengths.clip(0), out=offsets[1:])
    nulls = pyarrow.array(lengths < 0) if lengths.min(initial=0) < 0 else None
    return pyarrow.LargeListArray.from_arrays(offsets, items, mask=nulls)
