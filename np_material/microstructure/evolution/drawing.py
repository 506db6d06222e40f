"""An image for any microstructure: its own map, a part of a map, or one drawn from the graph."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from np_material.arrays import Floats, Integers
from np_material.microstructure.evolution.migration import migrate
from np_material.microstructure.graph import GrainImage, Microstructure
from np_material.microstructure.section import bounding_box, grains_at

_PER_GRAIN = 625
_PIXELS = {2: (62_500, 2_000_000), 3: (260_000, 2_000_000)}  # the least and the most
_LEAST_PER_GRAIN = 50


def with_image(micro: Microstructure) -> Microstructure:
    """The same structure, with an image in which each grain's area or voxels match its volume."""
    if micro.image:
        return micro
    note = "The image was drawn from the boundaries' planes."
    placed = micro
    if micro.centroid is None:
        note = "The grains have no positions, so their places in the image are arbitrary."
        placed = _scattered(micro)
    assert placed.centroid is not None
    low, high = bounding_box(placed, placed.centroid)
    counts = _counts(placed, high - low)
    spacing = (high - low) / counts
    origin = low + spacing / 2
    if micro.dim == 2:
        origin[2], spacing[2] = 0, 1
    points = origin + np.indices(tuple(counts[::-1])).reshape(3, -1).T[:, ::-1] * spacing
    grain = grains_at(placed, placed.centroid, points)
    missed = np.flatnonzero(np.bincount(grain, minlength=len(micro.volume)) == 0)
    if len(missed):  # smaller or thinner than a pixel
        grain[KDTree(points).query(placed.centroid[missed])[1]] = missed
    grain = migrate(grain.reshape(counts[::-1]), micro.volume, micro.period[::-1] > 0)
    return replace(micro, image=GrainImage(grain, origin, spacing), notes=(*micro.notes, note))


def cut_out(whole: Microstructure, window: Microstructure) -> Microstructure:
    """A window of a structure that has an image, with its own grains' part of that image."""
    assert whole.image is not None and window.number is not None
    local = np.full(len(whole.volume) + 1, -1, dtype=np.int32)
    local[window.number] = np.arange(len(window.number))
    grain, origin, period = local[whole.image.grain], whole.image.origin.copy(), whole.period.copy()
    for axis, k in enumerate((2, 1, 0)):
        lines = np.flatnonzero((grain >= 0).any(axis=tuple({0, 1, 2} - {axis})))
        if not len(lines):
            return window
        first, last, size = lines[0], lines[-1], grain.shape[axis]
        gaps = np.diff(lines, append=first + size)
        if period[k] and gaps.max() > 1:  # the window may reach across a periodic side
            period[k], widest = 0, gaps.argmax()
            if widest < len(lines) - 1:
                first, last = lines[widest + 1], lines[widest] + size
        grain = grain.take(range(first, last + 1), axis, mode="wrap")
        origin[k] += first * whole.image.spacing[k]
    return replace(window, image=GrainImage(grain, origin, whole.image.spacing), period=period)


def _scattered(micro: Microstructure) -> Microstructure:
    """The grains near the sites of a lattice, in a square or a cube of their total volume."""
    count, dim = len(micro.volume), micro.dim
    across = int(np.ceil(count ** (1 / dim) - 1e-9))
    random = np.random.default_rng(0)
    sites = np.indices((across,) * dim).reshape(dim, -1).T[random.permutation(across**dim)[:count]]
    places = (sites + random.uniform(0.25, 0.75, sites.shape)) / across
    centroid = np.pad(places * micro.volume.sum() ** (1 / dim), ((0, 0), (0, 3 - dim)))
    return replace(micro, centroid=centroid, midpoint=None)


def _counts(micro: Microstructure, size: Floats) -> Integers:
    """The pixels along x, y and z. One layer shows all of a film whose boundaries are upright."""
    upright = len(micro.edges) and not micro.period[2] and abs(micro.normal[:, 2]).max() < 1e-6
    dim = 2 if micro.dim == 2 or upright else 3
    grains = len(micro.volume)
    pixels = max(np.clip(_PER_GRAIN * grains, *_PIXELS[dim]), _LEAST_PER_GRAIN * grains)
    counts = np.ones(3, dtype=np.int64)
    counts[:dim] = np.ceil(size[:dim] * (pixels / size[:dim].prod()) ** (1 / dim))
    if dim == 3 and micro.period[:2].all() and not micro.period[2]:  # a film is seen from above
        counts[2] = min(counts[2], 5)
        counts[:2] = np.ceil(size[:2] * np.sqrt(pixels / counts[2] / size[:2].prod()))
    return counts
