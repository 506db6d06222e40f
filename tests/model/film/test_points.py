"""The contract of `update`, `commit` and `statev` under the film model, and its refusals."""

import warnings
from dataclasses import replace

import numba
import numpy as np
import pytest
from model.film.samples import HOT, NAMES, law, network
from networks import EYE, cycle, follow, random_network

from benchmarks.film_robustness import trial
from np_material import (
    BowingHardening,
    ConvergenceError,
    NetworkPlasticity,
    Phase,
    Slip,
    ThermalActivation,
)
from np_material.model.film import pool as film_pool


@pytest.mark.parametrize("name", NAMES)
def test_a_repeated_update_leaves_no_trace(name):
    plain, pestered = law(name).points(3), law(name).points(3)
    for F, wild in zip(cycle(3, peak=0.03), cycle(3, peak=0.4, seed=5), strict=True):
        before = pestered.statev
        pestered.update(wild, 1e3, heating=200.0)
        assert (pestered.statev == before).all()
        np.testing.assert_allclose(*(follow(p, [F], dt=1.0) for p in (plain, pestered)), atol=1e-8)
    np.testing.assert_allclose(plain.statev, pestered.statev, atol=1e-7)


@pytest.mark.parametrize("plane_stress", [False, True])
@pytest.mark.parametrize("name", NAMES)
def test_statev_continues_to_the_last_bit(name, plane_stress):
    first, second = (law(name).points(3, plane_stress) for _ in range(2))
    path, options = cycle(3, peak=0.08), {"dt": 1.0, "heating": 10.0, "temperature": 330.0}
    assert not first.statev.any()
    follow(first, path[:8], **options)
    follow(second, path[::-3], dt=5.0)
    second.statev = first.statev
    assert (second.heating, second.temperature) == (10.0, 330.0)
    assert (follow(first, path[8:], **options) == follow(second, path[8:], **options)).all()
    assert (first.statev == second.statev).all()
    second.statev = 0 * second.statev
    assert (
        second.update(path[0], 1.0)[0] == law(name).points(3, plane_stress).update(path[0], 1.0)[0]
    ).all()


def test_the_temperature_is_room_temperature_plus_the_heating_by_default():
    points, F = law("whole").points(1), [EYE + 0.01 * np.diag([1, -0.5, -0.5])]
    default, same, cold = (
        points.update(F, 1.0, heating=100.0, temperature=T)[0] for T in (None, 393.15, 293.15)
    )
    np.testing.assert_allclose(default, same, atol=1e-9)
    assert abs(default - cold).max() > 1e-3


def test_networks_share_a_pool_and_threads_change_nothing():
    model, index = law("phases"), np.arange(300) % 2
    small = network(5, 2, ("Cu", "Ti", "alpha-Fe"), seed=3)
    small = replace(
        small, phase=np.array([0, 2, 2, 0, 0]), phases=(small.phases[0], None, small.phases[2])
    )
    networks, strain = [model.network, small], np.random.default_rng(0).normal(0, 0.01, (300, 6))

    def state(pool, strain):
        pool.solve(strain, np.empty_like(strain), np.empty((len(strain), 6, 6)), 1.0)
        pool.commit()
        return pool.get_state(0, len(strain))

    pool = model.pool(300, networks=networks, index=index)
    joined = state(pool, strain)
    rows = np.split(joined, pool.state_sizes.cumsum()[:-1])
    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    try:
        for k, net in enumerate(networks):
            alone = state(model.pool(150, networks=[net]), strain[k::2])
            assert (np.concatenate(rows[k::2]) == alone).all()
    finally:
        numba.set_num_threads(threads)
    copy = model.pool(300, networks=networks, index=index)
    copy.set_state(0, 300, joined)
    assert (state(copy, 2 * strain) == state(pool, 2 * strain)).all()


@pytest.mark.parametrize("seeds", [range(30), [259, 391, 544, 574, 779, 781, 799, 2507, 4062]])
def test_wild_updates_converge(seeds):
    """The listed seeds leave a lone grain, a linear law like a fluid, or a huge back stress."""
    assert sum(trial(seed, 2 if seed < 30 else 20)[1] for seed in seeds) == 0


@pytest.mark.parametrize("seed", [206, 337, 538, 738, 1204])
def test_rough_evaluations_do_not_trap_an_update_at_4_kelvin(seed):
    assert trial(seed)[1] == 0


@pytest.mark.parametrize("seed", [282, 897])
def test_an_update_does_not_stop_on_a_stale_linearization(seed):
    """Of an edge that an early step took across v = 0, or of a relaxation that has died away."""
    assert trial(seed)[1] == 0


def test_plane_stress_holds_where_hot_grains_flow_like_a_fluid():
    assert trial(2908)[1] == 0


