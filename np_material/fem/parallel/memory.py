"""How much memory a solve will need, and whether the machine has it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from np_material.arrays import Integers
from np_material.fem.parallel.agreement import agreed, on_this_node
from np_material.free_memory import own_room, shared_room
from np_material.model.network import Network

# dimension, quadrature points, unknowns and matrix entries for each cell of a large mesh
_CELLS = {
    "triangle": (2, 3, 4, 92),
    "quadrilateral": (2, 9, 8, 256),
    "tetrahedron": (3, 4, 4.3, 360),
    "hexahedron": (3, 27, 24, 4608),
}
_POINT_BYTES = {2: 1400, 3: 3400}  # strain, stress, tangent, secant terms and copies for assembly
# Measured on boxes of up to 600,000 unknowns. Each rank has yet to load the kernel and its forms,
# and a factorization reserves more address space than it fills.
_RANK_BYTES, _RANK_ADDRESSES, _ADDRESSES_PER_BYTE = 6e7, 2e8, 1.2


def solver_need(cell_type: str, cells: float, symmetric: bool = True) -> float:
    """Bytes for the leanest linear solver: the factors in 2D, and multigrid in 3D.

    A 3D body gets factors only where they fit as well.
    """
    dim, _, unknowns, entries = _CELLS[cell_type]
    unknowns *= cells
    if dim == 2:  # nested dissection fills in n·log n entries
        return (1 if symmetric else 2) * 60 * unknowns * math.log2(unknowns + 2)
    return 12 * entries * cells + 500 * unknowns


def memory_need(cell_type: str, cells: float, edges: int = 0, symmetric: bool = True) -> float:
    """An estimate in bytes, for a mesh whose points all have a network of `edges` edges."""
    dim, points, unknowns, entries = _CELLS[cell_type]
    state = _state_bytes(edges) if edges else 200
    each = points * (_POINT_BYTES[dim] + state) + 16 * entries + 200 * unknowns
    return cells * each + solver_need(cell_type, cells, symmetric)


def _state_bytes(edges: int) -> float:
    from np_material.model import pool

    return pool.bytes_per_point(edges)


def pool_need(law: Any, networks: Sequence[Network], index: Integers) -> float:
    """Bytes for the distinct `networks` of a law, and for a point at each entry of `index`."""
    counts = np.bincount(index, minlength=len(networks)).tolist()
    need = 0.0
    for count, network in zip(counts, networks, strict=False):
        if law.is_film:
            from np_material.model.film import pool as film

            need += count * film.bytes_per_point(network) + film.bytes_per_network(law, network)
        else:
            from np_material.model.pool import bytes_per_network

            edges = len(network.edges)
            need += count * _state_bytes(edges) + bytes_per_network(len(network.volume), edges)
    return need


def require_memory(comm: Any, need: float) -> None:
    """Raise a `ValueError` unless `need` bytes, spread evenly over the ranks, fit. Collective."""
    own, neighbours = need / comm.size, len(on_this_node(comm, None))
    with agreed(comm):
        for peak, room in (
            (neighbours * (own + _RANK_BYTES), shared_room()),
            (_ADDRESSES_PER_BYTE * own + _RANK_ADDRESSES, own_room()),
        ):
            if peak > room.size:
                raise ValueError(
                    f"this case needs about {peak / 1e9:,.1f} GB of memory, but {room}: "
                    "use fewer cells or grains, or more ranks and machines"
                )


def fits(comm: Any, need: float) -> bool:
    """Whether `require_memory` would pass. Collective."""
    try:
        require_memory(comm, need)
    except ValueError:
        return False
    return True
