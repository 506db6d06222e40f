"""Tractions and pressures as nodal forces, and as forms where a pressure follows the surface."""

from collections.abc import Sequence
from typing import Any

import dolfinx
import numpy as np
import ufl

from np_material.arrays import Floats, Integers
from np_material.fem.loading.schedule import Key, Stage
from np_material.fem.loading.steps import AXES
from np_material.fem.material.body import Body
from np_material.fem.meshes.displacement_nodes import Nodes
from np_material.fem.meshes.named_mesh import Mesh
from np_material.fem.parallel.agreement import total
from np_material.fem.parallel.form_cache import form_cache

_DEGREE = 4  # of the quadrature on facets


def loaded_facets(mesh: Mesh, boundary: str) -> Integers:
    """This rank's facets of a boundary that can bear a load. Collective."""
    named = mesh.boundary(boundary).get(mesh.dim - 1, np.empty(0, np.int32))
    facets = np.intersect1d(named, mesh.outer_facets)
    if not total(mesh.comm, len(facets)):
        raise ValueError(
            f"the boundary {boundary!r} has no part of the body's surface to bear a load"
        )
    return facets


def _measure(mesh: Mesh, boundaries: Sequence[str]) -> ufl.Measure:
    """Its part k is boundary k. Unlike mesh tags, parts may overlap."""
    kind = dolfinx.fem.IntegralType.exterior_facet
    parts = [
        (k, dolfinx.fem.compute_integration_domains(kind, mesh.domain.topology, facets))
        for k, facets in enumerate(loaded_facets(mesh, name) for name in boundaries)
    ]
    return ufl.ds(domain=mesh.domain, subdomain_data=parts, degree=_DEGREE)


class Loads:
    """The tractions and pressures of any stage. Methods are collective."""

    def __init__(self, body: Body, nodes: Nodes, keys: Sequence[Key]) -> None:
        self._body, self._nodes = body, nodes
        self._following = {
            key: dolfinx.fem.Constant(body.mesh.domain, 0.0)
            for key in keys
            if body.green and key[0] == "pressure"
        }
        self._dead = {key: self._unit_load(key) for key in keys if key not in self._following}

    def _unit_load(self, key: Key) -> tuple[Integers, Floats]:
        """The nodes that a load of 1 GPa acts on, and their forces. One form serves all loads."""
        mesh, (kind, boundary, axis) = self._body.mesh, key
        traction = dolfinx.fem.Constant(mesh.domain, np.array([axis == a for a in AXES], float))
        pressure = dolfinx.fem.Constant(mesh.domain, float(kind == "pressure"))
        v, normal = ufl.TestFunction(self._nodes.space), ufl.FacetNormal(mesh.domain)
        work = sum((traction[k] - pressure * normal[k]) * v[k] for k in range(mesh.dim))
        with form_cache(mesh.comm) as options:
            form = dolfinx.fem.form(work * _measure(mesh, [boundary])(0), jit_options=options)
        forces = dolfinx.fem.assemble_vector(form).array.reshape(-1, mesh.dim)
        nodes = self._nodes.on(boundary)
        return nodes, self._nodes.shared(forces, add=True)[nodes]

    def follower_work(self, v: Any) -> ufl.Form | None:
        """The virtual work against the pressures that follow the surface, if there are any."""
        if not self._following:
            return None
        mesh = self._body.mesh
        ds = _measure(mesh, [boundary for _, boundary, _ in self._following])
        area = ufl.cofac(self._body.deformation()) * ufl.FacetNormal(mesh.domain)
        return sum(p * ufl.dot(area, v) * ds(k) for k, p in enumerate(self._following.values()))

    def apply(self, stage: Stage, time: float) -> Floats:
        """Set the following pressures, and return the nodal forces of all other loads."""
        values = {key: curve.at(time) for key, curve in stage.curves.items()}
        for key, pressure in self._following.items():
            pressure.value = values.get(key, 0.0)
        forces = np.zeros(self._nodes.x.shape)
        for key, (nodes, unit) in self._dead.items():
            forces[nodes] += values.get(key, 0.0) * unit
        return forces
