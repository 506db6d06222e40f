"""How much memory a solve will need, and whether the machine has it."""

import math
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from np_material.arrays import Integers
from np_material.fem.parallel.agreement import agreed, on_this_node
from np_material.model.network import Network

# dimension, quadrature points, unknowns and matrix entries for each cell of a large mesh
_CELLS = {
    "triangle": (2, 3, 4, 92),
    "quadrilateral": (2, 9, 8, 256),
    "tetrahedron": (3, 4, 4.3, 360),
    "hexahedron": (3, 27, 24, 4608),
}
_POINT_BYTES = {2: 1400, 3: 3400}  # strain, stress, tangent, secant terms and copies for assembly
DIRECT_LIMIT = 200_000  # unknowns; larger 3D problems get a Krylov solver


def memory_need(cell_type: str, cells: float, edges: int = 0) -> float:
    """An estimate in bytes, for a mesh whose points all have a network of `edges` edges."""
    dim, points, unknowns, entries = _CELLS[cell_type]
    unknowns *= cells
    if dim == 2:  # nested dissection fills in n·log n entries in 2D, and n^(4/3) in 3D
        solver = 60 * unknowns * math.log2(unknowns + 2)
    elif unknowns <= DIRECT_LIMIT:
        solver = 200 * unknowns ** (4 / 3)
    else:
        solver = 24 * entries * cells
    state = _state_bytes(edges) if edges else 200
    return cells * (points * (_POINT_BYTES[dim] + state) + 16 * entries) + 200 * unknowns + solver


def _state_bytes(edges: int) -> float:
    from np_material.model import pool

    return pool.bytes_per_point(edges)


def pool_need(networks: Sequence[Network], index: Integers) -> float:
    """Bytes for the distinct `networks`, and for a point at each entry of `index`."""
    if not networks:
        return 0.0
    from np_material.model import pool

    counts = np.bincount(index, minlength=len(networks))
    return sum(
        count * pool.bytes_per_point(len(network.edges))
        + pool.bytes_per_network(len(network.volume), len(network.edges))
        for count, network in zip(counts.tolist(), networks, strict=True)
    )


def _group_limits() -> list[int]:
    """The memory limits of this process's control groups: a container's, or a batch job's."""
    files = []
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controller, name = line.split(":", 2)
            if controller in ("", "memory"):
                group = Path("/sys/fs/cgroup", controller, name.lstrip("/"))
                limit = "memory.limit_in_bytes" if controller else "memory.max"
                files += [folder / limit for folder in (group, *group.parents)]
    limits = []
    for file in files:
        with suppress(OSError, ValueError):
            limits.append(int(file.read_text()))
    return limits


def available_memory() -> int:
    """The bytes that this machine can still give."""
    free = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    with suppress(OSError, IndexError):
        free = 1024 * int(Path("/proc/meminfo").read_text().split("MemAvailable:")[1].split()[0])
    return min([free, *_group_limits()])


def require_memory(comm: Any, need: float) -> None:
    """Raise a `ValueError` unless `need` bytes, spread evenly over the ranks, fit. Collective."""
    here = need * len(on_this_node(comm, None)) / comm.size
    with agreed(comm):
        if here > (free := available_memory()):
            raise ValueError(
                f"this case needs about {here / 1e9:,.1f} GB of memory on a machine that has "
                f"{free / 1e9:,.1f} GB free: use fewer cells or grains, or more machines"
            )
