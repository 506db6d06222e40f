"""Strength against grain size: Hall–Petch in coarse grains, and boundary motion in fine ones."""

import runpy

import numpy as np
import pytest
from support import ROOT

from np_material.cli import main

SCRIPT = runpy.run_path(str(ROOT / "fem_demos/grain_size/demo.py"))


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    folder = tmp_path_factory.mktemp("grain_size")
    assert main(["demo", "grain_size", "-o", str(folder)]) == 0
    assert (folder / "grain_size.png").stat().st_size > 10_000
    return np.loadtxt(folder / "grain_size.csv", delimiter=",", skiprows=1).T


def test_coarse_grains_follow_hall_petch_with_a_taylor_factor_between_the_bounds(table):
    """Sachs's lower bound for fcc is 2.24, and Taylor's upper one 3.06."""
    diameter, strength, by_slip, by_boundaries, growth = table[:, table[0] >= 100]
    slope = np.polyfit((1e-3 * diameter) ** -0.5, 1e-3 * strength, 1)[0]
    assert 2.24 < slope / SCRIPT["polycrystal"](100).slip.hall_petch < 3.06
    assert strength == pytest.approx(by_slip, rel=0.01)
    assert (by_boundaries < 1).all() and (abs(growth) < 0.1).all()


def test_boundary_motion_breaks_the_trend_and_coarsens_the_finest_grains(table):
    _, strength, by_slip, by_boundaries, growth = table[:, 0]
    assert strength < 0.7 * by_slip and by_boundaries > 80 and growth > 5


def test_the_results_survive_more_increments(table):
    fine = SCRIPT["tension"](SCRIPT["polycrystal"](table[0, 1]), increments=320)
    assert table[1, 1] == pytest.approx(fine[0], rel=0.02)
    assert table[3:, 1] == pytest.approx(fine[1:], rel=0.04)
