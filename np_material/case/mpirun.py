"""Running under mpirun, without importing MPI where there is no need for it."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from importlib.util import find_spec
from threading import current_thread, main_thread
from typing import Any, TypeVar

T = TypeVar("T")


def _from_launcher(*names: str) -> int:
    values = (os.environ.get(name, "") for name in names)
    return next((int(value) for value in values if value.isdigit()), 0)


def is_first_rank() -> bool:
    """Whether this process is the one that talks to the user."""
    if _from_launcher("PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK"):
        return False
    return not sys.modules.get("mpi4py.MPI") or _world().rank == 0


def _world() -> Any:
    """The communicator of all ranks, or None for a process that has no use for MPI."""
    launched = _from_launcher("PMI_SIZE", "OMPI_COMM_WORLD_SIZE")
    many = launched > 1 or "PMIX_RANK" in os.environ
    if not sys.modules.get("mpi4py.MPI") and not (many and find_spec("mpi4py")):
        return None
    from np_material.fem.parallel.agreement import world

    return world()


@contextmanager
def together() -> Iterator[None]:
    """Enter on all ranks. No error in the block then leaves a rank waiting for good."""
    if (comm := _world()) is None:
        yield
        return
    from np_material.fem.parallel.agreement import abort_on_bug

    if comm.size < _from_launcher("PMI_SIZE", "OMPI_COMM_WORLD_SIZE"):
        raise ValueError(
            "this mpirun belongs to another MPI than DOLFINx does, so the ranks cannot find each "
            f"other; use the mpirun of this Python environment ({sys.prefix})"
        )
    # A rank that waits inside MPI never sees a KeyboardInterrupt, so a signal must end it outright.
    with abort_on_bug(comm), on_stop_signals(signal.SIG_DFL) if comm.size > 1 else nullcontext():
        yield


@contextmanager
def on_stop_signals(handler: Any) -> Iterator[None]:
    """Let `handler` take Ctrl-C and SIGTERM during the block."""
    numbers = (signal.SIGINT, signal.SIGTERM) if current_thread() is main_thread() else ()
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier or signal.SIG_DFL)


def on_each(function: Callable[..., T], *args: Any) -> T:
    """Call a function that does not communicate; an error on any rank is raised on all."""
    if (comm := _world()) is None:
        return function(*args)
    from np_material.fem.parallel.agreement import agreed

    with agreed(comm):
        return function(*args)


def on_first(function: Callable[..., object], *args: Any) -> None:
    """Call a function on the first rank only; its error is raised on all."""
    on_each(lambda: is_first_rank() and function(*args))


def from_first(function: Callable[..., T], *args: Any) -> T:
    """As `on_first`, and all ranks get what the function returns."""
    if (comm := _world()) is None:
        return function(*args)
    from np_material.fem.parallel.agreement import on_root

    return on_root(comm, function, *args)


def require_dolfinx(what: str) -> None:
    """Say what to install, if `what` cannot run here."""
    if not all(find_spec(name) for name in ("dolfinx", "petsc4py", "mpi4py")):
        raise ValueError(
            f"{what} needs DOLFINx, which is not installed. On x86-64 Linux with Python 3.12 or "
            'newer: pip install "np-material[fem]". Elsewhere, install np-material beside '
            "conda-forge's fenics-dolfinx 0.11."
        )
