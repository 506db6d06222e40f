"""Splitting elements into triangles or tetrahedra that still fit their neighbours."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.fem.meshes.file_contents import Block
from np_material.fem.meshes.shapes import HEXAHEDRON, Shape

_HALVES = np.array([[0, 1, 2], [0, 2, 3]])


def simplices(shape: Shape, corners: Integers, points: Floats) -> tuple[Integers, Integers]:
    """The pieces of a body's cells, and for each piece the row of `corners` that it comes from."""
    rows: Integers = np.arange(len(corners))
    if shape.corners == shape.dim + 1:
        pieces = corners
    elif shape.dim == 2:
        pieces, rows = _halve(corners, _better_diagonal(points[corners])), rows.repeat(2)
    else:
        pieces, rows = _cones(shape, corners)
    whole = ~collapsed(pieces)
    return pieces[whole], rows[whole]


def triangles(faces: Integers) -> Integers:
    """Faces of 3D cells, cut from their lowest node, as the cells on both sides of them are."""
    return faces if faces.shape[1] == 3 else _halve(faces, faces.argmin(axis=1))


def collapsed(corners: Integers) -> np.ndarray:
    """Which elements name a node twice, as a wedge that is written as a hexahedron does."""
    return (np.diff(np.sort(corners), axis=1) == 0).any(axis=1)


def bulges(ends: Floats, middles: Floats) -> Floats:
    """How far the middles (…, dim) of edges lie from halfway between their ends (…, 2, dim)."""
    offset = middles - ends.mean(axis=-2)
    length = np.linalg.norm(ends[..., 1, :] - ends[..., 0, :], axis=-1)
    offset[np.linalg.norm(offset, axis=-1) < 1e-5 * length] = 0  # rounding in the file
    return offset


def curved_diagonals(blocks: Iterable[Block], points: Floats) -> tuple[Integers, Floats]:
    """The diagonals of curved quadrilateral faces and hexahedra, and the middle of each.

    That is the centre of the serendipity element, so the pieces keep the curved surface.
    """
    ends, middles = [np.empty((0, 2), np.int64)], [np.empty((0, points.shape[1]))]
    for shape, nodes, edges in blocks:
        if shape.dim < 3 or nodes.shape[1] == shape.corners:
            continue
        edges = edges or shape.edges
        offset = bulges(points[nodes[:, edges]], points[nodes[:, shape.corners :][:, : len(edges)]])
        parts: list[tuple[tuple[int, ...], Any]]
        parts = [(face, [face[::2], face[1::2]]) for face in shape.facets if len(face) == 4]
        if shape == HEXAHEDRON:
            parts.append((tuple(range(8)), [(0, 6), (1, 7), (2, 4), (3, 5)]))
        for part, diagonals in parts:
            bulge = offset[:, [set(edge) <= set(part) for edge in edges]]
            curved = bulge.any(axis=(1, 2)) & ~collapsed(nodes[:, part])
            centre = points[nodes[:, part]].mean(axis=1) + 2 / len(part) * bulge.sum(axis=1)
            ends += [nodes[curved][:, diagonal] for diagonal in diagonals]
            middles += [centre[curved]] * len(diagonals)
    return np.concatenate(ends), np.concatenate(middles)


def _halve(quadrilaterals: Integers, start: Integers) -> Integers:
    turned = np.take_along_axis(quadrilaterals, (start[:, None] + np.arange(4)) % 4, axis=1)
    return turned[:, _HALVES].reshape(-1, 3)


def _better_diagonal(x: Floats) -> Integers:
    """The corner, 0 or 1, whose diagonal leaves the larger smallest triangle."""
    ahead, behind = np.roll(x, -1, axis=1) - x, np.roll(x, 1, axis=1) - x
    area = ahead[..., 0] * behind[..., 1] - ahead[..., 1] * behind[..., 0]
    area *= np.sign(area.sum(axis=1, keepdims=True))
    return (area[:, ::2].min(axis=1) > area[:, 1::2].min(axis=1)).astype(int)


def _cones(shape: Shape, corners: Integers) -> tuple[Integers, Integers]:
    """Join each cell's lowest node to the faces that do not hold it."""
    apex = corners.min(axis=1)
    pieces, sources = [], []
    for facet in shape.facets:
        rows = np.flatnonzero((corners[:, facet] != apex[:, None]).all(axis=1))
        bases = triangles(corners[rows][:, facet])
        rows = rows.repeat(len(facet) - 2)
        pieces.append(np.column_stack([bases, apex[rows]]))
        sources.append(rows)
    return np.concatenate(pieces), np.concatenate(sources)
