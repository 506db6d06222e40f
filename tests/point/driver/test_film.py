"""The film model in the driver."""

from dataclasses import replace

import numpy as np
import pytest
from laws import film, without_error_control
from point.samples import MU, bicrystal, xy

from np_material import (
    Arrhenius,
    Curve,
    Load,
    NetworkPlasticity,
    Slip,
    ThermalActivation,
    drive,
    fit,
)

pytestmark = pytest.mark.filterwarnings("ignore:the mean grain diameter")
BOLTZMANN = 8.617333262e-5


@pytest.mark.parametrize(
    ("options", "kelvin", "loads"),
    [
        ({}, 293.15, [{"strain": {"xx": 0.04}, "duration": 40}]),
        (
            {"grain_size": 0.1, "slip": Slip(0.007, 0.058, 0.1, 1.0)},
            293.15,
            [{"stress": {"xx": 0.5}}, {"duration": 1e4}],
        ),
        ({"grain_size": 0.03}, 535, [{"duration": 3600}]),
    ],
    ids=["tension", "creep", "anneal"],
)
def test_ten_increments_against_a_thousand(options, kelvin, loads):
    model = film(**options)
    coarse = drive(model, [Load(**load) for load in loads], temperature=kelvin)
    with without_error_control():
        fine = drive(model, [Load(**load, increments=1000) for load in loads], temperature=kelvin)
    assert len(coarse.time) == 1 + 10 * len(loads)
    assert coarse.grain_size[-1] > 1.01 * coarse.grain_size[0]
    assert coarse.grain_size[::10] == pytest.approx(fine.grain_size[::1000], rel=0.02)
    assert coarse.point.pool.diameters()[0] == pytest.approx(fine.point.pool.diameters()[0], 0.02)
    assert coarse.stress[::10, 0, 0] == pytest.approx(fine.stress[::1000, 0, 0], rel=0.02)
    if coarse.stress.any():
        assert coarse.strain[::10, 0, 0] == pytest.approx(fine.strain[::1000, 0, 0], rel=0.02)


@pytest.mark.parametrize("arrhenius", [None, Arrhenius(0.3, 400)])
def test_a_bicrystal_flows_at_its_temperature_and_arrhenius_scales_only_phi1(arrhenius):
    beta, phi0, phi1, kelvin, rate = 0.5, 0.05, 10.0, 500, 1e-3
    model = NetworkPlasticity(bicrystal(beta, phi0, phi1), activation=ThermalActivation(1.6))
    load = Load(strain={"xy": 0.02}, duration=0.02 / rate)
    history = drive(model, load, temperature=kelvin, arrhenius=arrhenius)
    speed, barrier = 2 * rate / beta, 1.6 / BOLTZMANN / kelvin
    drag = phi1 * speed * (np.exp(0.3 / BOLTZMANN * (1 / kelvin - 1 / 400)) if arrhenius else 1)
    force = phi0 / barrier * np.arcsinh(speed / 2e9 * np.exp(barrier)) + drag
    assert xy(history.stress)[-1] == pytest.approx(force / beta, rel=1e-3)
    assert xy(history.boundary_strain)[-1] == pytest.approx(0.02 - force / beta / 2 / MU, rel=1e-3)


def test_slip_and_boundaries_share_the_plastic_strain():
    history = drive(film(20, grain_size=0.04), Load(strain={"xx": 0.03}, duration=30, increments=3))
    assert history.slip_strain[-1] == pytest.approx(history.point.slip_strain[0])
    assert history.boundary_strain[-1] == pytest.approx(history.point.boundary_strain[0])
    columns = history.columns()
    assert min(columns["slip_E11"][-1], columns["boundary_E11"][-1]) > 1e-3


def test_green_kinematics_give_the_same_law_in_other_measures():
    model = film(20, grain_size=0.1)
    green = drive(
        replace(model, kinematics="green"), Load(strain={"xx": 0.05}, duration=50, increments=3)
    )
    small = drive(model, Load(strain={"xx": (1.05**2 - 1) / 2}, duration=50, increments=3))
    assert green.stress[-1, 0, 0] == pytest.approx(1.05 * small.stress[-1, 0, 0], rel=0.005)


def test_a_residual_stress_relaxes():
    held = dict.fromkeys(("xx", "yy", "zz", "yz", "xz", "xy"), 0.0)
    load = Load(strain=held, duration=100, increments=2)
    history = drive(film(20, grain_size=0.1), load, residual_stress={"xy": 0.4})
    assert xy(history.stress)[0] == 0.4
    assert 0.1 < xy(history.stress)[-1] < 0.3
    assert abs(history.strain).max() < 1e-12


def test_a_fit_needs_a_rate_and_finds_the_thresholds():
    def model(phi0):
        return NetworkPlasticity(bicrystal(phi0=phi0), activation=ThermalActivation(1.6))

    history = drive(model(0.08), Load(strain={"xy": 0.01}, duration=10))
    rows = xy(history.strain), xy(history.stress)
    with pytest.raises(ValueError, match="time or its rate"):
        fit(model(0.05), Curve(*rows, component="xy"), "phi0_scale")
    found = fit(model(0.05), Curve(*rows, component="xy", rate=1e-3), "phi0_scale")
    assert found.values["phi0_scale"] == pytest.approx(1.6, rel=1e-3)


def test_growth_near_the_limit_of_the_graph_draws_one_warning():
    with pytest.warns(UserWarning, match="mean grain diameter") as caught:
        drive(film(12, grain_size=0.03), Load(duration=3600, increments=2), temperature=650)
    assert sum("mean grain diameter" in str(warning.message) for warning in caught) == 1
