"""The adapters in the real hosts, against the project's own solver.

A strip is clamped on the left, pulled on the right and let back. Every host has biquadratic
quadrilaterals with 3×3 Gauss points, so all solve the same discrete problem.
"""

import json
import sys
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from itertools import pairwise

import numpy as np
import pytest
from networks import random_network
from support import ROOT, run

from np_material import ConvergenceError, Network, NetworkPlasticity, PowerHardening, Slip, voronoi
from np_material.adapters import ExternalOperatorMaterial, FElupeMaterial
from np_material.model import pool

# The host adds a type to UFL, which must happen before any test of this process compiles a form.
with suppress(ImportError):
    import_module("mpi4py.MPI")
    import_module("dolfinx_external_operator")

SIZE, CELLS, DT = (6.0, 4.0), (4, 3), 0.5
PULLS = [0.03, 0.06, 0.09, 0.12, 0.08]
MODEL = NetworkPlasticity(random_network(phi1=np.full(30, 0.3)), PowerHardening(1.0, 2))
FILM = NetworkPlasticity(Network.from_microstructure(voronoi(6), "Cu"), slip=Slip(0.1))


def by_position(positions, values):
    return values[np.lexsort(positions[:, :2].round(8).T)]


def gathered(u):
    space = u.function_space
    own = space.dofmap.index_map.size_local
    parts = space.tabulate_dof_coordinates()[:own], u.x.array.reshape(-1, 2)[:own]
    return by_position(*(np.concatenate(space.mesh.comm.allgather(part)) for part in parts))


@cache
def own_solver(model, plane_stress):
    """The last displacement, and the force at the end of each increment."""
    pytest.importorskip("mpi4py.MPI")
    from np_material.fem import Solver, Step, box_mesh

    clamp = {"xmin": {"x": 0, "y": 0}}
    steps = [Step(DT, displacement=clamp | {"xmax": {"x": pull}}) for pull in PULLS]
    mesh = box_mesh(SIZE, CELLS, "quadrilateral")
    kind = "plane_stress" if plane_stress else "plane_strain"
    solver = Solver(mesh, model, steps, kind, tolerance=1e-9)
    increments = solver.run()[1:]
    assert len(increments) == len(PULLS), "a cutback would change the path"
    plastic = np.linalg.norm(solver.at_points("plastic_strain"), axis=(-1, -2))
    assert plastic.max() > max(0.01, 2 * plastic.min()), "the case must be plastic and not uniform"
    return gathered(solver.u), [increment.forces["xmax", "x"] for increment in increments]


def felupe(model, plane_stress):
    """As `own_solver`, and then the residual norms of each increment."""
    fe = pytest.importorskip("felupe")
    mesh = fe.Rectangle(b=SIZE, n=tuple(n + 1 for n in CELLS))
    region = fe.RegionBiQuadraticQuad(mesh.add_midpoints_edges().add_midpoints_faces())
    field = fe.FieldContainer([(fe.Field if plane_stress else fe.FieldPlaneStrain)(region, dim=2)])
    solid = fe.SolidBody(FElupeMaterial(model, plane_stress, DT), field)
    pulled = fe.Boundary(field[0], fx=SIZE[0], skip=(False, True))
    boundaries = {"clamp": fe.Boundary(field[0], fx=0), "pull": pulled}
    step = fe.Step([solid], {pulled: PULLS}, boundaries)
    forces, norms = [], []
    options = {"tol": 1e-10, "maxiter": 40, "verbose": False}
    for result in step.generate(x0=field, plugins=[fe.LinesearchPlugin()], **options):
        forces.append(result.fun[pulled.dof].sum())
        norms.append(result.fnorms)
    return by_position(region.mesh.points, field[0].values), forces, norms


