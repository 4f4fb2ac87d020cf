"""Columns of lists, such as the tokens of each row's text."""

from collections.abc import Iterator
from contextlib import closing
from typing import Any

from keyrack._errors import WrongTypeError
from keyrack._tables import (
    ARRAY_ROWS,
    OBJECT_ROWS,
    has_pyarrow,
    is_a,
    is_array,
    is_null,
    only_column,
    tables,
)

_ARROW_LISTS = "ListType", "LargeListType", "FixedSizeListType", "ListViewType", "LargeListViewType"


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

    if isinstance(lists, list):
        each = (len(cell) if hasattr(cell, "__len__") else -1 for cell in lists)
        return numpy.fromiter(each, "i8", len(lists))
    return pyarrow.compute.list_value_length(lists).fill_null(-1).to_numpy()


def items(lists: Any, role: str, first_row: int) -> Iterator[Any]:
    """The items of all the lists, as columns. A null list has none."""
    if isinstance(lists, list):
        yield from _items_of_cells(lists, role, first_row)
        return
    import pyarrow.compute

    flat = pyarrow.compute.list_flatten(lists)
    for start in range(0, max(len(flat), 1), ARRAY_ROWS):
        yield flat[start : start + ARRAY_ROWS]


def _items_of_cells(cells: list[Any], role: str, first_row: int) -> Iterator[Any]:
    """Joins short cells into runs, as a block for each would cost far more than its few items."""
    run: list[Any] = []
    for row, cell in enumerate(cells, first_row):
        if isinstance(cell, list):
            run += cell
        elif _is_short_and_plain(cell):
            run += cell.tolist()
        elif is_array(cell):
            yield run
            run = []
            with closing(tables(cell, role)) as parts:
                yield from (only_column(table, role) for table in parts)
        elif not is_null(cell):
            fault = f"row {row}: the {role} is not in a list, like those before it"
            raise WrongTypeError(fault, row=row)
        if len(run) >= OBJECT_ROWS:
            yield run
            run = []
    yield run


def _is_short_and_plain(cell: Any) -> bool:
    """Whether it is a short NumPy array whose items mean the same as Python's objects."""
    is_numpy = type(cell).__name__ == "ndarray"
    return is_numpy and cell.ndim == 1 and cell.dtype.kind in "OUiu" and len(cell) < 1000
