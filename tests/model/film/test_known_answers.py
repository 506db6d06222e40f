"""The film model against closed forms, and against its equations evaluated in NumPy."""

from dataclasses import replace

import numpy as np
import pytest
from model.film.samples import BOLTZMANN, HARDENING, HOT, law, network
from networks import EYE, cubic, cycle, follow, random_network
from scipy.spatial.transform import Rotation

from calibration.full_field import aggregate
from np_material import (
    Network,
    NetworkPlasticity,
    Phase,
    PowerHardening,
    Slip,
    ThermalActivation,
    voronoi,
)
from np_material.crystal import mandel
from np_material.crystal.phases import BUILT_IN
from np_material.crystal.slip_systems import schmid_tensors

XY = np.outer(EYE[0], EYE[1])


def bicrystal(volume=(0.5, 0.5), beta=0.5, phi0=0.2, dim=2):
    return Network(dim, volume, [cubic()] * 2, [[0, 1]], [1.0], [beta * XY], [phi0], [0.0])


def under_stress(points, stress, dt, temperature=None):
    target, out = mandel.to_vector(stress)[None], (np.empty((1, 6)), np.empty((1, 6, 6)))
    points.pool.solve(target, *out, dt, 0.0, [True] * 6, temperature)
    points.commit()


@pytest.mark.parametrize("rate", [1e-8, 1e-3, 1e3])
@pytest.mark.parametrize("kelvin", [4, 77, 293.15, 700, 1300])
def test_a_sheared_bicrystal_flows_at_the_activated_stress(kelvin, rate):
    activation = ThermalActivation(1.6)
    model = NetworkPlasticity(bicrystal(), regularization=1e-12, activation=activation)
    point = model.points(1)
    P = follow(
        point, [[EYE + 0.01 * k * XY] for k in range(1, 16)], dt=0.01 / rate, temperature=kelvin
    )
    q = 1.6 / BOLTZMANN / kelvin
    log = np.log(rate / 0.5 / 2e9) + q
    asinh = log + np.log(2) if log > 30 else np.arcsinh(np.exp(log))
    assert P[-1, 0, 0, 1] == pytest.approx(0.2 / 0.5 / q * asinh, rel=1e-6, abs=1e-10)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("factor", [0.999, 1.001])
def test_boundary_energy_moves_a_boundary_only_beyond_its_threshold(dim, factor):
    volume = np.array([1.0, 3.0]) * 0.02**dim
    d = np.sqrt(4 / np.pi * volume) if dim == 2 else np.cbrt(6 / np.pi * volume)
    pressure = (dim - 1) * 0.8e-3 * (1 / d[0] - 1 / d[1])
    pair = bicrystal(volume, 0.0, factor * pressure, dim)
    point = NetworkPlasticity(pair, resweep=True, boundary_energy=0.8).points(1)
    assert point.diameter[0] == pytest.approx(d)
    assert point.driving_force[0, 0] == pytest.approx(pressure)
    follow(point, [[EYE]] * 3)
    assert point.grown_volume[0] == pytest.approx([0.25, 0.75] if factor > 1 else [0, 1])


@pytest.mark.parametrize("hardening", [None, PowerHardening(0.05, 2), PowerHardening(0.1, 3)])
def test_resweeping_changes_nothing_until_a_grain_has_lost_its_volume(hardening):
    old = NetworkPlasticity(random_network(rich=True), hardening)
    before, after = old.points(4), replace(old, resweep=True).points(4)
    for k, F in enumerate(cycle(4, peak=0.004)):
        results = [points.update(F, 0.5, heating=3.0 * k) for points in (before, after)]
        before.commit(), after.commit()
        np.testing.assert_allclose(results[1][0], results[0][0], atol=1e-9)
        np.testing.assert_allclose(results[1][1], results[0][1], atol=1e-3)
    assert not before.consumed.any()
    assert abs(before.h).max() > 0
    for name in ("h", "dissipation", "helmholtz_energy", "strain", "back_stress"):
        np.testing.assert_allclose(getattr(after, name), getattr(before, name), atol=1e-8)


@pytest.mark.parametrize("regrowth", [True, False])
@pytest.mark.parametrize("name", ["slip", "bowing"])
def test_elastic_grains_under_uniform_stress_are_the_papers_law(name, regrowth):
    new = law(name, slip=Slip(np.inf, interaction="uniform"), regrowth=regrowth)
    pair = replace(new, slip=None).points(3), new.points(3)
    stresses = [follow(points, cycle(3, peak=0.3), dt=1.0) for points in pair]
    np.testing.assert_allclose(*stresses, atol=1e-6)
    assert name == "bowing" or pair[0].consumed.any()
    np.testing.assert_allclose(pair[0].volume, pair[1].volume, atol=1e-7)
    np.testing.assert_allclose(pair[0].dissipation, pair[1].dissipation, atol=1e-7)


