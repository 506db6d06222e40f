"""The rule that is fitted to atomistic boundaries in nickel (docs/reference/boundaries.md).

The data are those of github.com/ichesser/GB_octonion_code, on the boundaries of Olmsted, Foiles
and Holm (2009). `python -m calibration.boundary_rule` fits the constants again. Every descriptor
is even in the normal, the same from either grain, and built from whole families of directions,
which is what keeps the invariances.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation
from scipy.special import expit

from np_material.arrays import Floats
from np_material.crystal.coincidence import TWIN_PLANES, brandon_ratio
from np_material.crystal.phases import BUILT_IN
from np_material.crystal.symmetry import CUBIC, blocks, inverse, multiply, nearest_equivalent, unit
from np_material.model.rules import estimates
from np_material.model.rules.boundaries import Boundaries

SHEAR_CONSTANTS = (-1.95, 4.12)
THRESHOLD_CONSTANTS = (-0.61, 1.72, -8.74, 1.92, 0.77, 1.41)

_LOW_ANGLE, _HIGH_ANGLE = 15.0, 25.0
_LEAST_ANGLE = 9.0  # of the data
_CLOSE_PACKED = unit(
    np.array([[1, 1, 0], [1, -1, 0], [1, 0, 1], [1, 0, -1], [0, 1, 1], [0, 1, -1]])
)


class Descriptors(NamedTuple):
    """What the formulas know of K cubic boundaries. All but the angle lie between 0 and 1."""

    angle: Floats  # degrees
    cube_axis: Floats  # Σ rᵢ⁴ in the crystal: 1 for ⟨100⟩, 1/3 for ⟨111⟩
    sigma3: Floats
    sigma7: Floats
    twist_111: Floats  # the plane is {111} in both grains, as in a coherent twin
    tilt_110: Floats  # both grains have one ⟨110⟩ in common, and it lies in the plane
    plane_100: Floats
    glissile: Floats  # a tilt wall of ½⟨110⟩ dislocations whose Burgers vector is the normal


def shear(boundaries: Boundaries) -> tuple[Floats, Floats]:
    """β and t: Frank–Bilby's slip, reduced at high angles where the lattice is cubic."""
    beta, direction = estimates.frank_bilby(boundaries)
    beta[boundaries.cubic] *= shear_fraction(describe(boundaries), SHEAR_CONSTANTS)
    return beta, direction


def threshold(boundaries: Boundaries) -> Floats:
    """φ0 in GPa: nickel's, scaled by the shear modulus. Other lattices keep the default."""
    phi0 = np.full(len(boundaries), np.nan)
    phi0[boundaries.cubic] = nickel_threshold(describe(boundaries))
    phi0 *= boundaries.shear_modulus / BUILT_IN["Ni"].shear_modulus
    fitted = boundaries.cubic & ~boundaries.interphase
    return np.where(fitted, phi0, estimates.threshold(boundaries))


def nickel_threshold(found: Descriptors) -> Floats:
    """φ0 in nickel, in GPa."""
    return np.exp(threshold_terms(found) @ THRESHOLD_CONSTANTS)


def shear_fraction(found: Descriptors, constants: ArrayLike) -> Floats:
    """The ratio of β to Frank–Bilby's."""
    base, glide = np.asarray(constants)
    high = np.interp(found.angle, (_LOW_ANGLE, _HIGH_ANGLE), (0.0, 1.0))
    kept = expit(base + glide * found.glissile * found.cube_axis)
    return (1 - found.sigma3) * (1 - high + high * kept)


def threshold_terms(found: Descriptors) -> Floats:
    """The (K, 6) terms whose weighted sum is ln(φ0/GPa) in nickel."""
    coincident = found.sigma3 / 3 + found.sigma7 / 7
    terms = (
        np.ones(len(found.angle)),
        np.log(np.clip(found.angle, _LEAST_ANGLE, _HIGH_ANGLE) / _HIGH_ANGLE),
        coincident * (1 - found.tilt_110),
        found.twist_111,
        found.plane_100,
        found.cube_axis * found.angle / 60,
    )
    return np.stack(terms, axis=1)


def describe(boundaries: Boundaries) -> Descriptors:
    """The descriptors of the boundaries between cubic lattices."""
    cubic = np.flatnonzero(boundaries.cubic)
    columns = np.empty((len(Descriptors._fields), len(cubic)))
    for block in blocks(len(cubic)):
        columns[:, block] = _describe(boundaries, cubic[block])
    return Descriptors(*columns)


def _describe(boundaries: Boundaries, rows: np.ndarray) -> Descriptors:
    p, q, normal = boundaries.p[rows], boundaries.q[rows], boundaries.normal[rows]
    angle, axis = boundaries.angle[rows], boundaries.axis[rows]
    frames = np.array([Rotation.from_quat(side).as_matrix() for side in (p, q)])
    planes = np.einsum("geij,ei->gej", frames, normal)

    identity = np.tile([0.0, 0.0, 0.0, 1.0], (len(rows), 1))
    crystal_axis = unit(nearest_equivalent(multiply(inverse(p), q), identity, CUBIC)[:, :3])
    halfway = Rotation.from_rotvec(axis * angle[:, None] / 2, degrees=True) * Rotation.from_quat(p)
    off_110 = _degrees(abs(halfway.inv().apply(normal) @ _CLOSE_PACKED.T).max(axis=1))
    off_tilt = 90 - _degrees(abs(np.einsum("ei,ei->e", axis, normal)))
    return Descriptors(
        angle=angle,
        cube_axis=(crystal_axis**4).sum(axis=1),
        sigma3=_nearness(brandon_ratio(p, q, 3), 1.0),
        sigma7=_nearness(brandon_ratio(p, q, 7), 1.0),
        twist_111=_nearness(_off_common(frames, planes, TWIN_PLANES, along_normal=True), 12.0),
        tilt_110=_nearness(_off_common(frames, planes, _CLOSE_PACKED, along_normal=False), 6.0),
        plane_100=_nearness(_degrees(abs(planes).max(axis=2)), 10.0).mean(axis=0),
        glissile=_nearness(np.hypot(off_110, off_tilt), 20.0) * axis.any(axis=1),
    )


def _off_common(frames: Floats, planes: Floats, family: Floats, along_normal: bool) -> Floats:
    """By how many degrees the grains miss sharing a direction along, or across, the normal."""
    in_p, in_q = family @ frames.swapaxes(2, 3)
    apart = 1 - (in_p @ in_q.swapaxes(1, 2)) ** 2  # sin², for each pair of directions
    along = (planes @ family.T) ** 2
    astray = 1 - along if along_normal else along
    miss = apart + (astray[0, :, :, None] + astray[1, :, None, :]) / 2
    return np.degrees(np.sqrt(abs(miss.min(axis=(1, 2)))))


def _degrees(cosine: Floats) -> Floats:
    return np.degrees(np.arccos(np.minimum(cosine, 1.0)))


def _nearness(distance: Floats, width: float) -> Floats:
    return np.exp(-((distance / width) ** 2))
