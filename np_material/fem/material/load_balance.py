"""Evening out the material's work between ranks.

Yielding gathers in small zones that move as loading goes on, so no partition of the mesh stays
balanced. Redistributing the cells round-robin gives each rank a fair sample of every zone.
Only the state moves; the mesh and the matrix keep their partition.
"""

from itertools import chain, islice, repeat

import numpy as np
from mpi4py import MPI

from np_material.fem.material.cell_points import CellPoints
from np_material.fem.parallel.agreement import total

LIMIT = 0.1  # with more, two ranks would hardly be 1.8 times as fast as one
SHORTEST_SAMPLE = 0.1  # s of material work; a shorter time says little, and leaves little to gain
PARTNERS = 32  # the most ranks that one rank deals to


def imbalance(points: CellPoints) -> float:
    """By what share the busiest rank's time in the material exceeds the mean. Collective."""
    mean = total(points.comm, points.busy) / points.comm.size
    return float(total(points.comm, points.busy, MPI.MAX) / mean - 1) if mean else 0.0


def needs_dealing(points: CellPoints) -> bool:
    """Whether the cells are still with their owners, and the imbalance is past the limit."""
    if points.comm.size == 1 or points.route.destination is not None:
        return False
    return total(points.comm, points.busy, MPI.MAX) > SHORTEST_SAMPLE and imbalance(points) > LIMIT


def dealt(points: CellPoints) -> CellPoints:
    """A copy of `points`, which their owners host, redistributed round-robin. Collective.

    Raises a `ValueError` if there is no memory for the copy.
    """
    comm = points.comm
    partners = min(comm.size, PARTNERS)
    turn = points.route.backward(np.arange(len(points.hosted_ids))) % partners
    hosts = (comm.rank + turn * comm.size // partners) % comm.size
    copy = CellPoints(points.mesh, points.materials, points.per_cell, points.plane_stress, hosts)

    hosts = points.route.forward(hosts)
    places = points.route.forward(copy.route.backward(np.arange(len(copy.hosted_ids))))
    chunks = list(points.chunks())
    rounds = comm.allreduce(len(chunks), MPI.MAX)
    for start, stop in islice(chain(chunks, repeat((0, 0))), rounds):
        states = points.get_states(start, stop) if stop else []
        parcels: list[tuple[int, list] | None] = [None] * comm.size
        for host in np.unique(hosts[start:stop]):
            cells = np.flatnonzero(hosts[start:stop] == host)  # they arrive side by side
            parcels[host] = (places[start + cells[0]], [states[cell] for cell in cells])
        for place, received in filter(None, comm.alltoall(parcels)):
            copy.set_states(place, received)
    return copy
