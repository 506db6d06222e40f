"""The material as a `umat` of FElupe, which keeps the state and commits it."""

import inspect

import numpy as np

from np_material.adapters.host import HostMaterial
from np_material.arrays import Floats

_SAME = 1e-7  # strains that differ by less belong to one state


class FElupeMaterial(HostMaterial):
    """A constitutive material for `felupe.SolidBody`, whose state variables are `points.statev`.

    Each assembly of the force vector advances from the committed state by `dt`. The solid's
    `evaluate` and `view` give the committed stress.

    Parameters
    ----------
    model : NetworkPlasticity
    plane_stress : bool
        For a two-dimensional `felupe.Field`, which is otherwise in plane strain.
    dt : float
        The next time step in s, and an attribute; `inf` is the rate-independent limit.
        Slip and thermal activation need a finite one.
    temperature, heating : float, optional
        The absolute temperature at its end, and the change ΔT that causes thermal strain, in K;
        attributes too. The first is 293.15 plus the second by default.
    """

    _last: tuple[list[Floats], tuple, Floats] | None = None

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
        if _is_post_processing() and (P := self._stored_stress(rows)) is not None:
            return [_trailing(P, trailing), state.copy()]
        P, C = self._respond(self._points, rows)
        if not np.isnan(P).any():
            self._points.commit()
        self._last = [F.copy(), state.copy()], self._conditions, _trailing(C, trailing)
        return [_trailing(P, trailing), _trailing(self._points.statev, trailing)]

    def hessian(self, x: list[Floats]) -> list[Floats]:
        """[∂P/∂F] from [F, old state], shaped (d, d, d, d, points, cells)."""
        last = self._last
        if not (last and last[1] == self._conditions and all(map(np.array_equal, last[0], x))):
            self.gradient(x)
        assert self._last
        return [self._last[2].copy()]

    def _stored_stress(self, F: Floats) -> Floats | None:
        """P (n, d, d) of the points' state, if F (n, d, d) is the deformation that it has."""
        d, green = F.shape[-1], self._model.kinematics == "green"
        known = 2 if self._plane_stress else d
        transposed = F.swapaxes(1, 2)
        strain = (transposed @ F - np.eye(d)) / 2 if green else (transposed + F) / 2 - np.eye(d)
        if not (abs(strain - self._points.strain[:, :d, :d])[:, :known, :known] < _SAME).all():
            return None
        stress = self._points.stress[:, :d, :d]
        return F @ stress if green else stress


def _is_post_processing() -> bool:
    """Whether a solid body asks for the stress for any other purpose than its force vector.

    `evaluate` and `view` pass the same F and state as the first iteration of a hold, in which time
    must pass. Only the callers tell them apart.
    """
    callers, frame = [], inspect.currentframe()
    while frame:
        if frame.f_globals.get("__name__", "").startswith("felupe.mechanics._solidbody"):
            callers.append(frame.f_code.co_name)
        frame = frame.f_back
    return bool(callers) and not any(
        name.endswith(("vector", "matrix", "hessian")) for name in callers
    )


def _leading(array: Floats, rank: int) -> Floats:
    """FElupe's trailing axes as one leading axis."""
    return np.moveaxis(array.reshape(*array.shape[:rank], -1), -1, 0)


def _trailing(array: Floats, shape: tuple[int, ...]) -> Floats:
    return np.ascontiguousarray(np.moveaxis(array, 0, -1)).reshape(*array.shape[1:], *shape)
