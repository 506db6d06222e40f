"""The driver against closed forms."""

import numpy as np
import pytest
from networks import random_network
from numpy.testing import assert_allclose
from point.samples import ISOTROPIC, LAME, MU, YOUNG, bicrystal, xy

from np_material import (
    Arrhenius,
    BowingHardening,
    Load,
    NetworkPlasticity,
    PowerHardening,
    drive,
)

CLAMPED = dict.fromkeys(("xx", "yy", "zz", "yz", "xz"), 0.0)


@pytest.mark.parametrize("beta", [0.5, -0.8])
@pytest.mark.parametrize("phi1", [0.0, 0.4])
def test_plateau_of_a_bicrystal(beta, phi1):
    rate = 0.1  # of γ, per s
    model = NetworkPlasticity(bicrystal(beta, 0.05, phi1))
    history = drive(model, Load(strain={"xy": rate / 2}, increments=100))
    assert xy(history.stress)[-1] == pytest.approx(
        (0.05 + phi1 * rate / abs(beta)) / abs(beta), 1e-4
    )


@pytest.mark.parametrize(("sense", "eaten"), [(1, 0.3), (-1, 0.7)])
def test_plateau_ends_with_the_grain(sense, eaten):
    history = drive(
        NetworkPlasticity(bicrystal()), Load(strain={"xy": sense * 0.2}, increments=200)
    )
    gamma = 2 * abs(xy(history.strain))
    expected = np.maximum(np.minimum(MU * gamma, 0.05 / 0.5), MU * (gamma - 0.5 * eaten))
    assert_allclose(sense * xy(history.stress), expected, rtol=1e-4)
    assert 2 * xy(history.plastic_strain)[-1] == pytest.approx(sense * 0.5 * eaten)
    assert history.dissipation[-1] == pytest.approx(0.05 * eaten, 1e-4)
    assert history.consumed[-1] == 0.5


@pytest.mark.parametrize("psi", [0, 20, 30, 60])
def test_inclined_boundary_yields_at_its_resolved_shear(psi):
    tau = 0.05 / abs(0.5 * np.cos(np.radians(2 * psi)))
    history = drive(NetworkPlasticity(bicrystal(psi=psi)), Load(strain={"xy": 0.01}, increments=50))
    assert xy(history.stress)[-1] == pytest.approx(tau, 1e-4)


def test_boundary_at_45_degrees_never_moves_in_shear():
    history = drive(NetworkPlasticity(bicrystal(psi=45)), Load(stress={"xy": 5.0}))
    assert not history.point.h.any()


@pytest.mark.parametrize("psi", [20, 30])
def test_climb_hardening_under_full_strain_control(psi):
    network = bicrystal(psi=psi)
    history = drive(NetworkPlasticity(network), Load(strain=CLAMPED | {"xy": 0.02}, increments=20))
    CM = np.tensordot(ISOTROPIC, network.shear[0])
    tangent = ISOTROPIC - np.multiply.outer(CM, CM) / np.tensordot(network.shear[0], CM)
    step = history.strain[-1] - history.strain[-2]
    assert_allclose(history.stress[-1] - history.stress[-2], np.tensordot(tangent, step), atol=1e-8)


def test_mixed_control_of_an_elastic_point():
    load = Load(strain={"xx": 1e-3, "zz": 0}, stress={"yy": 0.02})
    history = drive(NetworkPlasticity(bicrystal(phi0=np.inf)), load)
    strain = history.strain[-1]
    assert_allclose(
        [strain[0, 0], strain[2, 2], history.stress[-1, 1, 1]], [1e-3, 0, 0.02], atol=1e-12
    )
    assert_allclose(
        history.stress[-1], LAME * strain.trace() * np.eye(3) + 2 * MU * strain, atol=1e-10
    )


def test_strain_jumps_at_yield_under_stress_control():
    history = drive(NetworkPlasticity(bicrystal()), Load(stress={"xy": 0.21}, increments=10))
    tau = np.linspace(0, 0.21, 11)
    assert_allclose(xy(history.stress), tau, atol=1e-12)
    assert_allclose(2 * xy(history.strain), tau / MU + 0.5 * 0.3 * (tau > 0.1), atol=1e-10)


@pytest.mark.parametrize("regrowth", [True, False])
@pytest.mark.parametrize("size", [0.5, 3.0, 30.0])
def test_every_stress_can_be_reached(regrowth, size):
    model = NetworkPlasticity(random_network(30, 90), regrowth=regrowth)
    names = "xx", "yy", "zz", "yz", "xz", "xy"
    targets = size * np.random.default_rng(1).normal(size=(4, 6))
    loads = [Load(stress=dict(zip(names, row, strict=True)), increments=1) for row in targets]
    history = drive(model, loads)
    assert_allclose(history.stress[1:, [0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]], targets, atol=1e-9)
    assert history.volume.min() >= 0
    assert_allclose(history.grown_volume.sum(axis=1), 1)


def test_creep_is_steady_without_hardening():
    loads = [Load(stress={"xy": 0.2}, duration=1e-9, increments=1), Load(duration=10)]
    history = drive(NetworkPlasticity(bicrystal(phi1=5.0)), loads)
    travel = (0.5 * 0.2 - 0.05) / 5.0 * history.time[1:]
    assert_allclose(2 * xy(history.strain)[1:], 0.2 / MU + 0.5 * travel, rtol=1e-8)


