"""Running the kernel on several threads, as many as `numba.get_num_threads()` says."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache

import numba

_GRAIN = 128  # a thread that gets fewer points costs more to wake than it saves
_SHARES = 64  # for each thread; yielding gathers in zones, so ranges go to whoever is free


@cache
def _executor(process: int) -> ThreadPoolExecutor:
    """One pool for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(os.cpu_count(), "np-material")


def thread_count(points: int) -> int:
    return 1 if points < 2 * _GRAIN else min(numba.get_num_threads(), points // _GRAIN)


def spread(work: Callable[[int, int, int], int], start: int, stop: int, threads: int) -> int:
    """The sum of work(thread, first, last) over ranges that cover start to stop."""
    if threads == 1:
        return work(0, start, stop)
    size = max(4 * _GRAIN, (stop - start) // (_SHARES * threads))
    size = min(size, -(-(stop - start) // threads))
    firsts = iter(range(start, stop, size))

    def drain(thread: int) -> int:
        return sum(work(thread, first, min(first + size, stop)) for first in firsts)

    others = [_executor(os.getpid()).submit(drain, thread) for thread in range(1, threads)]
    try:
        return drain(0) + sum(other.result() for other in others)
    finally:
        wait(others)  # after Ctrl-C too, no thread may go on writing
