"""Move the boundaries in an image of grains until each grain has a wanted share of the pixels.

A sweep finds the least boundary motion that would give all grains their areas, and carries out
less than one layer of pixels of it. The pixels that are most surrounded by their new grain go
first, which keeps the boundaries smooth. All of this holds for voxels too.
"""

from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import cg, spsolve

from np_material.arrays import Floats, Integers
from np_material.crystal.symmetry import blocks

TOLERANCE = 0.01  # of each grain's area
_LAYER = 0.6  # of a boundary's pixels change sides in one sweep, at most
_FEW_GRAINS = 300  # up to which a direct solve is the quicker
_PATIENCE = 12  # sweeps without progress
_RELUCTANCE = 1e3  # of the boundaries of a grain that is to stay as it is


class _Contacts(NamedTuple):
    """Each pixel that touches another grain, once for each such grain."""

    pixel: Integers
    taker: Integers
    pair: Integers  # the row of `pairs`
    pairs: Integers  # (P, 2): the grains p < q of each boundary


class _Canvas:
    """An image inside a margin, which is empty or repeats the opposite side."""

    def __init__(self, grain: Integers, periodic: NDArray[np.bool_]) -> None:
        extended = np.array(grain.shape) > 1
        self._shape = grain.shape
        reach = 2 if extended.all() else 3
        source = np.arange(grain.size, dtype=np.int32).reshape(grain.shape)
        for axis in np.flatnonzero(extended):
            width = [(reach, reach) if k == axis else (0, 0) for k in range(3)]
            if periodic[axis]:
                source = np.pad(source, width, mode="wrap")
            else:
                source = np.pad(source, width, constant_values=-1)
        inside = np.pad(np.ones(grain.shape, bool), [(reach * k,) * 2 for k in extended])
        strides = np.array(source.strides)[extended] // source.itemsize
        self._inside, self._sides = inside.ravel(), np.concatenate([strides, -strides])
        self._margin = np.flatnonzero(~self._inside & (source.ravel() >= 0))
        self._repeated = np.flatnonzero(self._inside)[source.ravel()[self._margin]]
        self.grain = np.append(grain, -1).astype(np.int32)[source.ravel()]

        steps = np.array(list(product(range(-reach, reach + 1), repeat=len(strides))))
        square = (steps**2).sum(axis=1)
        near = (square > 0) & (square <= reach**2 + 1)
        self._around, self._weight = steps[near] @ strides, np.exp(-square[near] / reach**2)

    def image(self) -> Integers:
        return self.grain[self._inside].reshape(self._shape)

    def contacts(self, count: int) -> _Contacts:
        keys = []
        for stride in self._sides[self._sides > 0]:
            cut = np.flatnonzero(self.grain[:-stride] != self.grain[stride:])
            cut = cut[(self.grain[cut] >= 0) & (self.grain[cut + stride] >= 0)]
            for here, there in ((cut, cut + stride), (cut + stride, cut)):
                keys.append((here * count + self.grain[there])[self._inside[here]])
        ordered = np.sort(np.concatenate(keys))
        pixel, taker = np.divmod(ordered[np.diff(ordered, prepend=-1) > 0], count)
        giver = self.grain[pixel]
        pairs, pair = np.unique(
            np.minimum(giver, taker) * count + np.maximum(giver, taker), return_inverse=True
        )
        return _Contacts(pixel, taker, pair, np.column_stack(np.divmod(pairs, count)))

    def support(self, pixel: Integers, taker: Integers) -> Floats:
        """How much more each pixel is surrounded by its taker than by its own grain."""
        votes = np.empty(len(pixel))
        for rows in blocks(len(pixel)):
            around = self.grain[pixel[rows, None] + self._around]
            gained, kept = around == taker[rows, None], around == self.grain[pixel[rows], None]
            votes[rows] = (gained - 0.5 * kept) @ self._weight / ((around >= 0) @ self._weight)
        return votes

    def hand_over(self, pixel: Integers, taker: Integers) -> tuple[Integers, Integers]:
        """Repaint pixels, but none that would be an island; returns who lost and gained each."""
        giver = self.grain[pixel]
        self._paint(pixel, taker)
        joined = (self.grain[pixel[:, None] + self._sides] == taker[:, None]).any(axis=1)
        self._paint(pixel[~joined], giver[~joined])
        return giver[joined], taker[joined]

    def _paint(self, pixel: Integers, grain: Integers) -> None:
        self.grain[pixel] = grain
        self.grain[self._margin] = self.grain[self._repeated]


def migrate(grain: Integers, volume: Floats, periodic: NDArray[np.bool_]) -> Integers:
    """A copy of an image in which the grains' areas are in proportion to their volumes.

    Parameters
    ----------
    grain : (nz, ny, nx) integer array
        Negative pixels stay empty. Parts that they separate keep their areas.
    volume : (N,) array
        A grain of volume 0 disappears, and any other keeps a pixel at least.
    periodic : (3,) boolean array
        Whether the image repeats along z, y and x.
    """
    if grain.size == 1:
        return grain.copy()
    canvas, count = _Canvas(grain, periodic), len(volume)
    area = np.bincount(grain[grain >= 0], minlength=count)
    contacts = canvas.contacts(count)
    part = _parts(contacts.pairs, count)
    wanted = _wanted_areas(area, volume, part)
    mobility = np.where(wanted == area, 1 / _RELUCTANCE, 1.0)
    least, idle, sense = np.full(2, np.inf), 0, 1
    while len(contacts.pairs) and idle < _PATIENCE:
        if (abs(wanted - area) <= TOLERANCE * wanted).all():
            break
        length = np.bincount(contacts.pair) / 2
        conductance, most = length * mobility[contacts.pairs].min(axis=1), np.ceil(_LAYER * length)
        flux = _flux(contacts.pairs, conductance, wanted - area, part)
        if idle or (abs(flux) <= most).all():
            part = _parts(contacts.pairs, count)  # two grains may lose touch beside a gap
            flux = _made_exact(flux, contacts.pairs, conductance, wanted - area, part)
        misfit = np.array([abs(flux).sum(), abs(wanted - area).sum()])
        least, idle = np.minimum(least, misfit), 0 if (misfit < least).any() else idle + 1
        flux = np.clip(flux, -most, most)
        spare = area - (np.minimum(area, wanted) + 1) // 2  # or a grain could be swept away
        sense = -sense  # ties go to the first pixel, so always starting at one end would tilt
        lost, gained = canvas.hand_over(*_chosen(canvas, contacts, flux, spare, sense))
        area = area + np.bincount(gained, minlength=count) - np.bincount(lost, minlength=count)
        contacts = canvas.contacts(count)
    return canvas.image()


