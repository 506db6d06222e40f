"""Grains as polyhedra, or as polygons in 2D, with their exact volumes and areas."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from np_material.arrays import Floats, Integers
from np_material.crystal.symmetry import unit
from np_material.microstructure.graph import Microstructure

OUTSIDE = -1


class Facets(NamedTuple):
    """The triangles that the faces consist of; in 2D, the faces themselves."""

    face: Integers
    vector: Floats  # area times the normal into p
    centre: Floats


def sum_by(group: Integers, values: Floats, count: int) -> Floats:
    """The (count, k) sums of the rows of (n, k) values in each group."""
    return np.stack([np.bincount(group, column, count) for column in values.T], axis=1)


def next_corner(face: Integers) -> Integers:
    """For each corner, the following one around its face; `face` is sorted."""
    following = np.arange(1, len(face) + 1)
    following[np.flatnonzero(np.diff(face, append=-1))] = np.flatnonzero(np.diff(face, prepend=-1))
    return following


@dataclass(frozen=True)
class Polyhedra:
    """F faces that enclose `count` cells.

    Attributes
    ----------
    corners, face : (M, 3) and (M,) arrays
        The corners of each face in turn, and the face that each belongs to. They run
        anticlockwise seen from p. In 2D a face has two, and p lies to the left.
    cells : (F, 2) integer array
        The cells (p, q) of each face; q may be `OUTSIDE`, or p again in a periodic structure.
    shift : (F, 3) array
        The periodic offset from where q has the face to where p has it.
    apex : (F, 3) array, optional
        The point from which a face that is not flat is spanned; by default its corners' mean.
    """

    dim: int
    count: int
    corners: Floats
    face: Integers
    cells: Integers
    shift: Floats
    apex: Floats | None = None

    @cached_property
    def _facets(self) -> Facets:
        if self.dim == 2:
            start, end = self.corners[::2], self.corners[1::2]
            return Facets(self.face[::2], np.cross([0.0, 0.0, 1.0], end - start), (start + end) / 2)
        apex = self.apex
        if apex is None:
            apex = sum_by(self.face, self.corners, len(self.cells))
            apex /= np.bincount(self.face, minlength=len(apex))[:, None]
        apex = apex[self.face]
        first, second = self.corners - apex, self.corners[next_corner(self.face)] - apex
        return Facets(self.face, np.cross(first, second) / 2, apex + (first + second) / 3)

    @cached_property
    def vector_areas(self) -> Floats:
        """The (F, 3) sums of area times normal over each face."""
        return sum_by(self._facets.face, self._facets.vector, len(self.cells))

    @cached_property
    def faces(self) -> tuple[Floats, Floats, Floats]:
        """The area, normal and midpoint of each face."""
        face, vector, centre = self._facets
        normal = unit(self.vector_areas)
        part = np.copysign(np.linalg.norm(vector, axis=1), (vector * normal[face]).sum(axis=1))
        area = np.bincount(face, part, len(normal))
        moment = sum_by(face, centre * part[:, None], len(normal))
        return area, normal, moment / np.maximum(area, 1e-300)[:, None]

    @cached_property
    def bodies(self) -> tuple[Floats, Floats]:
        """The volume and centroid of each cell, from the pyramids over its facets."""
        face, vector, centre = self._facets
        p, q = self.cells[face].T
        inner = q != OUTSIDE
        cell = np.concatenate([p, q[inner]])
        outward = np.concatenate([-vector, vector[inner]])
        centre = np.concatenate([centre, (centre - self.shift[face])[inner]])
        tip = sum_by(cell, centre, self.count)
        tip /= np.maximum(np.bincount(cell, minlength=self.count), 1)[:, None]
        height = centre - tip[cell]
        pyramid = (height * outward).sum(axis=1) / self.dim
        volume = np.bincount(cell, pyramid, self.count)
        moment = sum_by(cell, height * pyramid[:, None], self.count) * self.dim / (self.dim + 1)
        return volume, tip + moment / np.maximum(volume, 1e-300)[:, None]

    def microstructure(
        self, orientation: Rotation, phase: Integers | None = None, **extras: Any
    ) -> Microstructure:
        """The graph of the faces between two different cells."""
        area, normal, midpoint = self.faces
        volume, centroid = self.bodies
        p, q = self.cells.T
        rounding = 1e-13 * abs(volume.mean()) ** (1 - 1 / self.dim)
        keep = (q != OUTSIDE) & (p != q) & (area > rounding)
        return Microstructure(
            self.dim,
            volume,
            orientation,
            np.zeros(self.count, dtype=int) if phase is None else phase,
            self.cells[keep],
            area[keep],
            normal[keep],
            centroid=centroid,
            midpoint=midpoint[keep],
            **extras,
        )
