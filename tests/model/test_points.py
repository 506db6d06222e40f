"""The contract of `update`, `commit` and `statev`."""

import copy
from dataclasses import replace

import numba
import numpy as np
import pytest
from networks import EYE, cubic, cycle, follow, random_network
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from np_material import (
    BowingHardening,
    ConvergenceError,
    Network,
    NetworkPlasticity,
    PowerHardening,
)
from np_material.crystal import mandel
from np_material.model.pool import PointPool

LAWS = {
    "none": None,
    "linear": PowerHardening(0.02, 2),
    "cubic": PowerHardening(0.1, 4),
    "root": PowerHardening(0.05, 1.5),
    "bowing": BowingHardening(0.01, 1.03, 2e5, 11, 0.01, 0.1),
    "bowing-initial": BowingHardening(0.1, 1.5, 10, 3, 0.1, 0.1, "initial"),
}
each_law = pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
PATH = cycle(6, peak=0.15)


def loaded(law=None, plane_stress=False, **options):
    points = NetworkPlasticity(random_network(rich=True), law, **options).points(6, plane_stress)
    follow(points, PATH[:8], dt=1.0, heating=40.0)
    return points


@each_law
@pytest.mark.parametrize("plane_stress", [False, True])
@pytest.mark.parametrize("kinematics", ["small", "green"])
def test_tangent_matches_central_differences(law, plane_stress, kinematics):
    points = loaded(law, plane_stress, kinematics=kinematics)
    if not isinstance(law, BowingHardening):
        assert points.consumed.any()

    def update(F):
        return points.update(F, 1.0, heating=60.0)

    for F in (PATH[5], PATH[10]):
        C = update(F)[1]
        for k, m in np.ndindex(3, 3):
            change = 1e-7 * np.outer(EYE[k], EYE[m])
            slope = (update(F + change)[0] - update(F - change)[0]) / 2e-7
            assert_allclose(C[..., k, m], slope, rtol=0, atol=1e-4 * 169.3)


def test_elastic_tangent_is_the_mean_stiffness():
    elastic, consistent = loaded(tangent="elastic"), loaded()
    (P, C), (same_P, other_C) = elastic.update(PATH[10]), consistent.update(PATH[10])
    elastic.commit()
    network = elastic.model.network
    S = np.tensordot(elastic.grown_volume, np.linalg.inv(mandel.to_matrix(network.stiffness)), 1)
    assert_allclose(mandel.to_matrix(C), np.linalg.inv(S), atol=1e-8)
    assert_allclose(elastic.stiffness, C, atol=1e-8)
    assert_array_equal(P, same_P)
    assert abs(C - other_C).max() > 10


def test_plane_stress_ignores_and_zeroes_z():
    points, F = loaded(plane_stress=True), PATH[9].copy()
    P, C = points.update(F)
    F[:, 2], F[:, :, 2] = np.nan, 7.0
    assert_allclose(points.update(F)[0], P, atol=1e-10)
    assert not any(x.take(2, axis).any() for x in (P, C) for axis in range(1, x.ndim))

    solid = points.model.points(6)
    solid.statev = points.statev
    points.commit()
    assert_allclose(solid.update(EYE + points.strain)[0], P, atol=1e-8)


def test_green_kinematics_only_rotate_the_stress():
    model = NetworkPlasticity(random_network(), LAWS["linear"], kinematics="green")
    R = Rotation.from_rotvec([1.0, -2.0, 0.5]).as_matrix()
    still, turned = follow(model.points(6), PATH), follow(model.points(6), R @ PATH)
    assert_allclose(turned, R @ still, atol=1e-8)


@each_law
def test_repeated_updates_leave_no_trace(law):
    direct, detoured = loaded(law, regrowth=False), loaded(law, regrowth=False)
    before = detoured.statev
    for F in cycle(6, peak=0.5, steps=2, seed=9):
        detoured.update(F, dt=0.1)
    assert_array_equal(detoured.statev, before)
    assert_allclose(follow(detoured, PATH[8:]), follow(direct, PATH[8:]), rtol=0, atol=1e-8)
    assert_allclose(detoured.statev, direct.statev, rtol=0, atol=1e-8)


