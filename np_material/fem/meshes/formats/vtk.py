"""VTK's unstructured grids: .vtu files, and the cells and tags that legacy .vtk files share."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from np_material.arrays import as_indices
from np_material.fem.meshes import shapes
from np_material.fem.meshes.file_contents import MAX_BYTES, Block, Contents
from np_material.fem.meshes.formats.vtk_legacy import Grid, read_legacy
from np_material.files.vtk_xml import NUMBER_TYPES, VtkFile

# For each shape, VTK's cell types with their numbers of nodes. 7 is a polygon, 68 on are Lagrange.
_SHAPES = {
    (kind, nodes): shape
    for shape, kinds in (
        (shapes.VERTEX, {1: [1]}),
        (shapes.LINE, {3: [2], 21: [3], 68: [2, 3]}),
        (shapes.TRIANGLE, {5: [3], 7: [3], 22: [6], 34: [7], 69: [3, 6, 7]}),
        (shapes.QUADRILATERAL, {7: [4], 8: [4], 9: [4], 23: [8], 28: [9], 70: [4, 9]}),
        (shapes.TETRAHEDRON, {10: [4], 24: [10], 71: [4, 10]}),
        (shapes.HEXAHEDRON, {11: [8], 12: [8], 25: [20], 29: [27], 33: [24], 72: [8, 27]}),
        (shapes.WEDGE, {13: [6], 26: [15], 32: [18], 73: [6, 18]}),
        (shapes.PYRAMID, {14: [5], 27: [13], 37: [19]}),
    )
    for kind, counts in kinds.items()
    for nodes in counts
}
_CHAINS = {2: shapes.VERTEX, 4: shapes.LINE}  # a poly-vertex and a poly-line
_PIXEL, _VOXEL, _LAGRANGE_HEXAHEDRON = 8, 11, 72
_MOST_NODE_TAGS = 100  # point data with more values are a field or a numbering


def read_vtk(path: Path) -> Contents:
    """Read a legacy .vtk file. Arrays of whole numbers make a set `<array>_<value>` a value."""
    return _contents(read_legacy(path))


def read_vtu(path: Path) -> Contents:
    """Read a .vtu file, whose arrays make sets as in `read_vtk`."""
    file = VtkFile(path, MAX_BYTES)
    pieces = [_piece(file, piece) for piece in file.root.iterfind("UnstructuredGrid/Piece")]
    if not pieces:
        kind = file.root.get("type", file.root.tag)
        raise ValueError(f"it is no VTK UnstructuredGrid with a Piece, but {kind!r}")
    firsts = np.cumsum([0, *(len(piece.points) for piece in pieces)])

    def joined(data: list[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
        common = (name for name in data[0] if all(name in arrays for arrays in data))
        return {name: np.concatenate([arrays[name] for arrays in data]) for name in common}

    return _contents(
        Grid(
            np.concatenate([piece.points for piece in pieces]),
            np.concatenate([piece.types for piece in pieces]),
            np.concatenate([piece.sizes for piece in pieces]),
            np.concatenate([piece.nodes + k for piece, k in zip(pieces, firsts, strict=False)]),
            joined([piece.cell_data for piece in pieces]),
            joined([piece.point_data for piece in pieces]),
        )
    )


def _piece(file: VtkFile, piece: Element) -> Grid:
    def count(key: str) -> int:
        if not (text := piece.get(key, "").strip()).isdecimal():
            raise ValueError(f"a Piece needs {key}, a whole number")
        return int(text)

    def values(where: str, size: int, what: str) -> np.ndarray:
        if (array := piece.find(where)) is None:
            raise ValueError(f"a Piece has no {where}")
        return file.values(array, size, what)

    def of_cells(name: str, size: int, below: int) -> np.ndarray:
        found = values(f"Cells/DataArray[@Name='{name}']", size, "entries")
        return as_indices(name, found, (None,), below)

    def scalars(where: str, size: int, what: str) -> dict[str, np.ndarray]:
        return {
            array.get("Name", ""): file.values(array, size, what)
            for array in piece.iterfind(f"{where}/DataArray")
            if array.get("NumberOfComponents", "1").strip() in ("", "1")
            and array.get("type") in NUMBER_TYPES
        }

    points, cells = count("NumberOfPoints"), count("NumberOfCells")
    ends = of_cells("offsets", cells, 2**53)
    if ((sizes := np.diff(ends, prepend=0)) < 0).any():
        raise ValueError("the offsets of its cells do not ascend")
    return Grid(
        values("Points/DataArray", 3 * points, "coordinates").reshape(-1, 3).astype(float),
        of_cells("types", cells, 256),
        sizes,
        of_cells("connectivity", int(sizes.sum()), points),
        scalars("CellData", cells, "cells"),
        scalars("PointData", points, "points"),
    )


def _contents(grid: Grid) -> Contents:
    contents, origins = Contents(grid.points), [np.empty(0, int)]
    for block, cells in _blocks(grid):
        contents.add(block)
        origins.append(cells)
    origin = np.concatenate(origins)
    for name, tags in grid.cell_data.items():
        if not name.startswith("vtk"):  # VTK's own bookkeeping
            contents.name_tags(name, tags[origin], np.arange(len(origin)))
    for name, tags in grid.point_data.items():
        if not name.startswith("vtk") and len(np.unique(tags)) <= _MOST_NODE_TAGS:
            contents.name_tags(name, tags)
    return contents


def _blocks(grid: Grid) -> Iterator[tuple[Block, np.ndarray]]:
    """The elements of each type, and the file's cell that each is or belongs to."""
    starts = grid.sizes.cumsum() - grid.sizes
    for code in np.unique((256 * grid.sizes + grid.types)[grid.sizes > 0]).tolist():
        size, kind = divmod(code, 256)
        cells = np.flatnonzero((grid.types == kind) & (grid.sizes == size))
        nodes = grid.nodes[starts[cells, None] + np.arange(size)]
        if (link := _CHAINS.get(kind)) and size >= link.corners:
            links = np.lib.stride_tricks.sliding_window_view(nodes, link.corners, axis=1)
            yield Block(link, links.reshape(-1, link.corners)), cells.repeat(links.shape[1])
            continue
        if (kind, size) not in _SHAPES:
            raise ValueError(
                f"cell {cells[0]} has the VTK type {kind} and {size} nodes; only standard cells of "
                "first or second order are read. (ParaView's filters Tetrahedralize and "
                "Triangulate convert others.)"
            )
        if kind in (_PIXEL, _VOXEL):
            nodes = nodes[:, [0, 1, 3, 2, 4, 5, 7, 6][:size]]
        elif (kind, size) == (_LAGRANGE_HEXAHEDRON, 27):
            # VTK 9 swapped the last two edges. Writers state its version unreliably, so look.
            x = grid.points
            edges = x[nodes[:, [2, 3]]] + x[nodes[:, [6, 7]]]
            if np.vecdot(np.diff(edges, axis=1), np.diff(x[nodes[:, 18:20]], axis=1)).sum() < 0:
                nodes[:, [18, 19]] = nodes[:, [19, 18]]
        yield Block(_SHAPES[kind, size], nodes), cells
