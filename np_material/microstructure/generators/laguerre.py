"""Periodic Laguerre (weighted Voronoi) cells, and the weights that give cells wanted volumes."""

from itertools import combinations, product

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg
from scipy.spatial import ConvexHull, QhullError

from np_material.arrays import Floats, Integers
from np_material.crystal.symmetry import unit
from np_material.microstructure.polyhedra import OUTSIDE, Polyhedra, sum_by


def laguerre(seeds: Floats, weights: Floats, box: Floats, film: bool = False) -> Polyhedra:
    """The cells of (N, dim) seeds in a periodic box; a film ends at z = 0 and z = box[2].

    A point belongs to the seed with the least squared distance minus weight. The seeds should be
    about 1 apart.
    """
    margin = 2.5
    while margin < 4 * box.max() + 10:
        cells = _cells_within(seeds, weights, box, film, margin)
        # A cell that lacks a neighbour comes out too large.
        if cells and abs(cells.bodies[0].sum() / box.prod() - 1) < 1e-10:
            return cells
        margin *= 1.5
    raise ValueError("these seeds give no tessellation: try another seed")


def _images(seeds: Floats, box: Floats, film: bool, margin: float) -> tuple[Floats, Integers]:
    """The seeds, then their periodic copies near the box; and the seed that each is a copy of."""
    tiles = [range(-n, n + 1) for n in np.ceil(margin / box).astype(int)]
    if film:
        tiles[2] = range(1)
    offsets = np.array(sorted(product(*tiles), key=any)) * box
    points = (seeds + offsets[:, None]).reshape(-1, len(box))
    near = ((points > -margin) & (points < box + margin)).all(axis=1)
    return points[near], np.tile(np.arange(len(seeds)), len(offsets))[near]


def _cells_within(
    seeds: Floats, weights: Floats, box: Floats, film: bool, margin: float
) -> Polyhedra | None:
    count, dim = seeds.shape
    points, origin = _images(seeds, box, film, margin)
    weight = weights[origin]
    if film:  # a seed's mirror image cuts its cell off at the surface
        below = points * [1, 1, -1]
        points = np.concatenate([points, below, below + box * [0, 0, 2]])
        origin = np.concatenate([origin, np.full(2 * len(origin), OUTSIDE)])
        weight = np.tile(weight, 3)
    centred = points - box / 2
    lifted = np.column_stack([centred, (centred**2).sum(axis=1) - weight])
    lid = [*np.zeros(dim), 2 * abs(lifted[:, -1]).max() + 1]  # keeps the hull from being flat
    try:
        hull = ConvexHull(np.vstack([lifted, lid]), qhull_options="Qt Q12")
    except QhullError:
        return None
    touching = (hull.simplices < count).any(axis=1)
    simplices, planes = hull.simplices[touching], hull.equations[touching]
    if (planes[:, dim] > -1e-12).any():
        return None
    vertices = box / 2 - planes[:, :dim] / (2 * planes[:, dim:-1])
    pad = [(0, 0), (0, 3 - dim)]
    return _faces(dim, count, np.pad(points, pad), origin, simplices, np.pad(vertices, pad))


def _faces(
    dim: int, count: int, points: Floats, origin: Integers, simplices: Integers, vertices: Floats
) -> Polyhedra:
    """Each edge of the triangulation is a face, whose corners are its simplices' centres."""
    ends = np.sort(simplices.astype(np.int64), axis=1)[:, list(combinations(range(dim + 1), 2))]
    vertex = np.repeat(np.arange(len(simplices)), ends.shape[1])
    i, j = ends.reshape(-1, 2).T
    # Both cells see a face across the box's side: keep one of the two.
    forward = (points[j] - points[i]) @ [1.0, np.sqrt(2), np.pi] > 0
    keep = (i < count) & ((origin[j] == OUTSIDE) | (origin[j] > i) | ((origin[j] == i) & forward))
    pairs, face = np.unique(i[keep] * len(points) + j[keep], return_inverse=True)
    p, j = np.divmod(pairs, len(points))
    corners = vertices[vertex[keep]]

    normal = unit(points[p] - points[j])
    helper = np.eye(3)[abs(normal).argmin(axis=1)] if dim == 3 else np.array([0.0, 0.0, 1.0])
    first = unit(np.cross(normal, helper))
    arm = corners - (sum_by(face, corners, len(p)) / np.bincount(face)[:, None])[face]
    along = (arm * first[face]).sum(axis=1)
    if dim == 3:
        along = np.arctan2((arm * np.cross(normal, first)[face]).sum(axis=1), along)
    order = np.lexsort((along, face))
    cells = np.column_stack([p, origin[j]])
    return Polyhedra(dim, count, corners[order], face[order], cells, points[j] - points[origin[j]])


def fit_weights(seeds: Floats, volume: Floats, box: Floats, tolerance: float) -> Floats:
    """The weights that give each periodic cell its volume, by a damped Newton method."""
    count, dim = seeds.shape
    weights = np.zeros(count)
    cells = laguerre(seeds, weights, box)
    least = min(volume.min(), cells.bodies[0].min()) / 2
    step = 1.0
    while abs(cells.bodies[0] / volume - 1).max() > tolerance:
        p, q = cells.cells.T
        distance = np.linalg.norm(seeds[p] - seeds[q] - cells.shift[:, :dim], axis=1)
        rate = sparse.coo_array((cells.faces[0] / (2 * distance), (p, q)), shape=(count, count))
        jacobian = sparse.csgraph.laplacian((rate + rate.T).tocsr())
        missing = volume - cells.bodies[0]
        change = cg(jacobian, missing - missing.mean(), rtol=1e-6)[0]
        step = min(1.0, 2 * step)
        while True:
            cells = laguerre(seeds, weights + step * change, box)
            closer = np.linalg.norm(volume - cells.bodies[0]) < np.linalg.norm(missing)
            if closer and cells.bodies[0].min() > least:
                break
            if (step := step / 2) < 1e-6:
                raise ValueError("no cells have these sizes: try a smaller size_spread")
        weights += step * change
    return weights
