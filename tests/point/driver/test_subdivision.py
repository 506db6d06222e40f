"""Ten increments against the limit of small ones, which is taken without error control."""

import pytest
from laws import PINNED, copper, without_error_control

from np_material import BowingHardening, Load, NetworkPlasticity, PowerHardening, drive

SHEAR = {"xx": 0, "yy": 0, "zz": 0}


def both(model, loads, fine, **conditions):
    """Histories in ten and in `fine` increments to a step."""
    coarse = drive(model, [Load(**load) for load in loads], **conditions)
    with without_error_control():
        limit = drive(model, [Load(**load, increments=fine) for load in loads], **conditions)
    assert coarse.time == pytest.approx(limit.time[:: fine // 10])
    return coarse, limit


def test_bowing_under_stress_control_does_not_lag_or_creep():
    model = NetworkPlasticity(copper(20), PINNED)
    coarse, limit = both(model, [{"stress": {"xx": 0.45}}, {}], 3000)
    strain = coarse.strain[:, 0, 0]
    assert strain[10] > 0.1
    assert strain == pytest.approx(limit.strain[::300, 0, 0], rel=0.02)
    assert strain[20] == pytest.approx(strain[10], rel=0.005)


@pytest.mark.parametrize(
    ("grains", "hardening", "targets"),
    [
        (
            4,
            BowingHardening(0, 1.5, 2e-5, 11, 5e-5, 13.33),
            [SHEAR | {"xy": e} for e in (0.05, -0.05)],
        ),
        (20, PINNED, [{"xx": 0.1}, {"xx": -0.05}]),
    ],
)
def test_bowing_through_a_reversal(grains, hardening, targets):
    model = NetworkPlasticity(copper(grains, seed=int(grains > 4)), hardening)
    coarse, limit = both(model, [{"strain": strain} for strain in targets], 1000)
    assert abs(coarse.stress - limit.stress[::100]).max() < 0.02 * abs(limit.stress).max()


def test_a_law_without_a_lag_takes_one_solve_to_an_increment():
    model = NetworkPlasticity(copper(20), PowerHardening(0.05, 2))
    assert drive(model, Load(strain={"xx": 0.05})).iterations.tolist() == [0] + [1] * 10
