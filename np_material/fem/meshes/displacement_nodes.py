"""The nodes of the displacement: where they lie, which boundaries hold them, how they cohere."""

from functools import cached_property
from typing import Any

import dolfinx
import numpy as np
from mpi4py import MPI

from np_material.arrays import Floats, Integers
from np_material.fem.meshes.named_mesh import Mesh
from np_material.fem.meshes.node_lists import components
from np_material.fem.parallel.agreement import total


class Nodes:
    """This rank's nodes of quadratic elements, the `owned` ones first. Methods are collective.

    Nodal arrays have the shape (nodes, dim), and include the ghosts.
    """

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self.comm = mesh, mesh.comm
        self.space = dolfinx.fem.functionspace(mesh.domain, ("Lagrange", 2, (mesh.dim,)))
        self.owned = self.space.dofmap.index_map.size_local
        self.unknowns = self.space.dofmap.index_map.size_global * mesh.dim
        self.of_cells: Integers = self.space.dofmap.list[: len(mesh.cell_ids)]
        self.x: Floats = self.space.tabulate_dof_coordinates()[:, : mesh.dim]
        low, high = self.bounds(self.x)
        self.centre, self.extent = (low + high) / 2, float(np.linalg.norm(high - low))
        self._vector = dolfinx.fem.Function(self.space).x
        self._found: dict[str, Integers] = {}

    def bounds(self, x: Floats) -> tuple[Floats, Floats]:
        """The corners of the box around all ranks' positions `x`."""
        low = total(self.comm, x.min(axis=0, initial=np.inf), MPI.MIN)
        return low, total(self.comm, x.max(axis=0, initial=-np.inf), MPI.MAX)

    def shared(self, values: Any, add: bool = False) -> Floats:
        """A nodal array whose ghosts have their owner's value, or else the sum over all ranks."""
        array = self._vector.array.reshape(self.x.shape)
        array[:] = values
        if add:
            self._vector.scatter_reverse(dolfinx.la.InsertMode.add)
        self._vector.scatter_forward()
        return array.copy()

    def from_cells(self, values: Floats) -> Floats:
        """A nodal array from its values (cells, nodes of a cell, dim) on each rank's own cells."""
        sums, counts = np.zeros((2, *self.x.shape))
        sums[self.of_cells], counts[self.of_cells] = values, 1
        return self.shared(sums, add=True) / self.shared(counts, add=True)

    def _on_entities(self, parts: dict[int, Integers]) -> Integers:
        marks, topology = np.zeros(self.x.shape), self.mesh.domain.topology
        for dim, entities in sorted(parts.items()):
            topology.create_connectivity(dim, topology.dim)
            marks[dolfinx.fem.locate_dofs_topological(self.space, dim, entities, False)] = 1
        return np.flatnonzero(self.shared(marks, add=True)[:, 0])

    def on(self, boundary: str) -> Integers:
        """The nodes of a named boundary."""
        if boundary not in self._found:
            nodes = self._on_entities(self.mesh.boundary(boundary))
            if not total(self.comm, len(nodes)):
                raise ValueError(f"the boundary {boundary!r} holds no part of the mesh")
            self._found[boundary] = nodes
        return self._found[boundary]

    def depths(self, boundary: str) -> Floats:
        """The mean extent along each axis of the cells at a boundary."""
        cells = self.of_cells[np.isin(self.of_cells, self.on(boundary)).any(axis=1)]
        sums = total(self.comm, np.ptp(self.x[cells], axis=1).sum(axis=0))
        return sums / total(self.comm, len(cells))

    @cached_property
    def outer(self) -> Integers:
        """The nodes of the whole boundary."""
        return self._on_entities({self.mesh.dim - 1: self.mesh.outer_facets})

    @cached_property
    def pieces(self) -> tuple[Integers, int]:
        """The connected piece of the mesh that each node belongs to, and how many there are."""
        local = components(self.space.dofmap.list, len(self.x))
        counts = self.comm.allgather(int(local.max(initial=-1)) + 1)
        local = local + sum(counts[: self.comm.rank])
        owners = self.shared(local[:, None])[:, 0].astype(int)
        links = np.unique(np.column_stack([local, owners])[self.owned :], axis=0)
        joined = components(np.concatenate(self.comm.allgather(links)), sum(counts))
        return joined[local], int(joined.max()) + 1

    def rigid_modes(self, nodes: Any) -> Floats:
        """(modes, nodes, dim): the translations, then the rotations, all of about unit size."""
        dim = self.mesh.dim
        arm = np.pad((self.x[nodes] - self.centre) / self.extent, ((0, 0), (0, 3 - dim)))
        moves = [np.broadcast_to(axis, arm.shape) for axis in np.eye(3)[:dim]]
        turns = [np.cross(axis, arm) for axis in np.eye(3)[0 if dim == 3 else 2 :]]
        return np.array(moves + turns)[..., :dim]
