"""What can be read from the committed state of material points, each computed on request."""

import numpy as np
from numpy.typing import NDArray

from np_material.arrays import Floats
from np_material.crystal import mandel
from np_material.model.film.options import GPA_MICRON, constraint
from np_material.model.hardening import PowerHardening
from np_material.model.kernel.layout import CONSUMED
from np_material.model.law import Law
from np_material.model.network import diameters, shape_of
from np_material.model.pool_base import KernelPool


class Observables:
    """The read-only attributes of n points with N grains and E edges."""

    model: Law
    pool: KernelPool

    @property
    def _v(self) -> Floats:
        return self.pool.positions()

    @property
    def _initial(self) -> Floats:
        return self.model.network.volume / self.model.network.volume.sum()

    def _volumes(self) -> tuple[Floats, Floats]:
        return self.pool.all_volumes(0, len(self.pool))

    @property
    def _compliances(self) -> Floats:
        return np.linalg.inv(mandel.to_matrix(self.model.network.stiffness))

    @property
    def _grain_stress(self) -> Floats:
        return self.pool.stress[:, None] + self.pool.grain_slip()[0]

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
    def diameter(self) -> Floats:
        """(n, N): each grain's equivalent diameter in µm; in the plane for columnar grains."""
        return diameters(
            self.model.network, np.maximum(self.grown_volume, CONSUMED * self._initial)
        )

    @property
    def grain_stress(self) -> Floats:
        """(n, N, 3, 3): each grain's stress in GPa, which differs from σ only with slip."""
        return mandel.from_vector(self._grain_stress)

    @property
    def accumulated_slip(self) -> Floats:
        """(n, N): Γ."""
        return self.pool.grain_slip()[1]

    @property
    def consumed(self) -> NDArray[np.bool_]:
        """(n, N): whether no more than 1e-5 of a grain's initial volume is left."""
        return self.volume <= CONSUMED * self._initial

    @property
    def driving_force(self) -> Floats:
        """(n, E): the driving force f, conjugate to v, in GPa."""
        network, sigma = self.model.network, self.pool.stress
        energy = np.einsum("ni,gij,nj->ng", sigma, self._compliances, sigma, optimize=True) / 2
        energy += self.heating * sigma @ mandel.to_vector(network.expansion).T - network.energy
        if gamma := self.model.boundary_energy:
            energy -= (shape_of(network) - 1) * GPA_MICRON * gamma / self.diameter
        p, q = network.edges.T
        return sigma @ mandel.to_vector(network.shear).T + energy[:, q] - energy[:, p]

    @property
    def back_stress(self) -> Floats:
        """(n, E): the back stress b of hardening, in GPa."""
        return self.pool.back_stresses()

    @property
    def locked(self) -> NDArray[np.bool_]:
        """(n, E): whether a boundary will never move again."""
        network, gone = self.model.network, self.consumed & (not self.model.regrowth)
        return np.isinf(network.phi0) | gone[:, network.edges].any(axis=2)

    @property
    def heating(self) -> float:
        """The temperature change ΔT from the stress-free state, in K."""
        return self.pool.heating

    @property
    def temperature(self) -> float:
        """The absolute temperature of all points, in K."""
        return self.pool.temperature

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
        """(n, 3, 3): the sum of the next two."""
        return mandel.from_vector(self.pool.plastic_strain)

    @property
    def boundary_strain(self) -> Floats:
        """(n, 3, 3): the strain from boundary motion, Σ v M."""
        return mandel.from_vector(self.pool.boundary_strain)

    @property
    def slip_strain(self) -> Floats:
        """(n, 3, 3): the strain from slip."""
        return mandel.from_vector(self.pool.slip_strain)

    @property
    def stiffness(self) -> Floats:
        """(n, 3, 3, 3, 3): the elastic stiffness ⟨C⟩ in GPa."""
        return mandel.from_matrix(self.pool.stiffness)

    @property
    def grain_deformation(self) -> Floats:
        """(n, N, 3, 3): I plus each grain's elastic and thermal strain."""
        network = self.model.network
        elastic = mandel.from_vector(
            np.einsum("pij,npj->npi", self._compliances, self._grain_stress)
        )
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
        """(n,): the accumulated dissipation of boundaries and slip, in GPa."""
        return self.pool.dissipation

    @property
    def helmholtz_energy(self) -> Floats:
        """(n,): elastic energy, hardening energy and the change in grain and boundary energy.

        The hardening energy is the potential of `PowerHardening`, and otherwise the accumulated
        Σ b·Δv. The unloaded state has none of these. The unit is GPa.
        """
        network, law, records = self.model.network, self.model.hardening, self.pool.records
        stress, grown, (p, q) = self._grain_stress, self.grown_volume, network.edges.T
        stored = np.einsum("ngi,gij,ngj->ng", stress, self._compliances, stress, optimize=True) / 2
        if self.model.slip is not None:
            misfit = self.pool.grain_slip()[0]
            stored += (misfit @ constraint(self.model.slip, network) * misfit).sum(axis=2) / 2
        energy = (grown * stored).sum(axis=1)
        if gamma := self.model.boundary_energy:
            first = self._initial / diameters(network, self._initial)
            gained = (grown / self.diameter - first).sum(axis=1)
            energy += shape_of(network) * GPA_MICRON * gamma * gained
        hardening = records["hardening_work"]
        if isinstance(law, PowerHardening):
            swept = self._initial[np.where(self._v < 0, q, p)]
            shares = abs(self._v) / swept
            hardening = law.modulus / law.exponent * (swept * shares**law.exponent).sum(axis=1)
        return energy + hardening + self._v @ (network.energy[q] - network.energy[p])

    @property
    def gibbs_energy(self) -> Floats:
        """(n,): the Helmholtz energy minus σ:ε, in GPa."""
        return self.helmholtz_energy - (self.pool.stress * self.pool.strain).sum(axis=1)
