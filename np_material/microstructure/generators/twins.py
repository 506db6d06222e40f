"""Annealing twins: convex grains cut along a {111} plane, with the twin lattice between cuts."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from np_material.arrays import Floats
from np_material.crystal.coincidence import TWIN_PLANES
from np_material.crystal.symmetry import unit
from np_material.microstructure.polyhedra import OUTSIDE, Polyhedra


class _Face(NamedTuple):
    corners: Floats
    p: int
    q: int
    shift: Floats

    def reversed(self) -> "_Face":
        return _Face(self.corners[::-1] - self.shift, self.q, self.p, -self.shift)


class _Cutter:
    """Polyhedra that can be cut one cell at a time."""

    def __init__(self, cells: Polyhedra) -> None:
        self.dim, self.count = cells.dim, cells.count
        self._faces: list[_Face | None] = []
        self._of_cell: dict[int, list[int]] = {}
        corners = np.split(cells.corners, np.flatnonzero(np.diff(cells.face)) + 1)
        for ring, (p, q), shift in zip(corners, cells.cells.tolist(), cells.shift, strict=True):
            self._add(_Face(ring, p, q, shift))

    def _add(self, face: _Face) -> None:
        for cell in {face.p, face.q}:
            self._of_cell.setdefault(cell, []).append(len(self._faces))
        self._faces.append(face)

    def _around(self, cell: int) -> dict[int, _Face]:
        return {k: face for k in self._of_cell[cell] if (face := self._faces[k])}

    def extent(self, cell: int, normal: Floats) -> tuple[float, float]:
        """The least and the greatest height of a cell along `normal`."""
        faces = self._around(cell).values()
        corners = [face.corners for face in faces if face.p == cell]
        corners += [face.corners - face.shift for face in faces if face.q == cell]
        height = np.concatenate(corners) @ normal
        return height.min(), height.max()

    def cut(self, cell: int, normal: Floats, height: float) -> int:
        """Make what lies above a plane a new cell, and return its number."""
        upper, self.count = self.count, self.count + 1
        rim: list[Floats] = []

        def split(face: _Face) -> list[_Face]:
            if face.p != cell:
                return [face]
            below, above = _split(face.corners, face.corners @ normal - height, self.dim, rim)
            parts = face._replace(corners=below), face._replace(corners=above, p=upper)
            return [part for part in parts if len(part.corners)]

        for number, face in self._around(cell).items():
            self._faces[number] = None
            for part in split(face):
                # The cell may be on the face's other side, or on both.
                for piece in split(part.reversed()) if part.q == cell else [part]:
                    self._add(piece)
        self._add(_Face(_ring(np.array(rim), normal, self.dim), upper, cell, np.zeros(3)))
        return upper

    def polyhedra(self) -> Polyhedra:
        faces = [face for face in self._faces if face]
        return Polyhedra(
            self.dim,
            self.count,
            np.concatenate([face.corners for face in faces]),
            np.repeat(np.arange(len(faces)), [len(face.corners) for face in faces]),
            np.array([(face.p, face.q) for face in faces]),
            np.array([face.shift * (face.q != OUTSIDE) for face in faces]),
        )


def _split(corners: Floats, height: Floats, dim: int, rim: list[Floats]) -> tuple[Floats, Floats]:
    """A face's parts below and above height 0; the points between them are added to `rim`."""
    sides: tuple[list[Floats], list[Floats]] = [], []
    for k, corner in enumerate(corners):
        sides[int(height[k] > 0)].append(corner)
        after = (k + 1) % len(corners)
        if (height[k] > 0) != (height[after] > 0) and (dim == 3 or after):
            crossing = corner + (corners[after] - corner) * height[k] / (height[k] - height[after])
            for points in (*sides, rim):
                points.append(crossing)
    return np.array(sides[0]), np.array(sides[1])


def _ring(points: Floats, normal: Floats, dim: int) -> Floats:
    """The corners of a convex face in the order that gives it this normal."""
    arm = points - points.mean(axis=0)
    if dim == 2:
        along = arm @ np.cross(normal, [0.0, 0.0, 1.0])
        return points[[along.argmin(), along.argmax()]]
    return points[np.argsort(np.arctan2(arm @ np.cross(normal, arm[0]), arm @ arm[0]))]


def add_twins(
    cells: Polyhedra, orientation: Rotation, cuts: int, rng: np.random.Generator
) -> tuple[Polyhedra, Rotation]:
    """Add `cuts` twin boundaries, and so as many grains, mostly to the large grains.

    The cuts in one grain are parallel, and the lattice alternates between them. In 2D they follow
    the trace of the grain's steepest {111} plane, as a map would show it.
    """
    volume = cells.bodies[0]
    cutter = _Cutter(cells)
    added = []
    for parent, number in enumerate(rng.multinomial(cuts, volume / volume.sum())):
        if not number:
            continue
        planes = orientation[parent].apply(TWIN_PLANES)
        plane = planes[abs(planes[:, 2]).argmin() if cells.dim == 2 else rng.integers(4)]
        normal = unit(plane * [1, 1, 0]) if cells.dim == 2 else plane
        lattices = Rotation.from_rotvec(np.pi * plane) * orientation[parent], orientation[parent]
        low, high = cutter.extent(parent, normal)
        widths = np.cumsum(rng.uniform(0.5, 1.5, number + 1))
        cell = parent
        for k in range(number):
            cell = cutter.cut(cell, normal, low + (high - low) * widths[k] / widths[-1])
            added.append(lattices[k % 2].as_quat())
    return cutter.polyhedra(), Rotation.from_quat(np.vstack([orientation.as_quat(), *added]))