def test_a_boundary_consumes_what_its_grain_has_gained():
    """Grain 1 takes grain 0, and is then taken whole by grain 2."""
    chain = Network(
        2, [1.0] * 3, [cubic()] * 3, [[0, 1], [1, 2]], [1, 1], [XY / 10] * 2, [0.01, 0.03], [0, 0]
    )
    path = [[EYE + shear * XY] for shear in np.linspace(0, 0.15, 31)]
    for resweep, grown in ((False, [0, 1 / 3, 2 / 3]), (True, [0, 0, 1])):
        point = NetworkPlasticity(chain, resweep=resweep).points(1)
        follow(point, path)
        assert point.grown_volume[0] == pytest.approx(grown, abs=1e-12)


@pytest.mark.parametrize(("dim", "kappa", "short"), [(2, 0.25, 0.05), (3, 0.395, 0.12)])
def test_the_mean_radius_follows_hillert(dim, kappa, short):
    base = Network.from_microstructure(voronoi(400, dim, 0.1), "Cu")
    none, same = 0 * base.area, np.broadcast_to(cubic(), base.stiffness.shape)
    base = replace(base, shear=0 * base.shear, phi0=none, phi1=none + 1, stiffness=same)
    point = NetworkPlasticity(base, None, False, resweep=True, boundary_energy=1.0).points(1)
    first = point.diameter.mean() / 2
    dt = (1.3**2 - 1) * first**2 / (kappa * 1e-3) / 100
    for k in range(1, 101):
        follow(point, [[EYE]], dt=dt)
        radius = point.diameter[~point.consumed].mean() / 2
        assert 1 - short < radius / np.sqrt(first**2 + kappa * 1e-3 * k * dt) < 1.04
    assert point.pool.diameters()[0][0] == pytest.approx(2 * radius)


@pytest.mark.parametrize("interaction", ["uniform", "taylor", "self_consistent"])
@pytest.mark.parametrize("exponent", [1, 4.5, 20, 200])
@pytest.mark.parametrize("metal", ["Cu", "alpha-Fe"])
def test_a_cubic_crystal_creeps_along_its_axis_on_eight_systems(metal, exponent, interaction):
    slip = Slip(0.02, 0.05, exponent=exponent, activation_energy=0.3, interaction=interaction)
    crystal = aggregate([np.pi / 6 * 0.25**3], Rotation.identity(1), metal)
    point, p = NetworkPlasticity(crystal, slip=slip).points(1), min(exponent, 20) + 1
    under_stress(point, np.diag([0.26, 0, 0]), 2.0, 400.0)
    schmid, rate = (
        8 ** (1 / p) / np.sqrt(6),
        1e-3 * np.exp(-0.3 / BOLTZMANN * (1 / 400 - 1 / 293.15)),
    )
    accumulated = 2.0 * rate * (0.26 * schmid / (0.02 + 0.05 / 0.5)) ** exponent
    assert point.accumulated_slip[0, 0] == pytest.approx(accumulated, rel=1e-6)
    assert point.slip_strain[0, 0, 0] == pytest.approx(accumulated * schmid, rel=1e-6)
    assert point.dissipation[0] == pytest.approx(0.26 * accumulated * schmid, rel=1e-6)


def test_hexagonal_systems_have_their_textbook_schmid_factors():
    m, family = schmid_tensors(BUILT_IN["Ti"])
    along_c, along_a = abs(m[:, 2]), abs(m[:, 0])
    assert along_c[family < 2] == pytest.approx(0)
    assert along_c[family == 2] == pytest.approx(0.405, abs=1e-3)
    assert sorted(along_a[family == 1]) == pytest.approx([0, np.sqrt(3) / 4, np.sqrt(3) / 4])
    assert abs(m[family == 0, 4]).max() == pytest.approx(np.sqrt(0.5))
    assert np.linalg.matrix_rank(m) == 5


def test_random_fcc_grains_have_taylors_factor():
    """3.07 for rate-independent slip, which rounded corners lower by a few per cent."""
    texture = aggregate(np.ones(2000), Rotation.random(2000, 0), "Al")
    point = NetworkPlasticity(texture, slip=Slip(0.001, interaction="taylor")).points(1)
    path = [[EYE + 0.01 * k * np.diag([1, -0.5, -0.5])] for k in (1, 2, 3)]
    P = follow(point, path, dt=10.0)[-1, 0]
    assert 0.95 * 3.07 < (P[0, 0] - (P[1, 1] + P[2, 2]) / 2) / 0.001 < 3.07


