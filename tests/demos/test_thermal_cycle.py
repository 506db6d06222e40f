"""The film on a wafer, against Stoney's formula and against one material point."""

import numpy as np
import pytest

from np_material import Load, drive

FILM, WAFER, WAFER_MODULUS = 0.5, 200, 130 / (1 - 0.28)
STONEY = 6 * FILM / (WAFER_MODULUS * WAFER**2)  # curvature per film stress
MISFIT = 2.6e-6 - 16.5e-6  # per K


@pytest.fixture(scope="module")
def wafer(demo):
    """The curvature and the film's stress, in each frame."""
    return demo.analysis.measure(demo.fields)


def test_the_elastic_curvature_is_stoneys(demo, wafer):
    c11, c12, c44 = 169.3, 122.5, 76.0  # copper, and Hill's mean of it for random grains
    voigt, reuss = (c11 - c12 + 3 * c44) / 5, 5 / (4 / (c11 - c12) + 3 / c44)
    bulk, shear = (c11 + 2 * c12) / 3, (voigt + reuss) / 2
    biaxial = 18 * bulk * shear / (3 * bulk + 4 * shear)
    heating = demo.history["temperature"][1:3] - demo.history["temperature"][0]
    assert wafer[0][1:3] == pytest.approx(STONEY * biaxial * MISFIT * heating, rel=0.04)


def test_stoneys_formula_gives_the_stress_after_yield_too(wafer):
    curvature, stress = wafer
    assert curvature / STONEY == pytest.approx(stress, abs=0.005 * abs(stress).max())


def test_the_loop_is_that_of_one_point_on_a_rigid_wafer_in_fine_increments(demo, wafer):
    def to(celsius):
        strain = dict.fromkeys(("xx", "yy"), 2.6e-6 * (celsius - 20)) | {"xy": 0}
        return Load(strain=strain, temperature=celsius + 273.15, duration=1800, increments=60)

    point = drive(demo.law(), [to(250), to(250), to(20)])
    expected = np.interp(demo.fields.time, point.time, point.stress[:, [0, 1], [0, 1]].mean(axis=1))
    assert wafer[1] == pytest.approx(expected, abs=0.03 * abs(expected).max())
    size = demo.history["weighted_diameter"]
    assert size[-1] - size[0] == pytest.approx(np.ptp(point.weighted_diameter), rel=0.1)


def test_the_film_creeps_and_coarsens_while_hot_and_ends_in_tension(demo, wafer):
    stress, size = wafer[1], demo.history["weighted_diameter"]
    hot = np.flatnonzero(demo.history["step"] == 2)[-1]
    assert stress.min() < -0.2 and abs(stress[hot]) < 0.03 and stress[-1] > 0.3
    assert size[hot] > 1.05 * size[0] and size[-1] < 1.02 * size[hot]
