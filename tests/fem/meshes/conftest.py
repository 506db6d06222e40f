"""Measures of a mesh that need no compiled form."""

from pathlib import Path

import pytest


@pytest.fixture
def files():
    return Path(__file__).parent / "files"


@pytest.fixture
def read_mesh():
    pytest.importorskip("mpi4py.MPI")
    pytest.importorskip("dolfinx")
    from np_material.fem import read_mesh

    return read_mesh


@pytest.fixture
def volume():
    """The volume or area of a mesh, or of one of its regions."""

    def measure(mesh, region=None):
        from np_material.fem.material.quadrature_rule import Rule

        weights = Rule(mesh, 2).weights
        return weights[mesh.region(region) if region else slice(None)].sum()

    return measure


@pytest.fixture
def corners():
    """The positions (entities, corners, 3) of a boundary's facets, or of its other entities."""

    def locate(mesh, name, dim=None):
        import dolfinx

        dim = mesh.dim - 1 if dim is None else dim
        mesh.domain.topology.create_connectivity(dim, mesh.dim)
        nodes = dolfinx.mesh.entities_to_geometry(mesh.domain, dim, mesh.boundary(name)[dim])
        count = 2**dim if mesh.cell_type == "hexahedron" else dim + 1
        return mesh.domain.geometry.x[nodes[:, :count]]

    return locate
