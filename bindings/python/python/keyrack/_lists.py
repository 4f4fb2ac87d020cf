"""Columns of lists, such as the tokens of each row's text."""

from collections.abc import Iterator
from contextlib import closing
from functools import reduce
from operator import iadd
from typing import Any

from keyrack._errors import WrongTypeError
from keyrack._tables import (
    ARRAY_ROWS,
    has_pyarrow,
    is_a,
    is_array,
    is_null,
    only_column,
    tables,
)

_ARROW_LISTS = "ListType", "LargeListType", "FixedSizeListType", "ListViewType", "LargeListViewType"
# The items of so many cells are joined, as a block for each would cost far more than its few items.
CELLS = 512


def as_lists(column: Any, follows_lists: bool) -> Any | None:
    """A column of lists as Arrow's or as a list of its cells, or None if it is any other column.

    Objects that are all null are taken for lists if they follow some.
    """
    if isinstance(column, list):
        return None
    if is_a(column, "pyarrow", "Array", "ChunkedArray"):
        is_list = is_a(column.type, "pyarrow", *_ARROW_LISTS)
        return column if is_list and not is_a(column.type, "pyarrow", "MapType") else None
    dtype = getattr(column, "dtype", None)
    if is_a(dtype, "pandas", "ArrowDtype"):
        return as_lists(getattr(column, "array", column).__arrow_array__(), follows_lists)
    if is_a(dtype, "polars", "List", "Array"):
        return _of_polars(column)
    # Each library has a name of its own for the type of Python's objects.
    if str(dtype).lower() != "object":
        return None
    first: Any = next((cell for cell in column if not is_null(cell)), [] if follows_lists else None)
    if not (isinstance(first, list) or is_array(first)):
        return None
    return column.to_list() if hasattr(column, "to_list") else column.tolist()


def _of_polars(series: Any) -> Any:
    import polars

    # Arrow has no integers of 128 bits.
    if not has_pyarrow() or is_a(series.dtype.inner, "polars", "Int128", "UInt128"):
        return series.to_list()
    # For the older layout of strings, Polars would convert the whole column for each slice of it.
    return series.to_arrow(compat_level=polars.CompatLevel.newest())


def lengths(lists: Any) -> Any:
    """A NumPy array of the length of each list, with -1 for a null."""
    import numpy
    import pyarrow.compute

    if not isinstance(lists, list):
        return pyarrow.compute.list_value_length(lists).fill_null(-1).to_numpy()
    try:
        return numpy.fromiter(map(len, lists), "i8", len(lists))
    except TypeError:
        return numpy.array([len(cell) if hasattr(cell, "__len__") else -1 for cell in lists], "i8")


def items(lists: Any, role: str, first_row: int) -> Iterator[Any]:
    """The items of all the lists, as columns. A null list has none."""
    if isinstance(lists, list):
        for start in range(0, len(lists), CELLS):
            yield from _items_of_cells(lists[start : start + CELLS], role, first_row + start)
        return
    import pyarrow.compute

    flat = pyarrow.compute.list_flatten(lists)
    for start in range(0, max(len(flat), 1), ARRAY_ROWS):
        yield flat[start : start + ARRAY_ROWS]


def _items_of_cells(cells: list[Any], role: str, first_row: int) -> Iterator[Any]:
    if (run := _joined(cells)) is None:
        run = _joined([cell for cell in cells if not _has_no_items(cell)])
    if run is not None:
        yield run
        return
    for row, cell in enumerate(cells, first_row):
        if isinstance(cell, list):
            yield cell
        elif is_array(cell):
            with closing(tables(cell, role)) as parts:
                yield from (only_column(table, role) for table in parts)
        elif not is_null(cell):
            fault = f"row {row}: the {role} is not in a list, like those before it"
            raise WrongTypeError(fault, row=row)


def _has_no_items(cell: Any) -> bool:
    """An empty cell may be of another type than its neighbours."""
    if isinstance(cell, list):
        return not cell
    return cell.size == 0 if is_a(cell, "numpy", "ndarray") else is_null(cell)


def _joined(cells: list[Any]) -> Any | None:
    """One column of the items, if the cells are all lists, or short NumPy arrays of one type."""
    kinds = set(map(type, cells))
    if kinds <= {list}:
        return reduce(iadd, cells, [])
    if len(kinds) > 1 or not is_a(cells[0], "numpy", "ndarray") or hasattr(cells[0], "mask"):
        return None
    import numpy

    # Strings may differ in width.
    is_text = cells[0].dtype.kind == "U" and all(cell.dtype.kind == "U" for cell in cells)
    try:
        is_short = sum(map(len, cells)) <= ARRAY_ROWS
        return numpy.concatenate(cells, casting="safe" if is_text else "no") if is_short else None
    except (TypeError, ValueError):
        return None
