"""The counts over seeds are regression values: they are what docs/paper.md reports."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from np_material import yield_stress, yield_surface

SHEAR = np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]])


@pytest.fixture(scope="module")
def twins(demo):
    return demo.loop(demo.laminate(), demo.bowing(5e-3))


@pytest.fixture(scope="module")
def samples(demo):
    return [demo.random_grains(seed) for seed in range(20)]


def test_the_laminate_hardens_by_climb_alone(demo, twins):
    assert_allclose(demo.loop(demo.laminate(), None).stress, twins.stress, atol=1e-6)
    assert twins.stress[100, 0, 1] > 5 * yield_stress(demo.laminate(), [SHEAR])


def test_the_loop_is_more_asymmetric_than_first_yield(demo, twins):
    forward, backward = yield_stress(demo.laminate(), [SHEAR, -SHEAR])
    peaks = abs(twins.stress[[100, 300], 0, 1])
    assert abs(backward / forward - 1) < 0.01 < abs(peaks[1] / peaks[0] - 1)


def test_either_sense_of_shear_detwins(twins):
    forward, backward = np.sign(twins.grown_volume[[100, 300]] - 0.25)
    assert forward.tolist() == [-1, 1, -1, 1] == (-backward).tolist()


def test_all_three_twin_boundaries_move(twins):
    outer, inner = twins.grown_volume[100, :2] - 0.25
    assert abs(inner) == pytest.approx(2 * abs(outer), 0.01)


def test_random_grains_are_not_always_stronger_than_twins(demo, samples):
    limit = yield_stress(demo.laminate(), [SHEAR])[0]
    assert sum(yield_stress(network, [SHEAR])[0] > limit for network in samples) == 9


def test_the_twin_surface_is_far_more_elongated(demo, samples):
    def aspect(network):
        radius = yield_surface(network, rays=90).radius
        return radius.max() / radius.min()

    assert max(map(aspect, samples[:6])) < 8 < 100 < aspect(demo.laminate())


def test_a_lost_grain_hardens_the_reversal(demo, samples, twins):
    losses = 0
    for network in samples:
        rc, nrc = (demo.loop(network, None, regrowth) for regrowth in (True, False))
        assert rc.stress[100, 0, 1] < 0.3 * twins.stress[100, 0, 1]  # and more ductile than twins
        if first := np.argmax(nrc.consumed > 0):
            losses += 1
            assert_allclose(rc.stress[: first + 1], nrc.stress[: first + 1], atol=1e-8)
            row = 150 if first <= 100 else 350  # 5 % past the next reversal
            assert abs(nrc.stress[row, 0, 1]) > 1.05 * abs(rc.stress[row, 0, 1])
    assert losses == 9


def test_a_lost_grain_makes_a_step(demo, samples):
    history = demo.loop(samples[0], None)
    first = np.argmax(history.consumed > 0)
    slope = abs(np.diff(history.stress[:, 0, 1]))
    assert slope[first + 1] > 50 * max(slope[first - 10], slope[first + 20])


def test_bowing_stops_short_of_consuming_a_grain(demo, samples):
    history = demo.loop(samples[0], demo.bowing(5e-5), regrowth=False)
    assert 1e-5 < (history.volume / history.volume[0]).min() < 1e-4
