"""Grids whose rows do not run along x, as in a map that was rotated after it was measured."""

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from np_material.arrays import Floats
from np_material.crystal.symmetry import blocks
from np_material.microstructure.graph import GrainImage
from np_material.microstructure.raster.grid import MOST_POINTS

_PATCH = 400  # points from which the first estimate comes


def turn(vectors: Floats, angle: float) -> Floats:
    """(n, 2) or (n, 3) vectors, rotated about z by `angle` in radians."""
    size = vectors.shape[1]
    return (
        vectors @ Rotation.from_euler("z", angle).as_matrix()[:size, :size].T if angle else vectors
    )


def row_angle(points: Floats) -> float:
    """The smallest angle from x to a close-packed row of (n, 2) points, if they form a grid."""
    points = points - points[abs(points - np.median(points, axis=0)).sum(axis=1).argmin()]
    radius = np.hypot(*points.T)
    order = np.argsort(radius)
    patch = points[order[:_PATCH]]
    distance, neighbour = KDTree(patch).query(patch, k=range(2, 8))
    if not 0 < (step := np.median(distance[:, 0])) < np.inf:
        return 0.0
    near = abs(distance / step - 1) < 0.15
    if not near.any():
        return 0.0
    links = patch[neighbour[near]] - patch[near.nonzero()[0]]
    cosine = links @ links[0] / np.hypot(*links.T) / np.hypot(*links[0])
    hexagonal = (abs(cosine - 0.5) < 0.15).mean() > 0.1
    link = links[cosine > 0.95].mean(axis=0)
    # `across` counts the lines that cross the rows. Each round fits it to a wider circle.
    across, reach = (1 + hexagonal) * link / (link @ link), 4 * step
    while True:
        inside = np.searchsorted(radius[order], reach)
        sample = points[order[: inside : 1 + inside // 20_000]]
        terms = np.column_stack([sample, np.ones(len(sample))])
        across = np.linalg.lstsq(terms, np.rint(sample @ across))[0][:2]
        if inside == len(points):
            break
        reach *= 3
    period = np.pi / (3 if hexagonal else 2)
    return float((np.arctan2(across[1], across[0]) + period / 2) % period - period / 2)


def upright_image(image: GrainImage, angle: float) -> GrainImage:
    """An image whose axes are turned by `angle`, on finer pixels along x and y."""
    counts = np.array(image.grain.shape[:0:-1])
    corners = (np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * counts - 0.5) * image.spacing[:2]
    corners = turn(corners + image.origin[:2], angle)
    extent = np.ptp(corners, axis=0)
    # Pixels of half the size leave none of the old ones out.
    step = max(image.spacing[:2].min() / 2, np.sqrt(extent.prod() * len(image.grain) / MOST_POINTS))
    columns, rows = np.ceil(extent / step).astype(int)
    origin = corners.min(axis=0) + step / 2
    framed = np.pad(image.grain, ((0, 0), (1, 1), (1, 1)), constant_values=-1)
    grain = np.empty((len(framed), rows * columns), dtype=framed.dtype)
    for block in blocks(rows * columns, 1 << 18):
        pixel = np.divmod(np.arange(*block.indices(rows * columns)), columns)[::-1]
        source = turn(origin + step * np.column_stack(pixel), -angle) - image.origin[:2]
        x, y = (np.rint(source / image.spacing[:2]).clip(-1, counts).astype(int) + 1).T
        grain[:, block] = framed[:, y, x]
    return GrainImage(
        grain.reshape(-1, rows, columns),
        np.append(origin, image.origin[2]),
        np.array([step, step, image.spacing[2]]),
    )
