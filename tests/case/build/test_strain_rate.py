"""`strain_rate`, in a case and from Python, at a point and on a mesh."""

import numpy as np
import pytest
from case.samples import BOX, COPPER, ELASTIC, assert_same_results, needs_fem

from np_material import Load, drive, load_model

PULL = """
[[step]]
strain_rate = "1e-3 /s"
increments = 2
displacement = { xmin = { x = 0 }, ymin = { y = 0 }, xmax = { x = 0.2 } }
"""
RELEASE = '[[step]]\nduration = 5\nincrements = 1\ndisplacement.xmax.x = "free"\n'
RELOAD = '[[step]]\nstrain_rate = "0.6 %/min"\nincrements = 2\ndisplacement.xmax.x = 0.3\n'
HOLD = "[[step]]\nduration = 7\nincrements = 1\n"


def rates(history):
    return np.diff(history["E11"]) / np.diff(history["time"])


def test_a_point_keeps_its_rate_even_after_an_unloading(bench, no_figures):
    text = COPPER + "[[step]]\nstrain_rate = '1e-3 /s'\nincrements = 2\nstrain.xx = 0.02\n"
    text += "[[step]]\nduration = 5\nincrements = 1\nstress.xx = 0\n"
    text += "[[step]]\nstrain_rate = 1e-4\nincrements = 2\nstrain.xx = 0.03\n" + HOLD
    history = bench.run(text).history
    assert history["time"][:4] == pytest.approx([0, 10, 20, 25])
    assert 0.01 < history["E11"][3] < 0.019
    assert rates(history)[[0, 1, 3, 4]] == pytest.approx([1e-3, 1e-3, 1e-4, 1e-4])
    assert np.diff(history["time"])[-1] == pytest.approx(7)

    loads = [
        Load(strain={"xx": 0.02}, strain_rate=1e-3, increments=2),
        Load(stress={"xx": 0}, duration=5, increments=1),
        Load(strain={"xx": 0.03}, strain_rate=1e-4, increments=2),
    ]
    assert drive(load_model(bench.case), loads).time == pytest.approx(history["time"][:-1])


def test_the_component_that_changes_most_has_the_rate_in_each_leg_of_a_cycle(bench):
    there, back = {"xx": 0.001, "xy": 0.002}, {"xx": -0.002, "xy": 0.001}
    loads = [Load(strain=to, strain_rate=1e9, increments=1) for to in (there, back)] * 2
    history = drive(load_model(bench.write(COPPER)), loads)
    assert 1e12 * np.diff(history.time) == pytest.approx([2, 3, 3, 3])


@needs_fem
def test_a_mesh_keeps_its_rate_after_a_release_and_through_a_restart(bench, no_figures):
    text = BOX + COPPER + PULL + RELEASE + RELOAD
    history = bench.run(text + HOLD + RELOAD.replace("0.3", "0.25"), out="whole").history
    assert history["time"][:4] == pytest.approx([0, 10, 20, 25])
    assert 0.01 < history["E11"][3] < 0.019
    assert rates(history)[3:] == pytest.approx([1e-4, 1e-4, 0, -1e-4, -1e-4], abs=1e-7)
    bench.run(text)
    assert "strain_rate was 0.001" in bench.refused(text.replace("1e-3", "2e-3"), "--restart")
    bench.run(text + HOLD + RELOAD.replace("0.3", "0.25"), "--restart")
    assert_same_results(bench.out, bench.folder / "whole")


@needs_fem
def test_on_a_mesh_each_axis_has_its_own_extent(bench):
    from np_material import fem

    moved = {"xmin": {"x": 0}, "ymin": {"y": 0}, "xmax": {"x": 0.02}, "ymax": {"y": -0.012}}
    steps = [
        fem.Step(strain_rate=1e-3, displacement=moved),  # 0.2 % and −0.3 %
        fem.Step(strain_rate=1e-3, strain={"xx": 0.007}),
        fem.Step(strain_rate=1e-3, strain={"xy": 0.001}),  # xx returns to 0
    ]
    solver = fem.Solver(
        fem.box_mesh([10, 4], [1, 1]), fem.Elastic.isotropic(100, 0.3), steps, "plane_stress"
    )
    assert [increment.time for increment in solver.run()] == pytest.approx([0, 3, 8, 15])
    assert solver.end == solver.increment.time


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (COPPER + "[[step]]\nstrain_rate = 1\nduration = 1\nstrain.xx = 0.01", "choose one"),
        (COPPER + "[[step]]\nstrain_rate = 0\nstrain.xx = 0.01", "greater than 0"),
        (COPPER + "[[step]]\nstrain_rate = '1 µm/s'\nstrain.xx = 0.01", "cannot be converted"),
        (COPPER + "[[step]]\nstrain_rate = 1\nstress.xx = 0.1", "step 1: strain_rate needs"),
        (COPPER + "[[step]]\nstrain_rate = 1\nstrain.xx = 0.01\n" * 2, "step 2: strain_rate needs"),
        pytest.param(BOX + ELASTIC + PULL + PULL, "step 2: strain_rate needs", marks=needs_fem),
    ],
    ids=range(6),
)
def test_a_rate_that_cannot_be_kept_is_refused(bench, text, cause):
    assert cause in bench.refused(text)
