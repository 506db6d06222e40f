"""Freeing PETSc problems on all ranks at once.

Their destructor is collective, but Python drops an object at different times on different ranks:
the traceback of an error on one rank is enough. So a problem outlives its owner here, until all
ranks have let go.
"""

import weakref
from typing import Any

from mpi4py import MPI

from np_material.fem.parallel.agreement import total

_SAME_RANKS = (MPI.IDENT, MPI.CONGRUENT)
_kept: list[tuple[weakref.ref[Any], MPI.Comm, Any]] = []


def keep(problem: Any, owner: Any, comm: MPI.Comm) -> None:
    """Hold `problem`, which must keep `comm` alive, for `free_abandoned`."""
    _kept.append((weakref.ref(owner), comm, problem))


def free_abandoned(comm: MPI.Comm) -> None:
    """Free the problems of these ranks whose owner is gone on all of them. Collective."""
    ours = [k for k, kept in enumerate(_kept) if comm.Compare(kept[1]) in _SAME_RANKS]
    owners = total(comm, [_kept[k][0]() is not None for k in ours])
    for k, count in zip(ours[::-1], owners[::-1], strict=True):
        if not count:
            del _kept[k]
