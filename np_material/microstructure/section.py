"""A plane section through a microstructure, as an image of grain numbers."""

import numpy as np
from scipy.spatial import KDTree

from np_material.arrays import Floats, Integers
from np_material.microstructure.graph import GrainImage, Microstructure

_PIXELS = 500
_MOST_CROSSINGS = 12


def middle_section(micro: Microstructure) -> GrainImage | None:
    """The layer halfway along z; None if the grains have no positions.

    Without a map, it is redrawn from the boundaries' planes, which is exact for convex grains.
    """
    if image := micro.image:
        layer = len(image.grain) // 2
        origin = image.origin + image.spacing * [0, 0, layer]
        return GrainImage(image.grain[layer : layer + 1], origin, image.spacing)
    if micro.centroid is None:
        return None
    low, high = bounding_box(micro, micro.centroid)
    size = high - low
    counts = np.ceil(_PIXELS * size[:2] / size[:2].max()).astype(int)
    spacing = size / [*counts, 1]
    origin = low + spacing / 2
    index = np.indices((1, counts[1], counts[0])).reshape(3, -1).T[:, ::-1]
    grain = grains_at(micro, micro.centroid, origin + index * spacing)
    return GrainImage(grain.reshape(1, counts[1], counts[0]), origin, spacing)


def nearest_image(offset: Floats, period: Floats) -> Floats:
    """(n, 3) offsets less the whole periods that they span."""
    return offset - period * np.round(offset / np.where(period > 0, period, np.inf))


def bounding_box(micro: Microstructure, centroid: Floats) -> tuple[Floats, Floats]:
    """The periodic box, or else a box of the grains' volume, shaped by their second moments."""
    middle = np.average(centroid, axis=0, weights=micro.volume)
    spread = (centroid - middle) ** 2 + micro.volume[:, None] ** (2 / micro.dim) / 12
    half = np.sqrt(3 * np.average(spread, axis=0, weights=micro.volume))
    periodic = micro.period > 0
    if (free := ~periodic & (np.arange(3) < micro.dim)).any():
        filled = np.where(periodic, micro.period, 2 * half)[: micro.dim].prod()
        half[free] *= (micro.volume.sum() / filled) ** (1 / free.sum())
    return np.where(periodic, 0, middle - half), np.where(periodic, micro.period, middle + half)


def grains_at(micro: Microstructure, centroid: Floats, points: Floats) -> Integers:
    """Start in the grain with the nearest centroid, and cross the planes that a point is beyond."""
    period = micro.period
    wrapped = centroid.copy()
    for axis in np.flatnonzero(period):
        wrapped[:, axis] = wrapped[:, axis] % period[axis] % period[axis]  # −1e-20 % 1 is 1
    grain = KDTree(wrapped, boxsize=period if period.any() else None).query(points)[1]
    if micro.midpoint is None or not len(micro.edges):
        return grain

    # Each boundary twice, as seen from either grain, sorted by that grain.
    owner, other = np.concatenate([micro.edges, micro.edges[:, ::-1]]).T
    order = np.argsort(owner)
    owner, other = owner[order], other[order]
    outward = np.concatenate([-micro.normal, micro.normal])[order]
    arm = nearest_image(np.tile(micro.midpoint, (2, 1))[order] - centroid[owner], period)
    reach = (arm * outward).sum(axis=1)
    first = np.searchsorted(owner, np.arange(len(centroid) + 1))

    moving = np.arange(len(points))
    trial, least = grain.copy(), np.full(len(points), np.inf)
    for _ in range(_MOST_CROSSINGS):
        here = trial[moving]
        offset = nearest_image(points[moving] - centroid[here], period)
        beyond = np.zeros(len(moving))
        degree = np.diff(first)[here]
        for slot in range(degree.max(initial=0)):
            rows = np.flatnonzero(degree > slot)
            face = first[here[rows]] + slot
            distance = (offset[rows] * outward[face]).sum(axis=1) - reach[face]
            further = distance > beyond[rows]
            beyond[rows[further]] = distance[further]
            trial[moving[rows[further]]] = other[face[further]]
        better = beyond < least[moving]
        grain[moving[better]], least[moving[better]] = here[better], beyond[better]
        moving = moving[beyond > 0]
    return grain
