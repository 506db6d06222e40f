"""The law of the material, which makes material points."""

from dataclasses import dataclass

from np_material.model.law import Law
from np_material.model.points import Points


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
    """

    def points(self, n: int, plane_stress: bool = False) -> Points:
        """n unloaded material points; in plane stress the stress has no z components."""
        return Points(self, n, plane_stress)
