"""The result folder, as `load_results`, VTK and a spreadsheet see it."""

import csv
import json
import shutil

import numpy as np
import pytest
from case.samples import BEND, BOX, COPPER, PROBE, needs_fem
from matplotlib.image import imread

from np_material import load_results
from np_material.case.commands.run import run_case

pytestmark = needs_fem

ODD_NAME = "../$tip_$ 1"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    case = tmp_path_factory.mktemp("results") / "case.toml"
    tip = f"[[probe]]\nname = '{ODD_NAME}'\nposition = [10, 4]\n"
    case.write_text(BOX + COPPER + BEND + PROBE + tip + "[output]\nfields_every = 3")
    run_case(case, case.parent / "out")
    return case.parent / "out"


@pytest.fixture
def copy(folder, tmp_path):
    return shutil.copytree(folder, tmp_path / "copy")


def test_the_history_is_plain_csv_at_full_precision(folder):
    with (folder / "history.csv").open() as file:
        rows = list(csv.DictReader(file))
    history = load_results(folder).history
    assert {name: [float(row[name]) for row in rows] for name in rows[0]} == {
        name: column.tolist() for name, column in history.items()
    }
    assert history["increment"].tolist() == [0, 1, 2, 3, 4]
    assert history["force_xmax_y"] == pytest.approx(-history["force_xmin_y"], rel=1e-6)
    assert len(rows[-1]["P11"]) > 15


def test_the_record_has_the_resolved_case(folder):
    record = load_results(folder).record
    assert record["case"]["mesh"]["thickness"] == pytest.approx(0.2)
    assert record["case"]["material"][0]["regrowth"] is True
    assert (record["units"]["stress"], record["status"]) == ("GPa", "finished")
    assert {"np-material", "dolfinx", "numba"} <= record["versions"].keys()


def test_probes_follow_every_grain(folder):
    probes = load_results(folder).probes
    assert probes[ODD_NAME].displacement[-1] == pytest.approx([0.2, 0.3])
    root = probes["root"]
    assert np.linalg.norm(root.position - 0.5) < 0.5
    assert root.grown_volume.shape == (5, 12)
    assert root.grown_volume.sum(axis=1) == pytest.approx(1)
    assert np.ptp(root.grown_volume, axis=0).max() > 1e-3


def test_the_history_and_each_probe_are_drawn(folder):
    pictures = list(folder.parent.rglob("*.png"))
    assert [path.parent.name for path in pictures].count("probes") == 2
    assert {"history.png", "fields.png"} <= {path.name for path in pictures}
    assert all(imread(path).std() > 0.01 for path in pictures)


def test_vtk_reads_the_fields(folder):
    xdmf = pytest.importorskip("vtkmodules.vtkIOXdmf2")
    from vtkmodules.util.numpy_support import vtk_to_numpy

    results = load_results(folder)
    assert results.fields.time.tolist() == [0, 7.5, 10]
    assert results.fields.units["stress"] == "GPa"
    reader = xdmf.vtkXdmfReader()
    reader.SetFileName(str(folder / "fields.xdmf"))
    reader.UpdateTimeStep(10.0)
    grid = reader.GetOutputDataObject(0)
    x = vtk_to_numpy(grid.GetPoints().GetData())[:, 0]
    moved = vtk_to_numpy(grid.GetPointData().GetArray("displacement"))
    assert np.allclose(moved[np.isclose(x, 10)], [0.2, 0.3, 0])
    for name, column in (("stress", "P11"), ("grain_size", "grain_size"), ("consumed", "consumed")):
        values = vtk_to_numpy(grid.GetCellData().GetArray(name)).reshape(8, -1)[:, 0]
        assert values.mean() == pytest.approx(results.history[column][-1], rel=1e-6)


def test_an_unfinished_row_is_left_out(copy):
    with (copy / "history.csv").open("a") as file:
        file.write("12.5,1,5,3,29")
    assert load_results(copy).history["time"][-1] == 10


def test_a_history_that_a_spreadsheet_saved_again_still_loads(folder, copy):
    text = (copy / "history.csv").read_text().replace(",", ";").replace(".", ",")
    (copy / "history.csv").write_text(text, "utf-8-sig", newline="\r\n")
    expected = load_results(folder).history["P11"]
    assert load_results(copy).history["P11"].tolist() == expected.tolist()


def test_other_folders_are_refused(copy):
    with pytest.raises(ValueError, match="is no result folder"):
        load_results(copy.parent)
    (copy / "record.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(ValueError, match="needs a newer np-material"):
        load_results(copy)
    (copy / "record.json").write_text("{")
    with pytest.raises(ValueError, match="is damaged"):
        load_results(copy)
