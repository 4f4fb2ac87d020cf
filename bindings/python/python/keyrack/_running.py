"""Runs the native part of a build, so that the caller's thread can watch it and stop it."""

import threading
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from keyrack import _native
from keyrack._errors import OutputWarning
from keyrack._reports import Progress, Report

T = TypeVar("T")
R = TypeVar("R", bound=Report)


class Run:
    """One build's settings, and its progress callback, which only the caller's thread calls."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        self.settings = _native.Settings(options)
        self._callback: Callable[[Progress], object] | None = options["progress"]

    def tell(self, progress: Progress) -> None:
        if self._callback is not None:
            self._callback(progress)

    def call(self, work: Callable[[], T]) -> T:
        """Runs a long native call on another thread, so that this one can take Ctrl-C."""
        outcome: Future[T] = Future()
        news: SimpleQueue[Progress | None] = SimpleQueue()
        heard = threading.Semaphore(0)

        def relay(phase: Any, done: int, total: int | None) -> None:
            # The build waits, so that a callback which raises stops it before it replaces a file.
            news.put(Progress(phase=phase, done=done, total=total))
            heard.acquire()

        def run() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)
            news.put(None)

        self.settings.watch(None if self._callback is None else relay)
        try:
            threading.Thread(target=run, name="keyrack build", daemon=True).start()
            while not outcome.done():
                progress = None
                with suppress(Empty):
                    # Not every system interrupts a wait that has no timeout.
                    progress = news.get(timeout=0.05)
                if progress is not None:
                    self.tell(progress)
                    heard.release()
        except BaseException:
            self.settings.stop()
            heard.release()
            # A build that waits for a pipe cannot stop now. It will before it writes anything.
            wait([outcome], timeout=2)
            raise
        self.settings.watch(None)
        return outcome.result()


def reported(figures: Mapping[str, Any], kind: type[R]) -> R:
    """The report of a build that has ended. Its warnings go to the caller's caller."""
    fields = dict(figures)
    for warning in fields.pop("warnings"):
        warnings.warn(warning, OutputWarning, stacklevel=3)
    return kind(**fields)
