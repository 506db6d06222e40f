"""How loads follow one another, and what the driver does when a solve fails."""

import numpy as np
import pytest
from networks import follow, random_network
from numpy.testing import assert_allclose
from point.samples import bicrystal, xy

from np_material import ConvergenceError, Load, NetworkPlasticity, PowerHardening, drive
from np_material.model.pool import PointPool

MODEL = NetworkPlasticity(bicrystal())


@pytest.mark.parametrize("kinematics", ["small", "green"])
def test_the_solved_strains_give_the_same_stresses_under_strain_control(kinematics):
    network = random_network(phi1=np.full(30, 2.0))
    model = NetworkPlasticity(network, PowerHardening(0.1, 2), kinematics=kinematics)
    loads = [Load(strain={"xx": 0.03}, stress={"yz": 0.2}), Load(strain={"xx": -0.02, "xy": 0.01})]
    history = drive(model, loads)
    P = follow(model.points(1), np.eye(3) + history.strain[1:, None], dt=0.1)[:, 0]
    assert history.dissipation[-1] > 1e-3
    assert_allclose((P + P.swapaxes(1, 2)) / 2, history.stress[1:], atol=1e-7)


def test_a_cycle_is_a_repeated_list():
    push, pull = (Load(strain={"xy": x}, duration=2, increments=4) for x in (0.01, -0.01))
    history = drive(MODEL, [push, pull] * 3)
    assert_allclose(history.time, np.arange(25) / 2)
    assert history.step.tolist() == [0, *np.repeat(np.arange(1, 7), 4)]
    assert_allclose(xy(history.strain)[4::4], [0.01, -0.01] * 3)


def test_a_released_component_unloads_linearly():
    history = drive(MODEL, [Load(strain={"xy": 0.01}), Load(stress={}, increments=4)])
    assert_allclose(xy(history.stress)[10:], np.linspace(0.1, 0, 5), atol=1e-5)


def test_a_table_gives_the_same_as_its_ramps(tmp_path):
    path = tmp_path / "load.csv"
    path.write_text("Time [min];E12 [%];stress_zz [MPa];Note\n0;0;0\n0,5;1;20;peak\n2;-0,5;0\n")
    ramps = [
        Load(strain={"xy": 0.01}, stress={"zz": 0.02}, duration=30, increments=5),
        Load(strain={"xy": -0.005}, duration=90, increments=5),
    ]
    read, written = drive(MODEL, Load.from_csv(path, increments=5)), drive(MODEL, ramps)
    assert_allclose(read.time, written.time)
    assert_allclose(read.stress, written.stress, atol=1e-12)


def test_history_is_written_at_full_precision(tmp_path):
    history = drive(MODEL, Load(strain={"xy": 0.01}))
    history.to_csv(tmp_path / "history.csv")
    table = np.genfromtxt(tmp_path / "history.csv", delimiter=",", names=True)
    assert (table["P12"] == xy(history.stress)).all() and (table["E12"] == xy(history.strain)).all()


def fail_beyond(monkeypatch, longest):
    solve = PointPool.solve

    def limited(pool, target, stress, tangent, dt, *options):
        if dt > longest:
            raise ConvergenceError("too long")
        solve(pool, target, stress, tangent, dt, *options)

    monkeypatch.setattr(PointPool, "solve", limited)


def test_a_failed_increment_is_subdivided(monkeypatch):
    fail_beyond(monkeypatch, 0.13)
    history = drive(MODEL, Load(strain={"xy": 0.01}, increments=2))
    assert_allclose(history.time, np.linspace(0, 1, 9))
    assert_allclose(xy(history.strain), 0.01 * history.time, atol=1e-12)


def test_a_hopeless_increment_says_where(monkeypatch):
    fail_beyond(monkeypatch, 0.2)
    with pytest.raises(ConvergenceError, match="step 2 stopped at 1 s"):
        drive(MODEL, [Load(strain={"xy": 0.01}), Load(duration=1e6)])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"strain": {"yx": 1}}, "unknown component 'yx'"),
        ({"strain": 0.01}, "must be a dict"),
        ({"strain": {"xx": np.nan}}, "must be finite"),
        ({"strain": {"xx": 1}, "stress": {"xx": 1}}, "both strain and stress"),
        ({"duration": 0}, "must be positive"),
        ({"increments": 2.5}, "whole number"),
        ({"temperature": -5}, "above 0 K"),
        ({"time": [1, 1]}, r"time\[1\].*must rise"),
        ({"time": [1, 2], "duration": 2}, "either duration or time"),
        ({"time": [1, 2], "strain": {"xx": [1, 2, 3]}}, "shape"),
    ],
)
def test_bad_loads(arguments, message):
    with pytest.raises(ValueError, match=message):
        Load(**arguments)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,strian_xx\n1,0.1\n", "unknown column 'strian_xx'; did you mean 'strain_xx'"),
        ("time,E11,strain_xx\n1,0.1,0.1\n", "same target"),
        ("time,E11\n1,0.1\n3,0.2\n2,0.3\n", "line 4"),
        ("time\n1\n2\n", "besides the time"),
    ],
)
def test_bad_tables(tmp_path, text, message):
    (path := tmp_path / "load.csv").write_text(text)
    with pytest.raises(ValueError, match=f"load.csv.*{message}"):
        Load.from_csv(path)


def test_a_table_that_starts_with_a_jump_warns():
    with pytest.warns(UserWarning, match="at time 0"):
        drive(MODEL, Load(time=[0, 1], stress={"xy": [0.05, 0.05]}))
