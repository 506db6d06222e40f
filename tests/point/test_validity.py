"""Each warning about a result that means little fires on its example, and on nothing ordinary."""

import warnings
from dataclasses import replace

import numpy as np
import pytest

from np_material import (
    Load,
    Network,
    NetworkPlasticity,
    PowerHardening,
    Slip,
    ThermalActivation,
    drive,
    voronoi,
)

EQUIBIAXIAL = Load(strain={"xx": 0.01, "yy": 0.01})


def film(phase="Cu", hardening=None, grains=30, **options):
    network = Network.from_microstructure(voronoi(grains, **options), phase)
    return NetworkPlasticity(network, hardening)


def bicrystal(beta=0.1):
    """It is swept through at a shear strain of β/4."""
    grains = film(grains=4).network.stiffness[[0, 0]]
    shear = beta * np.outer([1, 0, 0], [0, 1, 0])
    return NetworkPlasticity(Network(3, [1, 1], grains, [[0, 1]], [1], [shear], [0.01], [0]))


def said(*arguments, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        drive(*arguments, **options)
    assert all(warning.filename == __file__ for warning in caught)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize("phase", ["Cu", "Al", "Ni"])
def test_a_columnar_film_does_not_yield_under_equibiaxial_load(phase):
    columnar = film(phase, dim=3, thickness=0.2)
    for loads in (EQUIBIAXIAL, [EQUIBIAXIAL, Load(stress={})]):
        (message,) = said(columnar, loads)
        assert message.startswith("nothing yielded") and "columnar" in message
    assert said(film(phase, dim=3), EQUIBIAXIAL) == []


@pytest.mark.parametrize("increments", [1, 3, 40])
def test_a_bicrystal_that_is_swept_through_turns_elastic(increments):
    assert said(bicrystal(), Load(strain={"xy": 0.02}, increments=increments)) == []
    (message,) = said(bicrystal(), Load(strain={"xy": 0.04}, increments=increments))
    assert message.startswith("grains are used up")


def test_a_large_strain_is_named_though_it_was_undone():
    loads = [Load(strain={"xx": 0.25}), Load(strain={"xx": 0})]
    (message,) = said(film(dim=3), loads)
    assert "reaches 2" in message and "small strains" in message


def test_constants_that_look_like_megapascals():
    small = Load(strain={"xx": 1e-7}, increments=1)
    (message,) = said(film(hardening=PowerHardening(30, 2)), small)
    assert message.startswith("the hardening modulus is 30 GPa")
    network = film().network
    (message,) = said(NetworkPlasticity(replace(network, stiffness=1e3 * network.stiffness)), small)
    assert message.startswith("Young's modulus is 1") and "MPa" in message
    assert "residual stress is 50 GPa" in said(film(), small, residual_stress={"xx": 50})[0]


def test_slip_yields_where_boundaries_cannot():
    slip = Slip(tau0=0.1)
    assert said(replace(film(dim=3, thickness=0.2), slip=slip), EQUIBIAXIAL) == []
    swept = replace(bicrystal().network, orientation=[np.eye(3)] * 2, phases="Cu")
    assert said(NetworkPlasticity(swept, slip=Slip(tau0=0.3)), Load(strain={"xy": 0.04})) == []
    messages = said(replace(film(dim=3, thickness=0.2), slip=Slip(7, 58)), EQUIBIAXIAL)
    assert [message[:12] for message in messages] == ["slip's tau0 ", "slip's hall_"]


def test_grains_that_an_anneal_consumed_are_not_used_up():
    options = {"resweep": True, "boundary_energy": 0.8, "activation": ThermalActivation(1.6)}
    model = replace(film(grains=12, grain_size=0.03), **options)
    anneal = [Load(temperature=700), Load(duration=3600), Load(temperature=293.15)]
    with warnings.catch_warnings(record=True, action="always") as caught:
        history = drive(model, [*anneal, Load(stress={"xx": 0.1})])
    assert history.consumed[-1] > 0.2
    assert not [warning for warning in caught if "turned elastic" in str(warning.message)]


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("hardening", [None, PowerHardening(0.03, 2), PowerHardening(1.0, 2)])
def test_ordinary_tests_draw_no_warning(dim, hardening):
    model = film(hardening=hardening, dim=dim)
    cycle = [Load(strain={"xx": 0.02}), Load(strain={"xx": -0.02})] * 3
    pulls = [Load(strain={"xx": to}, increments=n) for to in (0.001, 0.1) for n in (1, 20)]
    hydrostatic = Load(stress=dict.fromkeys(("xx", "yy", "zz"), -5))
    for loads in (cycle, *pulls, hydrostatic, Load(temperature=900)):
        assert said(model, loads) == []
