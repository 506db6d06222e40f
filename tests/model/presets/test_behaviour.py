"""What docs/presets.md claims of the presets, and the script that fits them."""

import shutil
import tomllib

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import SHARED, needs_shared

from calibration import presets as fitting
from calibration.specimens import DAY, HOUR, anneal, polycrystal, rate_sensitivity, tension
from calibration.validation import METALS, ROOM, slip_alone
from np_material import preset
from np_material.model.presets.library import FOLDER, find_metal

pytestmark = pytest.mark.filterwarnings("ignore:the mean grain diameter has grown")


def film(symbol, diameter, dim=3, seed=1):
    return preset(symbol, polycrystal(diameter, 40, dim, seed))


@pytest.mark.parametrize(("diameter", "measured"), [(0.015, 0.826), (0.03, 0.708), (0.1, 0.473)])
def test_copper_has_about_the_median_of_the_measured_strengths(diameter, measured):
    """Of Cordero, Knight and Schuh's data up to 20 nm, from 20 to 50 nm, and from 50 to 200 nm."""
    assert 1 / 1.3 < tension(film("Cu", diameter)).stress / measured < 1.3


@pytest.mark.parametrize("symbol", METALS)
def test_boundaries_and_not_a_cap_on_slip_end_hall_petch(symbol):
    fine = film(symbol, 0.01)
    test, alone = tension(fine), tension(slip_alone(fine))
    assert test.by_boundaries > 0.8 and test.stress < 0.85 * alone.stress and test.growth > 1.01
    coarse = tension(film(symbol, 1.0))
    assert coarse.by_boundaries < 1e-3 and coarse.stress < 0.2 * alone.stress


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("seed", range(2))
def test_the_rate_sensitivity_of_copper(dim, seed):
    fine, coarse = (rate_sensitivity(film("Cu", size, dim, seed)) for size in (0.02, 10.0))
    assert coarse < 0.015 < fine < 0.06


@pytest.mark.parametrize("symbol", METALS)
def test_fine_grains_keep_their_size_at_rest_and_coarsen_on_heating(symbol):
    hot = 340 * find_metal(symbol).options["activation"]["energy"]  # K; about 0.38·T_m
    for dim in (2, 3):
        assert anneal(film(symbol, 0.03, dim), ROOM, DAY) < 1.005
    assert anneal(film(symbol, 0.03, 2), hot, HOUR) > 1.1


@pytest.mark.parametrize("dim", [2, 3])
def test_growth_under_load_does_not_depend_on_the_increment(dim):
    coarse, fine = (tension(film("Cu", 0.015, dim), offset=0.03, step=s) for s in (5e-3, 5e-4))
    assert fine.growth > 1.05 and coarse.growth == pytest.approx(fine.growth, abs=0.02)


def test_the_fit_recovers_known_constants_and_writes_them(monkeypatch, tmp_path):
    sizes = np.array([0.01, 0.1, 2.0, 100.0])
    monkeypatch.setattr(fitting, "SIZES", sizes)
    monkeypatch.setattr(fitting, "PRIOR_WEIGHT", np.zeros(3))
    monkeypatch.setattr(fitting, "polycrystal", lambda size: polycrystal(size, 20))
    known = [0.01, 0.045, 0.17]  # near 0.3, collapses make the strength of 20 grains non-monotonic
    stress = fitting.strength(fitting.changed(find_metal("Cu"), known), sizes)
    measured = fitting.Measured(sizes, stress, np.arange(4), np.zeros(4, bool))
    found = fitting.fit(find_metal("Cu"), measured)[0]
    assert_allclose(fitting.constants(found), known, rtol=0.05)

    shutil.copy(FOLDER / "Cu.toml", tmp_path)
    fitting.write(found, tmp_path)
    file = tomllib.loads((tmp_path / "Cu.toml").read_text("utf-8"))
    assert file["boundaries"]["threshold"]["value"] == pytest.approx(found.threshold, rel=0.005)
    assert file["law"]["slip"]["tau0"]["value"] == pytest.approx(known[0], rel=0.05)


@pytest.mark.parametrize("symbol", fitting.SCALED)
def test_the_scaled_metals_follow_the_fitted_ones(symbol):
    expected = fitting.scaled(symbol, map(find_metal, fitting.FCC))
    assert_allclose(fitting.constants(find_metal(symbol)), fitting.constants(expected), rtol=0.01)


@needs_shared
def test_the_median_factor_on_another_sample(monkeypatch):
    monkeypatch.setattr(fitting, "polycrystal", lambda size: polycrystal(size, 40, seed=1))
    factors = []
    for symbol in fitting.TOGETHER:
        measured = fitting.read(SHARED / "data" / "strength" / "hall_petch.csv", symbol)
        fine = measured.at(measured.diameter <= 2)
        factors += [fitting.predict(find_metal(symbol), fine.diameter) / fine.stress]
    assert np.exp(np.median(abs(np.log(np.concatenate(factors))))) <= 1.3