def external_operator(model, plane_stress):
    MPI = pytest.importorskip("mpi4py.MPI")
    host = pytest.importorskip("dolfinx_external_operator")
    import basix.ufl
    import dolfinx.fem.petsc
    import ufl
    from dolfinx import fem, mesh

    corners = [(0, 0), SIZE]
    domain = mesh.create_rectangle(MPI.COMM_WORLD, corners, CELLS, mesh.CellType.quadrilateral)
    V = fem.functionspace(domain, ("Lagrange", 2, (2,)))
    Q = fem.functionspace(domain, basix.ufl.quadrature_element("quadrilateral", (2, 2), degree=4))
    u, v, dx = fem.Function(V), ufl.TestFunction(V), ufl.dx(domain, degree=4)
    material = ExternalOperatorMaterial(model, plane_stress, DT)
    F = ufl.Identity(2) + ufl.grad(u)
    P = host.FEMExternalOperator(F, function_space=Q, external_function=material)
    form = ufl.inner(P, ufl.grad(v)) * dx
    derivative = ufl.algorithms.expand_derivatives(ufl.derivative(form, u, ufl.TrialFunction(V)))
    residual, stresses = host.replace_external_operators(form)
    jacobian, tangents = host.replace_external_operators(derivative)

    def side(space, x):
        facets = mesh.locate_entities_boundary(domain, 1, lambda at: np.isclose(at[0], x))
        return fem.locate_dofs_topological(space, 1, facets)

    def update():
        host.evaluate_external_operators(stresses + tangents, host.evaluate_operands(stresses))

    pull = fem.Constant(domain, 0.0)
    bcs = [
        fem.dirichletbc(np.zeros(2), side(V, 0), V),
        fem.dirichletbc(pull, side(V.sub(0), SIZE[0]), V.sub(0)),
    ]
    options = {"pc_type": "lu", "pc_factor_mat_solver_type": "mumps", "ksp_type": "preonly"}
    options |= {"snes_atol": 1e-10, "snes_rtol": 0, "snes_stol": 0, "snes_linesearch_type": "cp"}
    problem = dolfinx.fem.petsc.NonlinearProblem(
        residual, u, J=jacobian, bcs=bcs, petsc_options=options, petsc_options_prefix="strip_"
    )
    assemble = host.petsc.assemble_residual_with_callback
    problem.solver.setFunction(
        partial(assemble, u, problem.F, problem.J, bcs, update, ()), problem.b
    )
    # The virtual work along u_x = x/L is the force on the right side.
    work = fem.form(P.ref_coefficient[0, 0] / SIZE[0] * dx)
    forces, norms = [], []
    for pull.value in PULLS:
        problem.solver.setConvergenceHistory(reset=True)
        problem.solve()
        assert problem.solver.getConvergedReason() > 0
        material.commit()
        forces.append(domain.comm.allreduce(fem.assemble_scalar(work)))
        norms.append(problem.solver.getConvergenceHistory()[0][1:].tolist())
    return gathered(u), forces, norms


def check(result, model, plane_stress):
    displacement, forces, norms = result
    expected = own_solver(model, plane_stress)
    assert np.array(displacement) == pytest.approx(expected[0], abs=1e-8 * max(PULLS))
    assert forces == pytest.approx(expected[1], rel=1e-8)
    assert max(map(len, norms)) <= 8
    # Once the moving boundaries are known, an exact tangent gains digits faster and faster. A
    # tangent that is wrong by 0.1 % could never gain more than three in one iteration.
    for history in norms:
        assert min(after / before for before, after in pairwise(history)) < 1e-4, history


@pytest.mark.parametrize("host", [felupe, external_operator])
@pytest.mark.parametrize(
    ("model", "plane_stress"),
    [(MODEL, False), (MODEL, True), (replace(MODEL, kinematics="green"), False)],
    ids=["plane strain", "plane stress", "green"],
)
def test_a_host_agrees_with_our_solver_at_newtons_rate(host, model, plane_stress):
    check(host(model, plane_stress), model, plane_stress)


def test_the_external_operator_on_two_ranks():
    pytest.importorskip("mpi4py.MPI")
    pytest.importorskip("dolfinx_external_operator")
    output = run(sys.executable, __file__, ranks=2, env={"PYTHONPATH": str(ROOT / "tests")}).stdout
    check(json.loads(output), MODEL, True)


def test_felupe_gets_nan_and_the_old_state_from_a_failure(monkeypatch):
    monkeypatch.setattr(pool, "EVALUATIONS", 0)
    material = FElupeMaterial(MODEL)
    x = [np.diag([1.05, 0.95, 1]).reshape(3, 3, 1, 1), material.x[-1].reshape(-1, 1, 1)]
    with pytest.warns(RuntimeWarning, match="did not converge at 1 of 1 points"):
        P, state = material.gradient(x)
    assert np.isnan(P).all()
    assert not state.any()
    assert np.isfinite(material.hessian(x)[0]).all()