def test_relaxation_is_exponential():
    decay = 5.0 / (MU * 0.5**2)
    loads = [Load(strain={"xy": 0.005}, duration=1e-9), Load(duration=2 * decay, increments=1000)]
    history = drive(NetworkPlasticity(bicrystal(phi1=5.0)), loads)
    expected = 0.1 + (MU * 0.01 - 0.1) * np.exp(-history.time[10:] / decay)
    assert_allclose(xy(history.stress)[10:], expected, rtol=1e-3)


def test_linear_hardening_is_recoverable():
    model = NetworkPlasticity(bicrystal(), PowerHardening(0.6, 2))
    history = drive(model, [Load(stress={"xy": 0.3}), Load(stress={"xy": 0.0})])
    travel = 0.3 - history.volume[[10, 20], 0]
    assert_allclose(0.6 * travel / 0.3, [0.5 * 0.3 - 0.05, 0.05], rtol=1e-4)


@pytest.mark.parametrize("volumes", ["current", "initial"])
@pytest.mark.parametrize("phi1", [0.0, 20.0])
def test_bowing_settles_under_a_held_stress(volumes, phi1):
    law = BowingHardening(0.01, 1.03, 2e5, 11, 1 / 12, 0.1, volumes)
    model = NetworkPlasticity(random_network(phi1=np.full(30, phi1)), law)
    history = drive(model, [Load(stress={"xy": 2.0}), Load(duration=300, increments=60)])
    held, strain = history.volume[10:], xy(history.strain)[10:]
    assert xy(history.plastic_strain)[-1] > 0.01
    # A grain may turn as its neighbours shrink and pin its boundaries, but it must not zigzag.
    for steps in np.diff([*held.T, strain]):
        turns = np.flatnonzero(np.diff(np.sign(steps[abs(steps) > 1e-7])))
        assert len(turns) <= 2 and (np.diff(turns) > 1).all()
    # Current volumes lag by one increment, and the hold makes up for that.
    assert strain.min() > 0.99 * strain[0]
    assert abs(held[-1] - held[-2]).max() < 1e-5


def test_regrowth_matters_only_after_a_grain_is_consumed():
    loads = [Load(strain={"xy": target}, increments=60) for target in (0.03, -0.03)]
    rc, nrc = (drive(NetworkPlasticity(random_network(), regrowth=r), loads) for r in (True, False))
    first = np.argmax(nrc.consumed > 0)
    assert 5 < first < 60
    assert_allclose(rc.stress[: first + 1], nrc.stress[: first + 1], atol=1e-9)
    assert abs(rc.stress - nrc.stress).max() > 0.01
    assert (np.diff(nrc.consumed) >= 0).all() and (np.diff(rc.consumed) < 0).any()


def test_heating_a_clamped_point_and_a_free_one():
    model = NetworkPlasticity(bicrystal(expansion=[2e-5 * np.eye(3)] * 2))
    clamped = drive(model, Load(strain={"xx": 0}, temperature=350), temperature=300)
    assert clamped.stress[-1, 0, 0] == pytest.approx(-YOUNG * 1e-3)
    free = drive(model, Load(temperature=350), temperature=300)
    assert_allclose(free.strain[-1], 1e-3 * np.eye(3), atol=1e-12)


def test_residual_stress_relaxes_faster_when_hot():
    model, hot = NetworkPlasticity(bicrystal(phi1=5.0)), Arrhenius(0.2, 300)
    speed = np.exp(0.2 / 8.617333262e-5 * (1 / 300 - 1 / 400))
    cold, warm = (
        drive(
            model,
            Load(strain={"xy": 0}, duration=duration),
            temperature=kelvin,
            residual_stress={"xy": 0.3},
            arrhenius=hot,
        )
        for kelvin, duration in ((300, 1.0), (400, 1 / speed))
    )
    assert xy(cold.stress)[0] == pytest.approx(0.3) and xy(cold.stress)[-1] < 0.2
    assert_allclose(warm.stress, cold.stress, atol=1e-9)


@pytest.mark.parametrize("control", ["strain", "stress"])
def test_green_kinematics_gives_the_nominal_stress(control):
    model = NetworkPlasticity(bicrystal(phi0=np.inf), kinematics="green")
    state = {"strain": 0.1, "stress": 1.1 * YOUNG * (1.1**2 - 1) / 2}
    history = drive(model, Load(**{control: {"xx": state[control]}}, increments=3))
    assert history.strain[-1, 0, 0] == pytest.approx(state["strain"])
    assert_allclose(history.stress[-1], np.diag([state["stress"], 0, 0]), atol=1e-7)


def test_green_kinematics_follows_the_jump_at_yield():
    model = NetworkPlasticity(bicrystal(psi=45), kinematics="green")
    history = drive(model, Load(stress={"xx": -0.3}, increments=7))
    assert len(history.time) == 8 and history.consumed[-1] == 0.5
    assert_allclose(history.stress[-1], np.diag([-0.3, 0, 0]), atol=1e-8)
