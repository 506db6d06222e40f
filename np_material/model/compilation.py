"""Compiling a kernel before its first use: with a notice, timed, and in one process at a time."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core import event

_log = logging.getLogger(__name__)
_unbooked: list[float] = []


class _NotCached(Exception):
    pass


class _Veto(event.Listener):
    """Stops this thread's first compilation before it starts."""

    def __init__(self) -> None:
        self._thread = threading.get_ident()

    def on_start(self, compilation: Any) -> None:
        if threading.get_ident() == self._thread:
            raise _NotCached

    def on_end(self, compilation: Any) -> None:
        pass


def _is_cached(exercise: Callable[[], None]) -> bool:
    """Only numba can tell whether its cache suits this source, version and processor."""
    try:
        with event.install_listener("numba:compile", _Veto()):
            exercise()
    except _NotCached:
        return False
    return True


@contextmanager
def _turn(folder: str | None, name: str) -> Iterator[bool]:
    """True, under a lock on the cache's folder; or False, once another process has released it."""
    with ExitStack() as stack:
        first = True
        if folder and os.name == "posix":
            import fcntl

            with suppress(OSError):  # some cluster file systems have no locks
                handle = stack.enter_context((Path(folder) / "compiling.lock").open("a+"))
                try:
                    fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    _log.warning("Waiting for another process, which is compiling %s", name)
                    fcntl.flock(handle, fcntl.LOCK_SH)
                    fcntl.flock(handle, fcntl.LOCK_UN)
                    first = False
        yield first


def compile_kernel(name: str, entry: Any, exercise: Callable[[], None]) -> None:
    """Load a kernel from the cache, or compile it while other processes that need it sleep.

    `entry` is any of its entries, and `exercise` calls them all. The notices are warnings, so that
    a script shows them without setting up its log.
    """
    began, folder = time.perf_counter(), entry.stats.cache_path
    if _is_cached(exercise):
        return
    while True:
        with _turn(folder, name) as first:
            if _is_cached(exercise):
                break
            if first:
                later = "Later runs reuse it" if folder else "To keep it, set NUMBA_CACHE_DIR"
                _log.warning("Compiling %s, which may take a minute or two. %s", name, later)
                exercise()
                break
    _unbooked.append(time.perf_counter() - began)


def book_compilation() -> float:
    """The seconds spent on compiling kernels, or on waiting for that, since the last call."""
    seconds = sum(_unbooked)
    _unbooked.clear()
    return seconds
