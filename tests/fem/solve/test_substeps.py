"""Increments that the solver subdivides by their error."""

from itertools import count

import numpy as np
import pytest
from fem.samples import ALONE, CLAMPED, ROLLERS, WORLD, Fussy, pulled, strip
from laws import PINNED, copper

from np_material import ConvergenceError, NetworkPlasticity
from np_material.fem import Material, Recorder, Step, read_fields

BOWING = NetworkPlasticity(copper(20), PINNED)
BENT = [Step(1, 2, displacement=CLAMPED | {"xmax": {"x": 0.15, "y": 0.05}})]


def stresses(increments):
    return np.array([increment.stress for increment in increments])


def test_bowing_under_a_traction_does_not_lag_or_creep():
    steps = [Step(1, 10, displacement=CLAMPED, traction={"xmax": {"x": 0.45}}), Step(1, 2)]
    increments = pulled(BOWING, steps, strip(cells=(4, 2), cell="quadrilateral")).run()
    assert [increment.time for increment in increments] == pytest.approx(
        [*np.arange(11) / 10, 1.5, 2]
    )
    # Stored from 3,000 increments without error control.
    limit = [0.01377, 0.09114, 0.1102, 0.1102, 0.1102]
    assert [increment.strain[0, 0] for increment in increments[8:]] == pytest.approx(
        limit, rel=0.02
    )


def test_the_sub_steps_do_not_depend_on_the_ranks(monkeypatch):
    monkeypatch.setattr("np_material.fem.material.error_sample.POINTS", 20)
    together, alone = (pulled(BOWING, BENT, strip(comm, (4, 2))).run() for comm in (WORLD, ALONE))
    assert together[-1].iterations > 20
    assert stresses(together) == pytest.approx(stresses(alone), abs=1e-7)


class StopAfter:
    def __init__(self, calls):
        self._left = count(calls, -1)

    def requested(self):
        return int(next(self._left) <= 0)


def test_a_stop_between_sub_steps_loses_and_adds_nothing(tmp_path):
    folder = WORLD.bcast(tmp_path)
    whole = pulled(BOWING, BENT, strip(cells=(4, 2))).run()
    first = pulled(BOWING, BENT, strip(cells=(4, 2)))
    recorder = Recorder(first, folder)
    recorder.record()
    assert list(first.increments(StopAfter(30))) == []
    recorder.finish()

    WORLD.barrier()
    if WORLD.rank == 0:
        second = pulled(BOWING, BENT, strip(ALONE, (4, 2)))
        recorder = Recorder(second, folder)
        recorder.restore()
        assert 0 < second.increment.time < 0.5
        rest = [(recorder.record(), increment)[1] for increment in second.increments()]
        assert stresses(rest) == pytest.approx(stresses(whole[1:]), abs=1e-7)
        assert read_fields(folder).time.tolist() == [0, 0.5, 1]


def test_a_run_that_sticks_between_sub_steps_reports_how_far_it_came():
    def check(strain, committed, dt):
        if (strain[:, 0] > 1e-3).any():
            raise ConvergenceError("too far")

    mesh = strip(cells=(4, 2), left=lambda x: x[0] < 5.01)
    materials = [BOWING, Material(Fussy(check), "left")]
    solver = pulled(materials, [Step(1, 1, displacement=ROLLERS | {"xmax": {"x": 0.1}})], mesh)
    increments = solver.increments()
    last = next(increments)
    assert (last.number, last.time) == (1, pytest.approx(0.1, rel=0.2))
    with pytest.raises(ConvergenceError, match="cannot go on"):
        next(increments)
