"""Yield surfaces of the film model."""

import numpy as np
import pytest
from laws import PINNED, copper, film
from point.samples import bicrystal

from np_material import (
    Load,
    NetworkPlasticity,
    ThermalActivation,
    drive,
    yield_stress,
    yield_surface,
)


def test_a_law_that_creeps_has_no_first_yield():
    model = film(8)
    for options in ({}, {"offset": 0.002}, {"rate": 1e-3}):
        with pytest.raises(ValueError, match="offset surface at a stated rate"):
            yield_surface(model, **options)
    with pytest.raises(ValueError, match="must be a Network"):
        yield_stress(model, [np.eye(3)])
    with pytest.raises(ValueError, match="rate needs an offset"):
        yield_surface(model.network, rate=1e-3)


@pytest.mark.parametrize(("rate", "kelvin"), [(1e-3, None), (1e-6, 450)])
def test_the_offset_surface_of_an_activated_bicrystal(rate, kelvin):
    model = NetworkPlasticity(bicrystal(0.5, 0.05), activation=ThermalActivation(1.6))
    surface = yield_surface(model, offset=0.002, rate=rate, temperature=kelvin, rays=4)
    speed, barrier = np.sqrt(3) * rate / 0.5, 1.6 / 8.617333262e-5 / (kelvin or 293.15)
    tau = 0.05 / 0.5 / barrier * np.arcsinh(speed / 2e9 * np.exp(barrier))
    assert surface.radius == pytest.approx([np.inf, tau, np.inf, tau], rel=1e-3)


@pytest.mark.parametrize("bowing", [False, True])
def test_an_offset_is_where_a_tensile_test_reaches_it(bowing):
    model = NetworkPlasticity(copper(20), PINNED) if bowing else film(20, grain_size=0.05)
    surface = yield_surface(model, offset=0.02, rate=1e-3, rays=4)
    history = drive(model, Load(strain={"xx": 0.03}, duration=30, increments=60))
    plastic = np.sqrt(2 / 3) * np.linalg.norm(history.plastic_strain, axis=(1, 2))
    assert surface.radius[0] == pytest.approx(
        np.interp(0.02, plastic, history.stress[:, 0, 0]), 0.01
    )


def test_boundary_energy_moves_the_surface_of_first_yield():
    model = NetworkPlasticity(bicrystal(0.5, 0.05), boundary_energy=20, resweep=True)
    pressure = 0.02 / np.sqrt(4 / np.pi * np.array([0.3, 0.7]))
    bias = pressure[0] - pressure[1]
    shear = yield_surface(model, rays=4).stress[:, 0, 1]
    assert [np.nanmax(shear), np.nanmin(shear)] == pytest.approx(
        [2 * (0.05 - bias), -2 * (0.05 + bias)]
    )


def test_grains_that_grow_by_themselves_have_no_surface():
    with pytest.raises(ValueError, match="without further load"):
        yield_surface(film(20), offset=0.002, rate=1e-6, temperature=700, rays=4)
