"""A direct solver whose factors precondition later matrices, for as long as that pays."""

from petsc4py import PETSc

from np_material.fem.solve.linear import petsc_options
from np_material.fem.solve.linear.costs import NEGLIGIBLE, Costs
from np_material.fem.solve.linear.krylov import Goal, Krylov

_STAKE = 0.04  # of each factorization's time may be lost on trying old factors


class KeptFactors(Krylov):
    """Methods are collective.

    Attributes
    ----------
    factorizations : int
    spent : float
        The time of all solves so far, as `Costs` counts it.
    """

    def __init__(self, matrix: PETSc.Mat, prefix: str, symmetric: bool, costs: Costs) -> None:
        super().__init__(matrix, prefix, petsc_options.factorization(symmetric))
        self._exact = PETSc.KSP().create(matrix.comm)
        self._exact.setOptionsPrefix(prefix)
        self._exact.setType("preonly")
        self._exact.setPC(self.ksp.getPC())
        self._factorization = costs.fine.factorization
        self._iteration = costs.fine.substitution + costs.product
        self.factorizations = 0
        self._solves = self._iterations = 0  # with the present factors
        self._stale = True
        self._worth = self._factorization / self._iteration  # in iterations, as is the credit
        self._credit = self._worth / 2

    @property
    def spent(self) -> float:
        return self.factorizations * self._factorization + self.iterations * self._iteration

    def forget(self) -> None:
        """Note that the next matrix will be unlike the last."""
        self._stale = True

    def solve(self, b: PETSc.Vec, x: PETSc.Vec, goal: Goal) -> bool:
        """False if the matrix is singular."""
        if not self._stale and self._credit > 0 and self._factorization > NEGLIGIBLE:
            solved = self.iterate(b, x, goal, 0.7 * self._worth)
            last = self.ksp.getIterationNumber()
            self._credit = min(self._credit + solved * self._worth - last, self._worth)
            if solved:
                self._solves, self._iterations = self._solves + 1, self._iterations + last
                # The mean cost of a solve is least if the factors go once it starts to rise.
                self._stale = last > (self._worth + self._iterations) / self._solves
                return True
        self._credit += _STAKE * self._worth
        pc = self.ksp.getPC()
        pc.setReusePreconditioner(False)
        with self.options.in_force():
            self._exact.solve(b, x)
        pc.setReusePreconditioner(True)
        self.factorizations += 1
        self._solves = self._iterations = 1
        self._stale = self._exact.getConvergedReason() < 0
        return not self._stale

    def destroy(self) -> None:
        self._exact.destroy()
        super().destroy()
