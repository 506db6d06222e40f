"""The scan skips only edges that are at rest, and is vectorized."""

import platform
import re

import numpy as np
import pytest
from networks import EYE, cycle, follow, random_network
from numba import njit
from numpy.testing import assert_allclose

from np_material import BowingHardening, NetworkPlasticity, PowerHardening
from np_material.model.kernel.layout import OPEN
from np_material.model.kernel.screen import gather
from np_material.model.kernel.simd import load
from np_material.model.kernel.working_set import visit


def suspect_every_edge(points):
    windows = points.pool._state.windows
    mobile = (windows["low"] != -OPEN) | (windows["high"] != OPEN)
    windows["low"][mobile], windows["high"][mobile] = 1, -1
    points.pool.records["sensitivity"] = np.inf


@pytest.mark.parametrize(
    "law",
    [
        None,
        PowerHardening(0.02, 2),
        PowerHardening(3, 2),
        PowerHardening(0.5, 1.5),
        BowingHardening(0.01, 1.2, 2e5, 11, 0.01, 0.1),
    ],
)
@pytest.mark.parametrize("rich", [False, True])
@pytest.mark.parametrize("regrowth", [False, True])
def test_same_result_as_solving_every_edge(law, rich, regrowth):
    model = NetworkPlasticity(random_network(40, 150, rich=rich), law, regrowth)
    screened, full = model.points(30), model.points(30)
    size = np.geomspace(0.002, 0.3, 30)[:, None, None]
    for k, F in enumerate(EYE + size * (cycle(30, 1.0, steps=12) - EYE)):
        suspect_every_edge(full)
        P, Q = (follow(points, [F], dt=1.0, heating=20.0 * k) for points in (screened, full))
        assert_allclose(P, Q, rtol=0, atol=1e-8)
    assert_allclose(screened.statev, full.statev, rtol=0, atol=1e-8)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
def test_the_scan_compiles_to_packed_instructions():
    @njit
    def scan(problem):
        site = visit(problem, 0)
        gather(site, load(site.point.stress, 0))

    pool = NetworkPlasticity(random_network()).points(1).pool
    scan(pool._problem(pool._step, 0))
    assembly = scan.inspect_asm(scan.signatures[0])
    assert len(re.findall(r"(mul|fmadd\d+)ps\s", assembly)) >= 6
    assert not re.findall(r"(mul|fmadd\d+)ss\s", assembly)
