"""The material as a `umat` of FElupe, which keeps the state and commits it."""

import numpy as np

from np_material.adapters.host import HostMaterial
from np_material.arrays import Floats


class FElupeMaterial(HostMaterial):
    """A constitutive material for `felupe.SolidBody`, whose state variables are `points.statev`.

    Parameters
    ----------
    model : NetworkPlasticity
    plane_stress : bool
        For a two-dimensional `felupe.Field`, which is otherwise in plane strain.
    dt : float
        The next time step in s, and an attribute; `inf` is the rate-independent limit.
    """

    _last: tuple[list[Floats], float, Floats] | None = None

    @property
    def x(self) -> list[Floats]:
        """F and the state of an unloaded point, from which FElupe takes their shapes."""
        return [np.eye(3), np.zeros(self._points.statev.shape[1])]

    def gradient(self, x: list[Floats]) -> list[Floats]:
        """[P, new state] from [F, old state]: (d, d, points, cells) and (k, points, cells)."""
        if len(x) != 2 or x[0].shape[:2] not in ((2, 2), (3, 3)):
            raise ValueError("the material needs a field container with the displacement alone")
        F, state = x
        trailing = F.shape[2:]
        rows = _leading(F, 2)
        if len(self._points) != len(rows):
            self._points = self._model.points(len(rows), self._plane_stress)
        self._points.statev = _leading(state, 1)
        P, C = self._respond(self._points, rows)
        if not np.isnan(P).any():
            self._points.commit()
        self._last = [F.copy(), state.copy()], self.dt, _trailing(C, trailing)
        return [_trailing(P, trailing), _trailing(self._points.statev, trailing)]

    def hessian(self, x: list[Floats]) -> list[Floats]:
        """[∂P/∂F] from [F, old state], shaped (d, d, d, d, points, cells)."""
        last = self._last
        if not (last and last[1] == self.dt and all(map(np.array_equal, last[0], x))):
            self.gradient(x)
        assert self._last
        return [self._last[2].copy()]


def _leading(array: Floats, rank: int) -> Floats:
    """FElupe's trailing axes as one leading axis."""
    return np.moveaxis(array.reshape(*array.shape[:rank], -1), -1, 0)


def _trailing(array: Floats, shape: tuple[int, ...]) -> Floats:
    return np.ascontiguousarray(np.moveaxis(array, 0, -1)).reshape(*array.shape[1:], *shape)
