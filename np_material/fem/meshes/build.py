"""Meshes for the solver, divided among the ranks."""

from collections.abc import Callable, Sequence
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
) -> Mesh:
    """A rectangle or a box with a corner at the origin, and faces named xmin, xmax, ymin, …

    Parameters
    ----------
    size : two or three lengths in µm
    cells : the number of divisions along each side
    cell : {"triangle", "quadrilateral", "tetrahedron", "hexahedron"}, optional
        Quadrilaterals or hexahedra by default.
    """
    check_dolfinx()
    sides = as_floats("size", size, (None,))
    if (dim := len(sides)) not in (2, 3):
        raise ValueError(f"size has {dim} entries, but needs 2 or 3")
    require("size", sides, sides > 0, "must be positive")
    counts = as_indices("cells", cells, (dim,), 2**31)
    require("cells", counts, counts > 0, "must be positive")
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
    return Mesh(domain, {"xyz"[k] + end: face(k, ends[end]) for k in range(dim) for end in ends})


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
