"""Patch tests, and fields with a closed form."""

import numpy as np
import pytest
from fem.samples import (
    ALONE,
    SOLID,
    WORLD,
    YOUNG,
    everywhere,
    forces,
    law,
    moved,
    pull,
    pulled,
    strip,
)

# isort: split
from dolfinx.mesh import compute_midpoints
from scipy.spatial.transform import Rotation

from np_material.fem import Elastic, Mesh, Solver, Step, Table, box_mesh

CASES = [
    (cell, model)
    for cell in ("triangle", "quadrilateral")
    for model in ("plane_stress", "plane_strain")
] + [("tetrahedron", "3d"), ("hexahedron", "3d")]
STRAIN = np.array([[0.012, 0.007, -0.004], [0.007, -0.009, 0.003], [-0.004, 0.003, -0.002]])


def distorted(cell, dim):
    mesh = box_mesh([1] * dim, [4, 3] if dim == 2 else [3, 2, 2], cell)
    return moved(mesh, lambda x: x + 0.06 * np.sin(17 * x @ (np.eye(dim) + 0.7) + np.arange(dim)))


def components(strain, dim):
    return {"xyz"[i] + "xyz"[j]: strain[i, j] for i in range(dim) for j in range(i, dim)}


@pytest.mark.parametrize(("cell", "model"), CASES)
def test_every_point_of_a_patch_follows_one_material_point(cell, model):
    dim = 3 if model == "3d" else 2
    strain = np.pad(STRAIN[:dim, :dim], (0, 3 - dim))
    steps = [Step(1, 3, strain=components(sign * strain, dim)) for sign in (1, -0.5)]
    solver = Solver(distorted(cell, dim), law(), steps, model)
    point = law().points(1, plane_stress=model == "plane_stress")
    for increment, share in zip(solver.increments(), [1 / 3, 2 / 3, 1, 0.5, 0, -0.5], strict=True):
        stress = point.update([np.eye(3) + share * strain], dt=1 / 3)[0][0]
        point.commit()
        assert abs(everywhere(solver, "stress") - stress).max() < 1e-8 * abs(stress).max()
        assert abs(everywhere(solver, "plastic_strain") - point.plastic_strain).max() < 1e-10
        np.testing.assert_allclose(increment.strain, point.strain[0], atol=1e-10)
        assert increment.dissipation == pytest.approx(point.dissipation[0], rel=1e-8, abs=1e-14)
    assert increment.dissipation > 1e-3


def test_the_stress_at_a_hole_is_kirschs():
    def ring(x):
        radius, angle = 60 ** x[:, 0], np.pi / 2 * x[:, 1]
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])

    mesh = moved(box_mesh([1, 1], [40, 40], "quadrilateral"), ring)
    # A remote tension along x gives the outer arc the traction σ·n_x, in each facet its own.
    arc = mesh.boundaries["xmax"][1]
    mesh.domain.topology.create_connectivity(1, 2)
    angles = np.arctan2(*compute_midpoints(mesh.domain, 1, arc).T[1::-1])
    which = (angles / (np.pi / 2) * 40).astype(int)
    mesh.boundaries |= {f"arc {k}": {1: arc[which == k]} for k in range(40)}
    traction = {f"arc {k}": {"x": np.cos((k + 0.5) * np.pi / 80)} for k in range(40)}
    step = Step(1, traction=traction, symmetry=["ymin", "ymax"])
    solver = Solver(mesh, SOLID, [step], "plane_stress")
    solver.run()

    x, y = everywhere(solver, "position").T
    a, angle = 1 / (x**2 + y**2), np.arctan2(y, x)
    exact = 1 - a * (1.5 * np.cos(2 * angle) + np.cos(4 * angle)) + 1.5 * a**2 * np.cos(4 * angle)
    found = everywhere(solver, "stress")[:, 0, 0]
    assert exact.max() > 2.9
    assert found.max() == pytest.approx(exact.max(), rel=0.01)
    assert abs(found - exact).max() < 0.04


def test_hexahedra_do_not_lock_when_the_volume_is_kept():
    load, length = 1e-4, 10
    step = Step(1, displacement={"xmin": {"x": 0, "y": 0, "z": 0}}, traction={"xmax": {"y": load}})
    mesh = box_mesh([length, 1, 1], [20, 1, 1], "hexahedron")
    rubber = Elastic.isotropic(YOUNG, 0.4999)
    tip = Solver(mesh, rubber, [step], probes={"tip": [length, 0.5, 0.5]}).run()[-1].probes["tip"]
    assert tip.displacement[1] == pytest.approx(4 * load * length**3 / YOUNG, rel=0.06)


def test_a_large_rigid_rotation_only_rotates_the_stress():
    """Two corners are pulled apart past yield, and then turned by 90° at that distance."""
    stretch = np.diag([1.02, 1])
    mesh = box_mesh([1, 1], [2, 2], "triangle")
    turns = Rotation.from_euler("z", np.linspace(0, 90, 10)[:, None], degrees=True)
    path = turns.as_matrix()[:, :2, :2] @ stretch - np.eye(2)
    corners = {"a": (0, 0), "b": (1, 0)}
    named = {
        name: lambda x, at=at: np.isclose(x[0], at[0]) & np.isclose(x[1], at[1])
        for name, at in corners.items()
    }
    time = np.arange(1.0, 11)
    moves = {
        name: {axis: Table(time, (path @ at)[:, k]) for k, axis in enumerate("xy")}
        for name, at in corners.items()
    }
    mesh = Mesh(mesh.domain, named)
    solver = Solver(mesh, law(kinematics="green"), [Step(10, displacement=moves)], "plane_strain")
    for increment in solver.increments():
        if increment.time == 1:
            before, dissipation = everywhere(solver, "stress"), increment.dissipation
    turn = turns[-1].as_matrix()
    assert dissipation > 1e-4
    np.testing.assert_allclose(everywhere(solver, "stress"), turn @ before @ turn.T, atol=1e-4)
    assert increment.dissipation == pytest.approx(dissipation, rel=1e-2)


def test_the_forces_do_not_depend_on_the_ranks_and_balance_the_stress():
    steps = [pull(), pull(-0.05)]
    alone, shared = (pulled(None, steps, strip(c), thickness=0.2).run() for c in (ALONE, WORLD))
    np.testing.assert_allclose(forces(shared), forces(alone), rtol=1e-6)
    np.testing.assert_allclose(forces(shared), -forces(shared, ("xmin", "x")), rtol=1e-6)
    mean = np.array([increment.stress[0, 0] for increment in shared])
    np.testing.assert_allclose(forces(shared), 4 * 0.2 * mean, rtol=1e-6)
