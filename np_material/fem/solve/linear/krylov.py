"""A Krylov solver that gives up as soon as it is too slow."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from petsc4py import PETSc

from np_material.fem.solve.linear.petsc_options import Options

_REASONS = PETSc.KSP.ConvergedReason


class Goal(NamedTuple):
    """The residual's norm before and after a linear solve, and the most iterations for it."""

    start: float
    end: float
    iterations: int

    @property
    def digits(self) -> float:
        return math.log10(self.start / self.end)


class Krylov:
    """Flexible GMRES, which asks neither symmetry nor definiteness of matrix or preconditioner.

    Subclasses supply the preconditioner. Methods are collective.

    Attributes
    ----------
    iterations : int
        Of all solves so far.
    """

    def __init__(self, matrix: PETSc.Mat, prefix: str, options: Mapping[str, Any]) -> None:
        self.matrix, self.iterations = matrix, 0
        self.options = Options(prefix, {"ksp_type": "fgmres", "ksp_gmres_restart": 50, **options})
        self.ksp = PETSc.KSP().create(matrix.comm)
        self.ksp.setOptionsPrefix(prefix)
        self.ksp.setOperators(matrix)
        with self.options.in_force():
            self.ksp.setFromOptions()
        self.ksp.setErrorIfNotConverged(False)  # another solver may yet succeed

    def iterate(self, b: PETSc.Vec, x: PETSc.Vec, goal: Goal, budget: float) -> bool:
        """Whether it reaches the goal, at a rate that promises to do so in `budget` iterations."""

        def verdict(ksp: PETSc.KSP, iteration: int, norm: float) -> int:
            if norm <= goal.end:
                return _REASONS.CONVERGED_RTOL
            if not math.isfinite(norm):
                return _REASONS.DIVERGED_NANORINF
            gained = math.log10(goal.start / norm) / goal.digits
            if iteration >= goal.iterations or iteration > budget * max(gained, 1 / 3):
                return _REASONS.DIVERGED_MAX_IT
            return _REASONS.ITERATING

        self.ksp.setConvergenceTest(verdict)
        with self.options.in_force():
            self.ksp.solve(b, x)
        self.iterations += self.ksp.getIterationNumber()
        return bool(self.ksp.getConvergedReason() > 0)

    def destroy(self) -> None:
        self.ksp.destroy()
