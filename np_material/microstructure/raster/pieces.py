"""Group the facets between the points of two grains into planar pieces.

Lengths are in points. A piece's normal and area come from the sum of its facets' vector areas,
which is exact for a staircase. A boundary that is flat as a whole is one piece. Any other starts
as single facets, which merge with their neighbours for as long as the result stays flat.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from np_material.arrays import Floats, Integers
from np_material.crystal.symmetry import unit
from np_material.microstructure.polyhedra import sum_by
from np_material.microstructure.raster.grains import components

ROUGHNESS = 0.65  # the largest root mean square distance from the plane; a staircase has 0.3
_FORWARD = 0.7  # the least net fraction of the facets' area; the faces of a thin lamella cancel
_SWEEPS = 4  # the facets by which the seam between two pieces may move


def nearest_image(offset: Floats, period: Floats) -> Floats:
    """The shortest of the (n, dim) offsets that are equivalent in a periodic grid."""
    if not period.any():
        return offset
    return offset - period * np.rint(offset / np.where(period > 0, period, 1))


class Pieces(NamedTuple):
    """Sums over groups of facets."""

    size: Floats  # the number of facets
    centre: Floats
    scatter: Floats  # the second moments of position about the centre
    vector: Floats
    gross: Floats  # the sum of the vector areas' absolute components

    def take(self, rows: Integers) -> "Pieces":
        return Pieces(*(values[rows] for values in self))

    def joined(self, other: "Pieces", period: Floats) -> "Pieces":
        """Each piece together with the same row of `other`."""
        count = self.size + other.size
        offset = nearest_image(other.centre - self.centre, period)
        shift = offset * (other.size / count)[:, None]
        apart = np.einsum("n,ni,nj->nij", self.size, shift, offset)
        scatter = self.scatter + other.scatter + apart
        vector, gross = self.vector + other.vector, self.gross + other.gross
        return Pieces(count, self.centre + shift, scatter, vector, gross)

    def misfit(self) -> Floats:
        """The mean square distance from each piece's plane; infinite if it folds back."""
        normal = unit(self.vector)
        net = np.einsum("ni,ni->n", self.vector, normal)
        forward = net > _FORWARD * np.einsum("ni,ni->n", self.gross, abs(normal)) + 1e-6
        square = np.einsum("ni,nij,nj->n", normal, self.scatter, normal)
        return np.where(forward, square / np.maximum(self.size, 1), np.inf)

    def scattered(self) -> np.ndarray:
        """Whether a piece spreads too far for its size to be one patch."""
        spread = np.einsum("nii->n", self.scatter) / self.size
        return spread > ((self.size + 4) ** 2 / 10 if self.centre.shape[1] == 2 else self.size)


class Facets(NamedTuple):
    """The sides that neighbouring points of different grains share."""

    position: Floats
    vector: Floats
    period: Floats

    def take(self, rows: Integers) -> "Facets":
        return Facets(self.position[rows], self.vector[rows], self.period)

    def sums(self, group: Integers) -> Pieces:
        """The pieces that the facets form, given the group of each."""
        groups, dim = int(group.max()) + 1, len(self.period)
        count = np.bincount(group).astype(float)
        anchor = np.zeros((groups, dim))
        anchor[group] = self.position
        offset = nearest_image(self.position - anchor[group], self.period)
        mean = sum_by(group, offset, groups) / np.maximum(count, 1)[:, None]
        offset -= mean[group]
        scatter = np.stack([sum_by(group, offset * x[:, None], groups) for x in offset.T], axis=1)
        vector, gross = sum_by(group, self.vector, groups), sum_by(group, abs(self.vector), groups)
        return Pieces(count, anchor + mean, scatter, vector, gross)


def planar_pieces(facets: Facets, pair: Integers) -> Integers:
    """The piece of each facet, given the number of its pair of grains. Pieces are in pair order."""
    piece = pair.astype(np.int64)
    whole = facets.sums(pair)
    curved = np.flatnonzero(((whole.misfit() > ROUGHNESS**2) | whole.scattered())[pair])
    if len(curved):
        piece[curved] = pair.max() + 1 + _split(facets.take(curved), pair[curved])
    return np.unique(pair.astype(np.int64) * (piece.max() + 1) + piece, return_inverse=True)[1]


def _split(facets: Facets, pair: Integers) -> Integers:
    links = _links(facets, pair)
    patch = components(len(pair), *links)
    flat = facets.sums(patch).misfit()[patch] <= ROUGHNESS**2
    piece = np.where(flat, patch, patch.max() + 1 + np.arange(len(pair)))
    links = links[:, ~flat[links[0]]]
    for _ in range(2):  # sharper seams may let more pieces merge
        piece = _sharpen(facets, _merge(facets, piece, links), links)
    return piece


def _links(facets: Facets, pair: Integers) -> Integers:
    """The (2, n) facets of one pair of grains that touch, and do not face each other."""
    period = np.append(facets.period, 0)
    sites = np.column_stack([facets.position, 2.0 * pair])
    tree = KDTree(sites, boxsize=period if period.any() else None, balanced_tree=False)
    a, b = tree.query_pairs(1.01, output_type="ndarray").T
    facing = np.einsum("ni,ni->n", facets.vector[a], facets.vector[b]) < -1e-6
    return np.stack([a[~facing], b[~facing]])


def _merge(facets: Facets, piece: Integers, links: Integers) -> Integers:
    """In each round, neighbours merge if each is the other's best choice."""
    pieces = facets.sums(piece)
    parent = np.arange(count := len(pieces.size))
    a, b = piece[links]
    ties = np.random.default_rng(0)  # in a fixed order, a straight run would merge one at a time
    while True:
        keys = np.sort((np.minimum(a, b) * count + np.maximum(a, b))[a != b])
        a, b = np.divmod(keys[np.diff(keys, prepend=-1) > 0], count)
        joined = pieces.take(a).joined(pieces.take(b), facets.period)
        misfit = joined.misfit()
        if not (flat := misfit <= ROUGHNESS**2).any():
            break
        cost = joined.size * (misfit + 0.05) * ties.uniform(1, 1.01, len(a))
        best = np.full(count, np.inf)
        for ends in (a, b):
            np.minimum.at(best, ends[flat], cost[flat])
        chosen = np.flatnonzero(flat & (cost == best[a]) & (cost == best[b]))
        for values, merged in zip(pieces, joined, strict=True):
            values[a[chosen]] = merged[chosen]
        parent[b[chosen]] = a[chosen]
        a, b = parent[a], parent[b]
    return components(count, np.arange(count), parent)[piece].astype(np.int64)


def _sharpen(facets: Facets, piece: Integers, links: Integers) -> Integers:
    """Move the facets along each seam to the piece whose plane is nearer."""
    facet, beside = np.concatenate([links, links[::-1]], axis=1)
    for _ in range(_SWEEPS):
        pieces = facets.sums(piece)
        seam = piece[facet] != piece[beside]
        at, options = facet[seam], np.stack([piece[facet[seam]], piece[beside[seam]]])
        normal = unit(pieces.vector)[options]
        offset = nearest_image(facets.position[at] - pieces.centre[options], facets.period)
        own, other = abs(np.einsum("kni,kni->kn", offset, normal))
        moves = (other < own - 1e-9) & (np.einsum("ni,ni->n", facets.vector[at], normal[1]) > 0)
        piece = piece.copy()
        piece[at[moves]] = options[1, moves]
    return piece
