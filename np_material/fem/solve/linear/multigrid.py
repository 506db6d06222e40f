"""Multigrid whose coarse level is the linear elements on the same cells."""

from typing import Any

import dolfinx
import numpy as np
from dolfinx.fem.petsc import interpolation_matrix
from petsc4py import PETSc

from np_material.fem.solve.linear import petsc_options
from np_material.fem.solve.linear.krylov import Krylov

_SWEEP = {"mg_levels_ksp_type": "richardson", "mg_levels_ksp_max_it": 1, "mg_levels_pc_type": "sor"}
_CYCLE = {
    "pc_type": "mg",
    "pc_mg_levels": 2,
    "pc_mg_type": "kaskade",  # the coarse correction, then one symmetric Gauss-Seidel sweep
    "pc_mg_galerkin": "none",
    **_SWEEP,
}
_ALGEBRAIC = {"ksp_type": "gcr", "ksp_max_it": 2, "ksp_gcr_restart": 2, **_SWEEP}


def rigid_motions(space: dolfinx.fem.FunctionSpace, matrix: PETSc.Mat) -> PETSc.NullSpace:
    """What algebraic multigrid must keep on its coarse levels. Collective."""
    position = matrix.createVecRight()
    dim = position.getBlockSize()
    position.array[:] = space.tabulate_dof_coordinates()[: position.local_size // dim, :dim].ravel()
    return PETSc.NullSpace().createRigidBody(position)


class TwoLevels(Krylov):
    """For one set of `fixed` components of the nodes of `space`. Methods are collective.

    The coarse level is factorized, or gets two iterations with GAMG if it is `algebraic`.
    """

    def __init__(
        self,
        matrix: PETSc.Mat,
        prefix: str,
        symmetric: bool,
        space: dolfinx.fem.FunctionSpace,
        fixed: Any,
        algebraic: bool,
    ) -> None:
        coarse = petsc_options.factorization(symmetric)
        if algebraic:
            coarse = petsc_options.GAMG | _ALGEBRAIC
        super().__init__(matrix, prefix, _CYCLE | petsc_options.prefixed("mg_coarse_", coarse))
        self._symmetric = symmetric
        linear = dolfinx.fem.functionspace(space.mesh, ("Lagrange", 1, fixed.shape[1:]))
        vertices = linear.dofmap.list
        held = np.zeros((vertices.max(initial=-1) + 1, fixed.shape[1]), bool)
        held[vertices] = fixed[space.dofmap.list[:, : vertices.shape[1]]]

        self._interpolation = interpolation_matrix(linear, space)
        self._interpolation.assemble()
        self._held, free = self._interpolation.createVecs()
        free.array[:] = ~fixed.ravel()[: free.local_size]
        self._held.array[:] = held.ravel()[: self._held.local_size]
        self._interpolation.diagonalScale(free, 1 - self._held)

        self._coarse = matrix.ptap(self._interpolation)
        self._coarse.setNearNullSpace(rigid_motions(linear, self._coarse))
        self._finish_coarse()
        pc = self.ksp.getPC()
        pc.setMGInterpolation(1, self._interpolation)
        pc.getMGCoarseSolve().setOperators(self._coarse)

    def update(self) -> None:
        """Bring the coarse level up to date with the matrix."""
        if self._state != self.matrix.stateGet():
            self.matrix.ptap(self._interpolation, result=self._coarse)
            self._finish_coarse()

    def _finish_coarse(self) -> None:
        self._coarse.setDiagonal(self._held, PETSc.InsertMode.ADD_VALUES)
        self._coarse.setOption(PETSc.Mat.Option.SYMMETRIC, self._symmetric)
        self._state = self.matrix.stateGet()

    def destroy(self) -> None:
        super().destroy()
        for part in (self._coarse, self._interpolation, self._held):
            part.destroy()
