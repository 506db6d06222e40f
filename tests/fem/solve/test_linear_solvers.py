"""The choice of the linear solver. A factorization at every iteration gives the right answers."""

from dataclasses import replace

import numpy as np
import pytest
from fem.samples import SOLID, WORLD, forces, law, pull, pulled, strip

from np_material.fem import Recorder, Solver, Step, box_mesh
from np_material.fem.meshes.displacement_nodes import Nodes
from np_material.fem.solve.linear import choice, kept_factors
from np_material.fem.solve.linear.costs import Costs
from np_material.fem.solve.linear.fill import expected_fill

HELD = {"xmin": {"x": 0, "y": 0, "z": 0}}
PULL = Step(1, 2, displacement=HELD | {"xmax": {"x": 0.03}})
EXACT = {"ksp_type": "preonly"}


def bar(steps=(PULL,), size=(3, 1, 1), cell="tetrahedron", **options):
    cells = [6, 2, 2] if cell == "tetrahedron" else [4, 2, 2]
    return Solver(box_mesh(size, cells, cell), law(), steps, **options)


def linear(solver):
    return solver._march.newton.linear


def assert_same_run(found, expected):
    np.testing.assert_allclose(forces(found), forces(expected), rtol=1e-6)
    assert not any(increment.cutbacks for increment in found)
    assert sum(i.iterations for i in found) <= sum(i.iterations for i in expected) + len(found)


@pytest.fixture
def bulky(monkeypatch):
    """Small bodies are treated as large blocks are."""
    monkeypatch.setattr(Costs, "favour_multigrid", True)


def test_the_shape_decides_and_not_the_unknowns():
    block, film = (
        Solver(box_mesh(size, cells, "tetrahedron"), SOLID, [PULL])
        for size, cells in (([1, 1, 1], [8, 8, 8]), ([500, 500, 1], [24, 24, 1]))
    )
    assert block.unknowns < film.unknowns
    assert (linear(block).direct, linear(film).direct) == (False, True)
    assert film.memory - film._body.points.memory > 1e7
    assert block.memory == block._body.points.memory


@pytest.mark.parametrize("cells", [[6, 6, 6], [16, 16, 1], [60, 2, 2]])
def test_the_expected_fill_is_near_that_of_mumps(cells):
    mesh = box_mesh(cells, cells, "tetrahedron")
    solver = Solver(mesh, SOLID, [replace(PULL, increments=1)], petsc_options=EXACT)
    solver.run()
    factors = solver._march.newton.snes.getKSP().getPC().getFactorMatrix()
    assert 0.5 < expected_fill(Nodes(mesh)).entries / factors.getMumpsInfog(20) < 2


@pytest.mark.parametrize("cell", ["tetrahedron", "hexahedron"])
@pytest.mark.parametrize("coarse_factors", [True, False])
def test_multigrid_follows_supports_that_change(bulky, monkeypatch, cell, coarse_factors):
    monkeypatch.setattr(Costs, "favour_coarse_factors", coarse_factors)
    steps = [PULL, Step(1, displacement={"xmax": {"y": 0.02}})]
    solver = bar(steps, cell=cell)
    assert_same_run(solver.run(), bar(steps, cell=cell, petsc_options=EXACT).run())
    assert linear(solver).factors is None
    assert 0 < linear(solver).multigrid.iterations < 30 * solver.increment.iterations


def test_multigrid_takes_green_kinematics_and_a_following_pressure(bulky):
    steps = [replace(PULL, pressure={"zmax": 0.02})]
    solver = bar(steps, kinematics="green")
    assert_same_run(solver.run(), bar(steps, kinematics="green", petsc_options=EXACT).run())
    assert linear(solver).factors is None


def test_multigrid_that_stalls_on_a_film_gives_way_without_a_cutback(bulky, monkeypatch):
    monkeypatch.setattr(Costs, "favour_coarse_factors", False)
    solver = bar(size=(3, 1, 0.002))
    assert_same_run(solver.run(), bar(size=(3, 1, 0.002), petsc_options=EXACT).run())
    assert linear(solver).factors.factorizations


