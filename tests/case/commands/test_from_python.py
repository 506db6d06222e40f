"""`run_case`, and the warnings with which a run ends."""

import tomllib
from importlib.metadata import version

import numpy as np
import pytest
from case.samples import BOX, COPPER, ELASTIC, MESH_CASE, POINT_CASE, PULL, needs_fem

import np_material
from np_material import run_case, voronoi, write_microstructure

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SMALL_WINDOWS = """
[[material]]
microstructure = { grains = 40, dim = 2, grain_size = 2, seed = 1 }
phase = "Cu"
window = { size = 0.1 }
"""
BILAYER = """
[mesh]
box = [40]
cells = [8]
layers = [{ name = "wafer", thickness = 2 }, { name = "film", thickness = "2 nm", cells = 2 }]
model = "plane_strain"

[[material]]
elastic = { young = 130, poisson = 0.28 }

[[material]]
region = "film"
elastic = { young = 70, poisson = 0.35 }
residual_stress = { xx = "100 MPa" }

[[step]]
increments = 1
symmetry = ["xmin"]
displacement.origin.y = 0
"""


def test_the_version():
    assert np_material.__version__ == version("np-material")


def test_a_dict_runs_as_its_file_does(bench, monkeypatch, no_figures):
    monkeypatch.chdir(bench.folder)
    expected = run_case(str(bench.write(POINT_CASE)), "file")
    write_microstructure(voronoi(12, grain_size=0.1, seed=1), "grains.h5")
    case = tomllib.loads(POINT_CASE) | {"mesh": None}
    case["material"][0]["microstructure"] = "grains.h5"
    case["step"] = ({**case["step"][0], "increments": np.int64(4), "duration": np.float32(10)},)
    found = run_case(case, "dict")
    assert found.history["P11"] == pytest.approx(expected.history["P11"])
    assert repr(found).endswith("dict', 5 rows, finished)") and found.warnings == []
    with pytest.raises(ValueError, match="add overwrite=True"):
        run_case(case, "dict")
    case["step"] += ({"increments": 2},)
    assert len(run_case(case, "dict", restart=True).history["time"]) == 7
    with pytest.raises(ValueError, match="step 1: unknown key 'strian'"):
        run_case(case | {"step": [{"strian": {}}]}, "other")
    with pytest.raises(ValueError, match="a path or a dict"):
        run_case([case], "other")


def test_a_points_warning_reaches_python_the_record_and_the_report(bench):
    text = COPPER.replace("dim = 2", "dim = 3, thickness = 0.2")
    case = bench.write(text + "[[step]]\nstrain = { xx = 0.01, yy = 0.01 }")
    with pytest.warns(UserWarning, match="nothing yielded") as caught:
        results = run_case(case, bench.out)
    assert results.warnings == [str(warning.message) for warning in caught]
    assert "nothing yielded" in (bench.out / "report.html").read_text("utf-8")


@needs_fem
@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BOX + SMALL_WINDOWS + PULL, "material 1: nothing yielded in .* window is smaller"),
        (BOX + ELASTIC.replace("100", "2500") + PULL, "material 1: Young's modulus is 2500 GPa"),
        (BOX + ELASTIC + PULL.replace("0.2", "3"), r"reaches 30 % at \(.*\) µm"),
    ],
    ids=["windows", "modulus", "strain"],
)
def test_a_meshs_warning(bench, no_figures, text, message):
    with pytest.warns(UserWarning, match=message) as caught:
        results = run_case(tomllib.loads(text), bench.out)
    assert results.warnings == [str(caught[0].message)]


@needs_fem
def test_a_warning_outlasts_a_restart(bench, no_figures):
    text = BOX + ELASTIC + PULL.replace("0.2", "3") + PULL
    with pytest.warns(UserWarning, match="reaches 30 %"):
        run_case(bench.write(text), bench.out)
    with pytest.warns(UserWarning, match="reaches 30 %.*before the restart"):
        assert len(run_case(bench.write(text + PULL), bench.out, restart=True).warnings) == 1


@needs_fem
def test_an_ordinary_mesh_has_no_warning_and_no_columns_for_regions(bench, no_figures):
    results = run_case(tomllib.loads(MESH_CASE), bench.out)
    assert results.warnings == []
    assert not [name for name in results.history if name.startswith(("P11_", "curvature"))]


@needs_fem
def test_layers_add_each_regions_stress_and_stoneys_curvature(bench, no_figures):
    history = run_case(tomllib.loads(BILAYER), bench.out).history
    assert history["P11_film"] == pytest.approx([0.1, 0.1], rel=0.005)
    assert history["P11_wafer"][-1] == pytest.approx(-1e-3 * history["P11_film"][-1])
    stoney = 6 * 0.1 * 0.002 * (1 - 0.28**2) / (130 * 2**2)
    assert history["curvature"] == pytest.approx([0, stoney], rel=0.005)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("box = [40]", "box = [40, 1, 1]", "layers add one more"),
        ("cells = [8]", "cells = [8, 3]", "1 side and layers needs cells, a list of 1 whole"),
        ('"2 nm"', "0", "layers 2: thickness"),
        ("layers = ", "# ", "two or three sides"),
    ],
)
def test_a_faulty_stack_is_refused(bench, old, new, cause):
    assert cause in bench.refused(BILAYER.replace(old, new))
