"""The material as an `external_function` of dolfinx-external-operator."""

from collections.abc import Callable

import numpy as np

from np_material.adapters.host import HostMaterial
from np_material.arrays import Floats
from np_material.errors import ConvergenceError
from np_material.model.points import Points


class ExternalOperatorMaterial(HostMaterial):
    """The `external_function` of a `FEMExternalOperator` that maps F to the nominal stress P.

    The operator has one operand, ``Identity(d) + grad(u)``, and a quadrature space of shape
    (d, d). The state lives here, so each operator needs its own material.

    Each evaluation advances from the committed state by `dt`, so one after `commit` begins a hold.
    The converged stress stays in the operator's `ref_coefficient`, and in `points.stress`.

    Parameters
    ----------
    model : NetworkPlasticity
    plane_stress : bool
        Otherwise a 2D mesh is in plane strain.
    dt : float
        The next time step in s, and an attribute; `inf` is the rate-independent limit.
        Slip and thermal activation need a finite one.
    temperature, heating : float, optional
        The absolute temperature at its end, and the change ΔT that causes thermal strain, in K;
        attributes too. The first is 293.15 plus the second by default.
    """

    _last: tuple[Floats, tuple, tuple[Floats, Floats]] | None = None

    @property
    def points(self) -> Points:
        """This rank's points, cell by cell with the ghost cells last; none before the first use."""
        return self._points

    def __call__(self, derivatives: tuple[int, ...]) -> Callable[[Floats], Floats]:
        """The function of F (cells, points, d, d) that gives P for (0,), and ∂P/∂F for (1,)."""
        if tuple(derivatives) not in ((0,), (1,)):
            raise ValueError(
                f"derivatives = {derivatives}: the material has one operand and one derivative"
            )
        return lambda F: self._evaluate(F)[derivatives[0]].flatten()

    def _evaluate(self, operand: Floats) -> tuple[Floats, Floats]:
        if operand.shape[2:] not in ((2, 2), (3, 3)):
            raise ValueError(
                f"the operand has shape {operand.shape[2:]}, but must be Identity(d) + grad(u)"
            )
        F = operand.reshape(-1, *operand.shape[2:])
        if self._last and self._last[1] == self._conditions and np.array_equal(self._last[0], F):
            return self._last[2]
        if len(F) and not len(self._points):
            if (abs(F) < 0.1).all():
                raise ValueError("the operand is near 0, but must be Identity(d) + grad(u)")
            self._points = self._model.points(len(F), self._plane_stress)
        if len(F) != len(self._points):
            raise ValueError(
                f"the operand has {len(F)} points, but the state has {len(self._points)}; "
                "give each operator its own material"
            )
        self._last = F.copy(), self._conditions, self._respond(self._points, F)
        return self._last[2]

    def commit(self) -> None:
        """Accept the last evaluation, once the increment has converged.

        Raises
        ------
        ConvergenceError
            If that evaluation failed. The committed state is then unchanged.
        """
        if self._last and np.isnan(self._last[2][0]).any():
            raise ConvergenceError("the last evaluation failed, so there is nothing to commit")
        self._points.commit()
        self._last = None
