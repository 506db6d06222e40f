"""The global solve: its iterations, its linear solvers, and a user's own in their place."""

import runpy
import weakref

import numpy as np
import pytest
from fem.samples import SOLID, WORLD, YOUNG, Fussy, forces, law, pull, pulled, strip
from support import ROOT

# isort: split
import dolfinx
import ufl
from dolfinx.fem.petsc import NonlinearProblem

from np_material import ConvergenceError, Network, NetworkPlasticity, PowerHardening, voronoi
from np_material.fem import Material, Mesh, QuadratureMaterial, Solver, Step, box_mesh


def test_the_demo_with_its_own_weak_form_finds_the_solvers_forces(folder):
    runpy.run_path(ROOT / "fem_demos" / "own_weak_form" / "demo.py")["main"](folder)
    WORLD.Barrier()
    network = Network.from_microstructure(voronoi(50, seed=1), "Cu")
    step = Step(10, 10, displacement={"xmin": {"x": 0, "y": 0}, "xmax": {"x": 0.2, "y": 0}})
    model = NetworkPlasticity(network, PowerHardening(0.03, 2))
    expected = forces(pulled(model, [step], strip(cells=(10, 4))).run())[1:]
    found = np.loadtxt(folder / "force.csv", delimiter=",", skiprows=1)[:, 1]
    np.testing.assert_allclose(found, expected, rtol=1e-6)
    assert found[-1] < 3 * found[1]


def own_problem(materials, **options):
    """A strip with ghost cells, of which the left end is held and the right end moved by 0.1."""
    domain = dolfinx.mesh.create_rectangle(WORLD, [[0, 0], [10, 4]], [8, 3])
    space = dolfinx.fem.functionspace(domain, ("Lagrange", 2, (2,)))
    u, du, v = dolfinx.fem.Function(space), ufl.TrialFunction(space), ufl.TestFunction(space)
    material = QuadratureMaterial(u, materials, "plane_stress", **options)
    ends = dolfinx.fem.locate_dofs_geometrical(space, lambda x: abs(x[0] - 5) > 4.99)
    motion = dolfinx.fem.Function(space)
    motion.interpolate(lambda x: [0.01 * x[0], 0 * x[0]])
    problem = NonlinearProblem(
        material.residual(v),
        u,
        J=material.jacobian(du, v),
        bcs=[dolfinx.fem.dirichletbc(motion, ends)],
        petsc_options_prefix="own_",
        petsc_options={"snes_linesearch_type": "cp", "snes_linesearch_max_it": 5, "pc_type": "lu"},
    )
    material.attach(problem)
    return material, problem


def test_an_own_problem_with_ghost_cells_and_regions_gives_the_solvers_fields():
    materials, regions = [Material(SOLID, "end"), law()], {"end": lambda x: x[0] > 8}
    material, problem = own_problem(materials, regions=regions)
    problem.solve()
    assert not material.field("stress").x.array.any()
    material.commit()

    sides = {"xmin": lambda x: x[0] < 0.01, "xmax": lambda x: x[0] > 9.99}
    mesh = Mesh(problem.u.function_space.mesh, sides, regions)
    step = Step(1, displacement={"xmin": {"x": 0, "y": 0}, "xmax": {"x": 0.1, "y": 0}})
    solver = pulled(materials, [step], mesh)
    assert solver.run()[-1].dissipation > 1e-4
    found, expected = (source.field("stress").x.array for source in (material, solver))
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_an_own_problem_that_fails_on_one_rank_cannot_be_committed():
    def check(strain, committed, dt):
        if WORLD.rank == 0 and strain.any():
            raise ConvergenceError("too far")

    material, problem = own_problem(Fussy(check))
    problem.solve()
    with pytest.raises(ConvergenceError, match="the last solve failed"):
        material.commit()


def test_linear_elements_get_a_warning_where_they_lock(recwarn):
    space = dolfinx.fem.functionspace(strip().domain, ("Lagrange", 1, (2,)))
    QuadratureMaterial(dolfinx.fem.Function(space), law(), "plane_strain")
    assert any("lock" in str(warning.message) for warning in recwarn) == (WORLD.rank == 0)


