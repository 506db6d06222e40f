"""Yield surfaces against closed forms, and against what the kernel does at them."""

from dataclasses import replace

import numpy as np
import pytest
from networks import random_network
from numpy.testing import assert_allclose
from point.samples import ISOTROPIC, MU, bicrystal

from np_material import Load, NetworkPlasticity, PowerHardening, drive, yield_stress, yield_surface
from np_material.point.surfaces.criteria import tresca, von_mises

SHEAR = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, 0]])
COMPONENTS = {"xx": (0, 0), "yy": (1, 1), "zz": (2, 2), "yz": (1, 2), "xz": (0, 2), "xy": (0, 1)}


def to_stress(tensor):
    return Load(stress={name: tensor[pair] for name, pair in COMPONENTS.items()}, increments=1)


@pytest.mark.parametrize("psi", [0, 20, 30, 45, 70])
def test_inclined_bicrystal(psi):
    angle = np.radians(2 * psi)
    found = yield_stress(bicrystal(psi=psi), [SHEAR, -2 * SHEAR, np.diag([1, 0, 0]), np.eye(3)])
    resolved = [abs(np.cos(angle)), 2 * abs(np.cos(angle)), abs(np.sin(angle)) / 2, 0]
    assert_allclose(0.05 / 0.5 / found, resolved, atol=1e-14)
    assert np.isinf(found[0]) == (psi == 45)


def test_unlike_moduli_drive_a_boundary_without_shear():
    network = bicrystal(beta=0, stiffness=[ISOTROPIC, ISOTROPIC / 2])
    assert_allclose(yield_stress(network, [SHEAR, -SHEAR]), np.sqrt(2 * MU * 0.05))


@pytest.mark.parametrize("seed", range(3))
def test_first_yield_is_where_the_kernel_starts_to_move(seed):
    rng = np.random.default_rng(seed)
    network = replace(random_network(seed=seed), energy=rng.uniform(0, 0.05, 12))
    directions = rng.normal(size=(6, 3, 3))
    directions += directions.swapaxes(1, 2)
    for direction, t in zip(directions, yield_stress(network, directions), strict=True):
        loads = [to_stress(factor * t * direction) for factor in (1 - 1e-7, 1 + 1e-7)]
        dissipation = drive(NetworkPlasticity(network), loads).dissipation
        assert dissipation[1] == 0 < dissipation[2]


def test_degenerate_networks_and_directions():
    assert yield_stress(bicrystal(phi0=np.inf), [SHEAR]) == np.inf
    assert yield_stress(bicrystal(), np.zeros((1, 3, 3))) == np.inf
    assert yield_stress(bicrystal(phi0=0), [SHEAR]) == 0
    assert yield_stress(bicrystal(energy=[1.0, 0]), [SHEAR]) == 0
    assert yield_stress(bicrystal(), np.empty((0, 3, 3))).shape == (0,)
    assert np.isinf(yield_surface(bicrystal(phi0=np.inf)).radius).all()
    with pytest.raises(ValueError, match="directions has shape"):
        yield_stress(bicrystal(), SHEAR)
    with pytest.raises(ValueError, match="do not span a plane"):
        yield_surface(bicrystal(), "xx", {"xx": 2})


def test_a_surface_in_any_plane_is_first_yield():
    network = random_network()
    surface = yield_surface(network, {"xx": 1, "yy": -0.5}, "yz", rays=40)
    assert_allclose(yield_stress(network, surface.stress), 1)
    assert len(surface.angle) == 40 + np.count_nonzero(
        np.diff(surface.edge, append=surface.edge[0])
    )


def test_corners_are_exact():
    shear = [bicrystal(psi=psi).shear[0] for psi in (0, 45)]
    changes = {"edges": [[0, 1]] * 2, "area": [1, 1], "phi0": [0.05, 0.07], "phi1": [0, 0]}
    surface = yield_surface(replace(bicrystal(), shear=shear, **changes), rays=7)
    for corner in np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]]) * [0.28, 0.1]:
        assert np.hypot(*(surface.outline - corner).T).min() < 1e-9


def test_back_stress_shifts_the_present_surface():
    model = NetworkPlasticity(bicrystal(), PowerHardening(0.6, 2))
    point = drive(model, Load(stress={"xy": 0.5})).point
    y = yield_surface(point).outline[:, 1]
    assert_allclose([np.nanmin(y), np.nanmax(y)], [0.3, 0.5], rtol=1e-4)


@pytest.mark.parametrize("regrowth", [True, False])
def test_a_consumed_grain_opens_the_surface(regrowth):
    point = drive(NetworkPlasticity(bicrystal(), regrowth=regrowth), Load(stress={"xy": 0.2})).point
    surface = yield_surface(point, rays=4)
    assert_allclose(surface.radius, [np.inf, np.inf, np.inf, 0.1 if regrowth else np.inf])


@pytest.mark.parametrize("regrowth", [True, False])
@pytest.mark.parametrize("hardening", [None, PowerHardening(0.05, 2)])
def test_the_present_surface_is_where_the_kernel_starts_to_move(regrowth, hardening):
    model = NetworkPlasticity(random_network(), hardening, regrowth=regrowth)
    loading = Load(strain={"xy": 0.1}, increments=30)
    loaded = drive(model, loading)
    assert loaded.consumed[-1] > 0
    surface = yield_surface(loaded.point, rays=8)
    centre = np.tensordot(surface.centre, surface.axes, 1)
    for stress in surface.stress[np.isfinite(surface.radius)]:
        probes = [to_stress(centre + k * (stress - centre)) for k in (1 - 1e-6, 1 + 1e-6)]
        gain = np.diff(drive(model, [loading, *probes]).dissipation[-3:])
        assert gain[0] < 1e-14 < gain[1]


def test_offset_surface_of_linear_hardening():
    model = NetworkPlasticity(bicrystal(), PowerHardening(0.6, 2))
    surface = yield_surface(model, offset=0.002, rays=8)
    travel = np.sqrt(3) * 0.002 / 0.5
    tau = (0.05 + 0.6 * travel / np.array([0.3, 0.7])) / 0.5
    assert_allclose(surface.outline[1:4, 1], tau[0], rtol=1e-4)
    assert_allclose(surface.outline[5:, 1], -tau[1], rtol=1e-4)
    assert np.isinf(surface.radius[[0, 4]]).all()


def test_offset_surface_agrees_with_the_driver():
    model = NetworkPlasticity(random_network(), PowerHardening(0.3, 2))
    surface = yield_surface(model, offset=0.01, rays=4)
    for stress in surface.stress:
        plastic = drive(model, replace(to_stress(stress), increments=50)).plastic_strain[-1]
        assert np.sqrt(2 / 3) * np.linalg.norm(plastic) == pytest.approx(0.01, 0.01)


def test_classical_criteria():
    stresses = np.array([np.diag([2.0, 0, 0]), SHEAR + 5 * np.eye(3)])
    assert_allclose(von_mises(stresses), [2, np.sqrt(3)])
    assert_allclose(tresca(stresses), [2, 2])
