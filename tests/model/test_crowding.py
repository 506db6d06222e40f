"""Steep bowing, solved in packs, against the solver that takes one edge at a time."""

import numpy as np
import pytest
from networks import cycle, follow, random_network
from numpy.testing import assert_allclose

from np_material import BowingHardening, NetworkPlasticity

INCLINED = 1e5, 11, 0.5, 0.1  # phi2, m, f and mu of the paper's inclined bicrystal


def both(network, constants, regrowth=True, **options):
    """A trace of the first term changes no stress, but rules out the packs."""
    laws = (BowingHardening(phi1, constants[1], *constants) for phi1 in (0, 1e-200))
    return (NetworkPlasticity(network, law, regrowth).points(4, **options) for law in laws)


@pytest.mark.parametrize("constants", [INCLINED, (10, 3.5, 2, 1e-3), (1, 2, 0.1, 1)])
@pytest.mark.parametrize(
    ("rich", "regrowth", "plane_stress", "peak"),
    [(False, True, False, 0.02), (True, True, True, 0.02), (True, False, False, 0.2)],
)
def test_packs_give_the_same_stress_tangent_and_state(
    constants, rich, regrowth, plane_stress, peak
):
    network = random_network(40, 150, rich=rich)
    packed, plain = both(network, constants, regrowth, plane_stress=plane_stress)
    crowd = 0
    for k, F in enumerate(cycle(4, peak, steps=3)):
        for trial in (F + 1e-4, F):
            (P, C), (Q, D) = (p.update(trial, 1.0, heating=9.0 * k) for p in (packed, plain))
            assert_allclose(P, Q, rtol=0, atol=1e-8)
            assert_allclose(C, D, rtol=0, atol=1e-3)
        crowd = max(crowd, packed.pool.records["moves"].max())
        packed.commit()
        plain.commit()
        assert_allclose(packed.statev, plain.statev, rtol=0, atol=1e-8)
    assert crowd > 30
    assert packed.pool.evaluations != plain.pool.evaluations


def test_packs_need_fewer_evaluations_where_many_edges_move():
    packed, plain = both(random_network(100, 500), INCLINED)
    for points in (packed, plain):
        follow(points, cycle(4, 0.02, steps=5))
    assert packed.pool.evaluations < 0.7 * plain.pool.evaluations


def test_restored_points_go_on_alike():
    network, path = random_network(40, 150), cycle(4, 0.02)
    first, second = (next(both(network, INCLINED)) for _ in range(2))
    follow(first, path[:8])
    second.statev = first.statev
    assert_allclose(follow(second, path[8:]), follow(first, path[8:]), rtol=0, atol=1e-9)
    assert np.count_nonzero(first.h) > 100
