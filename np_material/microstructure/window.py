"""Sub-graphs of a large microstructure, for laying it over a mesh."""

from itertools import chain

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from np_material.arrays import Floats, Integers, as_floats
from np_material.crystal.symmetry import blocks
from np_material.microstructure.graph import Microstructure

_STOPS = 8  # window positions per side length
# Cell centres of regular meshes fall halfway between stops, where rounding noise would decide.
_HALF = 0.5 + 1.37e-6


class Windows:
    """The square or cubic windows of one size on a microstructure.

    A window holds whole grains: the one at its centre, those whose centroid lies in it, and both
    grains of each boundary whose midpoint does. Its centre moves in steps of an eighth of its
    side, so that near positions share a window. A periodic structure repeats without end.

    Parameters
    ----------
    micro : Microstructure
    size : float
        The side of a window in µm.

    Attributes
    ----------
    bounds : (2, 3) array
        The lower and the upper corner of the map in µm.
    """

    def __init__(self, micro: Microstructure, size: float) -> None:
        if micro.centroid is None:
            raise ValueError(
                "a window needs the grains' positions, which this microstructure lacks"
            )
        self._size = float(as_floats("size", size, ()))
        if self._size <= 0:
            raise ValueError(f"size = {size!r}: must be positive")
        self._micro, self._centroid = micro, micro.centroid
        self._sites = micro.centroid
        self._owners = np.arange(len(micro.volume)).repeat(2).reshape(-1, 2)
        if micro.midpoint is not None:
            self._sites = np.concatenate([self._sites, micro.midpoint])
            self._owners = np.concatenate([self._owners, micro.edges])
        self._by_head = np.argsort(micro.edges[:, 0], kind="stable")
        heads = micro.edges[self._by_head, 0]
        self._starts = np.searchsorted(heads, np.arange(len(micro.volume) + 1))
        self.bounds = self._bounds()

    def find(self, positions: ArrayLike) -> tuple[list[Integers], Integers]:
        """The distinct windows around (n, 2) or (n, 3) positions in µm.

        A 2D map ignores z, and 2D positions take the whole depth of a 3D one.

        Returns
        -------
        grains : list of integer arrays
            The sorted grains of each distinct window.
        index : (n,) integer array
            Which of these each position has.
        """
        points = as_floats("positions", positions, (None, None))
        if points.shape[1] not in (2, 3):
            raise ValueError(f"positions has shape {points.shape}, but needs 2 or 3 columns")
        points = points[:, : self._micro.dim]
        self._check_covered(points)
        pitch = self._size / _STOPS
        centres, stop = np.unique(
            np.floor(self._wrapped(points) / pitch + _HALF), axis=0, return_inverse=True
        )
        centres = self._wrapped(centres * pitch)
        tree, central = self._tree(self._sites, points.shape[1]), self._grain_at(centres)
        known: dict[bytes, int] = {}
        window = np.empty(len(centres), dtype=np.int64)
        for block in blocks(len(centres), 512):
            inside = tree.query_ball_point(centres[block], self._size / 2, p=np.inf)
            for k, grains in enumerate(self._members(inside, central[block]), block.start):
                window[k] = known.setdefault(grains.tobytes(), len(known))
        return [np.frombuffer(key, dtype=np.int64) for key in known], window[stop.ravel()]

    def edges(self, grains: Integers) -> Integers:
        """The sorted numbers of the boundaries between some sorted grains."""
        start, count = self._starts[grains], self._starts[grains + 1] - self._starts[grains]
        rows = np.repeat(start - np.cumsum(count) + count, count) + np.arange(count.sum())
        edges = self._by_head[rows]
        return np.sort(edges[np.isin(self._micro.edges[edges, 1], grains)])

    def subgraph(self, grains: Integers) -> Microstructure:
        """Some sorted grains and the boundaries between them, in the map's order."""
        micro, edges = self._micro, self.edges(grains)
        return Microstructure(
            micro.dim,
            micro.volume[grains],
            micro.orientation[np.array(grains)],
            micro.phase[grains],
            np.searchsorted(grains, micro.edges[edges]),
            micro.area[edges],
            micro.normal[edges],
            centroid=self._centroid[grains],
            midpoint=None if micro.midpoint is None else micro.midpoint[edges],
            labels=micro.labels,
            number=grains,
            thickness=micro.thickness,
            stated={name: values[edges] for name, values in micro.stated.items()},
        )

    def _bounds(self) -> Floats:
        micro = self._micro
        if image := micro.image:
            low = image.origin - image.spacing / 2
            bounds = np.array([low, low + image.spacing * image.grain.shape[::-1]])
        else:
            radius = micro.volume[:, None] ** (1 / micro.dim) / 2
            low, high = self._centroid - radius, self._centroid + radius
            bounds = np.array([low.min(axis=0), high.max(axis=0)])
            bounds = np.where(micro.period > 0, [np.zeros(3), micro.period], bounds)
        bounds[:, micro.dim :] = 0
        return bounds

    def _check_covered(self, points: Floats) -> None:
        dim = points.shape[1]
        low, high = self.bounds[:, :dim]
        beyond = np.maximum(low - points, points - high) > self._size / 2
        if (missed := (beyond & (self._micro.period[:dim] == 0)).any(axis=1)).any():
            spans = " × ".join(f"[{a:.6g}, {b:.6g}]" for a, b in zip(low, high, strict=True))
            place = ", ".join(f"{x:.6g}" for x in points[missed.argmax()])
            raise ValueError(
                f"the window at ({place}) lies outside the map, which covers {spans} µm; "
                "move or scale the map"
            )

    def _wrapped(self, points: Floats) -> Floats:
        period = self._micro.period[: points.shape[1]]
        divisor = np.where(period > 0, period, 1.0)
        # A tiny negative number wraps to the period itself, hence twice.
        return np.where(period > 0, points % divisor % divisor, points)

    def _tree(self, points: Floats, dim: int) -> KDTree:
        period = self._micro.period[:dim]
        return KDTree(self._wrapped(points[:, :dim]), boxsize=period if period.any() else None)

    def _grain_at(self, centres: Floats) -> Integers:
        """The grain under each centre where an image shows one, or else the nearest."""
        dim = centres.shape[1]
        grain = self._tree(self._centroid, dim).query(centres)[1]
        if (image := self._micro.image) and dim == self._micro.dim:
            shape = np.array(image.grain.shape[::-1])[:dim]
            cell = np.rint((centres - image.origin[:dim]) / image.spacing[:dim]).astype(int)
            cell = np.where(self._micro.period[:dim] > 0, cell % shape, cell.clip(0, shape - 1))
            shown = image.grain.reshape(shape[::-1])[tuple(cell.T[::-1])]
            grain = np.where(shown >= 0, shown, grain)
        return grain

    def _members(self, inside: list[list[int]], central: Integers) -> list[Integers]:
        """Each window's grains, from the sites inside it and its central grain."""
        count = len(self._centroid)
        offset = np.arange(len(inside), dtype=np.int64) * count
        sites = np.fromiter(chain.from_iterable(inside), dtype=np.int64)
        owners = self._owners[sites] + offset.repeat(list(map(len, inside)))[:, None]
        keys = np.sort(np.append(owners, offset + central))
        keys = keys[np.diff(keys, prepend=-1) > 0]
        return np.split(keys % count, np.searchsorted(keys, offset[1:]))
