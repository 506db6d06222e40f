"""`load_results` on the folder of a `Recorder`."""

import pytest
from fem.samples import SOLID, forces, pull, pulled

from np_material import load_results
from np_material.fem import Recorder, Step


def recorded(folder, steps, restore=False, **options):
    solver = pulled(steps=steps, probes={"tip": [9, 2]}, **options)
    recorder = Recorder(solver, folder, fields_every=2)
    recorder.restore() if restore else recorder.record()
    increments = [solver.increment]
    for increment in solver.increments():
        recorder.record()
        increments.append(increment)
    recorder.finish()
    return increments


def test_the_history_probes_and_fields_come_back_and_go_on_after_a_restart(tmp_path):
    first = recorded(tmp_path, [pull(0.05)])
    with (tmp_path / "fields/history.jsonl").open("a") as file:
        file.write('{"increment": {"ti')  # as a kill leaves it
    assert len(load_results(tmp_path).history["time"]) == len(first)
    later = Step(1, 2, displacement={"xmax": {"y": 0.01}})
    increments = first + recorded(tmp_path, [pull(0.05), later], restore=True)[1:]

    results = load_results(tmp_path)
    assert results.history["force_xmax_x"] == pytest.approx(forces(increments))
    assert not results.history["force_xmax_y"][: len(first)].any()
    assert results.probes["tip"].stress[-1] == pytest.approx(increments[-1].probes["tip"].stress)
    assert results.fields.time[-1] == 2 and results.record["status"] == "finished"
    assert len(results.plot().axes) >= 3


def test_the_solvers_warnings_are_kept(tmp_path):
    with pytest.warns(UserWarning, match="the strain exceeds") as caught:
        recorded(tmp_path, [pull(3, 1)], materials=SOLID)
    assert load_results(tmp_path).warnings == [str(caught[0].message)]


def test_a_folder_of_fields_alone_has_their_times(tmp_path):
    recorded(tmp_path, [pull(0.01, 4)], materials=SOLID)
    (tmp_path / "fields/history.jsonl").unlink()
    results = load_results(tmp_path)
    assert results.history["time"].tolist() == results.fields.time.tolist() == [0, 0.5, 1]
    with pytest.raises(ValueError, match="no history"):
        results.plot()
