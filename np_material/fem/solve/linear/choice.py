"""The linear solver inside Newton's method: the cheapest that fits, and another if that stalls."""

import math
from collections.abc import Mapping
from typing import Any

from petsc4py import PETSc

from np_material.fem.meshes.displacement_nodes import Nodes
from np_material.fem.parallel.agreement import total
from np_material.fem.parallel.memory import fits, require_memory, solver_need
from np_material.fem.solve.linear import petsc_options
from np_material.fem.solve.linear.costs import NEGLIGIBLE, Costs, DirectCosts
from np_material.fem.solve.linear.kept_factors import KeptFactors
from np_material.fem.solve.linear.krylov import Goal
from np_material.fem.solve.linear.multigrid import TwoLevels, rigid_motions

_REASONS = PETSc.KSP.ConvergedReason
_PATIENCE = 10  # times the time lost in a stall is spent on factors, before multigrid gets a retry


class LinearSolver:
    """The context of a Python KSP, whose tolerances it obeys. Methods are collective.

    PETSc holds it for as long as the problem, so it must not refer to the solver or its mesh.

    Parameters
    ----------
    reserved : float
        The bytes that the run needs with the leanest solver.

    Attributes
    ----------
    direct : bool
        Whether the first choice is a factorization.
    factors, multigrid : KeptFactors and TwoLevels, or None until they are needed
    """

    def __init__(self, nodes: Nodes, matrix: PETSc.Mat, symmetric: bool, reserved: float) -> None:
        self._space, self._comm, self._reserved = nodes.space, nodes.comm, reserved
        self._matrix, self._symmetric = matrix, symmetric
        matrix.setOption(PETSc.Mat.Option.SYMMETRIC, symmetric)
        matrix.setOption(PETSc.Mat.Option.SYMMETRY_ETERNAL, True)
        self._costs = costs = Costs.of(nodes, matrix, symmetric)
        self._lean = solver_need(nodes.mesh.cell_type, total(self._comm, len(nodes.of_cells)))

        def has_room(factors: DirectCosts) -> bool:
            extra = factors.memory - self._lean
            return extra <= 0 or fits(self._comm, reserved + extra)

        self.direct = nodes.mesh.dim == 2 or (not costs.favour_multigrid and has_room(costs.fine))
        self._algebraic = not (costs.favour_coarse_factors and has_room(costs.coarse))
        self.factors: KeptFactors | None = None
        self.multigrid: TwoLevels | None = None
        self._fixed: Any = None
        self._retry_at = 0.0

    @property
    def extra_memory(self) -> float:
        """The bytes that the first choice needs beyond the leanest solver."""
        return max(self._costs.fine.memory - self._lean, 0.0) if self.direct else 0.0

    @property
    def exact(self) -> bool:
        """Whether every matrix is factorized, since that costs next to nothing."""
        return self.direct and self._costs.fine.factorization <= NEGLIGIBLE

    def options_for(self, given: Mapping[str, Any], definite: bool) -> dict[str, Any]:
        """Stand aside for the solver that the user's options name, and return its defaults."""
        self.direct = petsc_options.ask_for_factors(given, self.direct)
        if self.extra_memory:  # the estimate may be twice too large
            require_memory(self._comm, self._reserved + self.extra_memory / 2)
        self._matrix.setNearNullSpace(rigid_motions(self._space, self._matrix))
        return petsc_options.named_solver(self.direct, self._symmetric, definite)

    def hold(self, fixed: Any) -> None:
        """Note which components of the nodes are prescribed in the matrices to come."""
        if total(self._comm, self._fixed is None or (fixed != self._fixed).any()):
            self._fixed = fixed
            self._drop_multigrid()
            if self.factors:
                self.factors.forget()

    def solve(self, ksp: PETSc.KSP, b: PETSc.Vec, x: PETSc.Vec) -> None:
        relative, absolute, _, iterations = ksp.getTolerances()
        norm, prefix = b.norm(), ksp.getOptionsPrefix()
        goal = Goal(norm, max(max(relative, 1e-15) * norm, absolute), iterations)
        before = self._iterations()
        if norm <= goal.end or not math.isfinite(norm):
            x.zeroEntries()
            solved = math.isfinite(norm)
        elif self.direct or (self.factors and self.factors.spent < self._retry_at):
            solved = self._by_factors(prefix, b, x, goal)
        else:
            solved = self._by_multigrid(prefix, b, x, goal)
        ksp.setIterationNumber(max(self._iterations() - before, 1))
        ksp.setConvergedReason(_REASONS.CONVERGED_RTOL if solved else _REASONS.DIVERGED_BREAKDOWN)

    def _iterations(self) -> int:
        return sum(solver.iterations for solver in (self.factors, self.multigrid) if solver)

    def _by_factors(self, prefix: str, b: PETSc.Vec, x: PETSc.Vec, goal: Goal) -> bool:
        if not self.factors:
            self.factors = KeptFactors(self._matrix, prefix, self._symmetric, self._costs)
        return self.factors.solve(b, x, goal)

    def _by_multigrid(self, prefix: str, b: PETSc.Vec, x: PETSc.Vec, goal: Goal) -> bool:
        """A stall moves on from an algebraic coarse level to its factors, then to the fine's."""
        costs = self._costs
        if not self.multigrid:
            self.multigrid = TwoLevels(
                self._matrix, prefix, self._symmetric, self._space, self._fixed, self._algebraic
            )
        self.multigrid.update()
        following = costs.coarse if self._algebraic else costs.fine
        last_resort = not (self.factors or fits(self._comm, following.memory))
        budget = min(max(0.7 * following.factorization / costs.cycle, 40), 500)
        budget *= max(goal.digits / 3, 1)
        if self.multigrid.iterate(b, x, goal, math.inf if last_resort else budget):
            return True
        if last_resort:  # Newton's method can do with a rough step
            return bool(self.multigrid.ksp.getResidualNorm() < goal.start / 2)
        if self._algebraic:
            self._algebraic = False
            self._drop_multigrid()
            return self._by_multigrid(prefix, b, x, goal)
        lost = max(self.multigrid.ksp.getIterationNumber(), costs.cycles) * costs.cycle
        if self.factors:
            self.factors.forget()
        solved = self._by_factors(prefix, b, x, goal)
        assert self.factors
        self._retry_at = self.factors.spent + _PATIENCE * lost
        return solved

    def _drop_multigrid(self) -> None:
        if self.multigrid:
            self.multigrid.destroy()
        self.multigrid = None

    def view(self, ksp: PETSc.KSP, viewer: PETSc.Viewer) -> None:
        for solver in filter(None, (self.multigrid, self.factors)):
            solver.ksp.view(viewer)

    def destroy(self, ksp: PETSc.KSP) -> None:
        self._drop_multigrid()
        if self.factors:
            self.factors.destroy()
        self.factors = None
