from dataclasses import replace

import numpy as np
import pytest

from np_material import drive, yield_surface

KINDS = "ordinary", "engineered"
SEEDS = range(4)


@pytest.fixture(scope="module")
def networks(demo):
    """By kind and size, one for each seed."""
    return {
        (kind, size): [demo.copper(demo.sample(kind, size, seed)) for seed in SEEDS]
        for kind in KINDS
        for size in range(3)
    }


@pytest.fixture(scope="module")
def peaks(demo, networks):
    """The shear stress at the first peak of each loop."""
    return {
        name: np.array(
            [drive(demo.material(network), demo.CYCLE[0]).stress[-1, 0, 1] for network in group]
        )
        for name, group in networks.items()
    }


@pytest.mark.parametrize("kind", KINDS)
def test_the_stand_ins_have_their_twins(demo, kind):
    assert demo.sample(kind, 2).sigma_share() == pytest.approx(demo.TWINS[kind], abs=0.01)


@pytest.mark.parametrize("kind", KINDS)
def test_more_grains_soften_and_scatter_less(peaks, kind):
    assert peaks[kind, 0].mean() > 1.1 * peaks[kind, 2].mean()
    assert peaks[kind, 0].std() > 3 * peaks[kind, 2].std()


def test_large_samples_converge_whatever_their_twins(peaks):
    large = np.array([peaks["ordinary", 2], peaks["engineered", 1], peaks["engineered", 2]])
    assert np.ptp(large.mean(axis=1)) < 0.06 * large.mean()


def test_the_converged_loop_hardens_a_little(demo, networks):
    stress = drive(demo.material(networks["engineered", 2][0]), demo.CYCLE[0]).stress[:, 0, 1]
    assert 1.05 < stress[50] / stress[10] < 1.2


def test_the_smallest_sample_still_flows(demo, networks):
    for network in networks["ordinary", 0]:
        history = drive(demo.material(network), demo.CYCLE[0])
        assert history.plastic_strain[-1, 0, 1] > 0.8 * demo.AMPLITUDE


@pytest.mark.parametrize("kind", KINDS)
def test_grains_coarsen_but_vanish_only_without_bowing(demo, networks, kind):
    network = networks[kind, 2][0]
    bowed, locked, free = (
        drive(demo.material(network, *options), demo.CYCLE)
        for options in ((True, False), (False, False), (False, True))
    )
    assert not bowed.consumed.any() and bowed.grain_size[-1] > 1.01 * bowed.grain_size[0]
    assert 0 == locked.consumed[0] < locked.consumed[50] < locked.consumed[150] < 0.22
    assert 0.28 < locked.consumed[-1] < 0.44  # regression values: the range over ten seeds
    assert locked.grain_size[0] < free.grain_size[-1] < locked.grain_size[-1]


def test_the_surface_becomes_the_ellipse_of_tresca_not_of_von_mises(networks):
    def unevenness(network, ratio):
        x, y = yield_surface(network, rays=90).outline.T
        radius = np.hypot(x / ratio, y)
        return radius.max() / radius.min() - 1

    small, medium, large = (networks["engineered", size][0] for size in range(3))
    assert unevenness(small, 2) > unevenness(medium, 2) > unevenness(large, 2)
    assert unevenness(large, 2) < 0.05 < 0.15 < unevenness(large, np.sqrt(3))


def test_general_boundaries_set_the_surface_and_carry_the_strain(demo, networks):
    twin, network = demo.sample("engineered", 2).is_sigma(3), networks["engineered", 2][0]
    twin = np.append(twin, np.ones(len(network.edges) - len(twin), bool))  # their further modes
    assert not twin[yield_surface(network, rays=90).edge].any()
    alone = replace(network, phi0=np.where(twin, network.phi0, np.inf))
    assert (
        yield_surface(alone, rays=8).radius.min() > 2 * yield_surface(network, rays=8).radius.min()
    )
    point = drive(demo.material(network), demo.CYCLE[0]).point
    assert point.h.any() and not point.h[0, twin].any()
