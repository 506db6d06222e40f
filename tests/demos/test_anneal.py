"""The anneal: its texture, against geometry and against the same film without surface energy."""

import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from np_material import Load, drive, load_model, load_results
from np_material.cli import main


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """A material point needs no DOLFINx."""
    folder = tmp_path_factory.mktemp("anneal")
    assert main(["demo", "anneal", "-o", str(folder)]) == 0
    assert (folder / "anneal.png").stat().st_size > 10_000
    script = runpy.run_path(str(folder / "analysis.py"))
    return SimpleNamespace(**script, folder=folder, results=load_results(folder))


def test_random_grains_fill_the_caps_around_a_fibres_poles(demo):
    orientation, cap = Rotation.random(50_000, 1).as_matrix(), 1 - np.cos(np.radians(demo.TILT))
    for plane, axes in (("{111}", 4), ("{100}", 3)):
        found = demo.fraction(orientation, np.full(50_000, 2e-5), plane)
        assert found == pytest.approx(axes * cap, rel=0.04)


def test_surface_energy_selects_the_close_packed_planes(demo):
    plain, grown = demo.without_surface_energy(demo.folder), demo.results.grains["grown_volume"]
    orientation = plain.point.model.network.orientation
    first, last = demo.fraction(orientation, grown[[0, -1]], "{111}")
    assert last > 1.4 * first
    assert demo.fraction(orientation, plain.grown_volume[-1], "{111}") == pytest.approx(first, 0.15)
    assert plain.mean_diameter[-1] > 1.05 * plain.mean_diameter[0]


def test_the_growth_survives_more_increments_and_stays_within_the_models_reach(demo):
    history = demo.results.history
    hold = Load(stress={}, duration=history["time"][-1], increments=200)
    fine = drive(load_model(demo.folder / "case.toml"), hold, temperature=history["temperature"][0])
    assert np.ptp(history["weighted_diameter"]) == pytest.approx(
        np.ptp(fine.weighted_diameter), 0.03
    )
    assert demo.results.warnings == []
