"""Invariances, the energy balance, and what a point reports about itself."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from networks import EYE, cubic, cycle, follow, random_network, rotated
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from np_material import BowingHardening, Network, NetworkPlasticity, PowerHardening
from np_material.crystal import mandel

LAWS = [None, PowerHardening(0.05, 2.5), BowingHardening(0.02, 1.3, 2e5, 11, 0.02, 0.1)]
XY = np.outer(EYE[0], EYE[1])


def scaled(net, rng):
    k = 10 ** rng.uniform(-3, 3)
    return replace(net, volume=net.volume * k**3, area=net.area * k**2), EYE


def renumbered(net, rng):
    old, order = rng.permutation(len(net.volume)), rng.permutation(len(net.edges))
    grains = {x: getattr(net, x)[old] for x in ("volume", "stiffness", "energy", "expansion")}
    edges = {x: getattr(net, x)[order] for x in ("area", "shear", "phi0", "phi1")}
    return replace(net, edges=np.argsort(old)[net.edges[order]], **grains, **edges), EYE


def reversed_edges(net, rng):
    flip = rng.random((len(net.edges), 1)) < 0.5
    edges = np.where(flip, net.edges[:, ::-1], net.edges)
    return replace(net, edges=edges, shear=np.where(flip[..., None], -net.shear, net.shear)), EYE


def turned(net, rng):
    R = Rotation.random(None, rng).as_matrix()
    tensors = {x: R @ getattr(net, x) @ R.T for x in ("shear", "expansion")}
    return replace(net, stiffness=rotated(net.stiffness, R), **tensors), R


@pytest.mark.parametrize("change", [scaled, renumbered, reversed_edges, turned])
@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 10**6), law=st.sampled_from(LAWS), regrowth=st.booleans())
def test_invariance(change, seed, law, regrowth):
    network, path = random_network(seed=seed, rich=True), cycle(2, seed=seed)
    other, R = change(network, np.random.default_rng(seed))
    P = follow(NetworkPlasticity(network, law, regrowth).points(2), path, heating=50)
    Q = follow(NetworkPlasticity(other, law, regrowth).points(2), R @ path @ R.T, heating=50)
    assert_allclose(Q, R @ P @ R.T, rtol=0, atol=1e-7)


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("dt", [np.inf, 10.0])
def test_work_is_stored_or_dissipated(law, dt):
    model = NetworkPlasticity(random_network(rich=True), law)

    def imbalance(steps):
        points, path = model.points(3), cycle(3, steps=steps)
        P = follow(points, path, dt=dt / steps)
        mean = P - np.diff(P, axis=0, prepend=0) / 2
        work = np.einsum("tnij,tnij->n", mean, np.diff(path, axis=0, prepend=[[EYE] * 3]))
        return abs((points.helmholtz_energy + points.dissipation) / work - 1).max()

    coarse, fine = imbalance(50), imbalance(800)
    assert fine < min(3e-3, coarse / 5)


def test_grains_and_quasigrains_average_to_the_strain():
    network = random_network(rich=True)
    points, path = NetworkPlasticity(network, LAWS[1]).points(4), cycle(4)[:8]
    P = follow(points, path, heating=80)[-1]
    swept = abs(points.h) * network.area / network.volume.sum()
    mean = np.einsum("np,npij->nij", points.volume, points.grain_deformation)
    mean += np.einsum("ne,neij->nij", swept, points.quasigrain_deformation)
    assert_allclose(mandel.to_vector(mean), mandel.to_vector(path[-1]), atol=1e-10)
    assert_allclose(mandel.to_vector(EYE + points.strain), mandel.to_vector(path[-1]), atol=1e-10)
    assert_allclose(points.grown_volume.sum(axis=1), 1)
    assert_allclose(points.stress, P)
    work = np.einsum("nij,nij->n", P, path[-1] - EYE)
    assert_allclose(points.gibbs_energy, points.helmholtz_energy - work, atol=1e-10)


def test_driving_force_is_the_slope_of_the_gibbs_energy():
    network = random_network(rich=True)
    points = NetworkPlasticity(network, PowerHardening(2.0, 2)).points(1)
    follow(points, cycle(1, peak=0.02)[:5], heating=80)
    state, force = points.statev, points.driving_force - points.back_stress
    for e in np.flatnonzero(points.h):
        energies = []
        for change in (1e-7, -1e-7):
            points.statev = state + change * (np.arange(state.size) == 10 + e)
            energies.append(points.gibbs_energy)
        assert_allclose((energies[1] - energies[0]) / 2e-7, force[:, e], atol=1e-7)
    assert np.count_nonzero(points.h) > 3


def bicrystal(shear, phi0, phi1, **more):
    count = len(phi0)
    return Network(
        2, [3, 1], [cubic()] * 2, [[0, 1]] * count, [2] * count, shear, phi0, phi1, **more
    )


def test_grain_energy_moves_a_boundary_at_zero_stress():
    network = bicrystal([0.5 * XY], [0.01], [4.0], energy=[0.03, 0])
    points = NetworkPlasticity(network).points(1)
    zero, out = np.zeros((1, 6)), (np.empty((1, 6)), np.empty((1, 6, 6)))
    points.pool.solve(zero, *out, dt=10.0, stress_controlled=[True] * 6)
    points.commit()
    travel = (0.03 - 0.01) / 4.0 * 10.0
    assert_allclose(points.h, travel)
    assert_allclose(points.strain[0], 0.25 * (XY + XY.T) * travel * 2 / 4, atol=1e-15)
    assert not points.stress.any()


def test_each_shear_mode_has_its_own_threshold():
    zy = np.outer(EYE[2], EYE[1])
    model = NetworkPlasticity(bicrystal([0.5 * XY, -0.8 * zy], [0.1, 0.3], [0, 0]))
    points = model.points(2)
    P = follow(points, [EYE + 0.02 * np.array([XY, zy])])[0]
    assert_allclose([P[0, 0, 1], P[1, 2, 1]], [0.1 / 0.5, 0.3 / 0.8], rtol=1e-4)
    assert np.sign(points.h).tolist() == [[1, 0], [0, -1]]


def test_modes_share_the_grain():
    points = NetworkPlasticity(bicrystal([0.5 * XY, 0.2 * XY], [0.1, 0.01], [0, 0])).points(1)
    P = follow(points, EYE + np.linspace(0, 0.6, 20)[:, None, None, None] * XY)
    assert_allclose(points.volume, [[0, 0.25]], atol=1e-12)
    assert_allclose(P[-1, 0, 0, 1], 76 * (0.6 - 0.5 * 0.75))  # the longer shear has taken over


def test_free_thermal_expansion_is_the_volume_mean():
    network = random_network(rich=True, phi0=np.full(30, np.inf))
    mean = np.tensordot(network.volume / network.volume.sum(), network.expansion, 1)
    P, _ = NetworkPlasticity(network).points(1).update([EYE + 200 * mean], heating=200)
    assert_allclose(P, 0, atol=1e-10)
