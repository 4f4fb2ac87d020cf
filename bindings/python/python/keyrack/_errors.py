"""The exceptions. Each holds its evidence in attributes, which are None where there is none."""


class Error(Exception):
    """The base of keyrack's exceptions. A file that cannot be read or written raises OSError."""

    def __init__(self, message: str, **evidence: object) -> None:
        super().__init__(message)
        vars(self).update(evidence)


class OptionError(Error, ValueError):
    """An option has a value that cannot be used."""

    option: str | None = None


class InputError(Error, ValueError):
    """A key, a value or a line of a file cannot be used. Rows count from 0, and lines from 1."""

    row: int | None = None
    file: str | None = None
    line: int | None = None
    key: bytes | None = None
    """The key of a repeat, or of a sum that overflows. An integer is given in decimal."""


class NullError(InputError):
    """A key or value is null."""


class WrongTypeError(InputError, TypeError):
    """A key or value is not of a type that the index can hold."""


class _PairError(InputError):
    """Two rows clash. `row`, `file` and `line` are the later one's."""

    first_row: int | None = None
    first_file: str | None = None
    first_line: int | None = None


class RepeatError(_PairError):
    """A key came twice, with duplicates="error" or existing="error"."""


class ConflictError(RepeatError):
    """A key came with two different values."""


class CollisionError(_PairError):
    """Different keys have the same hashes. Another seed cures it."""


class FormatError(Error):
    """The file is not an index, is damaged or cut off, or needs a later release."""

    file: str | None = None
    part: str | None = None
    expected: int | None = None
    found: int | None = None


class ReplacedError(Error):
    """An index is to be opened again by its path, and another build is there now."""

    file: str | None = None


class ClosedError(Error, ValueError):
    """The index was used after `close`."""


class NotStoredError(Error, TypeError):
    """The index was built without what the call needs."""


class InputWarning(UserWarning):
    """The input was read, but may not mean what was intended."""


class OutputWarning(UserWarning):
    """The index is sound, but it could not keep the old one's owner, rights or ids."""