def _graph(pairs: Integers, weight: Floats, count: int) -> sparse.csr_array:
    return sparse.csr_array((weight, tuple(pairs.T.astype(np.int32))), shape=(count, count))


def _parts(pairs: Integers, count: int) -> Integers:
    return csgraph.connected_components(_graph(pairs, np.ones(len(pairs)), count), False)[1]


def _ranks(group: Integers) -> Integers:
    """The place of each entry among those of its group, from 0."""
    order = np.argsort(group, kind="stable")
    rank = np.empty(len(group), dtype=np.int64)
    rank[order] = np.arange(len(group)) - np.searchsorted(group[order], group[order])
    return rank


def _wanted_areas(area: Integers, volume: Floats, part: Integers) -> Integers:
    """Whole numbers of pixels, which add up to what each connected part of the image has."""
    volume = np.where(np.bincount(part, volume)[part] > 0, volume, area) * (area > 0)
    room = np.bincount(part, area)
    exact = volume * (room / np.maximum(np.bincount(part, volume), 1e-300))[part]
    wanted = np.maximum(np.rint(exact), volume > 0).astype(np.int64)
    while (short := (room - np.bincount(part, wanted))[part]).any():
        step = np.sign(short).astype(np.int64)
        able = np.flatnonzero((step != 0) & (volume > 0) & (wanted + step > 0))
        # The grains that rounding took furthest the other way make up for the difference.
        able = able[np.argsort((step * (wanted - exact))[able], kind="stable")]
        able = able[_ranks(part[able]) < abs(short[able])]
        wanted[able] += step[able]
    return wanted


def _flux(pairs: Integers, conductance: Floats, gain: Integers, part: Integers) -> Floats:
    """The pixels that p gives to q across each boundary, for all grains to have their `gain`."""
    count, (p, q) = len(gain), pairs.T
    balanced = gain - (np.bincount(part, gain) / np.bincount(part))[part]
    degree = np.bincount(pairs.ravel(), conductance.repeat(2), count)
    # Scaled to a unit diagonal, and a little more, which leaves no singular part.
    scale, grains = np.where(degree > 0, degree, np.inf) ** -0.5, np.arange(count)
    link = -conductance * scale[p] * scale[q]
    entries = np.concatenate([link, link, np.full(count, 1 + 1e-7)])
    places = np.concatenate([p, q, grains]), np.concatenate([q, p, grains])
    laplacian = sparse.csr_array((entries, places), (count, count))
    if count <= _FEW_GRAINS:
        potential = scale * np.linalg.solve(laplacian.toarray(), scale * balanced)
    else:
        potential = scale * cg(laplacian, scale * balanced, rtol=1e-4, maxiter=1000)[0]
    return np.rint(conductance * (potential[q] - potential[p]))


def _made_exact(
    flux: Floats, pairs: Integers, conductance: Floats, gain: Integers, part: Integers
) -> Floats:
    """What rounding left over takes the only route that a spanning tree offers."""
    count, (p, q) = len(gain), pairs.T
    tree = csgraph.minimum_spanning_tree(_graph(pairs, 1 / conductance, count)).tocoo()
    rows = np.searchsorted(p * count + q, tree.row.astype(np.int64) * count + tree.col)
    signs, columns = np.tile([-1.0, 1.0], len(rows)), np.arange(len(rows)).repeat(2)
    incidence = sparse.csr_array((signs, (pairs[rows].ravel(), columns)), (count, len(rows)))
    left = gain - np.bincount(q, flux, count) + np.bincount(p, flux, count)
    branches = np.flatnonzero(_ranks(part) > 0)
    flux[rows] += np.rint(spsolve(incidence[branches], left[branches]))
    return flux


def _chosen(
    canvas: _Canvas, contacts: _Contacts, flux: Floats, spare: Integers, sense: int
) -> tuple[Integers, Integers]:
    """The pixels that carry the flux, no more than each grain can spare, and their new grains."""
    pixel, taker, pair, pairs = contacts
    quota = np.where(taker == pairs[pair, 1], flux[pair], -flux[pair])
    rows = np.flatnonzero(quota > 0)[::sense]
    rows = rows[np.argsort(-canvas.support(pixel[rows], taker[rows]).round(6), kind="stable")]
    rows = rows[_ranks(pair[rows]) < quota[rows]]
    rows = rows[_ranks(pixel[rows]) == 0]
    giver = canvas.grain[pixel[rows]]
    rows = rows[_ranks(giver) < spare[giver]]
    return pixel[rows], taker[rows]
