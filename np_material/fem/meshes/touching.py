"""Parts of a mesh that touch but share no nodes: finding them, naming them, and merging them."""

import warnings
from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from np_material.arrays import Floats, Integers
from np_material.fem.meshes import split
from np_material.fem.meshes.file_contents import Contents
from np_material.fem.meshes.node_lists import components
from np_material.fem.meshes.solid import Body, make_body

_CLOSE = 0.01  # of the shortest edge of the cells on either side
_MOST_NAMED = 3
_BATCH = 2000


def joined_body(contents: Contents, merge: bool) -> Body:
    """The body of a file. Touching parts are merged in `contents`, or else cause a warning."""
    body = make_body(contents)
    of_node = components(body.cells, len(body.points))
    part = of_node[body.cells[:, 0]]
    if not merge and not np.ptp(part):
        return body
    twins = _coincident_nodes(body)
    across = of_node[twins[:, 0]] != of_node[twins[:, 1]]
    if not merge:
        pairs = np.concatenate([of_node[twins[across]], *_touching_facets(body, part)])
        if len(pairs):
            advice = (
                "To join them, set merge = true under [mesh], or merge=True in read_mesh"
                if across.any()
                else "Their nodes do not match either; mesh them together to join them"
            )
            warnings.warn(
                f"the mesh's parts {_listed(contents, body, part, pairs)} touch but share no "
                f"nodes, so no force passes between them. {advice}",
                stacklevel=1,
            )
        return body
    group = components(twins[across], len(body.points))
    number = np.unique(group, return_index=True)[1][group]
    for pair in twins[number[twins[:, 0]] != number[twins[:, 1]]][:1]:
        warnings.warn(
            f"the mesh's nodes at {body.position(pair)} coincide within one part, as on a crack, "
            "and stay apart: only different parts are merged",
            stacklevel=1,
        )
    of_element = np.zeros(contents.elements, int)
    of_element[body.sources[0]] = part[body.sources[1]]
    contents.renumber(number)
    body = make_body(contents)
    part = np.empty(len(body.cells), int)
    part[body.sources[1]] = of_element[body.sources[0]]
    for pairs in _touching_facets(body, part):
        raise ValueError(
            f"its parts {_listed(contents, body, part, pairs)} cannot be merged: their cells' "
            "faces do not match where they touch. Mesh them together"
        )
    return body


def _reach(body: Body) -> Floats:
    """For each outer facet, the distance within which something touches it."""
    ends = body.points[body.cells[body.outer_cells][:, body.shape.edges]]
    return _CLOSE * np.linalg.norm(ends[:, :, 1] - ends[:, :, 0], axis=2).min(axis=1)


def _neighbours(points: Floats, centres: Floats, radii: Floats) -> Iterator[Integers]:
    """Batches of rows (centre, point), for the points within each centre's radius."""
    tree = KDTree(points)
    for start in range(0, len(centres), _BATCH):
        found = tree.query_ball_point(centres[start:][:_BATCH], radii[start:][:_BATCH])
        around = np.repeat(start + np.arange(len(found)), [len(near) for near in found])
        yield np.column_stack([around, np.concatenate(found).astype(int)])


def _coincident_nodes(body: Body) -> Integers:
    """(n, 2): pairs of outer nodes at one place."""
    reach = np.full(len(body.points), np.inf)
    np.minimum.at(reach, body.outer_facets, _reach(body)[:, None])
    nodes = np.unique(body.outer_facets)
    x = body.points[nodes]
    pairs = nodes[np.concatenate(list(_neighbours(x, x, reach[nodes])))]
    distance = np.linalg.norm(body.points[pairs[:, 0]] - body.points[pairs[:, 1]], axis=1)
    return pairs[(pairs[:, 0] < pairs[:, 1]) & (distance <= reach[pairs[:, 1]])]


def _touching_facets(body: Body, part: Integers) -> Iterator[Integers]:
    """Batches of pairs of parts, where the centre of one's outer facet lies on one of the other."""
    facets, normals, reach = body.outer_facets, body.outer_normals, _reach(body)
    centres, part = body.points[facets].mean(axis=1), part[body.outer_cells]
    simplices = body.points[facets if body.shape.dim == 2 else split.triangles(facets)]
    middle = simplices.mean(axis=1)
    radii = np.linalg.norm(simplices - middle[:, None], axis=2).max(axis=1)
    for rows in _neighbours(centres, middle, radii):
        simplex, other = rows.T
        facet = simplex // (len(simplices) // len(facets))
        keep = (part[facet] != part[other]) & (np.vecdot(normals[facet], normals[other]) < -0.5)
        corners, facet, other = simplices[simplex[keep]], facet[keep], other[keep]
        sides, offset = corners[:, 1:] - corners[:, :1], centres[other] - corners[:, 0]
        weights = (offset[:, None] @ np.linalg.pinv(sides))[:, 0]
        gap = np.linalg.norm(offset - (weights[:, None] @ sides)[:, 0], axis=1)
        within = (weights.min(axis=1) > -1e-9) & (weights.sum(axis=1) < 1 + 1e-9)
        if (touch := within & (gap <= np.minimum(reach[facet], reach[other]))).any():
            yield np.column_stack([part[facet[touch]], part[other[touch]]])


def _listed(contents: Contents, body: Body, part: Integers, pairs: Integers) -> str:
    """Some pairs of parts in words."""
    pairs = np.unique(np.sort(pairs), axis=0)
    of_element = np.full(contents.elements, -1)
    of_element[body.sources[0]] = part[body.sources[1]]

    def name(number: int) -> str:
        """That of the instance, or of the largest set within the part; or else its place."""
        for sets in (contents.instances, contents.element_sets):
            homes = {name: of_element[np.concatenate(rows)] for name, rows in sets.items()}
            own = {name: len(at) for name, at in homes.items() if len(at) and (at == number).all()}
            if own:
                return repr(max(own, key=own.__getitem__))
        return f"around {body.position(np.unique(body.cells[part == number]))}"

    text = "; ".join(f"{name(first)} and {name(second)}" for first, second in pairs[:_MOST_NAMED])
    return text + f"; and {len(pairs) - _MOST_NAMED} more pairs" * (len(pairs) > _MOST_NAMED)
