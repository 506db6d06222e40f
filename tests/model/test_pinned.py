"""Edges that yield by a negligible fraction, which an update leaves to the commit."""

import numpy as np
import pytest
from networks import cycle, follow, random_network
from numpy.testing import assert_allclose

from np_material import BowingHardening, CustomHardening, NetworkPlasticity, PowerHardening
from np_material.crystal import mandel


@pytest.mark.parametrize("volumes", ["current", "initial"])
def test_the_back_stress_trails_the_force_on_an_elastic_path(volumes):
    net = random_network(20, 60)
    points = NetworkPlasticity(net, BowingHardening(0.65, 1.03, 0, 11, 10, 10, volumes)).points(3)
    S, M = np.linalg.inv(mandel.to_matrix(net.stiffness)), mandel.to_vector(net.shear)
    jump, mean = S[net.edges[:, 1]] - S[net.edges[:, 0]], np.average(S, 0, net.volume)
    back, pinned = np.zeros((3, 60)), 0
    for F in cycle(3, 0.03, steps=12):
        sigma = np.linalg.solve(mean, mandel.to_vector(F - np.eye(3)).T).T
        assert_allclose(mandel.to_vector(points.update(F)[0]), sigma, rtol=0, atol=1e-10)
        pinned += points.pool.records["pinned"].sum()
        assert not points.pool.records["moves"].any()
        points.commit()
        force = sigma @ M.T + np.einsum("ni,eij,nj->ne", sigma, jump, sigma) / 2
        back = np.clip(back, force - net.phi0, force + net.phi0)
        back[points.h == 0] *= abs(back[points.h == 0]) > 1e-3  # v would be below 1e-200
        assert_allclose(points.back_stress, back, rtol=0, atol=1e-9)
    assert pinned > 20
    assert abs(back).max() > 0.1


def own_power(v, volume, area, parameters):
    b = parameters[0] * (v / volume) ** 0.03
    return b, 0.03 * b / v


@pytest.mark.parametrize("regrowth", [True, False])
@pytest.mark.parametrize("dt", [np.inf, 1.0, 1e-30])
def test_same_result_as_a_custom_law_whose_edges_are_all_solved(regrowth, dt):
    """From strains at which all edges are pinned to those that consume grains."""
    net = random_network(12, 30, rich=True)
    laws = PowerHardening(0.65, 1.03), CustomHardening(own_power, (0.65,))
    quick, full = (NetworkPlasticity(net, law, regrowth).points(20) for law in laws)
    size = np.geomspace(0.003, 0.3, 20)[:, None, None]
    for F in np.eye(3) + size * (cycle(20, 1.0, steps=12) - np.eye(3)):
        assert_allclose(follow(quick, [F], dt=dt), follow(full, [F], dt=dt), rtol=0, atol=1e-8)
        assert_allclose(quick.back_stress, full.back_stress, rtol=0, atol=1e-6)
    assert_allclose(quick.statev, full.statev, rtol=0, atol=1e-8)
    assert quick.consumed.any() or dt < 1
