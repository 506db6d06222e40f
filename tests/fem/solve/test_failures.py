"""Bad input and failed solves. All ranks must raise alike, or the run on two would hang."""

import os
import signal

import numpy as np
import pytest
from fem.samples import (
    CLAMPED,
    ROLLERS,
    SOLID,
    WORLD,
    YOUNG,
    Fussy,
    forces,
    law,
    moved,
    pull,
    pulled,
    strip,
)

# isort: split
import dolfinx

from np_material import ConvergenceError
from np_material.fem import Material, Mesh, Solver, Step, StopSignal, Table, box_mesh
from np_material.fem.parallel import memory

LAST_RANK = WORLD.rank == WORLD.size - 1
STRETCH = Step(1, 2, displacement=ROLLERS | {"xmax": {"x": 0.1}})


@pytest.mark.parametrize(
    ("loads", "message"),
    [
        ({"displacement": {"xmn": {"x": 0}}}, "step 1: the mesh has no boundary 'xmn'; did you"),
        ({"displacement": CLAMPED, "pressure": {"top": 1}}, "no boundary 'top'"),
        ({"displacement": {"xmin": {"x": 0}}}, "the body is free to move along y"),
        ({"displacement": {"xmin": {"y": 0}, "ymin": {"x": 0}}}, "free to rotate about z"),
        ({"traction": {"xmax": {"x": 1}}}, "free to move along x and y"),
        ({"displacement": CLAMPED | {"ymax": {"x": 1}}}, "'xmin' and 'ymax' share nodes"),
        ({"displacement": {"xmin": {"z": 0}}}, "a 2D mesh has no z axis"),
        ({"displacement": {"xmin": {"u": 0}}}, "no component 'u'"),
        ({"displacement": {"xmin": {"x": np.nan}}}, "xmin.x = nan: must be finite"),
        ({"displacement": CLAMPED, "traction": {"xmin": {"x": 1}}}, "both a displacement and"),
        ({"strain": {"xx": 0.1}, "symmetry": ["xmin"]}, "strain holds the whole boundary"),
        ({"strain": {"xx": 0.1}, "temperature": Table([1], [-5])}, "above 0 K"),
    ],
)
def test_a_bad_step_is_refused(loads, message):
    with pytest.raises(ValueError, match=message):
        pulled(SOLID, [Step(1, **loads)])


def test_a_late_step_is_checked_before_the_first_is_solved():
    loose = Step(1, displacement={"xmin": {"y": None}}, label="the release")
    with pytest.raises(ValueError, match="the release: the body is free to move along y"):
        pulled(SOLID, [pull(), Step(1), loose])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": None}, "does not suit a 2D mesh"),
        ({"steps": []}, "steps is empty"),
        ({"materials": "Cu"}, "must be a NetworkPlasticity or an Elastic"),
        ({"materials": [SOLID, SOLID]}, "several materials name no region"),
        ({"materials": Material(SOLID, "end")}, "cells have no material"),
        ({"materials": Material(SOLID, "ends")}, "no region 'ends'; did you mean 'end'"),
        ({"materials": [Material(SOLID, "end")] * 2}, "share cells"),
        ({"materials": Material(SOLID, residual_stress=np.eye(3))}, "cannot have z components"),
        ({"probes": {"far": [11, 0]}}, r"probe 'far': \(11, 0\) µm lies outside"),
        ({"probes": {"deep": [1, 1, 1]}}, "probe 'deep': position has shape"),
        ({"thickness": 0}, "thickness = 0: must be positive"),
        ({"petsc_options": {"pc_type": "nonsense"}}, "PETSc refuses.*nonsense"),
    ],
)
def test_a_bad_argument_is_refused(options, message):
    usual = {"materials": SOLID, "steps": [pull()], "model": "plane_stress"}
    with pytest.raises(ValueError, match=message):
        Solver(strip(end=lambda x: x[0] > 9), **usual | options)


def test_a_petsc_option_that_nothing_reads_gets_a_warning(recwarn):
    pulled(SOLID, petsc_options={"ksp_typo": "cg", "ksp_error_if_not_converged": True}).run()
    messages = [str(warning.message) for warning in recwarn if "PETSc" in str(warning.message)]
    assert messages == ["PETSc did not use the option 'ksp_typo'"] * (WORLD.rank == 0)


def test_a_loose_piece_of_the_mesh_is_found():
    whole = strip().domain
    kept = dolfinx.mesh.locate_entities(whole, 2, lambda x: abs(x[0] - 5) > 1)
    domain = dolfinx.mesh.create_submesh(whole, 2, kept)[0]
    mesh = Mesh(domain, {"xmin": lambda x: x[0] < 1e-9, "xmax": lambda x: x[0] > 10 - 1e-9})
    with pytest.raises(ValueError, match=r"loose piece of the mesh at .* free to move along y"):
        pulled(SOLID, mesh=mesh)


