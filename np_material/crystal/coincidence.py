"""Special boundaries of cubic lattices: Σ values, and the twinning shear."""

from functools import cache
from itertools import product
from numbers import Integral

import numpy as np
from scipy.spatial.transform import Rotation

from np_material.arrays import Floats, Integers
from np_material.crystal.symmetry import TIE, blocks, inverse, multiply, unit

LARGEST_SIGMA = 49
TWINNING_SHEAR = np.sqrt(0.5)
TWIN_PLANES = np.array([[1, 1, 1], [-1, 1, 1], [1, -1, 1], [1, 1, -1]]) / np.sqrt(3)
# For each plane, the three ⟨112⟩ along which 1/√2 of shear gives the twin; their opposites do not.
_TWIN_DIRECTIONS = np.sign(TWIN_PLANES)[:, None] * (1 - 3 * np.eye(3)) / np.sqrt(6)


def check_sigma(sigma: int) -> None:
    """Refuse a Σ that no cubic boundary has, or that is too large to look for."""
    if not isinstance(sigma, Integral) or sigma not in range(1, LARGEST_SIGMA + 1, 2):
        raise ValueError(f"sigma {sigma!r}: must be an odd number up to {LARGEST_SIGMA}")


@cache
def _rotations(sigma: int) -> Floats:
    """Every rotation of one Σ: the primitive integer quaternions of squared length Σ, 2Σ or 4Σ."""
    reach = int(np.sqrt(4 * sigma))
    span = np.arange(-reach, reach + 1)
    whole = np.stack(np.meshgrid(span, span, span, span[reach:]), axis=-1).reshape(-1, 4)
    whole = whole[np.isin((whole**2).sum(axis=1), [sigma, 2 * sigma, 4 * sigma])]
    return unit(whole[np.gcd.reduce(whole, axis=1) == 1])


def sigma_values(p: Floats, q: Floats, largest: int) -> Integers:
    """The lowest Σ that each pair of (E, 4) cubic orientations is near, or 0.

    Near means within 15°/√Σ (Brandon's criterion), so low-angle boundaries are Σ1.
    """
    turn = multiply(inverse(p), q)
    values = np.zeros(len(turn), dtype=np.int64)
    for sigma, block in product(range(1, largest + 1, 2), blocks(len(turn), 2048)):
        cosine = abs(turn[block] @ _rotations(sigma).T).max(axis=1)
        near = cosine >= np.cos(np.radians(15 / np.sqrt(sigma)) / 2)
        values[block][near & (values[block] == 0)] = sigma
    return values


def brandon_ratio(p: Floats, q: Floats, sigma: int) -> Floats:
    """How far each pair of (E, 4) cubic orientations is from a Σ, in units of 15°/√Σ."""
    cosine = abs(multiply(inverse(p), q) @ _rotations(sigma).T).max(axis=1)
    return np.degrees(2 * np.arccos(np.minimum(cosine, 1.0))) * np.sqrt(sigma) / 15


def twinning_directions(p: Floats, q: Floats, normal: Floats) -> Floats:
    """The (3, E, 3) directions t whose shears t⊗n/√2 turn the face-centred p into its twin q.

    The twin plane and its ⟨112⟩ are the means of both grains', so that the reversed boundary gets
    the same directions. They are then turned from that plane into the boundary's.
    """
    rows = np.arange(len(p))
    frames = Rotation.from_quat(p).as_matrix(), Rotation.from_quat(q).as_matrix()
    planes = [TWIN_PLANES @ frame.swapaxes(1, 2) for frame in frames]  # (E, 4, 3)
    cosine = planes[0] @ planes[1].swapaxes(1, 2)
    i, j = np.divmod(abs(cosine).reshape(-1, 16).argmax(axis=1), 4)
    sign = np.sign(cosine[rows, i, j])[:, None]
    plane = unit(planes[0][rows, i] + sign * planes[1][rows, j])
    own = _TWIN_DIRECTIONS[i] @ frames[0].swapaxes(1, 2)  # (E, 3 modes, 3)
    other = -sign[:, None] * _TWIN_DIRECTIONS[j] @ frames[1].swapaxes(1, 2)
    partner = (own @ other.swapaxes(1, 2)).argmax(axis=2)
    direction = (own + other[rows[:, None], partner]).swapaxes(0, 1)
    direction = unit(direction - _dot(direction, plane) * plane)

    # The plane can be turned either way; the shorter way wins, and at right angles both count.
    facing = _dot(plane, normal)
    weight = np.where(abs(facing) < TIE, 0.5, facing > 0)
    turned = weight * _turn(direction, plane, normal)
    turned += (1 - weight) * _turn(-direction, -plane, normal)
    # Any order will do that does not depend on which grain is p.
    return turned[np.argsort(turned @ [np.pi, np.e, 1.0], axis=0), rows]


def _dot(a: Floats, b: Floats) -> Floats:
    return (a * b).sum(axis=-1, keepdims=True)


def _turn(vector: Floats, old: Floats, new: Floats) -> Floats:
    """A vector across `old`, after the smallest rotation that takes `old` to `new`."""
    halfway = unit(old + new)
    return vector - 2 * _dot(vector, halfway) * halfway
