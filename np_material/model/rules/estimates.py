"""The default estimates of shear and threshold (docs/reference/boundaries.md).

A shear is ΔF = s ⊗ n, with the slip s = β·t. Reversing an edge turns both r and n, so it leaves s
as it is and gives −ΔF, which is the same motion.
"""

import numpy as np

from np_material.arrays import Floats
from np_material.crystal.symmetry import TIE, unit
from np_material.model.rules.boundaries import Boundaries

RELAXATION = 5e-10  # φ1/φ0 in s/µm
_ANGLES = (9.0, 14.0, 25.0, 33.0, 44.0)
_THRESHOLDS = (2.0e-3, 5.4e-3, 6.2e-3, 6.5e-3, 3.1e-3)  # φ0/C44


def threshold(boundaries: Boundaries) -> Floats:
    """φ0 in GPa; infinite between phases."""
    phi0 = boundaries.c44 * np.interp(boundaries.angle, _ANGLES, _THRESHOLDS)
    return np.where(boundaries.interphase, np.inf, phi0)


def frank_bilby(boundaries: Boundaries) -> tuple[Floats, Floats]:
    """β and t of the slip 2·tan(θ/2)·r×n."""
    across = np.cross(boundaries.axis, boundaries.normal)
    tangent = np.tan(np.radians(np.nan_to_num(boundaries.angle)) / 2)
    return 2 * tangent * np.linalg.norm(across, axis=1), unit(across, TIE)


def paper(boundaries: Boundaries) -> tuple[Floats, Floats]:
    """β and t by Bugas and Runnels' rule, and by Frank–Bilby's where the lattice is not cubic."""
    beta, direction = frank_bilby(boundaries)
    cubic = boundaries.cubic
    angle = boundaries.angle[cubic]
    mix = np.select([angle < 36.9, angle < 50.48], [1.0, 0.75], 0.5)
    half = np.radians(angle) / 2
    beta[cubic] = 2 * mix * np.tan(half) - 2 * (1 - mix) * np.tan(np.pi / 2 - half)
    if boundaries.micro.dim == 2:
        upright = boundaries.axis[cubic, 2:]
        sign = np.sign(upright) * (abs(upright) >= TIE)
        direction[cubic] = sign * np.cross([0.0, 0.0, 1.0], boundaries.normal[cubic])
    return beta, direction
