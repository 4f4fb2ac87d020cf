"""An index that a service can replace while its threads look keys up."""

import threading
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from keyrack import _native
from keyrack._files import listed
from keyrack._index import Index
from keyrack._options import StrPath


class _Shared(Index):
    __slots__ = ()

    def close(self) -> None:
        """Does nothing, as other threads may be using the index."""


class Reloading:
    """The latest sound index at a path. Threads may share it.

        live = keyrack.Reloading("hosts.kr")
        live.current().get("example.org")  # in each request
        live.reload()                      # when a new file has arrived

    The options are those of `Index`. The first file is verified, like each later one.
    """

    def __init__(
        self,
        path: StrPath,
        *,
        load: bool = False,
        text: bool = False,
        dumps: StrPath | Sequence[StrPath] | None = None,
    ) -> None:
        # Links are not resolved, so a deploy may point one at a new file.
        moved = None if dumps is None else [dump.absolute() for dump in listed(dumps)]
        self._open = partial(_Shared, Path(path).absolute(), load=load, text=text, dumps=moved)
        self._reloading = threading.Lock()
        self._current = self._verified()

    def current(self) -> Index:
        """The index as it is now. Ids differ between builds, so take it once for a whole request.

        It stays valid through any reload, and its file is let go with the last reference to it.
        Closing it does nothing.
        """
        return self._current

    def reload(self) -> bool:
        """Verifies the file at the path and takes it up. Returns whether it is another build.

        If it raises, as with `FormatError` or `OSError`, the current index stays. It reads the
        whole file, but holds up no lookup meanwhile.
        """
        with self._reloading:
            old, self._current = self._current, self._verified()
            return old._checksum != self._current._checksum

    def _verified(self) -> Index:
        index = self._open()
        try:
            index.verify()
        except BaseException:
            # The traceback would keep the file open.
            _native.Index.close(index)
            raise
        return index

    def __repr__(self) -> str:
        return f"<keyrack.Reloading {str(self._current.path)!r}>"