@each_law
@pytest.mark.parametrize("regrowth", [True, False])
def test_statev_restores_points(law, regrowth):
    original = loaded(law, regrowth=regrowth)
    restored = original.model.points(6)
    follow(restored, cycle(6, peak=0.3, steps=1, seed=5))
    restored.update(PATH[3])
    restored.statev = original.statev
    restored.commit()  # the update before the assignment is gone
    for name in ("statev", "h", "volume", "locked", "stress", "dissipation"):
        assert_array_equal(getattr(restored, name), getattr(original, name))
    assert_allclose(restored.strain, original.strain, rtol=0, atol=1e-14)
    assert_allclose(follow(restored, PATH[8:]), follow(original, PATH[8:]), rtol=0, atol=1e-9)


def test_zeros_are_the_unloaded_state():
    points = loaded(regrowth=False)
    fresh = points.model.points(6)
    assert not fresh.statev.any()
    points.statev = np.zeros_like(points.statev)
    assert_array_equal(follow(points, PATH), follow(fresh, PATH))


def test_stored_layout_of_statev():
    """Layout 0, written out: a bicrystal sheared until a fifth of it is swept."""
    shear = [[[0, 0.5, 0], [0, 0, 0], [0, 0, 0]]]
    network = Network(2, [1, 1], [cubic()] * 2, [[0, 1]], [1], shear, [0.1], [0])
    stored = [[0, 0, 0, 0, 0, 0, 0.2 * 2**0.5, 0.02, 0, 0, 0.2]]
    points = NetworkPlasticity(network, regularization=1e-8).points(1)
    F = EYE + np.array(shear) * 2 * (0.1 + 0.2 / 76)
    follow(points, [F])
    assert_allclose(points.statev, stored, atol=1e-7)
    points.statev = stored
    assert_allclose(points.h, 0.4)
    assert_allclose(points.volume, [[0.3, 0.5]])
    assert_allclose(points.grown_volume, [[0.3, 0.7]])
    assert_allclose(points.strain[0, 0, 1], F[0, 0, 1] / 2)


def test_results_are_new_arrays_unless_buffers_are_passed():
    points = loaded()
    P, C = points.update(PATH[9])
    kept = P.copy()
    buffers = points.update(PATH[2])
    assert_array_equal(P, kept)
    again = points.update(np.asfortranarray(PATH[9]), out=buffers)
    assert again[0] is buffers[0] and again[1] is buffers[1]
    assert_allclose(again[1], C, atol=1e-6)
    for name in ("statev", "h", "volume", "dissipation"):
        getattr(points, name)[:] = -1
        assert (getattr(points, name) != -1).all()


def test_copies_are_independent():
    points = loaded()
    twin = copy.deepcopy(points)
    assert_array_equal(follow(twin, PATH[8:]), follow(points, PATH[8:]))


def test_a_strain_that_rounding_swamps_fails_promptly():
    law = BowingHardening(0, 1.5, 1e5, 11, 0.5, 0.1)
    points = NetworkPlasticity(random_network(20, 120), law).points(4)
    with pytest.raises(ConvergenceError):
        points.update(1e150 * (cycle(4, peak=1)[5] - EYE))


def test_failure_names_the_points_and_spares_the_state():
    points = loaded()
    before, F = points.statev, PATH[9].copy()
    F[[1, 4], 0, 1] = 1e200
    with pytest.raises(ConvergenceError, match="2 of 6 points: 1, 4") as error:
        points.update(F)
    assert error.value.points == (1, 4)
    with pytest.raises(ConvergenceError, match="nothing to commit"):
        points.commit()
    assert_array_equal(points.statev, before)
    assert_allclose(follow(points, PATH[8:]), follow(loaded(), PATH[8:]), atol=1e-9)


def test_fallback_reaches_the_same_solution():
    model = NetworkPlasticity(random_network())
    points = model.points(6)
    expected = model.points(6).update(PATH[5])[0]
    points.pool.records["trial"][::2] = np.nan  # a first guess that must fail
    assert_allclose(points.update(PATH[5])[0], expected, atol=1e-9)
    assert points.pool.records["retry"].tolist() == [True, False] * 3


def test_threads_change_nothing():
    model, path = NetworkPlasticity(random_network(), LAWS["linear"]), cycle(1500, steps=2)
    threads = numba.get_num_threads()
    try:
        numba.set_num_threads(1)
        alone = follow(model.points(1500), path)
        numba.set_num_threads(numba.config.NUMBA_NUM_THREADS)
        assert_array_equal(follow(model.points(1500), path), alone)
    finally:
        numba.set_num_threads(threads)


