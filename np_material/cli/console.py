"""What the user sees: notes, warnings, errors and progress, each from one rank only."""

import logging
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any, TextIO

from np_material.case.mpirun import is_first_rank as is_first_rank


def say(text: str) -> None:
    """Print a line of ordinary output."""
    _write(text, sys.stdout)


def complain(text: str) -> None:
    """Print a warning or an error."""
    _write(text, sys.stderr)


def _write(text: str, stream: TextIO) -> None:
    if is_first_rank():
        encoding = stream.encoding or "utf-8"
        try:
            print(text.encode(encoding, "replace").decode(encoding), file=stream, flush=True)
        except OSError:  # a closed pipe or a full log must not end a long run, nor fail it at exit
            with Path(os.devnull).open("w") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage())


@contextmanager
def reporting() -> Iterator[None]:
    """Show the package's log, and each warning once, without the place in the source."""
    seen = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            complain(f"warning: {message}")

    log, notes = logging.getLogger("np_material"), _Notes()
    log.setLevel(logging.INFO)
    log.addHandler(notes)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = show
            yield
    finally:
        log.removeHandler(notes)


@contextmanager
def progress() -> Iterator[Callable[[float, str], None]]:
    """Gives a function to call with the share that is done and a note.

    A terminal shows a bar. A log file, or mpirun's pipe, gets a line now and then.
    """
    if not sys.stdout.isatty() or not is_first_rank():
        yield _Lines()
        return
    from rich import progress as rich

    note = rich.TextColumn("{task.description}", markup=False)
    columns = rich.BarColumn(20), rich.TaskProgressColumn(), rich.TimeElapsedColumn(), note
    bar = rich.Progress(*columns, refresh_per_second=2, transient=True)
    task = bar.add_task("", total=1)

    def advance(done: float, text: str) -> None:
        bar.start()
        bar.update(task, completed=done, description=text)

    try:
        yield advance
    finally:
        bar.stop()


class _Lines:
    """Lines at intervals that grow from a second to a minute, so that a long log stays short."""

    def __init__(self) -> None:
        self._start = self._last = time.monotonic()

    def __call__(self, done: float, note: str) -> None:
        now = time.monotonic()
        elapsed = now - self._start
        if done >= 1 or now - self._last >= min(max(1, elapsed / 20), 60):
            self._last = now
            say(f"{done:4.0%}  {timedelta(seconds=round(elapsed))}  {note}")
