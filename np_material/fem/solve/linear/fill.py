"""How large the factors of the stiffness matrix will be, from the body's shape.

Nested dissection cuts the body in two, and each half again. The nodes of a cut, and those of
earlier cuts that border its part, form a dense front. A film has short cuts and a block wide ones,
so their factors differ by orders of magnitude at the same number of unknowns.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.fem.meshes.displacement_nodes import Nodes
from np_material.fem.parallel.agreement import total

_BINS = 1024


class Fill(NamedTuple):
    """The entries of a Cholesky factor, and the floating-point operations that find them."""

    entries: float
    operations: float


def expected_fill(nodes: Nodes) -> Fill:
    """From one branch of a dissection by planes, which stands for all others. Collective.

    MUMPS's own counts are within a factor of two for the entries, and of three for the operations.
    """
    comm, dim = nodes.comm, nodes.mesh.dim
    cells, centres = nodes.of_cells, nodes.mesh.centres[:, :dim]
    whole = count = total(comm, len(cells))
    earlier = np.zeros((nodes.owned, 1), bool)
    entries = operations = 0.0
    for level in itertools.count():
        lower = centres < _medians(nodes, centres)
        below, above = (_touched(nodes, cells, side) for side in (lower, ~lower))
        cuts = below & above & ~earlier
        sizes, halves = total(comm, [cuts.sum(axis=0), lower.sum(axis=0)])
        balance = np.minimum(halves, count - halves)
        axis = np.argmin(np.where(balance > 0, (sizes + 1) / np.maximum(balance, 1), np.inf))
        part = (below | above)[:, :1]
        border, inner = dim * total(comm, [(part & earlier).sum(), (part & ~earlier).sum()])
        cut = dim * sizes[axis] if balance[axis] else inner
        entries += whole / count * cut * (cut / 2 + border)
        operations += whole / count * cut * (cut**2 / 3 + cut * border + border**2)
        if not balance[axis]:
            break
        earlier |= cuts[:, axis, None]
        kept = lower[:, axis] == (level < dim)  # into a corner, and then away from the surface
        cells, centres = cells[kept], centres[kept]
        count = total(comm, len(cells))
    return Fill(float(entries), float(operations))


def _medians(nodes: Nodes, x: Floats) -> Floats:
    low, high = nodes.bounds(x)
    width = np.maximum(high - low, 1e-9 * nodes.extent) / (_BINS - 1)
    bins = np.rint((x - low) / width).astype(int)
    below = total(nodes.comm, [np.bincount(b, minlength=_BINS) for b in bins.T]).cumsum(axis=1)
    return low + (abs(below - below[:, -1:] / 2).argmin(axis=1) + 0.5) * width


def _touched(nodes: Nodes, cells: Integers, chosen: Any) -> Any:
    """(owned nodes, dim): whether a node belongs to a cell that is `chosen` in that column."""
    marks = np.zeros(nodes.x.shape)
    for axis, column in enumerate(chosen.T):
        marks[cells[column], axis] = 1
    return nodes.shared(marks, add=True)[: nodes.owned] > 0
