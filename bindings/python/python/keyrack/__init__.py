"""Minimal perfect hash indexes: one small file that gives each of n keys its own id in range(n).

    keyrack.build(["hello", "big", "world"], "words.kr", fingerprint_bits=16)
    index = keyrack.Index("words.kr")
    index.get("hello")

`keyrack.spark` builds from Spark DataFrames.
"""

from keyrack import _native
from keyrack._build import build
from keyrack._errors import (
    ClosedError,
    CollisionError,
    ConflictError,
    Error,
    FormatError,
    InputError,
    InputWarning,
    NotStoredError,
    NullError,
    OptionError,
    OutputWarning,
    RepeatError,
    ReplacedError,
    WrongTypeError,
)
from keyrack._files import FileOptions, build_from_files
from keyrack._index import Index
from keyrack._options import Options
from keyrack._reloading import Reloading
from keyrack._reports import Changes, Progress, Report
from keyrack._update import update, update_from_files

__version__: str = _native.VERSION

__all__ = [
    "Changes",
    "ClosedError",
    "CollisionError",
    "ConflictError",
    "Error",
    "FileOptions",
    "FormatError",
    "Index",
    "InputError",
    "InputWarning",
    "NotStoredError",
    "NullError",
    "OptionError",
    "Options",
    "OutputWarning",
    "Progress",
    "Reloading",
    "RepeatError",
    "ReplacedError",
    "Report",
    "WrongTypeError",
    "build",
    "build_from_files",
    "update",
    "update_from_files",
]
