"""Agreement between ranks, so that an error or a signal on one never leaves the others waiting."""

import os
import pickle
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Self, TypeVar

import numpy as np
from mpi4py import MPI

from np_material.errors import ConvergenceError

T = TypeVar("T")


def world() -> MPI.Intracomm:
    """The communicator of all ranks."""
    return MPI.COMM_WORLD


def total(comm: MPI.Comm, values: Any, op: MPI.Op = MPI.SUM) -> Any:
    """The sum (or another reduction) of an array over all ranks."""
    result = np.array(values, dtype=np.float64, order="C")
    comm.Allreduce(MPI.IN_PLACE, result, op)
    return result[()]


def _portable(error: Exception) -> Exception:
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")


@contextmanager
def agreed(comm: MPI.Comm) -> Iterator[None]:
    """Raise on every rank an error that the block raises on any. The block must not communicate.

    A fatal error wins over a `ConvergenceError`, and otherwise the lowest rank's does.
    """
    error = None
    try:
        yield
    except Exception as caught:
        error = caught
    severity = 2 if error is None else int(isinstance(error, ConvergenceError))
    severity, rank = divmod(int(total(comm, severity * comm.size + comm.rank, MPI.MIN)), comm.size)
    if severity < 2:
        own = error if rank == comm.rank else None
        shared = comm.bcast(own and _portable(own), root=rank)
        raise own or shared


def on_root(comm: MPI.Comm, function: Callable[..., T], *args: Any) -> T:
    """Call `function` on rank 0, and give all ranks its result or its error."""
    with agreed(comm):
        result = function(*args) if comm.rank == 0 else None
    return comm.bcast(result, root=0)


@contextmanager
def abort_on_bug(comm: MPI.Comm) -> Iterator[None]:
    """End all ranks after an error of a kind on which they may not have agreed."""
    try:
        yield
    except (ValueError, OSError, ConvergenceError):
        raise
    except Exception:
        if comm.size > 1:
            traceback.print_exc()
            sys.stderr.flush()
            comm.Abort(1)
        raise


class StopSignal:
    """A context in which SIGTERM and Ctrl-C ask for an orderly stop instead of ending the rank."""

    def __init__(self, comm: MPI.Comm = MPI.COMM_WORLD) -> None:
        self._comm = comm
        self._received = 0

    def __enter__(self) -> Self:
        numbers = (signal.SIGINT, signal.SIGTERM)
        self._handlers = {number: signal.signal(number, self._receive) for number in numbers}
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _receive(self, number: int, _: object) -> None:
        self._received = number

    def requested(self) -> int:
        """The number of a signal that any rank has received, or 0. Collective."""
        return int(total(self._comm, self._received, MPI.MAX))


def on_this_node(comm: Any, value: T) -> list[T]:
    """`value` from each of the ranks that share this rank's memory."""
    node = comm.Split_type(MPI.COMM_TYPE_SHARED)
    values = node.allgather(value)
    node.Free()
    return values


def share_cores(comm: MPI.Comm) -> int:
    """Give the kernel this rank's share of the cores, unless NUMBA_NUM_THREADS says otherwise."""
    import numba

    if hasattr(os, "sched_getaffinity"):
        cores = os.sched_getaffinity(0)
    else:
        cores = set(range(os.cpu_count() or 1))
    rivals = sum(bool(cores & theirs) for theirs in on_this_node(comm, cores))
    if "NUMBA_NUM_THREADS" not in os.environ:
        numba.set_num_threads(min(max(len(cores) // rivals, 1), numba.get_num_threads()))
    return numba.get_num_threads()
