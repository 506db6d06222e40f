import numpy as np
import pytest
from numpy.testing import assert_allclose

from np_material import yield_stress, yield_surface

SHEAR, TENSION = np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]]), np.diag([1, 0, 0])
BETA = 2 / 7  # of Σ25


def test_yield_rises_with_inclination(demo):
    for angle in (0, 20, 30):
        network = demo.bicrystal(angle)
        expected = network.phi0 / (BETA * np.cos(np.radians(2 * angle)))
        assert_allclose(yield_stress(network, [SHEAR]), expected, rtol=1e-4)


def test_loads_that_move_nothing(demo):
    assert np.isinf(yield_stress(demo.bicrystal(0), [TENSION, -TENSION])).all()
    assert np.isinf(yield_stress(demo.bicrystal(45), [SHEAR, -SHEAR])).all()
    assert demo.loop(45).dissipation[-1] == 0


def test_inclination_hardens_without_a_law(demo):
    rise = [np.diff(demo.loop(angle).stress[[30, 50], 0, 1])[0] for angle in (0, 20, 30)]
    assert abs(rise[0]) < 0.02 and 0.5 < rise[1] < rise[2]


def test_a_consumed_grain_ends_the_flow(demo):
    history = demo.loop(0)
    assert history.consumed[90] == 0.5
    assert 2 * history.plastic_strain[90:101, 0, 1] == pytest.approx(BETA / 2, 1e-4)


@pytest.mark.parametrize("angle", [0, 20, 30])
def test_bowing_reduces_ductility(demo, angle):
    free, bowed = demo.loop(angle), demo.loop(angle, demo.BOWING)
    assert abs(bowed.plastic_strain).max() < 0.7 * abs(free.plastic_strain).max()
    assert not bowed.consumed.any()


@pytest.mark.parametrize("angle", [0, 20, 30, 45])
def test_the_surface_is_a_strip_that_turns(demo, angle):
    network = demo.bicrystal(angle)
    surface = yield_surface(network)
    assert surface.radius.max() > 10 * surface.radius.min()
    x, y = surface.outline[surface.radius < 3.5].T
    psi = np.radians(2 * angle)
    force = BETA * abs(y * np.cos(psi) - x * np.sin(psi) / 2)
    assert 0.01 < abs(force / network.phi0 - 1).max() < 0.2  # the bend that anisotropy adds
