"""Sending the rows of an array to other ranks, and back."""

import math
from typing import Any, SupportsInt

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

from np_material.arrays import Integers


class Exchange:
    """A fixed route for rows, which arrive sorted by a key.

    Parameters
    ----------
    key : (n,) integer array
        Rows of equal key arrive in the order of their ranks, and then in their own order.
    destination : (n,) integer array, optional
        The rank to which each row goes. If no rank gives it, rows stay and nothing is collective.
    """

    def __init__(self, comm: MPI.Comm, key: Integers, destination: Integers | None = None) -> None:
        self._comm, self.destination = comm, destination
        self._leaving = None
        if destination is not None:
            self._leaving = _sorting(destination)
            self._sent = np.bincount(destination, minlength=comm.size)
            self._received = np.empty_like(self._sent)
            comm.Alltoall(self._sent, self._received)
            key = self._move(_take(key, self._leaving), self._sent, self._received)
        self._arriving = _sorting(key)

    def forward(self, rows: NDArray[Any]) -> NDArray[Any]:
        """The rows that this rank receives; it may be `rows` itself."""
        if self.destination is not None:
            rows = self._move(_take(rows, self._leaving), self._sent, self._received)
        return _take(rows, self._arriving)

    def backward(self, rows: NDArray[Any]) -> NDArray[Any]:
        """The inverse of `forward`."""
        rows = _put(rows, self._arriving)
        if self.destination is not None:
            rows = _put(self._move(rows, self._received, self._sent), self._leaving)
        return rows

    def _move(self, rows: NDArray[Any], sent: Integers, received: Integers) -> NDArray[Any]:
        width = math.prod(rows.shape[1:])
        result = np.empty((received.sum(), *rows.shape[1:]), rows.dtype)
        self._comm.Alltoallv([np.ascontiguousarray(rows), sent * width], [result, received * width])
        return result


def _sorting(key: Integers) -> Integers | None:
    return np.argsort(key, kind="stable") if (np.diff(key) < 0).any() else None


def _take(rows: NDArray[Any], order: Integers | None) -> NDArray[Any]:
    return rows if order is None else rows.take(order, axis=0)


def _put(rows: NDArray[Any], order: Integers | None) -> NDArray[Any]:
    if order is None:
        return rows
    result = np.empty(rows.shape, rows.dtype)
    result[order] = rows
    return result


def in_order(comm: MPI.Comm, ids: Integers) -> Exchange:
    """The route that sorts rows by `ids` (0 or more) across all ranks, each taking a range."""
    count = comm.allreduce(int(ids.max(initial=0)), MPI.MAX) + 1
    return Exchange(comm, ids, ids * comm.size // count)


def extent(comm: Any, count: SupportsInt) -> tuple[int, int]:
    """Where this rank's `count` items start when all ranks' lie end to end, and their total."""
    return comm.exscan(int(count)) or 0, comm.allreduce(int(count))