def test_felupe_gets_the_tangent_of_the_state_that_it_passes():
    material = FElupeMaterial(MODEL)
    F = np.diag([1.05, 0.95, 1])
    unloaded = [F.reshape(3, 3, 1, 1), material.x[-1].reshape(-1, 1, 1)]
    further = material.gradient([np.diag([1.051, 0.949, 1]).reshape(3, 3, 1, 1), unloaded[1]])[1]
    material.gradient([unloaded[0], further])
    assert material.hessian(unloaded)[0][..., 0, 0] == pytest.approx(
        MODEL.points(1).update([F])[1][0]
    )


@pytest.mark.parametrize(
    ("model", "plane_stress"),
    [(MODEL, False), (MODEL, True), (replace(MODEL, kinematics="green"), False), (FILM, True)],
    ids=["plane strain", "plane stress", "green", "film"],
)
def test_felupe_shows_the_converged_stress_and_still_relaxes_in_a_hold(model, plane_stress):
    """Every node is prescribed, so that F stays the same to the last bit during the hold."""
    fe = pytest.importorskip("felupe")
    region = fe.RegionQuad(fe.Rectangle(n=2))
    field = fe.FieldContainer([(fe.Field if plane_stress else fe.FieldPlaneStrain)(region, dim=2)])
    solid = fe.SolidBody(FElupeMaterial(model, plane_stress, 0.05), field)
    F, point, seen = np.diag([1.03, 0.98, 1]), model.points(1, plane_stress), []
    field[0].values[:] = region.mesh.points * [0.03, -0.02]
    for _ in range(3):
        solid.assemble.vector(field)
        solid.results.update_statevars()
        P = point.update([F], 0.05)[0][0, :2, :2]
        point.commit()
        for _ in range(2):
            assert solid.evaluate.stress(field)[:2, :2, 0, 0] == pytest.approx(P, abs=1e-9)
        seen.append(P[0, 0])
    assert seen[0] > 1.001 * seen[1] > 1.001**2 * seen[2]


def test_felupes_stress_balances_the_force_throughout_a_hold():
    fe = pytest.importorskip("felupe")
    field = fe.FieldContainer([fe.Field(fe.RegionHexahedron(fe.Cube(n=2)), dim=3)])
    solid = fe.SolidBody(FElupeMaterial(MODEL, dt=0.05), field)
    pulled = fe.Boundary(field[0], fx=1, skip=(False, True, True))
    boundaries = {"clamp": fe.Boundary(field[0], fx=0), "pull": pulled}
    step = fe.Step([solid], {pulled: [0.02, 0.02, 0.02]}, boundaries)
    forces = []
    for result in step.generate(x0=field, tol=1e-10, verbose=False):
        forces.append(result.fun[pulled.dof].sum())
        assert solid.evaluate.stress()[0, 0].mean() == pytest.approx(forces[-1], rel=1e-8)
        stress, F = solid.results.stress[0], field.extract()[0]
        cauchy = np.einsum("ij...,kj...->ik...", stress, F) / fe.math.det(F)
        assert solid.evaluate.cauchy_stress() == pytest.approx(cauchy)
    assert forces[0] > 1.001 * forces[1] > 1.001**2 * forces[2]


def test_the_external_operator_never_commits_a_failure():
    material = ExternalOperatorMaterial(MODEL)
    stress = material((0,))
    stress(np.diag([1.05, 0.95])[None, None])
    with pytest.warns(RuntimeWarning, match="not finite"):
        assert np.isnan(stress(np.full((1, 1, 2, 2), np.inf))).all()
    with pytest.raises(ConvergenceError, match="nothing to commit"):
        material.commit()
    assert not material.points.statev.any()


def test_a_rank_without_cells():
    material = ExternalOperatorMaterial(MODEL)
    assert material((1,))(np.empty((0, 9, 2, 2))).shape == (0,)
    material.commit()


def test_mistakes_with_the_operand():
    stress = ExternalOperatorMaterial(MODEL)((0,))
    for operand in (np.zeros((1, 3, 2, 2)), np.zeros((1, 3, 4))):
        with pytest.raises(ValueError, match=r"Identity\(d\) \+ grad\(u\)"):
            stress(operand)
    stress(np.tile(np.eye(2), (1, 3, 1, 1)))
    with pytest.raises(ValueError, match="its own material"):
        stress(np.tile(np.eye(2), (2, 3, 1, 1)))


if __name__ == "__main__":
    u, *rest = external_operator(MODEL, True)
    if sys.modules["mpi4py.MPI"].COMM_WORLD.rank == 0:
        print(json.dumps([u.tolist(), *rest]))