@pytest.mark.parametrize("interaction", ["uniform", "taylor", "self_consistent"])
def test_an_increment_satisfies_each_grains_equation(interaction):
    ratios = np.array([1.0, 0.7, 2.0])
    slips = [
        Slip(**HARDENING, exponent=30, interaction=interaction),
        Slip(0.1, exponent=6, rate=1e-2, ratios=ratios, interaction=interaction),
    ]
    net = network(13, phases=("Cu", "Ti"))
    net = replace(net, phi0=np.full_like(net.phi0, np.inf), volume=net.volume * (2 - net.phase))
    point, w, dt = NetworkPlasticity(net, slip=slips).points(1), net.volume / net.volume.sum(), 3.0
    path = cycle(1, peak=0.04)
    follow(point, path[:4], dt=dt, heating=10.0)
    old, gamma = mandel.to_vector(point.grain_stress[0]), point.accumulated_slip[0]
    strain = mandel.to_vector(path[4, 0] - path[3, 0])
    follow(point, path[4:5], dt=dt, heating=50.0)
    new, slip = mandel.to_vector(point.grain_stress[0]), point.accumulated_slip[0] - gamma

    C, D = mandel.to_matrix(net.stiffness), np.eye(6) - np.pad(np.full((3, 3), 1 / 3), (0, 3))
    left = np.linalg.solve(C, (new - old)[..., None])[..., 0] + 40 * mandel.to_vector(net.expansion)
    limit = 0.0
    for g, (one, phase) in enumerate((slips[k], net.phases[k]) for k in net.phase):
        m, family = schmid_tensors(phase)
        m, r = m @ mandel.rotation(net.orientation[[g]])[0].T, ratios[family]
        p, x = min(one.exponent, 20) + 1, m @ new[g] / r
        tau = (r @ abs(x) ** p) ** (1 / p)
        left[g] += slip[g] * (np.sign(x) * abs(x / tau) ** (p - 1)) @ m
        voce = one.saturation * -np.expm1(-1.5 / 0.08 * (gamma[g] + np.array([0, slip[g]])))
        before, after = one.tau0 + one.hall_petch / np.sqrt(point.diameter[0, g]) + voce
        assert slip[g] == pytest.approx(
            one.rate * dt * (tau / after) ** one.exponent, rel=1e-5, abs=1e-12
        )
        limit += w[g] * r.mean() * before / 2
    assert w @ left == pytest.approx(strain, abs=1e-9)
    misfit, change = new - w @ new, new - old - w @ (new - old)
    if interaction == "self_consistent":
        mean = (np.tensordot(w, C, 1) + np.linalg.inv(np.tensordot(w, np.linalg.inv(C), 1))) / 2
        K, mu = mean[:3, :3].sum() / 9, (D * mean).sum() / 10
        hill = (np.eye(6) - D) / (4 * mu) + D * 3 * (K + 2 * mu) / (mu * (9 * K + 8 * mu))
        spread = np.sqrt(w @ ((misfit @ D) ** 2).sum(axis=1))
        left += change @ hill + 1e-3 * dt * (spread / limit) ** 29 / limit * misfit @ D
    assert abs(misfit if interaction == "uniform" else left - strain).max() < 1e-9


@pytest.mark.parametrize("name", ["activation", "linear hardening", "power hardening"])
def test_an_increment_satisfies_each_edges_kinetic_law(name):
    model = law(name, boundary_energy=0.0, regularization=1e-12)
    point, net, path = model.points(1), model.network, cycle(1, peak=0.01)
    follow(point, path[:9], dt=2.0, temperature=330.0)
    before = point.h[0]
    follow(point, path[9:10], dt=2.0, temperature=330.0)
    speed, q = (point.h[0] - before) / 2.0, HOT.energy / BOLTZMANN / 330.0
    resistance = net.phi0[1:] / q * np.arcsinh(speed[1:] / 2e9 * np.exp(q)) + 0.1 * speed[1:]
    moving = abs(speed[1:]) > 1e-11
    assert moving.sum() > 10
    assert not point.consumed.any()
    push = (point.driving_force - point.back_stress)[0, 1:]
    np.testing.assert_allclose(push[moving], resistance[moving], atol=1e-8)
    assert speed[0] == 0


def test_an_elastic_phase_needs_no_lattice_and_does_not_slip():
    glass = Phase("particle", "cubic", 400.0, 100.0, 150.0)
    model = NetworkPlasticity(network(phases=("Cu", glass)), slip=[Slip(0.05), Slip(np.inf)])
    points = model.points(2)
    follow(points, cycle(2, peak=0.02), dt=1.0)
    assert (points.accumulated_slip[:, 1::2] == 0).all()
    assert (points.accumulated_slip[:, ::2] > 0).all()


def test_a_columnar_film_has_the_diameters_of_its_plane():
    film = Network.from_microstructure(voronoi(30, 3, 0.03, thickness=0.2), "Cu")
    for model in (NetworkPlasticity(film), NetworkPlasticity(film, resweep=True)):
        point = model.points(1)
        assert (np.pi / 4 * point.diameter**2).mean() == pytest.approx(0.03**2)
        means = point.diameter.mean(), (point.grown_volume * point.diameter).sum()
        assert np.ravel(point.pool.diameters()) == pytest.approx(means)
    model = NetworkPlasticity(film, resweep=True, boundary_energy=0.5)
    (p, q), d = film.edges.T, point.diameter[0]
    assert model.points(1).driving_force[0] == pytest.approx(0.5e-3 * (1 / d[p] - 1 / d[q]))
