"""What the adapters share: points that take a host's 2×2 or 3×3 deformation gradients."""

import math
import warnings

import numpy as np

from np_material.arrays import Floats
from np_material.errors import ConvergenceError
from np_material.model.plasticity import NetworkPlasticity
from np_material.model.points import Points


def check_model(model: NetworkPlasticity) -> None:
    if not isinstance(model, NetworkPlasticity):
        raise ValueError(f"model is a {type(model).__name__}, but must be a NetworkPlasticity")


class HostMaterial:
    """A law with the settings of the coming increment, which the hosts do not pass."""

    def __init__(
        self,
        model: NetworkPlasticity,
        plane_stress: bool = False,
        dt: float = math.inf,
        *,
        temperature: float | None = None,
        heating: float = 0.0,
    ) -> None:
        check_model(model)
        self.dt, self.temperature, self.heating = dt, temperature, heating
        self._model, self._plane_stress = model, plane_stress
        self._points = model.points(0, plane_stress)

    @property
    def _conditions(self) -> tuple[float, float | None, float]:
        return self.dt, self.temperature, self.heating

    def _respond(self, points: Points, F: Floats) -> tuple[Floats, Floats]:
        """P (n, d, d) and C (n, d, d, d, d) for F (n, d, d).

        P is NaN if the update fails. The hosts' line searches and cutbacks react to that, and
        under MPI it reaches every rank, whereas an exception would leave the others waiting.
        """
        d = F.shape[-1]
        full = np.tile(np.eye(3), (len(F), 1, 1))
        full[:, :d, :d] = F
        try:
            if not np.isfinite(F).all():
                raise ConvergenceError("the deformation gradient is not finite")
            P, C = points.update(full, self.dt, heating=self.heating, temperature=self.temperature)
        except ConvergenceError as error:
            warnings.warn(f"{error}; the stress is NaN", RuntimeWarning, stacklevel=2)
            P, C = np.full_like(full, np.nan), points.stiffness
        return P[:, :d, :d], C[:, :d, :d, :d, :d]
