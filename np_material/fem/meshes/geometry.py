"""The nodes of a body as DOLFINx wants them: in Basix's order, of degree 2 if edges are curved."""

from typing import NamedTuple

import basix
import numpy as np

from np_material.arrays import Floats, Integers
from np_material.fem.meshes import split
from np_material.fem.meshes.node_lists import distinct
from np_material.fem.meshes.solid import Body

_TENSOR_ORDER = [0, 1, 3, 2, 4, 5, 7, 6]


class Geometry(NamedTuple):
    degree: int
    points: Floats  # only those that cells use
    cells: Integers
    vertices: Integers  # the body's node for each of the first points


def geometry(body: Body) -> Geometry:
    """Number the nodes anew. Nodes inside faces and cells are placed from the edges around them."""
    shape = body.shape
    simplex = shape.corners == shape.dim + 1
    corners = body.cells if simplex else body.cells[:, _TENSOR_ORDER[: shape.corners]]
    vertices, renumbered = np.unique(corners, return_inverse=True)
    points = [body.points[vertices]]
    cells: list[Integers] = [renumbered.reshape(corners.shape)]
    topology = basix.topology(basix.CellType[shape.name])
    bulges = _bulges(body, corners[:, topology[1]])
    if not bulges.any():
        return Geometry(1, points[0], cells[0], vertices)
    for dim in range(1, 2 if simplex else shape.dim + 1):
        parts = corners[:, topology[dim]]
        # A serendipity element's weight of each edge's bulge at the centre of each part.
        weights = [[set(edge) <= set(part) for edge in topology[1]] for part in topology[dim]]
        centres = body.points[parts].mean(axis=2) + np.array(weights) / 2 ** (dim - 1) @ bulges
        first, copies = distinct(parts.reshape(-1, parts.shape[2]))
        cells.append(sum(map(len, points)) + copies.reshape(parts.shape[:2]))
        points.append(centres.reshape(-1, shape.dim)[first])
    return Geometry(2, np.concatenate(points), np.hstack(cells), vertices)


def _bulges(body: Body, edges: Integers) -> Floats:
    """How far the middle of each of the (m, k, 2) edges lies from the straight line's."""
    if not len(body.midpoints):
        return np.zeros(0)
    # The file's own edges come last, and so count where a neighbour's diagonal is one of them.
    ends = np.concatenate([body.diagonals[0], body.midpoints[:, :2]])
    middles = np.concatenate([body.diagonals[1], body.points[body.midpoints[:, 2]]])
    offset = split.bulges(body.points[ends], middles)
    first, copies = distinct(np.concatenate([ends, edges.reshape(-1, 2)]))
    bulges = np.zeros((len(first), body.shape.dim))
    bulges[copies[: len(offset)]] = offset
    return bulges[copies[len(offset) :]].reshape(*edges.shape[:2], -1)
