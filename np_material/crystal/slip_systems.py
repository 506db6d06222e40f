"""The slip systems of fcc, bcc and hexagonal lattices, in the crystal frame of `Phase`."""

from itertools import combinations, product

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.crystal import mandel
from np_material.crystal.phases import Phase
from np_material.crystal.symmetry import unit


def _cubic() -> list[tuple[Floats, Floats]]:
    """The 12 perpendicular pairs of ⟨111⟩ and ⟨110⟩.

    fcc and bcc exchange plane and direction, which leaves the symmetric Schmid tensor as it is.
    """
    body = [np.array([1.0, *signs]) for signs in product((1, -1), repeat=2)]
    face = [a + sign * b for a, b in combinations(np.eye(3), 2) for sign in (1, -1)]
    return [(a, b) for a in body for b in face if a @ b == 0]


def _hexagonal(c_over_a: float) -> list[tuple[Floats, Floats]]:
    """3 basal and 3 prismatic ⟨a⟩, then 12 first-order pyramidal ⟨c+a⟩."""
    angles = np.radians(60 * np.arange(8))
    a, c = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]), np.array([0, 0, c_over_a])
    pyramidal = [(np.cross(a[k], c + a[k + 1]), c + a[k + j]) for k in range(6) for j in (1, 2)]
    return [(c, x) for x in a[:3]] + [(np.cross(c, x), x) for x in a[:3]] + pyramidal


def schmid_tensors(phase: Phase) -> tuple[Floats, Integers]:
    """The symmetric Schmid tensors as Mandel vectors, and the family of each, from 0."""
    hexagonal = phase.lattice == "hexagonal"
    normal, direction = unit(
        np.array(_hexagonal(phase.c_over_a) if hexagonal else _cubic())
    ).swapaxes(0, 1)
    family = np.repeat([0, 1, 2], [3, 3, 12]) if hexagonal else np.zeros(12, int)
    return mandel.to_vector(direction[:, :, None] * normal[:, None, :]), family
