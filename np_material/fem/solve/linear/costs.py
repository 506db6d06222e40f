"""What each linear solver should cost on a body, in time and in memory.

The unit of time is what a matrix-vector product spends on one entry, about 1 ns. The weights are
fitted to MUMPS and PETSc on one core. No clock is read, so all ranks and all runs choose alike.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from petsc4py import PETSc

from np_material.fem.meshes.displacement_nodes import Nodes
from np_material.fem.parallel.agreement import total
from np_material.fem.solve.linear.fill import Fill, expected_fill

NEGLIGIBLE = 2e7  # a factorization this cheap is not worth avoiding
_CYCLES = 15  # of multigrid for three digits, with a plastic tangent on well-shaped cells
_WELL_SHAPED = 2.5  # the aspect ratio of the tetrahedra in a cube


@dataclass(frozen=True)
class DirectCosts:
    """The time to factorize and to solve with the factors, and the bytes that these take."""

    factorization: float
    substitution: float
    memory: float

    @classmethod
    def of(cls, fill: Fill, unknowns: float, symmetric: bool) -> Self:
        triangles = 1 if symmetric else 2
        return cls(
            factorization=triangles * (0.06 * fill.operations + 30 * fill.entries),
            substitution=1.5 * fill.entries + 200 * unknowns,
            memory=triangles * 14 * fill.entries,
        )


@dataclass(frozen=True)
class Costs:
    """Of one body's stiffness matrix.

    Attributes
    ----------
    product : float
        The time of a product with it.
    fine, coarse : DirectCosts
        Of the matrix itself, and of that of linear elements on the same cells.
    cycles : float
        The multigrid cycles to expect for three digits. Flat or long cells need more.
    """

    product: float
    fine: DirectCosts
    coarse: DirectCosts
    cycles: float

    @classmethod
    def of(cls, nodes: Nodes, matrix: PETSc.Mat, symmetric: bool) -> Self:
        """Collective."""
        fill, dim = expected_fill(nodes), nodes.mesh.dim
        share = dim * nodes.mesh.domain.topology.index_map(0).size_global / nodes.unknowns
        cut = share * 2  # a cut has one dimension less than the body
        coarse = Fill(fill.entries * cut**2, fill.operations * cut**3)
        return cls(
            product=matrix.getInfo(PETSc.Mat.InfoType.GLOBAL_SUM)["nz_allocated"],
            fine=DirectCosts.of(fill, nodes.unknowns, symmetric),
            coarse=DirectCosts.of(coarse, share * nodes.unknowns, symmetric),
            cycles=_CYCLES * max(_aspect_ratio(nodes) / _WELL_SHAPED, 1),
        )

    @property
    def cycle(self) -> float:
        """The time of one multigrid cycle, with its Krylov iteration."""
        return 4 * self.product + self.coarse.substitution

    @property
    def favour_multigrid(self) -> bool:
        """Whether it should beat factors that serve three solves each."""
        direct = self.fine.factorization / 3 + 3 * self.fine.substitution
        return self.fine.factorization > 5 * NEGLIGIBLE and self.cycles * self.cycle < direct

    @property
    def favour_coarse_factors(self) -> bool:
        """Whether the coarse level's factorization costs less than the cycles that it saves."""
        return self.coarse.factorization < self.cycles * self.cycle / 2


def _aspect_ratio(nodes: Nodes) -> float:
    """The root mean square of the cells' ratios of longest to shortest extent."""
    mesh = nodes.mesh
    arms = (mesh.domain.geometry.x[mesh.corners] - mesh.centres[:, None])[..., : mesh.dim]
    squares = np.linalg.eigvalsh(arms.mT @ arms)
    ratios = squares[:, -1] / np.maximum(squares[:, 0], 1e-16 * squares[:, -1])
    summed, count = total(mesh.comm, [ratios.sum(), len(ratios)])
    return float(np.sqrt(summed / count))
