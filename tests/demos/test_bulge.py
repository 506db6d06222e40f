"""The bulge test, against an elastic and a plastic membrane."""

import numpy as np
import pytest

from np_material import yield_stress
from np_material.case.demo_film import elastic_film

RADIUS, THICKNESS, RESIDUAL = 200, 0.2, 0.05


def test_the_membrane_solution_has_its_two_classical_limits(demo):
    """Hencky's 0.653·∛load for ν = 0.3 without prestress, and a drum's paraboloid with much."""
    assert demo.analysis.membrane(1e-3, 0, 0.3) == pytest.approx(0.0653, rel=1e-3)
    assert demo.analysis.membrane(1e-7, 1e-3, 0.3) == pytest.approx(1e-7 / 4e-3, rel=1e-4)


def test_the_elastic_film_is_a_membrane(demo):
    modulus, poisson, _ = elastic_film(demo.folder)
    young, rows = modulus * (1 - poisson), demo.history["step"] == 1
    loads = demo.history["pressure_underside"][rows] * RADIUS / (young * THICKNESS)
    expected = [RADIUS * demo.analysis.membrane(load, RESIDUAL / young, poisson) for load in loads]
    assert len(expected) >= 5
    ratio = demo.probes["centre"].displacement[rows, 2] / expected
    assert ratio == pytest.approx(1, abs=0.025)
    # The clamped rim resists bending over a band √(D/σt) wide, which a membrane does not. While
    # the prestress dominates, the height goes with the square of the radius that is left.
    band = THICKNESS * np.sqrt(young / (12 * (1 - poisson**2) * RESIDUAL))
    assert ratio[0] == pytest.approx((1 - band / RADIUS) ** 2, abs=0.005)


def test_the_pole_yields_at_the_networks_equibiaxial_yield_stress(demo):
    (strength,) = yield_stress(demo.law().network, [np.diag([1.0, 1.0, 0.0])])
    pole = demo.probes["centre"]
    stress = pole.stress[:, [0, 1], [0, 1]].mean(axis=1)
    first = np.flatnonzero((pole.volume != pole.volume[0]).any(axis=1))[0]
    assert demo.history["step"][first] == 2
    assert stress[first - 1] < strength
    assert stress[first] == pytest.approx(strength, rel=0.01)


def test_the_yielded_film_is_a_cap_under_that_stress(demo):
    """Laplace's law, for a cap of radius (a² + h²)/2h. Hardening adds a few per cent."""
    (strength,) = yield_stress(demo.law().network, [np.diag([1.0, 1.0, 0.0])])
    pressure, height = demo.history["pressure_underside"], demo.probes["centre"].displacement[:, 2]
    rows = pressure > 18e-6
    stress = pressure[rows] * (RADIUS**2 + height[rows] ** 2) / (4 * height[rows] * THICKNESS)
    assert stress[0] == pytest.approx(strength, rel=0.03)
    assert (np.diff(stress) > 0).all() and stress[-1] < 1.1 * strength
