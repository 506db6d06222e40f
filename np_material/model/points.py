"""Material points with a UMAT-style update."""

import math
from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from np_material.arrays import Floats, as_floats, require
from np_material.model.law import Law
from np_material.model.network import Network
from np_material.model.observables import Observables
from np_material.model.pool_base import KernelPool
from np_material.model.warm_up import pool_class

_IN_PLANE = np.array([1.0, 1.0, 0.0])


def make_pool(
    model: Law,
    networks: Sequence[Network],
    index: ArrayLike,
    plane_stress: bool = False,
    initial_stress: ArrayLike | None = None,
) -> KernelPool:
    """The pool for a law. Only the kernel that it needs is imported, and so compiled."""
    return pool_class(model.is_film)(model, networks, index, plane_stress, initial_stress)


class Points(Observables):
    """n material points of one law; `NetworkPlasticity.points` makes them.

    Every attribute is a copy of the committed state, with the points along its first axis. The
    exception is `pool`: the same points as a solver sees them, in Mandel vectors.
    """

    def __init__(
        self,
        model: Law,
        n: int,
        plane_stress: bool = False,
        initial_stress: ArrayLike | None = None,
    ) -> None:
        if not isinstance(n, Integral) or n < 0:
            raise ValueError(f"n = {n!r}: must be a whole number, 0 or more")
        if not isinstance(plane_stress, bool | np.bool_):
            raise ValueError(f"plane_stress = {plane_stress!r}: must be True or False")
        self.model = model
        self.pool = make_pool(
            model, [model.network], np.zeros(n, int), plane_stress, initial_stress
        )

    def __len__(self) -> int:
        return len(self.pool)

    def __repr__(self) -> str:
        return f"<{len(self)} points of {self.model.network}>"

    def update(
        self,
        F: ArrayLike,
        dt: float = math.inf,
        *,
        heating: float = 0.0,
        temperature: float | None = None,
        out: tuple[Floats, Floats] | None = None,
    ) -> tuple[Floats, Floats]:
        """Stress and tangent after an increment from the committed state, which stays as it is.

        Parameters
        ----------
        F : (n, 3, 3) array
            The deformation gradients. In plane stress, entries with a z index are ignored.
        dt : float
            The increment's duration in s; `inf` is the rate-independent limit.
            Slip and thermal activation have no such limit, and need a finite dt.
        heating : float
            The temperature change ΔT from the stress-free state, in K.
        temperature : float, optional
            The absolute temperature in K, for slip and activation; by default 293.15 + `heating`.
        out : (P, C), optional
            C-contiguous float64 arrays to fill in place of new ones.

        Returns
        -------
        P : (n, 3, 3) array
            The first Piola–Kirchhoff stress in GPa.
        C : (n, 3, 3, 3, 3) array
            C_ijkl = ∂P_ij/∂F_kl in GPa.

        Raises
        ------
        ConvergenceError
            With the points that failed.
        """
        n = len(self)
        F = self._checked(F)
        if not (isinstance(dt, Real) and dt > 0):
            raise ValueError(f"dt = {dt!r}: must be a positive number (inf for slow loading)")
        if not (isinstance(heating, Real) and math.isfinite(heating)):
            raise ValueError(f"heating = {heating!r}: must be a finite number")
        if not (temperature is None or (isinstance(temperature, Real) and temperature > 0)):
            raise ValueError(f"temperature = {temperature!r}: must be a number above 0, in K")
        P, C = self._buffers(out)
        green = self.model.kinematics == "green"
        # The kernel takes sym(F − I) as the strain.
        given = (F.swapaxes(1, 2) @ F + np.eye(3)) / 2 if green else F
        arrays = given.reshape(n, 9), P.reshape(n, 9), C.reshape(n, 9, 9)
        self.pool.solve(*arrays, dt, heating, temperature=temperature)
        if green:
            self._push_forward(F, P, C)
        return P, C

    def _checked(self, given: ArrayLike) -> Floats:
        F = as_floats("F", given, (len(self), 3, 3), finite=False)
        if self.pool.plane_stress and self.model.kinematics == "green":
            F = np.where(np.outer(_IN_PLANE, _IN_PLANE) > 0, F, 0.0)
        if not np.isfinite(F).all():
            used = F[:, :2, :2] if self.pool.plane_stress else F
            require("F", used, np.isfinite(used), "must be finite")
        return F

    def _buffers(self, out: tuple[Floats, Floats] | None) -> tuple[Floats, Floats]:
        shapes = (len(self), 3, 3), (len(self), 3, 3, 3, 3)
        if out is None:
            return np.empty(shapes[0]), np.empty(shapes[1])
        if not isinstance(out, tuple | list) or len(out) != 2:
            raise ValueError("out must be a pair of arrays, (P, C)")
        for k, (array, shape) in enumerate(zip(out, shapes, strict=True)):
            fits = isinstance(array, np.ndarray) and (array.shape, array.dtype) == (shape, float)
            if not (fits and array.flags.c_contiguous and array.flags.writeable):
                raise ValueError(f"out[{k}] must be a writable C-contiguous float64 array {shape}")
        return out

    def _push_forward(self, F: Floats, P: Floats, C: Floats) -> None:
        """Turn the second Piola–Kirchhoff stress and its tangent into P and ∂P/∂F, in place."""
        n = len(self)
        half = (F @ C.reshape(n, 3, 27)).reshape(n, 9, 3, 3)
        np.matmul(F[:, None], half, out=C.reshape(n, 9, 3, 3))
        for i in range(2 if self.pool.plane_stress else 3):
            C[:, i, :, i, :] += P
        P[:] = F @ P

    def commit(self) -> None:
        """Accept the last update."""
        self.pool.commit()

    @property
    def statev(self) -> Floats:
        """The state, a row for each point, all zeros when unloaded; assign it to restore."""
        return self.pool.get_state(0, len(self)).reshape(self._state_shape)

    @statev.setter
    def statev(self, given: ArrayLike) -> None:
        rows = as_floats("statev", given, self._state_shape)
        self.pool.check_state(rows)
        self.pool.set_state(0, len(self), rows.ravel())

    @property
    def _state_shape(self) -> tuple[int, int]:
        return len(self), self.pool.state_size(self.model.network)
