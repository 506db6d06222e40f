"""The quadrature rule, on which the state, the functions and the measure must agree."""

from typing import Any

import basix
import basix.ufl
import dolfinx
import numpy as np
import ufl

from np_material.arrays import Floats
from np_material.fem.meshes.named_mesh import Mesh
from np_material.fem.parallel.agreement import agreed


class Rule:
    """The rule that integrates the stiffness of undistorted elements of `order` exactly.

    Attributes
    ----------
    reference : (points, dim) array
    weights : (cells, points) array
        The volume, or in 2D the area, that each point of this rank's cells stands for.
    positions : (cells, points, dim) array
    """

    def __init__(self, mesh: Mesh, order: int) -> None:
        self._domain = domain = mesh.domain
        simplex = mesh.cell_type in ("triangle", "tetrahedron")
        self._degree = max(2 * order - 2, 1) if simplex else 2 * order
        self.reference, weights = basix.make_quadrature(domain.basix_cell(), self._degree)
        self.dx = ufl.dx(domain, degree=self._degree, scheme="default")

        element = domain.ufl_domain().ufl_coordinate_element().basix_element
        shapes = element.tabulate(1, self.reference)[..., 0]
        nodes = domain.geometry.x[domain.geometry.dofmaps[0][: len(mesh.cell_ids)], : mesh.dim]
        self.positions: Floats = shapes[0] @ nodes
        scale = np.linalg.det(shapes[1:].swapaxes(0, 1) @ nodes[:, None])
        self.weights: Floats = abs(scale) * weights
        with agreed(mesh.comm):
            flat = 1e-12 * np.ptp(nodes, axis=1).max(axis=1) ** mesh.dim
            sound = (scale.min(axis=1) > flat) | (scale.max(axis=1) < -flat)
            if not sound.all():
                place = mesh.place(mesh.centres[np.argmin(sound)])
                raise ValueError(f"the mesh's cell at {place} is flat or folded")

    def function(self, name: str, *shape: int) -> dolfinx.fem.Function:
        """A function with a value of this shape at each point."""
        element = basix.ufl.quadrature_element(
            self._domain.basix_cell(), shape, scheme="default", degree=self._degree
        )
        return dolfinx.fem.Function(dolfinx.fem.functionspace(self._domain, element), name=name)


def fill(function: Any, values: Floats) -> None:
    """Set a quadrature function from values (cells, points, ...) on this rank's own cells."""
    dofmap = function.function_space.dofmap
    dofs = dofmap.list[: len(values)].ravel()
    function.x.array.reshape(-1, dofmap.bs)[dofs] = values.reshape(-1, dofmap.bs)
