"""The outermost nodes of a body along each axis, whose coordinates may carry rounding noise."""

from collections.abc import Iterator

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.fem.meshes.node_lists import components
from np_material.fem.meshes.solid import Body

# In units of the cells' size: how far a face that ends at sharp edges may be from flat, and how
# far any node may lie behind the outermost one. The second is tight, as a face may curve away.
FACE_NOISE, _NODE_NOISE = 0.03, 1e-3
_FACING = 0.25  # a facet faces along an axis if it spans less than this fraction of its cell there


def extremes(body: Body) -> Iterator[tuple[str, Integers]]:
    """The names xmin, xmax, …, each with its nodes."""
    facets, cells = body.outer_facets, body.cells[body.outer_cells]
    width = np.linalg.norm(np.ptp(body.points[facets], axis=1), axis=1)
    for axis, x in zip("xyz", body.points.T, strict=False):
        depth = np.ptp(x[cells], axis=1)
        for end, height in (("min", -x), ("max", x)):
            yield axis + end, _outermost(facets, height[facets].max() - height, depth, width)


def cell_size(depth: Floats, width: Floats | float) -> Floats:
    """What noise is judged against, where cells are `depth` deep behind facets `width` wide."""
    return np.minimum(2 * depth, width)


def _outermost(facets: Integers, behind: Floats, depth: Floats, width: Floats) -> Integers:
    """`behind` is each node's distance from the extreme, `depth` that of each facet's cell."""
    gap, size = behind[facets], cell_size(depth, width)
    # A step in the surface is a cell high at least, however wide the cells beside it are.
    most = _FACING * depth[gap.argmin() // gap.shape[1]]
    near = gap <= np.minimum(np.maximum(_NODE_NOISE * size, 1e-7 * gap.max()), most)[:, None]
    facing = np.flatnonzero(np.ptp(gap, axis=1) < _FACING * depth)
    face = np.unique(
        components(facets[facing], len(behind))[facets[facing, 0]], return_inverse=True
    )[1]
    farthest = np.zeros(face.max(initial=-1) + 1)
    np.maximum.at(farthest, face, gap[facing].max(axis=1))
    mean_size = np.bincount(face, size[facing]) / np.bincount(face)
    near[facing[(farthest <= np.minimum(FACE_NOISE * mean_size, most))[face]]] = True
    return np.unique(facets[near])
