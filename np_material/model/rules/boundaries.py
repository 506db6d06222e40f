"""What a rule knows of the boundaries: their geometry, and the lattices on either side."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from np_material.arrays import Floats, Integers
from np_material.crystal.coincidence import LARGEST_SIGMA, sigma_values
from np_material.crystal.phases import Phase
from np_material.crystal.symmetry import CUBIC, disorientation
from np_material.microstructure.graph import Microstructure


@dataclass(frozen=True, eq=False)
class Boundary:
    """One boundary, as a rule's function sees it.

    The grain p is the one with the lower number, whichever way the edge points.

    Attributes
    ----------
    index : int
        The edge's number.
    grains : (int, int)
        p and q.
    phases : (Phase, Phase)
    orientations : Rotation of length 2
    area : float
        In µm^(dim−1).
    normal : (3,) array
        The unit normal into p.
    angle : float
        The disorientation θ in degrees; NaN between a cubic and a hexagonal lattice.
    axis : (3,) array
        The axis r of the rotation from p to q, in the sample frame; zero where it is undecided.
    sigma : int
        The lowest Σ up to 49 by Brandon's criterion; 0 for none, and outside a cubic phase.
    """

    index: int
    grains: tuple[int, int]
    phases: tuple[Phase, Phase]
    orientations: Rotation
    area: float
    normal: Floats
    angle: float
    axis: Floats
    sigma: int


class Boundaries:
    """All E boundaries of a microstructure, with `angle` in degrees and `axis` as in `Boundary`."""

    def __init__(self, micro: Microstructure, phases: Mapping[int, Phase]) -> None:
        self.micro, self.phases = micro, phases
        self.normal = micro.normal
        self.p, self.q = micro.orientation.as_quat()[micro.edges.T]
        self.interphase = micro.phase[micro.edges[:, 0]] != micro.phase[micro.edges[:, 1]]
        self.c44 = self._on_both_sides("c44").mean(axis=1)
        self.shear_modulus = self._on_both_sides("shear_modulus").mean(axis=1)
        self.fcc = (self._on_both_sides("lattice") == "fcc").all(axis=1)
        symmetries = self._on_both_sides("symmetry")
        self.cubic = (symmetries == CUBIC).all(axis=1)
        self.angle, self.axis = np.full(len(self), np.nan), np.zeros((len(self), 3))
        for symmetry in {phase.symmetry for phase in phases.values()}:
            rows = (symmetries == symmetry).all(axis=1)
            angle, axis = disorientation(self.p[rows], self.q[rows], self.normal[rows], symmetry)
            self.angle[rows], self.axis[rows] = np.degrees(angle), axis

    def __len__(self) -> int:
        return len(self.normal)

    def _on_both_sides(self, name: str) -> np.ndarray:
        """An attribute of the phases, as an (E, 2) array."""
        numbers = sorted(self.phases)
        values = np.array([getattr(self.phases[number], name) for number in numbers])
        return values[np.searchsorted(numbers, self.micro.phase[self.micro.edges])]

    def sigma(self, largest: int) -> Integers:
        """The lowest Σ of each boundary, up to `largest`; 0 for none."""
        return sigma_values(self.p, self.q, largest) * (self.cubic & ~self.interphase)

    @cached_property
    def _every_sigma(self) -> Integers:
        return self.sigma(LARGEST_SIGMA)

    def one(self, index: int) -> Boundary:
        """A boundary that does not show which way its edge points."""
        p, q = sorted(self.micro.edges[index].tolist())
        sign = 1 if p == self.micro.edges[index, 0] else -1
        return Boundary(
            index,
            (p, q),
            (self.phases[self.micro.phase[p]], self.phases[self.micro.phase[q]]),
            self.micro.orientation[[p, q]],
            float(self.micro.area[index]),
            sign * self.normal[index],
            float(self.angle[index]),
            sign * self.axis[index],
            int(self._every_sigma[index]),
        )
