"""What a set of nodes stands for. Displacements are quadratic, so edges, faces and cells count."""

from itertools import combinations, product
from typing import Any

import numpy as np

from np_material.arrays import Integers
from np_material.fem.meshes.solid import Body

Entities = dict[int, Integers]  # by dimension, a row of corners for each

_ALIGNED = 0.85  # every direction has at least this cosine with one of a cube's 26


def spanned(body: Body, nodes: Integers) -> Entities:
    """The corners, edges, faces and cells that a node set holds."""
    inside = np.zeros(len(body.points), dtype=bool)
    inside[nodes] = True
    dim, outer = body.shape.dim, body.outer_facets
    cells = body.cells[inside[body.cells].any(axis=1)]
    parts = {k: body.parts(k, cells) for k in range(dim + 1)}
    parts = {k: rows[inside[rows].all(axis=1)] for k, rows in parts.items()}
    if not np.isin(parts[0], outer).all():
        return parts
    # All nodes lie on the surface. Between nodes of the set's own outer facets, an inner edge only
    # cuts across a corner and is not meant, unless the body is one cell thick there.
    own = inside[outer].all(axis=1)
    loose = inside.copy()
    loose[outer[own]] = False
    found = {k: parts[k][loose[parts[k]].any(axis=1)] for k in range(dim)}
    found[dim] = parts[dim][_between_opposite_faces(body, own, parts[dim])]
    found = {k: rows[_with_their_midpoints(body, inside, rows)] for k, rows in found.items()}
    return found | {dim - 1: np.concatenate([outer[own], found[dim - 1]])}


def _between_opposite_faces(body: Body, own: Any, cells: Integers) -> Any:
    """Which cells touch two of the outer facets `own` that face away from each other."""
    if not len(cells):
        return np.zeros(0, bool)
    directions = np.array([d for d in product((-1, 0, 1), repeat=body.shape.dim) if any(d)])
    aligned = body.outer_normals[own] @ directions.T > _ALIGNED * np.linalg.norm(directions, axis=1)
    faces = np.zeros((len(body.points), len(directions)), bool)
    facet, direction = np.nonzero(aligned)
    faces[body.outer_facets[own][facet], direction[:, None]] = True
    touched = faces[cells].any(axis=1)
    return (touched & touched[:, ::-1]).any(axis=1)  # the reversed list has the opposites


def _with_their_midpoints(body: Body, inside: Any, rows: Integers) -> Any:
    """Which entities lack no mid-side node. A set without any such nodes is not asked for them."""
    whole, held = np.ones(len(rows), bool), inside[body.midpoints]
    if held[:, 2].any():

        def code(ends: Integers) -> Integers:
            return ends.min(axis=1) * len(inside) + ends.max(axis=1)

        edges = body.midpoints[:, :2]
        lacking = np.setdiff1d(code(edges[held[:, :2].all(axis=1)]), code(edges[held[:, 2]]))
        for pair in combinations(range(rows.shape[1]), 2):
            whole &= ~np.isin(code(rows[:, pair]), lacking)
    return whole