def test_factors_that_do_not_fit_are_not_tried(monkeypatch):
    monkeypatch.setattr(choice, "solver_need", lambda *_: 0.0)
    monkeypatch.setattr(choice, "fits", lambda *_: False)
    solver = bar()
    assert_same_run(solver.run(), bar(petsc_options=EXACT).run())
    assert linear(solver).factors is None


def test_kept_factors_serve_several_iterations_and_a_restart_agrees(monkeypatch, folder):
    monkeypatch.setattr(kept_factors, "NEGLIGIBLE", 0)
    steps = [replace(PULL, increments=4)]
    solver = bar(steps)
    whole = solver.run()
    assert_same_run(whole, bar(steps, petsc_options=EXACT).run())
    assert linear(solver).factors.factorizations < 0.8 * sum(i.iterations for i in whole)

    first, second = bar(steps), bar(steps)
    recorder = Recorder(first, folder, checkpoint_every=0)
    recorder.record()
    for _ in zip(range(2), first.increments(), strict=False):
        recorder.record()
    Recorder(second, folder).restore()
    np.testing.assert_allclose(forces(second.run()), forces(whole[2:]), rtol=1e-7)


@pytest.mark.parametrize(
    ("options", "types"),
    [
        ({"pc_type": "gamg"}, ("cg", "gamg")),
        ({"ksp_type": "gmres"}, ("gmres", "gamg")),
        ({"mat_mumps_icntl_7": 0}, ("preonly", "cholesky")),
    ],
)
def test_a_solver_that_the_options_name_is_used(bulky, options, types):
    solver = bar(petsc_options=options)
    assert_same_run(solver.run(), bar().run())
    ksp = solver._march.newton.snes.getKSP()
    assert (ksp.getType(), ksp.getPC().getType()) == types
    assert len(ksp.getOperators()[0].getNearNullSpace().getVecs()) == 6


@pytest.mark.parametrize("options", [{}, {"pc_type": "gamg"}])
def test_ksp_rtol_is_obeyed(bulky, options):
    def cycles(rtol):
        solver = bar([replace(PULL, increments=1)], petsc_options=options | {"ksp_rtol": rtol})
        solver.run()
        return solver._march.newton.snes.getKSP().getIterationNumber()

    assert cycles(1e-9) > 2 * cycles(1e-2)


@pytest.mark.parametrize("option", [{"snes_rtol": 1e-2}, {"snes_atol": 1e-3}, {"snes_stol": 1e-2}])
def test_a_loose_tolerance_of_the_snes_is_obeyed(option):
    loose, usual = (pulled(petsc_options=options).run() for options in (option, {}))
    assert sum(i.iterations for i in loose) < sum(i.iterations for i in usual)
    np.testing.assert_allclose(forces(loose), forces(usual), rtol=0.02)


def test_a_tight_tolerance_of_the_snes_replaces_the_solvers_own():
    solver = pulled(tolerance=0.1, petsc_options={"snes_atol": 1e-9})
    solver.run()
    assert solver._march.newton.snes.getFunctionNorm() < 1e-9


def test_a_limit_on_the_evaluations_is_obeyed():
    assert pulled(steps=[pull(0.2, 1)], petsc_options={"snes_max_funcs": 5}).run()[1].cutbacks


@pytest.mark.parametrize(
    "options",
    [{"ksp_rtol": 0.1}, {"ksp_atol": 0.1, "pc_type": "lu"}, {"snes_linesearch_max_it": 3}],
)
def test_an_option_without_effect_gets_a_warning(recwarn, options):
    pulled(SOLID, mesh=strip(), petsc_options=options).run()
    messages = [str(warning.message) for warning in recwarn if "PETSc" in str(warning.message)]
    assert len(messages) == (WORLD.rank == 0)
    assert all(next(iter(options)) in message for message in messages)
