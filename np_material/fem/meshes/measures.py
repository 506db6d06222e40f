"""The sizes of named boundaries, from the cells' geometry and without a compiled form."""

from typing import Any

import basix
import numpy as np

from np_material.arrays import Integers
from np_material.fem.meshes.named_mesh import Mesh
from np_material.fem.parallel.agreement import total

_DEGREE = 6  # of the quadrature on curved entities


def describe_boundary(mesh: Mesh, name: str, thickness: float) -> str:
    """The size of a boundary's entities of the highest dimension, in words. Collective."""
    for dim in reversed(range(mesh.dim + 1)):
        entities = mesh.boundary(name).get(dim, np.empty(0, np.int32))
        if not total(mesh.comm, len(entities)):
            continue
        mesh.domain.topology.create_connectivity(dim, mesh.dim)
        mesh.domain.topology.create_connectivity(mesh.dim, dim)
        entities = entities[entities < mesh.domain.topology.index_map(dim).size_local]
        if not dim:
            count = int(total(mesh.comm, len(entities)))
            return f"{count} point{'s' * (count != 1)}, no area"
        size = total(mesh.comm, _size(mesh, dim, entities))
        if dim == mesh.dim:
            return f"whole cells, volume {size * (thickness if dim == 2 else 1):.6g} µm³"
        if mesh.dim == 2:
            return f"area {size * thickness:.6g} µm² (length {size:.6g} µm)"
        return f"area {size:.6g} µm²" if dim == 2 else f"length {size:.6g} µm, no area"
    return "empty"


def _size(mesh: Mesh, dim: int, entities: Integers) -> float:
    """The length, area or volume of some of this rank's entities."""
    domain, topology = mesh.domain, mesh.domain.topology
    element: Any = domain.ufl_domain().ufl_coordinate_element().basix_element
    kind = domain.basix_cell()
    parts = basix.topology(kind)[dim]
    above = topology.connectivity(dim, mesh.dim)
    cells = above.array[above.offsets[entities]]
    of_cells = topology.connectivity(mesh.dim, dim).array.reshape(-1, len(parts))
    local, size = (of_cells[cells] == entities[:, None]).argmax(axis=1), 0.0
    for k, corners in enumerate(basix.geometry(kind)[parts]):
        points, weights = basix.make_quadrature(basix.cell.subentity_types(kind)[dim][k], _DEGREE)
        along = [1, 2, 4] if len(corners) == 8 else list(range(1, dim + 1))
        sides = corners[along] - corners[0]
        slopes = element.tabulate(1, corners[0] + points @ sides)[1:, ..., 0]
        nodes = domain.geometry.x[domain.geometry.dofmaps[0][cells[local == k]]]
        for weight, slope in zip(weights, np.einsum("ai,iqn->qan", sides, slopes), strict=True):
            tangents = slope @ nodes
            size += weight * np.sqrt(abs(np.linalg.det(tangents @ tangents.mT))).sum()
    return size
