"""The rules and the Σ values, against 388 atomistic boundaries in nickel."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import SHARED, needs_shared

from benchmarks import boundaries
from calibration import boundary_rule
from np_material.crystal.coincidence import sigma_values
from np_material.files.table import read_table
from np_material.model.rules import atomistic

pytestmark = needs_shared
FOLDER = SHARED / "data" / "boundaries"


@pytest.fixture(scope="module")
def data():
    return boundaries.read(FOLDER)


def test_low_angle_tilt_boundaries_shear_as_computed_sign_included(data):
    rows = np.array([25, 36, 40, 74]) - 1
    assert_allclose(boundaries.slips(data, "paper")[0][rows], data.slip[rows], atol=0.011)


def test_sigma_values_are_the_listed_ones(data):
    listed = read_table(FOLDER / "olmsted_xtal_info.csv").numbers("Sigma")
    low = listed <= 17  # beyond this, a boundary may also be near a lower Σ
    found = sigma_values(*data.micro.orientation.as_quat()[data.micro.edges.T], 17)
    assert_array_equal(found[low], listed[low])


def test_the_documented_figures(data):
    """Regression values: they keep docs/reference/boundaries.md true."""
    figures = boundaries.compare(data)
    assert figures["coupled"] == 127
    assert figures["paper: coupled, vector nearer than 0.1"] == 25
    assert figures["frank_bilby: coupled, vector nearer than 0.1"] == 30
    assert figures["φ0: within a factor of 2"] == 103
    assert figures["φ1: median of default over atomistic"] == pytest.approx(0.041, abs=1e-3)


def test_the_fit_gives_the_shipped_constants_and_meets_its_bounds_on_left_out_misorientations():
    survey = boundary_rule.read(FOLDER)
    shear, threshold = boundary_rule.fit(survey, np.ones(len(survey.row), bool))
    assert_allclose(shear, atomistic.SHEAR_CONSTANTS, atol=0.011)
    assert_allclose(threshold, atomistic.THRESHOLD_CONSTANTS, atol=0.011)
    shipped = [values[survey.row] for values in boundary_rule.shipped(FOLDER, "atomistic")]
    for values in (boundary_rule.left_out(survey), shipped):
        beta, phi0 = boundary_rule.errors(survey, *values)
        assert beta <= 0.11 and phi0 >= 0.65