def test_the_form_and_the_state_share_their_quadrature():
    material, problem = own_problem(law())
    problem.u.interpolate(lambda x: [1e-4 * x[0] ** 2 * x[1], 0 * x[0]])
    material.commit()
    integral = dolfinx.fem.assemble_scalar(dolfinx.fem.form(material.P[0, 0] * material.dx))
    owned = problem.u.function_space.mesh.topology.index_map(2).size_local
    means = material.field("stress").x.array.reshape(-1, 9)[:owned, 0]
    assert integral == pytest.approx(means.sum() * 40 / 48)


@pytest.mark.parametrize("search", ["bt", "cp", "bisection"])
def test_petscs_own_line_searches_work_too(search):
    options = {"snes_linesearch_type": search, "snes_linesearch_max_it": 20}
    found = pulled(petsc_options=options).run()
    np.testing.assert_allclose(forces(found), forces(pulled().run()), rtol=1e-6)


def test_the_elastic_tangent_finds_the_same_answer_in_more_iterations():
    slow, fast = (
        pulled(law(tangent=tangent), [pull(0.04, 1)]).run()[-1]
        for tangent in ("elastic", "consistent")
    )
    assert slow.forces["xmax", "x"] == pytest.approx(fast.forces["xmax", "x"], rel=1e-6)
    assert slow.iterations > 2 * fast.iterations


def test_the_time_is_split_into_phases():
    solver = pulled()
    solver.run()
    phases = [name for name in solver.timings() if name != "compilation"]  # of a first run
    assert phases == ["material", "assembly", "linear solve", "output", "other"]
    assert min(solver.timings().values()) > 0
    assert 0 <= solver.imbalance() <= WORLD.size - 1


def test_a_solver_is_freed_once_all_ranks_have_dropped_it():
    """A sweep over parameters would otherwise run out of memory and of MPI communicators."""
    solver = pulled()
    solver.run()
    mesh, problem = weakref.ref(solver.mesh), weakref.ref(solver._march.newton._problem)
    late = solver if WORLD.rank == 0 else None
    del solver
    pulled()
    assert problem() is not None
    del late
    assert mesh() is None
    pulled()
    assert problem() is None


def test_a_law_without_hardening_needs_no_cutback():
    """A regression value: it takes 56 iterations, and 76 without the secant terms."""
    network = Network.from_microstructure(voronoi(150, seed=1), "Al")
    clamped = {"xmin": {"x": 0, "y": 0}, "xmax": {"x": 0.1, "y": 0.1}}
    mesh = box_mesh([10, 4], [20, 8])
    increments = pulled(NetworkPlasticity(network), [Step(1, 4, displacement=clamped)], mesh).run()
    assert len(increments) == 5
    assert sum(increment.iterations for increment in increments) < 68


@pytest.mark.parametrize("thickness", [0.1, 0.01])
def test_a_slack_strip_bulges_as_a_membrane_in_one_increment(thickness):
    """A parabola of half-width a has the strain ⅔(w/a)², and the stress p·a²/(2·w·t)."""
    pressure = 1e-4 * thickness
    held = {"xmax": {"x": 0, "y": 0}}
    step = Step(1, symmetry=["xmin"], displacement=held, pressure={"ymin": pressure})
    mesh = box_mesh([100, thickness], [40, 1])
    solver = Solver(mesh, SOLID, [step], "plane_stress", kinematics="green")
    _, increment = solver.run()
    height = (0.75 * pressure * 100**4 / (YOUNG * thickness)) ** (1 / 3)
    assert WORLD.allreduce(solver.u.x.array.max(), max) == pytest.approx(height, rel=0.03)
    assert increment.iterations < 15


def test_a_slack_membrane_that_yields_finds_the_same_bulge_in_few_increments_as_in_many():
    """From the bending answer to its load, Newton's method can find a spurious one."""

    def height(increments):
        held = {side: {"x": 0, "y": 0, "z": 0} for side in ("xmax", "ymax")}
        loads = {"symmetry": ["xmin", "ymin"], "displacement": held, "pressure": {"zmin": 2e-4}}
        mesh = box_mesh([100, 100, 0.1], [3, 3, 1], "tetrahedron")
        solver = Solver(mesh, law(), [Step(1, increments, **loads)], kinematics="green")
        run = solver.run()
        assert len(run) == increments + 1
        assert run[-1].dissipation > 0
        return WORLD.allreduce(solver.u.x.array.max(), max)

    assert height(2) == pytest.approx(height(8), rel=0.01)