def test_the_fallback_finds_the_same_solution(monkeypatch):
    F, model = cycle(4, peak=0.3)[5], law("whole")
    expected = model.points(4).update(F, 1.0)[0]
    monkeypatch.setattr(film_pool, "ITERATIONS", 7)
    points = model.points(4)
    np.testing.assert_allclose(points.update(F, 1.0)[0], expected, atol=1e-8)
    assert points.pool.records["retry"].any()


def test_a_failed_update_changes_nothing(monkeypatch):
    points = law("whole").points(2)
    follow(points, cycle(2)[:2], dt=1.0)
    before = points.statev
    monkeypatch.setattr(film_pool, "ITERATIONS", 0)
    with pytest.raises(ConvergenceError, match="2 of 2 points"):
        points.update(cycle(2)[3], 1.0)
    with pytest.raises(ConvergenceError, match="nothing to commit"):
        points.commit()
    assert (points.statev == before).all()


def test_growth_warns_once_as_the_graph_runs_out():
    point = law("growth").points(1)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        follow(point, [[EYE]] * 2, dt=1e-3)
        assert not caught
        follow(point, [[EYE]] * 40, dt=10.0, temperature=900.0)
    assert ["no new boundaries" in str(warning.message) for warning in caught] == [True]


def test_memory_stays_within_its_bound():
    for net in (network(150, 2), network(100, 3)):
        bound = 10 * len(net.edges) + 120 * len(net.volume) + 1000
        pool = NetworkPlasticity(net, slip=Slip(0.1)).pool(1)
        used = sum(array.nbytes for array in pool._state)
        assert used <= film_pool.bytes_per_point(net) <= bound


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Slip(-1), "tau0 = -1: must be 0 or more, in GPa"),
        (lambda: Slip(0), "no resistance"),
        (lambda: Slip(np.nan), "tau0 = nan"),
        (lambda: Slip("soft"), "tau0 must be"),
        (lambda: Slip(1, hall_petch=np.inf), "hall_petch = inf: must be finite"),
        (lambda: Slip(1, exponent=0.02), "inverse of the rate sensitivity"),
        (lambda: Slip(1, rate=0), "rate = 0: must be above 0"),
        (lambda: Slip(1, ratios=(1, 2)), "basal, prismatic, pyramidal"),
        (lambda: Slip(1, ratios=(1, 0, 2)), "each must be from"),
        (lambda: Slip(1, interaction="Tailor"), "did you mean 'taylor'"),
        (lambda: ThermalActivation(0), "energy = 0: must be above 0, in eV"),
        (lambda: ThermalActivation(150), "kJ/mol"),
        (lambda: ThermalActivation(1, speed=-1), "speed = -1"),
        (lambda: law("slip", slip=0.1), "must be None, a Slip, or a list"),
        (lambda: law("slip", activation=1.6), r"ThermalActivation\(energy=1.6\)"),
        (lambda: law("slip", boundary_energy=0.8), "needs resweep=True"),
        (lambda: law("resweep", boundary_energy=-1), "0 or more"),
        (lambda: law("slip", resweep="yes"), "True or False"),
        (lambda: law("resweep", hardening=BowingHardening(0, 2, 1, 2, 1, 1)), "resweep=False"),
        (lambda: law("slip", slip=[Slip(1)] * 2), "slip lists 2, but the network has 1"),
        (lambda: law("slip", slip=Slip(1, ratios=(1, 1, 1))), "for hexagonal phases"),
        (lambda: NetworkPlasticity(random_network(), slip=Slip(1)), "from_microstructure"),
        (lambda: NetworkPlasticity(network(phases=["Ti"]), slip=Slip(1)), "needs ratios"),
        (
            lambda: NetworkPlasticity(network(phases=[Phase("x", "cubic", 9, 4, 3)]), slip=Slip(1)),
            "'fcc' or 'bcc'",
        ),
        (
            lambda: NetworkPlasticity(
                network(phases=["Cu", "Al"]), slip=[Slip(1), Slip(1, interaction="taylor")]
            ),
            "same interaction",
        ),
        (lambda: replace(network(), orientation=2 * network().orientation), "rotation matrix"),
        (lambda: law("slip").points(1).update([EYE]), "needs the increment's duration"),
        (lambda: law("activation").points(1).update([EYE], np.inf), "dt = inf"),
        (lambda: law("slip").points(1).update([EYE], 1.0, temperature=0), "above 0"),
        (lambda: law("slip").points(1).update([EYE], 1.0, heating=-300.0), "above 0 K"),
    ],
)
def test_bad_input_is_refused_with_advice(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_foreign_state_is_refused():
    points = NetworkPlasticity(network(), slip=Slip(0.1), activation=HOT, resweep=True).points(1)
    for column, value, message in ((0, 2, "version"), (23, 5, "negative volume"), (-1, -1, "slip")):
        rows = points.statev
        rows[0, column] = value
        with pytest.raises(ValueError, match=message):
            points.statev = rows
    assert not points.statev.any()
