"""One body of one kind of cell, from the contents of a mesh file."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.fem.meshes import split
from np_material.fem.meshes.file_contents import Contents
from np_material.fem.meshes.node_lists import distinct
from np_material.fem.meshes.shapes import SHAPES, Shape


@dataclass
class Body:
    """A checked mesh.

    Attributes
    ----------
    points : (n, dim) array
    cells : (m, corners) integer array
    midpoints : (k, 3) integer array
        For second-order elements: the two ends of an edge, and the node between them.
    sources : two integer arrays
        Numbers of the file's elements, in ascending order, and the row of `cells` that each is
        or holds.
    diagonals : (d, 2) integer array, and (d, dim) array
        Edges that splitting may have drawn through curved solids, and the middle of each.
    """

    points: Floats
    shape: Shape
    cells: Integers
    midpoints: Integers
    sources: tuple[Integers, Integers]
    diagonals: tuple[Integers, Floats]

    def parts(self, dim: int, cells: Integers | None = None) -> Integers:
        """The corners, edges, facets or selves of some or all cells; shared ones recur."""
        cells = self.cells if cells is None else cells
        if dim == self.shape.dim:
            return cells
        if dim == 0:
            return cells.reshape(-1, 1)
        local = self.shape.edges if dim == 1 else self.shape.facets
        return cells[:, local].reshape(-1, len(local[0]))

    @cached_property
    def _outer(self) -> tuple[Integers, Integers]:
        facets = self.parts(self.shape.dim - 1)
        first, copies = distinct(facets)
        counts = np.bincount(copies)
        if counts.max() > 2:
            raise ValueError(f"cells overlap near {self.position(facets[first[counts.argmax()]])}")
        if not len(single := first[counts == 1]):
            raise ValueError("its cells overlap, so that it has no surface")
        return facets[single], single // len(self.shape.facets)

    @property
    def outer_facets(self) -> Integers:
        return self._outer[0]

    @property
    def outer_cells(self) -> Integers:
        """The row of `cells` behind each outer facet."""
        return self._outer[1]

    @cached_property
    def outer_normals(self) -> Floats:
        """The unit normal of each outer facet, pointing out of the body."""
        x = self.points[self.outer_facets]
        if self.shape.dim == 2:
            normals = (x[:, 1] - x[:, 0])[:, ::-1] * [1, -1]
        else:
            normals = np.cross(x[:, 2] - x[:, 0], x[:, -1] - x[:, 1])
        outward = x.mean(axis=1) - self.points[self.cells[self.outer_cells]].mean(axis=1)
        length = np.maximum(np.linalg.norm(normals, axis=1), np.finfo(float).tiny)
        return normals / np.copysign(length, np.vecdot(normals, outward))[:, None]

    def position(self, nodes: Integers) -> str:
        return f"({', '.join(f'{x:.6g}' for x in self.points[nodes].mean(axis=0))})"


def make_body(contents: Contents) -> Body:
    """Keep the elements of the highest dimension as cells; mixed ones are split."""
    if not contents.elements:
        raise ValueError("it has no elements")
    dim = contents.dim
    if dim < 2:
        raise ValueError(
            "it has no 2D or 3D elements. (Once there are physical groups, Gmsh saves only "
            "their elements, so the surfaces or volumes need one too.)"
        )
    shape, cells, sources = _cells(contents)
    if not len(cells):
        raise ValueError("all of its elements are collapsed")
    first, copies = distinct(cells)  # a file may repeat a cell for each set that it is in
    order = np.argsort(sources)
    origins = sources[order], copies[order]
    points = _points(contents, cells)
    blocks = contents.blocks if shape.name == "tetrahedron" else []
    diagonals = split.curved_diagonals(blocks, points)
    body = Body(points, shape, cells[first], _midpoints(contents), origins, diagonals)
    _check_cells(body)
    return body


def _cells(contents: Contents) -> tuple[Shape, Integers, Integers]:
    """The kind of cell, the cells, and the element that each comes from."""
    dim = contents.dim
    starts = np.cumsum([0, *(len(block.nodes) for block in contents.blocks)])
    blocks = [
        (start, block)
        for start, block in zip(starts, contents.blocks, strict=False)
        if block.shape.dim == dim and len(block.nodes)
    ]
    shape = SHAPES[dim, 2**dim]
    if any(block.shape != shape or split.collapsed(block.corners).any() for _, block in blocks):
        shape = SHAPES[dim, dim + 1]
    cells, sources = [], []
    for start, block in blocks:
        pieces = block.corners
        rows: Integers = np.arange(len(pieces))
        if block.shape != shape:
            pieces, rows = split.simplices(block.shape, block.corners, contents.points)
        cells.append(pieces)
        sources.append(start + rows)
    return shape, np.concatenate(cells), np.concatenate(sources)


def _points(contents: Contents, cells: Integers) -> Floats:
    if not (abs(contents.points) < 1e30).all():
        raise ValueError("a node has a coordinate that is not finite, or over 1e30")
    extent = np.ptp(contents.points[np.unique(cells)], axis=0)
    if contents.dim == 2 and extent[2] > max(1e-6 * extent.max(), 1e-3 * _size(contents, cells)):
        raise ValueError(
            "its elements are surfaces, but do not lie in one x–y plane. A 3D mesh needs solid "
            "elements (in Gmsh, a physical volume)."
        )
    return contents.points[:, : contents.dim]


def _size(contents: Contents, cells: Integers) -> float:
    return float(np.median(np.ptp(contents.points[cells], axis=1).max(axis=1)))


def _midpoints(contents: Contents) -> Integers:
    triples: list[Integers] = [np.empty((0, 3), dtype=np.int64)]
    for shape, nodes, edges in contents.blocks:
        if shape.dim == contents.dim and nodes.shape[1] > shape.corners:
            for k, edge in enumerate(edges or shape.edges):
                triples.append(nodes[:, [*edge, shape.corners + k]])
    return np.concatenate(triples)


def _check_cells(body: Body) -> None:
    """The edges at each corner must span a volume, and all in the same sense."""
    dim, volumes = body.shape.dim, []
    if body.shape.corners == dim + 1:
        frames = [list(range(dim + 1))]
    else:
        frames = [[k, (k + 1) % 4, (k + 3) % 4, k + 4][: dim + 1] for k in range(4)]
        frames += [[k + 4, (k + 3) % 4 + 4, (k + 1) % 4 + 4, k] for k in range(4) if dim == 3]
    for frame in frames:
        sides = body.points[body.cells[:, frame[1:]]] - body.points[body.cells[:, frame[:1]]]
        scale = np.linalg.norm(sides, axis=2).prod(axis=1)
        volumes.append(np.linalg.det(sides) / np.where(scale > 0, scale, 1))
    low, high = np.min(volumes, axis=0), np.max(volumes, axis=0)
    # A flat corner alone is harmless, since no quadrature point lies there.
    bad = (np.maximum(-low, high) < 1e-13) | ((low < -1e-3) & (high > 1e-3))
    if bad.any():
        raise ValueError(
            f"{bad.sum()} of its cells are flat or tangled, the first near "
            f"{body.position(body.cells[bad.argmax()])}"
        )
