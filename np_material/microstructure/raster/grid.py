"""Square, cubic and hexagonal grids of points: who neighbours whom, and across what area."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.microstructure.graph import GrainImage

MOST_POINTS = 20_000_000
UNINDEXED = -1
ABSENT = -2  # no point of the map: beyond its outline, or the end of a short hexagonal row


def check_size(points: float) -> None:
    """Refuse a map that is too large."""
    if points > MOST_POINTS:
        raise ValueError(
            f"the map has {points:,.0f} points, more than the limit of {MOST_POINTS:,}; "
            "export a part of it"
        )


@dataclass(frozen=True)
class Grid:
    """Points numbered with x fastest. A grid of one layer is two-dimensional.

    Attributes
    ----------
    counts : tuple of int
        The points along x, y and z.
    spacing, origin : (3,) arrays
        The steps, and the position of the first point before any shift.
    shifted : int or None
        In a hexagonal grid, the parity of the rows that lie half a step further along x.
    angle : float
        In radians from the map's x to the grid's own, along which all else here is measured.
    """

    counts: tuple[int, ...]
    spacing: Floats
    origin: Floats
    shifted: int | None = None
    periodic: bool = False
    angle: float = 0.0

    def __post_init__(self) -> None:
        if min(self.counts) < 1:
            raise ValueError("the grid has no points")
        check_size(self.size)
        steps = self.spacing[: self.dim]
        if not (np.isfinite(steps) & (steps > 0)).all() or not np.isfinite(self.origin).all():
            raise ValueError(f"the grid's spacing {steps} must be positive, and its origin finite")
        if self.dim == 2:
            object.__setattr__(self, "spacing", np.append(steps, 1.0))
            object.__setattr__(self, "origin", np.append(self.origin[:2], 0.0))

    @property
    def size(self) -> int:
        return math.prod(self.counts)

    @property
    def dim(self) -> int:
        return 2 if self.counts[2] == 1 else 3

    @property
    def period(self) -> Floats:
        """The (3,) lengths after which the grid repeats, or 0."""
        return self.spacing * self.counts * (np.arange(3) < self.dim) * self.periodic

    @property
    def resolution(self) -> Floats:
        """The (3,) size of a point along each axis."""
        if self.shifted is None:
            return self.spacing
        return np.append([np.sqrt(self.spacing.prod())] * 2, 1.0)

    @property
    def sides(self) -> tuple[Floats, Floats]:
        """Half of a point's sides: the (k, 3) steps to its neighbours, and the vector areas."""
        steps: Floats
        areas: Floats
        if self.shifted is None:
            steps = areas = np.eye(self.dim, 3)
        elif self.spacing[0] < 2 * self.spacing[1]:
            steps = np.array([[1, 0, 0], [0.5, 1, 0], [-0.5, 1, 0]])
            areas = np.array([[2 / 3, 0, 0], [1 / 3, 1 / 2, 0], [-1 / 3, 1 / 2, 0]])
        else:  # x and y are swapped, so the close-packed lines run along y
            steps = np.array([[0, 2, 0], [0.5, 1, 0], [-0.5, 1, 0]])
            areas = np.array([[0, 1 / 3, 0], [1, 1 / 6, 0], [-1, 1 / 6, 0]])
        return steps, areas * self.spacing.prod() / self.spacing

    def positions(self, points: Integers) -> Floats:
        """The (n, 3) coordinates of some points."""
        return self.origin + np.column_stack(self._indices(points)).astype(float) * self.spacing

    def neighbours(self, points: Integers, step: Floats) -> Integers:
        """The point one step from each of `points`, or −1 beyond the edge."""
        number, inside = np.zeros(len(points), dtype=np.int64), np.ones(len(points), dtype=bool)
        indices = self._indices(points)
        for axis in reversed(range(self.dim)):
            moved, count = np.floor(indices[axis] + step[axis]).astype(np.int64), self.counts[axis]
            if self.periodic:
                moved %= count
            inside &= (moved >= 0) & (moved < count)
            number = number * count + moved
        return np.where(inside, number, -1)

    def around(self, points: Integers) -> Integers:
        """All (n, 2k) neighbours of some points."""
        steps = self.sides[0]
        return np.column_stack([self.neighbours(points, step) for step in (*steps, *-steps)])

    def scaled(self, factor: float) -> "Grid":
        return replace(self, spacing=self.spacing * factor, origin=self.origin * factor)

    def cropped(self, values: Integers, box: Sequence[float]) -> tuple["Grid", Integers]:
        """The part of the grid, and of its values, from xmin to xmax, ymin to ymax and so on."""
        bounds = np.array([[-np.inf, np.inf]] * 3)
        bounds[: len(box) // 2] = np.reshape(box, (-1, 2))
        bounds[self.dim :] = -np.inf, np.inf
        low, high = (bounds.T - self.origin) / self.spacing
        start = np.ceil(low - 1e-3).clip(0, self.counts).astype(int)
        stop = np.floor(high + 1 + 1e-3).clip(0, self.counts).astype(int)
        if (stop <= start).any():
            ends = zip(self.origin, self.positions(np.array([self.size - 1]))[0], strict=True)
            spans = " × ".join([f"[{a:.6g}, {b:.6g}]" for a, b in ends][: self.dim])
            raise ValueError(f"crop = {list(box)} holds no point of the map, {spans} µm")
        grid = Grid(
            tuple((stop - start).tolist()),
            self.spacing,
            self.origin + start * self.spacing,
            None if self.shifted is None else (self.shifted + int(start[1])) % 2,
        )
        part = tuple(map(slice, start[::-1], stop[::-1]))
        return grid, values.reshape(self.counts[::-1])[part].ravel()

    def image(self, grain: Integers) -> GrainImage:
        """The grains as an image. A point of a hexagonal grid becomes two pixels."""
        pixels = np.maximum(grain, -1).astype(np.int32).reshape(self.counts[::-1])
        if self.shifted is None:
            return GrainImage(pixels, self.origin, self.spacing)
        pixels = np.pad(pixels.repeat(2, axis=2), ((0, 0), (0, 0), (0, 1)), constant_values=-1)
        pixels[:, self.shifted :: 2] = np.roll(pixels[:, self.shifted :: 2], 1, axis=2)
        return GrainImage(
            pixels, self.origin - self.spacing * [0.25, 0, 0], self.spacing / [2, 1, 1]
        )

    def _indices(self, points: Integers) -> tuple[Floats | Integers, ...]:
        z, y, x = np.unravel_index(points, self.counts[::-1])
        return (x if self.shifted is None else x + 0.5 * (y % 2 == self.shifted)), y, z
