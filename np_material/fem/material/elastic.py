"""Linear elasticity with thermal expansion, for substrates and passivation layers."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from np_material.arrays import Floats, as_floats, frozen
from np_material.crystal import mandel
from np_material.fem.arguments import check_positive
from np_material.model.protocol import OUT_OF_PLANE


@dataclass(frozen=True, eq=False, repr=False)
class Elastic:
    """A linear elastic law; Saint Venant–Kirchhoff under green kinematics.

    Parameters
    ----------
    stiffness : (3, 3, 3, 3) array
        In the sample frame, in GPa.
    expansion : float or (3, 3) array
        Thermal expansion in 1/K.
    """

    stiffness: Floats
    expansion: Floats | float = 0.0

    def __post_init__(self) -> None:
        stiffness = as_floats("stiffness", self.stiffness, (3, 3, 3, 3))
        matrix = mandel.to_matrix(stiffness)
        if abs(stiffness - mandel.from_matrix(matrix.T)).max() > 1e-6 * abs(matrix).max():
            raise ValueError("stiffness must have the major and minor symmetries")
        if np.linalg.eigvalsh(matrix)[0] <= 0:
            raise ValueError("stiffness must be positive definite")
        expansion = as_floats(
            "expansion", self.expansion, (3, 3) if np.ndim(self.expansion) else ()
        )
        object.__setattr__(self, "stiffness", frozen(stiffness))
        tensor = expansion if expansion.ndim else expansion * np.eye(3)
        object.__setattr__(self, "expansion", frozen(tensor))

    def __repr__(self) -> str:
        compliance = np.linalg.inv(mandel.to_matrix(self.stiffness))
        young, poisson = 1 / compliance[0, 0], 0 - compliance[0, 1] / compliance[0, 0]
        return f"Elastic(along x: young={young:.4g} GPa, poisson={poisson:.3g})"

    @classmethod
    def isotropic(cls, young: float, poisson: float, expansion: float = 0.0) -> Self:
        """From Young's modulus in GPa, Poisson's ratio, and the thermal expansion in 1/K."""
        check_positive("young", young)
        if not -1 < as_floats("poisson", poisson, ()) < 0.5:
            raise ValueError(f"poisson = {poisson}: must lie between -1 and 0.5")
        trace = mandel.to_vector(np.eye(3))
        matrix = np.eye(6) + poisson / (1 - 2 * poisson) * np.outer(trace, trace)
        return cls(mandel.from_matrix(young / (1 + poisson) * matrix), expansion)

    def pool(self, n: int, plane_stress: bool, initial_stress: Floats) -> "ElasticPool":
        """n points of this law, for the solver."""
        return ElasticPool(self, n, plane_stress, initial_stress)


class ElasticPool:
    """A `Pool` of elastic points, whose state is their strain and stress."""

    def __init__(self, law: Elastic, n: int, plane_stress: bool, initial_stress: Floats) -> None:
        self._stiffness = mandel.to_matrix(law.stiffness)
        self._compliance = np.linalg.inv(self._stiffness)
        self._solved = OUT_OF_PLANE if plane_stress else []
        given = np.ix_(*2 * [np.setdiff1d(range(6), self._solved)])
        self._tangent = np.zeros((6, 6))
        self._tangent[given] = np.linalg.inv(self._compliance[given])
        self._expansion = mandel.to_vector(np.asarray(law.expansion))
        self._initial_strain = -self._compliance @ initial_stress
        self._state, self._trial = np.zeros((n, 12)), np.zeros((n, 12))
        self.strain, self.stress = self._state[:, :6], self._state[:, 6:]
        self.plastic_strain = self.slip_strain = np.broadcast_to(0.0, (n, 6))
        self.dissipation = np.broadcast_to(0.0, n)
        self.state_sizes = np.broadcast_to(12, n)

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
        eigenstrain = self._initial_strain + heating * self._expansion
        np.matmul(target - eigenstrain, self._tangent, out=stress)
        tangent[:] = self._tangent
        self._trial[:, :6], self._trial[:, 6:] = target, stress
        solved = self._solved
        self._trial[:, solved] = stress @ self._compliance[:, solved] + eigenstrain[solved]

    def commit(self) -> None:
        self._state[:] = self._trial

    def add_elastic_tangent(self, tangent: Floats, factor: float) -> None:
        tangent += factor * self._tangent

    def grain_statistics(self) -> tuple[Floats, Floats]:
        return np.full(len(self._state), np.nan), np.zeros(len(self._state))

    def diameters(self) -> tuple[Floats, Floats]:
        return np.full(len(self._state), np.nan), np.full(len(self._state), np.nan)

    def volumes(self, point: int) -> tuple[Floats, Floats]:
        return np.empty(0), np.empty(0)

    def get_state(self, start: int, stop: int) -> Floats:
        return self._state[start:stop].flatten()

    def set_state(self, start: int, stop: int, flat: Floats) -> None:
        self._state[start:stop] = flat.reshape(-1, self._state.shape[1])
