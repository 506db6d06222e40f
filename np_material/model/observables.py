"""What can be read from the committed state of material points, each computed on request."""

import numpy as np
from numpy.typing import NDArray

from np_material.arrays import Floats
from np_material.crystal import mandel
from np_material.model.hardening import PowerHardening
from np_material.model.kernel import observe
from np_material.model.kernel.layout import CONSUMED
from np_material.model.law import Law
from np_material.model.pool import PointPool


class Observables:
    """The read-only attributes of n points with N grains and E edges."""

    model: Law
    pool: PointPool

    @property
    def _v(self) -> Floats:
        return self.pool.v.reshape(len(self.pool), len(self.model.network.edges))

    @property
    def _initial(self) -> Floats:
        return self.model.network.volume / self.model.network.volume.sum()

    def _volumes(self) -> tuple[Floats, Floats]:
        shape = len(self.pool), len(self._initial)
        left, grown = np.empty(shape), np.empty(shape)
        self.pool.run(observe.volumes, left, grown, threaded=False)
        return left, grown

    def _forces(self) -> Floats:
        out = np.empty((3, *self._v.shape))
        self.pool.run(observe.forces, out)
        return out

    @property
    def h(self) -> Floats:
        """(n, E): each boundary's migration distance in µm."""
        return self._v * (self.model.network.volume.sum() / self.model.network.area)

    @property
    def volume(self) -> Floats:
        """(n, N): what is left of each grain, as a fraction of the whole."""
        return self._volumes()[0]

    @property
    def grown_volume(self) -> Floats:
        """(n, N): each grain with the swept regions that have its lattice; rows sum to 1."""
        return self._volumes()[1]

    @property
    def grain_size(self) -> Floats:
        """(n, N): the size distribution, as each grown volume to the power 1/dim, in µm."""
        network = self.model.network
        return (self.grown_volume * network.volume.sum()) ** (1 / network.dim)

    @property
    def consumed(self) -> NDArray[np.bool_]:
        """(n, N): whether no more than 1e-5 of a grain's initial volume is left."""
        return self.volume <= CONSUMED * self._initial

    @property
    def driving_force(self) -> Floats:
        """(n, E): the driving force f, conjugate to v, in GPa."""
        return self._forces()[0]

    @property
    def back_stress(self) -> Floats:
        """(n, E): the back stress b of hardening, in GPa."""
        return self._forces()[1]

    @property
    def locked(self) -> NDArray[np.bool_]:
        """(n, E): whether a boundary will never move again."""
        return self._forces()[2] > 0

    @property
    def heating(self) -> float:
        """The temperature change ΔT from the stress-free state, in K."""
        return self.pool.heating

    @property
    def stress(self) -> Floats:
        """(n, 3, 3): σ in GPa; with Green kinematics, the second Piola–Kirchhoff stress."""
        return mandel.from_vector(self.pool.stress)

    @property
    def strain(self) -> Floats:
        """(n, 3, 3): ε, with its solved z components in plane stress."""
        return mandel.from_vector(self.pool.strain)

    @property
    def plastic_strain(self) -> Floats:
        """(n, 3, 3): Σ v M."""
        return mandel.from_vector(self.pool.plastic_strain)

    @property
    def stiffness(self) -> Floats:
        """(n, 3, 3, 3, 3): ⟨C⟩ in GPa."""
        return mandel.from_matrix(np.linalg.inv(self.pool.records["compliance"][..., :6]))

    @property
    def grain_deformation(self) -> Floats:
        """(n, N, 3, 3): I plus each grain's elastic and thermal strain."""
        network = self.model.network
        compliance = np.linalg.inv(mandel.to_matrix(network.stiffness))
        elastic = mandel.from_vector(np.einsum("pij,nj->npi", compliance, self.pool.stress))
        return np.eye(3) + elastic + self.pool.heating * network.expansion

    @property
    def quasigrain_deformation(self) -> Floats:
        """(n, E, 3, 3): that of the grain whose lattice a swept region has, plus sign(h)·ΔF."""
        network = self.model.network
        lattice = np.where(self._v < 0, *network.edges.T)
        parent = self.grain_deformation[np.arange(len(lattice))[:, None], lattice]
        return parent + np.sign(self._v)[..., None, None] * network.shear

    @property
    def dissipation(self) -> Floats:
        """(n,): the accumulated Σ (φ0·|Δv| + η·Δv²), in GPa."""
        return self.pool.dissipation

    @property
    def helmholtz_energy(self) -> Floats:
        """(n,): elastic energy, hardening energy and the change in grain energy, in GPa.

        The hardening energy is the potential of `PowerHardening`, and otherwise the accumulated
        Σ b·Δv. The unloaded state has none of the three.
        """
        network, law, records = self.model.network, self.model.hardening, self.pool.records
        sigma, (p, q) = self.pool.stress, network.edges.T
        elastic = np.einsum("ni,nij,nj->n", sigma, records["compliance"][..., :6], sigma) / 2
        hardening = records["hardening_work"]
        if isinstance(law, PowerHardening):
            swept = self._initial[np.where(self._v < 0, q, p)]
            shares = abs(self._v) / swept
            hardening = law.modulus / law.exponent * (swept * shares**law.exponent).sum(axis=1)
        return elastic + hardening + self._v @ (network.energy[q] - network.energy[p])

    @property
    def gibbs_energy(self) -> Floats:
        """(n,): the Helmholtz energy minus σ:ε, in GPa."""
        return self.helmholtz_energy - (self.pool.stress * self.pool.strain).sum(axis=1)
