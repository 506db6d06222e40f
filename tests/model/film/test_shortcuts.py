"""The kernel's shortcuts leave its answers within the tolerance."""

import numpy as np
import pytest
from numba import njit
from scipy.optimize import brentq

from benchmarks.load import STRAINS, directions
from np_material import preset, voronoi
from np_material.model.kernel.film.boundaries.activation import _cold_motion
from np_material.model.kernel.film.layout import EDGES, INCREMENT
from np_material.model.kernel.layout import allocate
from np_material.model.kernel.simd import load, store


@njit(_nrt=False)
def cold_moves(increment, edges, push, k, out):
    far = 0
    for e in range(0, len(push), 8):
        move, weight, poor = _cold_motion(increment[0], edges[0], load(push, e), load(k, e))
        store(out[0], e, move)
        store(out[1], e, weight)
        far |= poor
    return far


@pytest.mark.parametrize("k", [1e-6, 10.0, 1e6])
def test_the_closed_form_solves_the_kinetic_law(k):
    phi0, barrier, scale = 0.2, 60.0, 1e9 * np.exp(-60.0)
    increment, edges = allocate(1, INCREMENT), allocate(1, EDGES)
    increment["barrier"], increment["chance"], increment["attempt"] = barrier, np.exp(-60.0), 2e9
    edges["inverse_phi0"], edges["reach"] = 1 / phi0, 0.5
    push, out = np.geomspace(0.05, 50, 800), np.empty((2, 800))

    assert not cold_moves(increment, edges, -push, np.full(800, k), out)

    def excess(log_move, force):
        return k * np.exp(log_move) + phi0 / barrier * np.arcsinh(np.exp(log_move) / scale) - force

    moves = np.exp([brentq(excess, -60, 30, (force,), xtol=1e-14) for force in push])
    np.testing.assert_allclose(-out[0], moves, rtol=1e-10, atol=scale)
    slopes = k + phi0 / barrier / np.hypot(moves, scale)
    np.testing.assert_allclose(out[1], 1 / slopes, rtol=1e-6)


@pytest.mark.filterwarnings("ignore:the mean grain diameter")
@pytest.mark.parametrize(("dim", "size"), [(2, 0.013), (3, 0.013), (3, 0.06)])
def test_further_iterations_change_neither_stress_nor_tangent(dim, size):
    """Each update evaluates all edges and grains where the last one ended."""
    points = preset("Cu", voronoi(40, dim, size, seed=2)).points(16, plane_stress=dim == 2)
    shape, nudge = directions(16, dim), 1e-6 * directions(16, dim, 1)
    for strain in STRAINS:
        for F in np.eye(3) + strain * shape + [0 * nudge, nudge]:
            P, C = points.update(F, 2.0)
            for _ in range(2):
                settled = points.update(F, 2.0)
            np.testing.assert_allclose(P, settled[0], rtol=0, atol=1e-10)
            np.testing.assert_allclose(C, settled[1], rtol=0, atol=5e-3)
        points.commit()


def test_a_repeated_update_evaluates_the_edges_about_once():
    points = preset("Cu", voronoi(40, 3, 0.013, seed=2)).points(32)
    for strain in STRAINS[:8]:
        points.commit()
        F = np.eye(3) + strain * directions(32, 3)
        points.update(F, 2.0)
    before = points.pool.evaluations
    points.update(F + 1e-6 * directions(32, 3, 1), 2.0)
    assert 32 <= points.pool.evaluations - before <= 40