def test_a_flat_cell_and_a_slanted_symmetry_plane_are_refused():
    with pytest.raises(ValueError, match="flat or folded"):
        pulled(SOLID, mesh=moved(strip(), lambda x: np.minimum(x, 8.75)))
    slanted = moved(strip(), lambda x: x @ [[1, 0], [0.5, 1]])
    with pytest.raises(ValueError, match="'xmin' must be flat and normal to x, y or z"):
        pulled(SOLID, [Step(1, symmetry=["xmin", "ymin"])], slanted)


def test_a_case_that_does_not_fit_in_memory_is_refused(monkeypatch):
    room = memory.shared_room()._replace(size=1e5 if LAST_RANK else 1e12)
    monkeypatch.setattr(memory, "shared_room", lambda: room)
    with pytest.raises(ValueError, match="GB of memory"):
        pulled()


def test_one_ranks_failure_cuts_all_back_and_increments_grow_again():
    def check(strain, committed, dt):
        if LAST_RANK and committed[0, 0] < 1e-3 and dt > 0.1:
            raise ConvergenceError("too far", [0])

    increments = pulled(Fussy(check), [STRETCH]).run()
    times = np.array([increment.time for increment in increments])
    assert (16 * times).tolist() == [0, 1, 2, 4, 8, 16]
    assert [increment.cutbacks for increment in increments] == [0, 3, 0, 0, 0, 0]
    np.testing.assert_allclose(forces(increments), YOUNG * 4 * 0.01 * times)


def test_a_run_that_cannot_go_on_says_where_and_keeps_its_state():
    def check(strain, committed, dt):
        if LAST_RANK and strain[:, 0].max() > 0.007:
            raise ConvergenceError("too far", [0])

    solver = pulled(Fussy(check), [STRETCH])
    with pytest.raises(ConvergenceError, match=r"step 1 cannot go on from time 0\.\d+ s.*cell at"):
        solver.run()
    assert solver.increment.time == pytest.approx(0.7, abs=1e-3)
    np.testing.assert_allclose(solver.at_points("strain")[..., 0, 0], solver.increment.time / 100)
    assert WORLD.allreduce(solver.u.x.array.max(), max) == pytest.approx(solver.increment.time / 10)


def test_a_fatal_error_is_not_taken_for_a_failure_to_converge():
    calls = []

    def check(strain, committed, dt):
        calls.append(dt)
        if len(calls) > 1:
            raise MemoryError("no room") if LAST_RANK else ConvergenceError("too far")

    with pytest.raises(MemoryError, match="no room"):
        pulled(Fussy(check), [STRETCH]).run()
    assert set(calls) == {0.5}


def test_failed_attempts_leave_no_trace_in_the_state():
    cut = pulled(steps=[pull(0.2, 1)], petsc_options={"snes_max_it": 4}).run()
    assert cut[1].cutbacks
    times = np.array([increment.time for increment in cut[1:]])
    step = Step(1, displacement=CLAMPED | {"xmax": {"x": Table(times, 0.2 * times)}})
    np.testing.assert_allclose(forces(cut), forces(pulled(steps=[step]).run()), rtol=1e-6)


def test_a_tolerance_below_the_materials_own_precision_costs_no_cutback():
    increments = Solver(strip(), law(), [pull()], "plane_strain", tolerance=1e-15).run()
    assert len(increments) == 4
    assert max(increment.iterations for increment in increments) < 15


def test_a_signal_to_one_rank_stops_all_and_the_run_can_go_on():
    solver = pulled()
    with StopSignal() as stop:
        for _ in solver.increments(stop):
            if LAST_RANK:
                os.kill(os.getpid(), signal.SIGTERM)
        assert stop.requested() == signal.SIGTERM
    assert (solver.increment.number, solver.finished) == (1, False)
    assert solver.run()[-1].forces == pytest.approx(pulled().run()[-1].forces, abs=1e-9)


@pytest.mark.parametrize("strain", [{"xx": -2.5}, {"xx": -2.5, "yy": -2.2}], ids=["once", "twice"])
def test_a_cell_that_turns_inside_out_ends_the_run(strain):
    """Mirrored twice, the body has a positive volume again."""
    step = Step(1, strain=strain)
    with pytest.raises(ConvergenceError, match="inside out"):
        Solver(
            box_mesh([1, 1], [2, 2], "triangle"), SOLID, [step], "plane_strain", kinematics="green"
        ).run()
