"""Small meshes, laws and loads."""

from dataclasses import replace

import numpy as np
from mpi4py import MPI
from networks import random_network

from np_material import Network, NetworkPlasticity, PowerHardening
from np_material.fem import Elastic, Mesh, Solver, Step, box_mesh
from np_material.fem.material.elastic import ElasticPool

WORLD, ALONE = MPI.COMM_WORLD, MPI.COMM_SELF
YOUNG, POISSON = 100.0, 0.3
SOLID = Elastic.isotropic(YOUNG, POISSON, 1e-5)
CLAMPED = {"xmin": {"x": 0, "y": 0}}
ROLLERS = {"xmin": {"x": 0}, "ymin": {"y": 0}}


def law(seed=0, **options):
    return NetworkPlasticity(random_network(seed=seed), PowerHardening(0.05, 2), **options)


def bicrystal(phi0=0.1, phi1=0.0, beta=0.5, **changes):
    """Two like grains of 1 µm³ whose boundary of 1 µm² is normal to y, and shears along x."""
    shear = beta * np.outer([1, 0, 0], [0, 1, 0])
    network = Network(3, [1, 1], [SOLID.stiffness] * 2, [[0, 1]], [1], [shear], [phi0], [phi1])
    return NetworkPlasticity(replace(network, **changes))


def strip(comm=WORLD, cells=(8, 3), cell="triangle", **regions):
    """10 × 4 µm."""
    mesh = box_mesh([10, 4], cells, cell, comm)
    return Mesh(mesh.domain, mesh.boundaries, regions)


def pull(to=0.1, increments=3):
    """Tension that is not uniform, since one end is clamped."""
    return Step(1, increments, displacement=CLAMPED | {"xmax": {"x": to}})


def pulled(materials=None, steps=None, mesh=None, **options):
    return Solver(mesh or strip(), materials or law(), steps or [pull()], "plane_stress", **options)


def forces(increments, key=("xmax", "x")):
    return np.array([increment.forces[key] for increment in increments])


def moved(mesh, move):
    """The mesh with its vertices at move(x), and the same names."""
    x = mesh.domain.geometry.x
    x[:, : mesh.dim] = move(x[:, : mesh.dim].copy())
    return Mesh(mesh.domain, mesh.boundaries, mesh.regions)


def everywhere(solver, name):
    """A quantity at the points of all ranks."""
    values = solver.at_points(name)
    return np.concatenate(solver.comm.allgather(values.reshape(-1, *values.shape[2:])))


class Fussy:
    """An elastic law that calls `check(strain, committed strain, dt)` before each solve."""

    def __init__(self, check):
        self.check = check

    def pool(self, *arguments):
        check = self.check

        class Pool(ElasticPool):
            def solve(self, target, stress, tangent, dt, heating):
                check(target, self.strain, dt)
                super().solve(target, stress, tangent, dt, heating)

        return Pool(SOLID, *arguments)
