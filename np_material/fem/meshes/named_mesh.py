"""A DOLFINx mesh with named boundaries and regions."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from mpi4py import MPI  # noqa: F401  (MPI must start before DOLFINx does)

# isort: split
import dolfinx
from numpy.typing import ArrayLike

from np_material import hdf5  # noqa: F401  (so that any later import of h5py works)
from np_material.arrays import Floats, Integers
from np_material.errors import suggestion
from np_material.fem.installation import check_dolfinx
from np_material.fem.parallel.agreement import agreed, total

Locator = Callable[[Floats], Any]
CELL_TYPES = ("triangle", "quadrilateral", "tetrahedron", "hexahedron")


def _cell_numbers(topology: Any) -> Integers:
    try:
        return np.array(topology.original_cell_index)
    except RuntimeError:  # a submesh has no numbering but that of its partition
        return np.arange(*topology.index_map(topology.dim).local_range)


class Mesh:
    """A mesh in µm, with the names by which materials and loads refer to its parts.

    Parameters
    ----------
    domain : dolfinx.mesh.Mesh
        Of triangles or quadrilaterals in the plane, or of tetrahedra or hexahedra.
    boundaries : mapping, optional
        For each name: this rank's facets, or ``{dimension: entities}``, or a function that takes
        coordinates (3, n) and marks the vertices of a part of the outer boundary.
    regions : mapping, optional
        For each name: this rank's cells, or a function that marks cell centres (3, n).

    Attributes
    ----------
    cell_ids : (cells,) integer array
        For each cell that this rank owns, a number that does not depend on the partition,
        unless `domain` is a submesh.
    centres : (cells, 3) array
    """

    layered_sides: Floats | None = None  # of a layered box, in the plane of its layers

    def __init__(
        self,
        domain: dolfinx.mesh.Mesh,
        boundaries: Mapping[str, ArrayLike | Mapping[int, ArrayLike] | Locator] | None = None,
        regions: Mapping[str, ArrayLike | Locator] | None = None,
    ) -> None:
        check_dolfinx()
        if domain.geometry.x.dtype != np.float64:
            raise ValueError(
                f"the mesh's coordinates are {domain.geometry.x.dtype}, but must be float64: "
                "create it with dtype=np.float64, or from points of that type"
            )
        self.domain, self.comm, self.dim = domain, domain.comm, domain.topology.dim
        self.cell_type = domain.topology.cell_type.name
        if self.cell_type not in CELL_TYPES or domain.geometry.dim != self.dim:
            raise ValueError(
                f"the mesh has {self.cell_type} cells in {domain.geometry.dim}D: it needs "
                "triangles or quadrilaterals in 2D, or tetrahedra or hexahedra in 3D"
            )
        owned = domain.topology.index_map(self.dim).size_local
        corners = dolfinx.cpp.mesh.cell_num_vertices(domain.topology.cell_type)
        self.corners: Integers = domain.geometry.dofmaps[0][:owned, :corners]
        self.cell_ids: Integers = _cell_numbers(domain.topology)[:owned]
        self.centres: Floats = domain.geometry.x[self.corners].mean(axis=1)
        self.boundaries = {name: self._entities(part) for name, part in (boundaries or {}).items()}
        with agreed(self.comm):
            self.regions = {name: self._cells(part) for name, part in (regions or {}).items()}

    def __repr__(self) -> str:
        cells = self.domain.topology.index_map(self.dim).size_global
        names = f"boundaries={list(self.boundaries)}, regions={list(self.regions)}"
        return f"Mesh({cells:,} {self.cell_type} cells, {names})"

    def _entities(self, part: Any) -> dict[int, Integers]:
        if callable(part):
            for dim in reversed(range(self.dim)):
                found = dolfinx.mesh.locate_entities_boundary(self.domain, dim, part)
                if total(self.comm, len(found)):
                    break
            part = {dim: found}
        elif not isinstance(part, Mapping):
            part = {self.dim - 1: part}
        return {dim: np.unique(np.asarray(found, dtype=np.int32)) for dim, found in part.items()}

    def _cells(self, part: Any) -> Integers:
        cells = np.flatnonzero(part(self.centres.T)) if callable(part) else part
        cells = np.unique(np.asarray(cells, dtype=np.int32))
        return cells[cells < len(self.cell_ids)]

    @cached_property
    def outer_facets(self) -> Integers:
        """The facets of the body's surface that this rank owns. Collective."""
        self.domain.topology.create_connectivity(self.dim - 1, self.dim)
        return dolfinx.mesh.exterior_facet_indices(self.domain.topology)

    def place(self, position: Floats) -> str:
        """A position, for messages."""
        return f"({', '.join(f'{x:.6g}' for x in position[: self.dim])}) µm"

    def boundary(self, name: str) -> dict[int, Integers]:
        """This rank's entities of a boundary, by dimension."""
        if name not in self.boundaries:
            raise ValueError(
                f"the mesh has no boundary {name!r}; {suggestion(name, self.boundaries)}"
            )
        return self.boundaries[name]

    def region(self, name: str) -> Integers:
        """The cells of a region that this rank owns."""
        if name not in self.regions:
            raise ValueError(f"the mesh has no region {name!r}; {suggestion(name, self.regions)}")
        return self.regions[name]
