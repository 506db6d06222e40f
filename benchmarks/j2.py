"""The baseline: J2 plasticity in plane stress, as a compiled return with its consistent tangent.

In the basis (σ11 + σ22)/√2, (σ11 − σ22)/√2, √2·σ12 both the stiffness and the yield function are
diagonal, so the return scales each component, and only the plastic multiplier is unknown.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numba import njit

from np_material import NetworkPlasticity
from np_material.arrays import Floats
from np_material.fem.material.elastic import Elastic, ElasticPool
from np_material.model.protocol import IN_PLANE
from np_material.model.threads import spread, thread_count

_R = math.sqrt(0.5)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _update(law, start, stop, strain, plastic, trial, stress, tangent):  # noqa: ANN001, ANN202
    """`plastic` and `trial` hold the plastic strain in the diagonal basis, then the equivalent."""
    young, poisson, strength, hardening = law
    bulk, shear = young / (1 - poisson), young / (1 + poisson)
    for i in range(start, stop):
        a = bulk * (_R * (strain[i, 0] + strain[i, 1]) - plastic[i, 0])
        b = shear * (_R * (strain[i, 0] - strain[i, 1]) - plastic[i, 1])
        c = shear * (strain[i, 5] - plastic[i, 2])
        mean, deviator = 0.5 * a * a, 1.5 * (b * b + c * c)
        limit, q = strength + hardening * plastic[i, 3], math.sqrt(mean + deviator)
        x, f, g, weight = 0.0, 1.0, 1.0, 0.0  # x: the equivalent strain's growth over q
        if q > limit:
            for _ in range(50):  # in terms of 1/q the equation is nearly linear
                error = limit / q - 1 + hardening * x
                if abs(error) < 1e-13:
                    break
                fall = (0.5 * bulk * mean * f**3 + 1.5 * shear * deviator * g**3) / q**3
                x -= error / (limit * fall + hardening)
                f, g = 1 / (1 + 0.5 * bulk * x), 1 / (1 + 1.5 * shear * x)
                q = math.sqrt(mean * f * f + deviator * g * g)
            a, b, c = f * a, g * b, g * c
            stiff = 0.25 * bulk * f * a * a + 2.25 * shear * g * (b * b + c * c)
            weight = 1 / (stiff + hardening * q * q / (1 - hardening * x))
        trial[i, 0] = plastic[i, 0] + 0.5 * x * a
        trial[i, 1] = plastic[i, 1] + 1.5 * x * b
        trial[i, 2] = plastic[i, 2] + 1.5 * x * c
        trial[i, 3] = plastic[i, 3] + x * q
        stress[i, 0], stress[i, 1], stress[i, 5] = _R * (a + b), _R * (a - b), c
        k, m = bulk * f, shear * g
        n = (_R * (0.5 * k * a + 1.5 * m * b), _R * (0.5 * k * a - 1.5 * m * b), 1.5 * m * c)
        tangent[i, 0, 0] = 0.5 * (k + m) - weight * n[0] * n[0]
        tangent[i, 1, 1] = 0.5 * (k + m) - weight * n[1] * n[1]
        tangent[i, 5, 5] = m - weight * n[2] * n[2]
        tangent[i, 0, 1] = tangent[i, 1, 0] = 0.5 * (k - m) - weight * n[0] * n[1]
        tangent[i, 0, 5] = tangent[i, 5, 0] = -weight * n[0] * n[2]
        tangent[i, 1, 5] = tangent[i, 5, 1] = -weight * n[1] * n[2]
    return 0


@dataclass(frozen=True)
class J2:
    """Von Mises plasticity with linear isotropic hardening; all but `poisson` are in GPa."""

    young: float
    poisson: float
    strength: float
    hardening: float

    @classmethod
    def matching(cls, model: NetworkPlasticity, strain: float = 0.04, rate: float = 5e-5) -> Self:
        """With a model's elastic slope, and the line through its tensile curve's later 3/4."""
        pool = model.points(1, plane_stress=True).pool
        target, stress, tangent = np.zeros((1, 6)), np.zeros((1, 6)), np.zeros((1, 6, 6))
        pool.add_elastic_tangent(tangent, 1.0)
        compliance = np.linalg.inv(tangent[0][np.ix_(IN_PLANE, IN_PLANE)])
        curve = []
        for target[0, 0] in np.linspace(0, strain, 41):
            pool.solve(
                target, stress, tangent, strain / 40 / rate, stress_controlled=np.arange(6) > 0
            )
            pool.commit()
            curve.append((pool.plastic_strain[0, 0], stress[0, 0]))
        hardening, strength = np.polyfit(*np.transpose(curve[10:]), 1)
        young = 1 / compliance[0, 0]
        return cls(young, -young * compliance[0, 1], strength, max(hardening, 0.0))

    def pool(self, n: int, plane_stress: bool, initial_stress: Floats) -> "J2Pool":
        if not plane_stress or initial_stress.any():
            raise ValueError("the baseline is for plane stress without residual stress")
        return J2Pool(self, n)


class J2Pool(ElasticPool):
    """The solver's `Pool` for `J2`. Its state is the strain, the stress and the plastic strain."""

    def __init__(self, law: J2, n: int) -> None:
        super().__init__(Elastic.isotropic(law.young, law.poisson), n, True, np.zeros(6))
        self._law = law.young, law.poisson, law.strength, law.hardening
        self._state, self._plastic = np.zeros((n, 16)), np.zeros((n, 4))
        self.strain, self.stress = self._state[:, :6], self._state[:, 6:12]
        self.state_sizes = np.broadcast_to(16, n)

    def solve(
        self,
        target: Floats,
        stress: Floats,
        tangent: Floats,
        dt: float,
        heating: float,
        *,
        temperature: float | None = None,
    ) -> None:
        arrays = target, self._state[:, 12:], self._plastic, stress, tangent
        self._last = target, stress

        def work(thread: int, start: int, stop: int) -> int:
            return _update(self._law, start, stop, *arrays)

        spread(work, 0, len(target), thread_count(len(target)))

    def commit(self) -> None:
        self.strain[:], self.stress[:] = self._last
        self._state[:, 12:] = self._plastic