def test_no_points_and_no_edges():
    crystal = NetworkPlasticity(Network(3, [1], [cubic()], [], [], [], [], []))
    assert_allclose(crystal.points(6).update(PATH[0])[1], [cubic()] * 6, atol=1e-10)
    none = NetworkPlasticity(random_network()).points(0)
    assert follow(none, np.empty((1, 0, 3, 3))).shape == (1, 0, 3, 3)
    assert none.statev.shape == (0, 40)


def test_a_pool_of_several_networks_matches_each_alone():
    networks = [random_network(5 + 6 * k, 9 + 20 * k, k, rich=True) for k in range(3)]
    index, law = [2, 0, 0, 1, 2, 1], LAWS["linear"]
    pool = PointPool(NetworkPlasticity(networks[0], law), networks, index)
    for F in PATH:
        pool.solve(mandel.to_vector(F - EYE), np.empty((6, 6)), np.empty((6, 6, 6)))
        pool.commit()
    size, consumed = pool.grain_statistics()
    for i, k in enumerate(index):
        alone = NetworkPlasticity(networks[k], law).points(1)
        follow(alone, PATH[:, i : i + 1])
        assert_allclose(pool.get_state(i, i + 1), alone.statev[0], atol=1e-9)
        assert_allclose(size[i], alone.grown_volume[0] @ alone.grain_size[0])
        assert_allclose(consumed[i], alone.consumed.mean())


def spoiled(array, index, value):
    array = np.array(array)
    array[index] = value
    return array


@pytest.mark.parametrize(
    ("name", "index", "value", "message"),
    [
        ("volume", 3, -1.0, r"volume\[3\] = -1.0: must be positive"),
        ("area", 2, 0.0, r"area\[2\] = 0.0: must be positive"),
        ("edges", (4, 1), 12, r"edges\[4, 1\] = 12: must be from 0 to 11"),
        ("edges", 4, 3, r"edges\[4\] = \[3 3\]: must join two different"),
        ("shear", (1, 0, 2), np.nan, r"shear\[1, 0, 2\] = nan: must be finite"),
        ("phi0", 5, np.nan, r"phi0\[5\] = nan"),
        ("phi1", 5, -2.0, r"phi1\[5\] = -2.0"),
        ("stiffness", (7, 0, 1, 2, 2), 9.0, r"stiffness\[7\]: must have the major and minor"),
        ("stiffness", 6, cubic(100, 120, 50), r"stiffness\[6\]: must be positive definite"),
    ],
)
def test_bad_networks(name, index, value, message):
    network = random_network()
    with pytest.raises(ValueError, match=message):
        replace(network, **{name: spoiled(getattr(network, name), index, value)})


def test_networks_are_immutable():
    volume = np.ones(12)
    network = random_network(volume=volume)
    volume[0] = 5
    assert network.volume[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        network.phi0[0] = 1
    with pytest.raises(AttributeError):
        network.dim = 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: p.update(spoiled(PATH[0], (2, 1, 0), np.nan)), r"F\[2, 1, 0\] = nan"),
        (lambda p: p.update(EYE), r"F has shape \(3, 3\), but needs shape \(6, 3, 3\)"),
        (lambda p: p.update(PATH[0], dt=0), "dt = 0: must be a positive"),
        (lambda p: p.update(PATH[0], dt=np.nan), "dt = nan"),
        (lambda p: p.update(PATH[0], out=(PATH[0], PATH[0])), r"out\[1\] must be"),
        (lambda p: setattr(p, "statev", p.statev[:, 1:]), "statev has shape"),
        (lambda p: setattr(p, "statev", spoiled(p.statev, (3, 0), 1)), "layout's version"),
        (lambda p: setattr(p, "statev", spoiled(p.statev, (3, 12), 1)), r"\[3\] leaves grain 2"),
        (lambda p: p.model.points(-1), "n = -1"),
        (lambda p: random_network(area=[1.0]), r"area has shape \(1,\), but needs shape \(30,\)"),
        (lambda p: NetworkPlasticity(p.model.network, tangent="elastc"), "did you mean 'elastic'"),
        (lambda p: NetworkPlasticity(p.model.network, regularization=0), "must be positive"),
        (lambda p: NetworkPlasticity(p.model.network, "power"), "hardening = 'power'"),
        (lambda p: PowerHardening(0.1, 1), "exponent = 1: must be above 1"),
        (lambda p: BowingHardening(0, 2, 1, 3, 1, 1, "intial"), "did you mean 'initial'"),
    ],
)
def test_bad_arguments_change_nothing(call, message):
    points = loaded()
    before = points.statev
    with pytest.raises(ValueError, match=message):
        call(points)
    assert_array_equal(points.statev, before)
