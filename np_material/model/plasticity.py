"""The law of the material, which makes material points."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from np_material.model.law import Law
from np_material.model.network import Network
from np_material.model.points import Points, make_pool
from np_material.model.pool_base import KernelPool


@dataclass(frozen=True, eq=False)
class NetworkPlasticity(Law):
    """Grain boundary network plasticity.

    Parameters
    ----------
    network : Network
    hardening : PowerHardening, BowingHardening or CustomHardening, optional
    regrowth : bool
        Whether a consumed grain can return. If not, its boundaries lock permanently.
    regularization : float
        δ, which keeps an increment strictly convex. It raises a threshold by about δ times the
        median threshold at most; smaller values slow Newton's method down.
    tangent : {"consistent", "elastic"}
        "elastic" returns ⟨C⟩, which is the derivative of the stress only while no boundary moves.
    kinematics : {"small", "green"}
        "green" takes the Green strain and the second Piola–Kirchhoff stress, for large rotations.
    slip : Slip, or a sequence with one for each phase, optional
        Dislocation slip inside the grains.
    activation : ThermalActivation, optional
        Lets boundaries creep below their thresholds.
    boundary_energy : float
        γ in J/m², which shrinks small grains. It needs `resweep`.
    resweep : bool
        Whether a boundary can consume what a grain has gained too, so that grains really grow.
    """

    def points(self, n: int, plane_stress: bool = False) -> Points:
        """n unloaded material points; in plane stress the stress has no z components."""
        return Points(self, n, plane_stress)

    def pool(
        self,
        n: int,
        plane_stress: bool = False,
        initial_stress: ArrayLike | None = None,
        *,
        networks: Sequence[Network] | None = None,
        index: ArrayLike | None = None,
    ) -> KernelPool:
        """n points as a solver sees them; point i has `networks[index[i]]`, if these are given."""
        index = np.zeros(n, int) if index is None else index
        networks = [self.network] if networks is None else networks
        return make_pool(self, networks, index, plane_stress, initial_stress)
