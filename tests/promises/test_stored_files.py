"""What the release stored still opens and continues. Expected values are the release's own."""

import json
import shutil

import numpy as np
import pytest
from case.samples import needs_fem
from support import ROOT

from np_material import (
    Network,
    NetworkPlasticity,
    PowerHardening,
    load_results,
    read_microstructure,
)
from np_material.case.schema.read import load_case
from np_material.cli import main

RUNS = ["point", *(pytest.param(name, marks=needs_fem) for name in ("strip", "wafer"))]


def command(*words):
    assert main(list(map(str, words))) == 0


def columns(path):
    table = np.genfromtxt(path, delimiter=",", names=True, deletechars="")
    return {name: table[name] for name in table.dtype.names}


def assert_same_history(found, wanted):
    """Every released column, to 1e-5 of the largest of its kind."""
    assert [name for name in found if name in wanted] == list(wanted)
    for name in wanted.keys() - {"iterations"}:
        kind = next((start for start in ("P", "E", "force") if name.startswith(start)), name)
        scale = max(abs(values).max() for other, values in wanted.items() if other.startswith(kind))
        np.testing.assert_allclose(found[name], wanted[name], atol=1e-5 * scale, err_msg=name)


@pytest.mark.parametrize("name", RUNS)
def test_a_restart_ends_where_one_run_of_the_release_did(stored, name, capfd):
    command("run", stored / f"inputs/{name}.toml", "-o", stored / name, "--restart")
    assert name == "point" or "Continuing from" in capfd.readouterr().out
    results = load_results(stored / name)
    assert_same_history(results.history, columns(stored / f"{name}_whole.csv"))
    for probe in results.probes.values():
        assert probe.time.tolist() == results.history["time"].tolist()
    last = results.grains["time"] if name == "point" else results.fields.time
    assert last[-1] == results.history["time"][-1]


@pytest.mark.parametrize("name", RUNS[1:])
def test_a_case_file_gives_the_same_columns_and_values(stored, name):
    command("run", stored / f"inputs/{name}.toml", "-o", stored / "new")
    history = load_results(stored / "new").history
    assert_same_history(history, columns(stored / f"{name}_whole.csv"))


def test_the_case_files_of_the_demos_still_load(stored):
    cases = list(stored.glob("demos/*/case.toml"))
    shutil.copytree(ROOT / "meshes", stored / "meshes")
    assert [len(load_case(case).step) > 0 for case in cases] == [True] * 4


def test_a_result_folder_opens_whole(stored):
    results = load_results(stored / "strip")
    history, fields = results.history, results.fields
    assert_same_history(history, columns(stored / "strip/history.csv"))
    assert results.record["status"] == "finished"
    assert results.record["case"]["mesh"]["thickness"] == pytest.approx(0.2)
    assert fields.time.tolist() == [0, 71]
    assert fields["displacement"][-1, fields.points[:, 0] == 40, 0] == pytest.approx(0.9)
    area = abs(np.linalg.det(np.diff(fields.points[fields.cells], axis=1)))
    mean = np.average(fields["stress"][-1, :, 0, 0], weights=area)
    assert mean == pytest.approx(history["P11"][-1], rel=1e-5)
    names = "displacement stress strain plastic_strain von_mises grain_size consumed material"
    assert all(np.isfinite(fields[name]).all() for name in names.split())
    probe, table = results.probes["left_mark"], columns(stored / "strip/probes/left_mark.csv")
    assert probe.stress[:, 0, 1] == pytest.approx(table["stress_xy"])
    assert probe.grown_volume.sum(axis=1) == pytest.approx(1)


def test_the_grains_of_a_point_open(stored):
    results = load_results(stored / "point")
    assert results.grains["time"].tolist() == results.history["time"].tolist()
    assert results.grains["volume"].shape == (13, 12)
    assert results.grains["grown_volume"].sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize("name", ["microstructure.h5", "grains.csv"])
def test_a_saved_microstructure_is_that_of_its_map(stored, name):
    saved = read_microstructure(stored / "graph" / name)
    read = read_microstructure(stored / "inputs/map.ang", threshold=10)
    for array in ("volume", "edges", "area", "normal", "centroid", "phase"):
        np.testing.assert_allclose(getattr(saved, array), getattr(read, array), atol=1e-12)
    assert saved.orientation.approx_equal(read.orientation).all()
    stiffness = [Network.from_microstructure(micro).stiffness for micro in (saved, read)]
    np.testing.assert_allclose(*stiffness, atol=1e-9)
    if name.endswith(".h5"):
        assert (saved.image.grain == read.image.grain).all()


def test_a_statev_continues(stored):
    network = Network.from_microstructure(read_microstructure(stored / "graph/microstructure.h5"))
    points = NetworkPlasticity(network, PowerHardening(0.03, 2)).points(3)
    with np.load(stored / "statev.npz") as saved:
        assert abs(saved["statev"][:, 10:]).max() > 1e-3
        points.statev = saved["statev"]
        np.testing.assert_allclose(points.statev, saved["statev"], atol=1e-14)
        stress = points.update(saved["F"], 1.0, heating=30.0)[0]
        points.commit()
        np.testing.assert_allclose(stress, saved["stress"], atol=1e-8)
        np.testing.assert_allclose(points.volume, saved["volume"], atol=1e-8)


def test_a_fit_reports_as_it_did_and_its_case_loads(stored):
    command("fit", stored / "inputs/point.toml", stored / "inputs/curve.csv", "-o", stored / "new")
    old, new = (json.loads((stored / name / "fit.json").read_text()) for name in ("fit", "new"))
    assert old.keys() <= new.keys()
    was, now = (report["parameters"]["modulus"] for report in (old, new))
    assert was.keys() <= now.keys()
    assert (now["value"], now["unit"]) == (pytest.approx(was["value"], rel=1e-3), was["unit"])
    assert columns(stored / "fit/fit.csv").keys() <= columns(stored / "new/fit.csv").keys()
    fitted = load_case(stored / "fit/fitted.toml").material[0]
    assert fitted.hardening.modulus == was["value"]


def test_no_stored_file_names_an_absolute_path(stored):
    for record in stored.glob("*/record.json"):
        assert '"/' not in record.read_text("utf-8")
