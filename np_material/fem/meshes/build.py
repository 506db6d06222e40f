"""Meshes for the solver, divided among the ranks."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from mpi4py import MPI

# isort: split
import basix.ufl
import dolfinx

from np_material.arrays import Floats, Integers, as_floats, as_indices, require
from np_material.errors import suggestion
from np_material.fem.arguments import check_positive
from np_material.fem.installation import check_dolfinx
from np_material.fem.meshes.geometry import geometry
from np_material.fem.meshes.layers import Stack, stack_of
from np_material.fem.meshes.named_mesh import CELL_TYPES, Mesh
from np_material.fem.meshes.node_lists import find
from np_material.fem.meshes.read import read_file
from np_material.fem.meshes.sets import of_dimension
from np_material.fem.parallel.agreement import agreed
from np_material.fem.parallel.memory import memory_need, require_memory
from np_material.files.text import PathLike


def box_mesh(
    size: Sequence[float],
    cells: Sequence[int],
    cell: str | None = None,
    comm: MPI.Comm = MPI.COMM_WORLD,
    *,
    layers: Sequence[Mapping[str, Any]] | None = None,
) -> Mesh:
    """A rectangle or a box with a corner at the origin, and faces named xmin, xmax, ymin, …

    Parameters
    ----------
    size : two or three lengths in µm; one or two with `layers`
    cells : the number of divisions along each side
    cell : {"triangle", "quadrilateral", "tetrahedron", "hexahedron"}, optional
        Quadrilaterals or hexahedra by default.
    layers : list of dict, optional
        Regions that are stacked along one more axis, from the bottom up, each as
        ``{"name": "film", "thickness": 0.2, "cells": 2}``. The bottom's corners on the axes are
        then boundaries too: origin, x_corner and, in 3D, y_corner.
    """
    check_dolfinx()
    sides = as_floats("size", size, (None,))
    stack = None if layers is None else stack_of(layers)
    if (dim := len(sides) + bool(stack)) not in (2, 3):
        needed = "1 or 2 beside layers" if stack else "2 or 3"
        raise ValueError(f"size has {len(sides)} entries, but needs {needed}")
    require("size", sides, sides > 0, "must be positive")
    counts = as_indices("cells", cells, sides.shape, 2**31)
    require("cells", counts, counts > 0, "must be positive")
    if stack:  # its rows are 1 high until the faces have been found
        sides, counts = np.append(sides, stack.rows[-1]), np.append(counts, stack.rows[-1])
    kinds = CELL_TYPES[:2] if dim == 2 else CELL_TYPES[2:]
    if (cell := cell or kinds[1]) not in kinds:
        raise ValueError(f"cell = {cell!r} does not fill a {dim}D box; {suggestion(cell, kinds)}")
    pieces = {"triangle": 2, "tetrahedron": 6}.get(cell, 1)
    require_memory(comm, memory_need(cell, pieces * counts.prod(dtype=float)))
    create = dolfinx.mesh.create_rectangle if dim == 2 else dolfinx.mesh.create_box
    domain = create(
        comm,
        [np.zeros(dim), sides],
        counts.tolist(),
        dolfinx.mesh.CellType[cell],
        ghost_mode=dolfinx.mesh.GhostMode.none,
    )

    def face(axis: int, end: float) -> Callable[[Floats], Any]:
        return lambda x: abs(x[axis] / sides[axis] - end) < 0.1 / counts[axis]

    ends = {"min": 0.0, "max": 1.0}
    box = Mesh(domain, {"xyz"[k] + end: face(k, ends[end]) for k in range(dim) for end in ends})
    return _layered(box, sides, stack) if stack else box


def _layered(box: Mesh, sides: Floats, stack: Stack) -> Mesh:
    """A box whose rows of cells are 1 high, with the heights and the names of its layers."""
    up, x = box.dim - 1, box.domain.geometry.x
    corners = {"origin": np.zeros(box.dim)}
    corners |= {f"{'xy'[k]}_corner": np.diag(sides)[k] for k in range(up)}

    def is_at(corner: Floats, points: Floats) -> Any:
        return (abs(points[: box.dim].T - corner) <= 1e-10 * sides).all(axis=1)

    named = Mesh(box.domain, {name: partial(is_at, at) for name, at in corners.items()})
    x[:, up] = np.interp(x[:, up].round(), stack.rows, stack.heights)
    regions = {name: lambda x, name=name: stack.holds(name, x[up]) for name in stack.names}
    mesh = Mesh(box.domain, box.boundaries | named.boundaries, regions)
    mesh.layered_sides = sides[:up]
    return mesh


def read_mesh(
    path: PathLike, unit: float = 1.0, comm: MPI.Comm = MPI.COMM_WORLD, *, merge: bool = False
) -> Mesh:
    """Read a Gmsh, XDMF, VTK or Abaqus mesh with its named sets. Mixed cells are split.

    Parameters
    ----------
    path : a .msh, .xdmf, .vtu, .vtk or .inp file
    unit : float
        The file's length unit, in µm.
    merge : bool
        Whether parts that share no nodes are joined where their nodes coincide.
    """
    check_dolfinx()
    check_positive("unit", unit)
    shared: Any = None
    with agreed(comm):
        if comm.rank == 0:
            body, boundaries, regions = read_file(Path(path), merge)
            degree, points, cells, vertices = geometry(body)
            number = np.full(len(body.points), -1)
            number[vertices] = np.arange(len(vertices))
            boundaries = {
                name: {dim: number[rows] for dim, rows in entities.items()}
                for name, entities in boundaries.items()
            }
            shared = body.shape, degree, len(cells), boundaries, regions
    shape, degree, count, boundaries, regions = comm.bcast(shared, root=0)
    element: Any = basix.ufl.element("Lagrange", shape.name, degree, shape=(shape.dim,))
    if comm.rank:
        points, cells = np.empty((0, shape.dim)), np.empty((0, element.basix_element.dim), int)
    domain = dolfinx.mesh.create_mesh(comm, np.asarray(cells, np.int64), element, unit * points)
    own_parts: dict[str, dict[int, Integers]] = {name: {} for name in boundaries}
    for dim in range(shape.dim + 1):
        if sets := of_dimension(boundaries, dim):
            for name, found in find(sets, _corners(domain, dim)).items():
                own_parts[name][dim] = found[found >= 0]
    origin, local = domain.topology.original_cell_index, np.full(count, -1)
    local[origin] = np.arange(len(origin))
    own_cells = {name: local[rows][local[rows] >= 0] for name, rows in regions.items()}
    return Mesh(domain, own_parts, own_cells)


def _corners(domain: dolfinx.mesh.Mesh, dim: int) -> Integers:
    """This rank's entities of a dimension, each as the input numbers of its corners."""
    topology, cell = domain.topology, domain.topology.cell_type.name
    counts = [len(parts[0]) for parts in basix.topology(basix.CellType[cell])]
    topology.create_entities(dim)
    topology.create_connectivity(dim, 0)
    number = np.empty(topology.index_map(0).size_local + topology.index_map(0).num_ghosts, int)
    nodes = domain.geometry.dofmaps[0][:, : counts[-1]].ravel()
    vertices = topology.connectivity(topology.dim, 0).array
    number[vertices] = domain.geometry.input_global_indices[nodes]
    return number[topology.connectivity(dim, 0).array.reshape(-1, counts[dim])]
