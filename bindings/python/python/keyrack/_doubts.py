"""Warnings about input that was read, but may not mean what was intended."""

import sys
import warnings
from collections.abc import ItemsView, Mapping
from typing import Any

from keyrack._errors import InputError, InputWarning

# The control characters, less those of white space.
_CONTROLS = frozenset([*range(32), 127]) - frozenset(b"\t\n\v\f\r")
_SAMPLE_BYTES = 16 << 10


def tell(doubt: str, strict: bool) -> None:
    """Warns the first caller outside the package, or under `strict` raises."""
    if strict:
        raise InputError(f"{doubt}; strict=True makes this an error")
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("keyrack."):
        frame, level = frame.f_back, level + 1
    warnings.warn(doubt, InputWarning, stacklevel=level)


def of_sources(keys: Any, values: Any) -> str | None:
    """What is doubtful about pairing these keys and values by position, if anything."""
    if isinstance(keys, Mapping) and values is None and any(it is not None for it in keys.values()):
        return (
            "the keys are a mapping, and its values are not stored; give values=mapping.values() "
            "to store them, or mapping.keys() to leave them out"
        )
    if isinstance(keys, ItemsView):
        return (
            "the keys are a mapping's items, and each pair becomes one key; give mapping.keys() "
            "and values=mapping.values(), or a list of the pairs"
        )
    sources = list(values.values()) if isinstance(values, Mapping) else [values]
    if any(isinstance(it, set | frozenset) and it is not keys for it in sources):
        return (
            "the values are a set, which has no order, so keys get them at random; give a list in "
            "the order of the keys"
        )
    if sum(map(_is_query, [keys, *sources])) > 1:
        return (
            "two queries are paired by position, but each runs by itself and may give its rows in "
            "another order; give one query, with key_column and value_column"
        )
    return None


def _is_query(source: object) -> bool:
    """Polars, DuckDB, Spark, DataFusion and Dask can explain a query, and Ibis can compile one."""
    return hasattr(type(source), "explain") or hasattr(type(source), "compile")


def may_be_cut(strings: Any) -> bool:
    """Whether a contiguous array of NumPy's type S has binary strings that end before its width.

    NumPy cannot tell a string's last NULs from padding. Text has none to lose: in UTF-8 it has a
    few kinds of control character at most, as separators, and in other encodings none.
    """
    width = strings.dtype.itemsize
    if strings.view("u1")[width - 1 :: width].all():
        return False
    sample = b" ".join(strings[: 1 + _SAMPLE_BYTES // width].tolist())
    controls = len(_CONTROLS.intersection(sample))
    try:
        sample.decode()
    except UnicodeDecodeError:
        return controls > 0
    return controls > 4
