"""Where the time of a run goes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

PHASES = ("material", "assembly", "linear solve", "output", "other")


class Timer:
    """Seconds by phase. Time in a nested phase counts for that phase alone."""

    def __init__(self) -> None:
        self.seconds = dict.fromkeys(PHASES, 0.0)
        self.clock: Callable[[], float] = perf_counter
        self._phase: str | None = None
        self._since = 0.0

    @contextmanager
    def __call__(self, phase: str) -> Iterator[None]:
        outer = self._switch(phase)
        try:
            yield
        finally:
            self._switch(outer)

    def _switch(self, phase: str | None) -> str | None:
        now, outer = self.clock(), self._phase
        if outer is not None:
            self.seconds[outer] += now - self._since
        self._phase, self._since = phase, now
        return outer
