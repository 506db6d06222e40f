"""`run` at a point, `yield-surface` and `fit`, from the case file to the result folder."""

import json
import re
import runpy
import sys
import tomllib

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import ROOT, run

from np_material import (
    ConvergenceError,
    Load,
    Network,
    NetworkPlasticity,
    PowerHardening,
    drive,
    voronoi,
    yield_stress,
)
from np_material.case.commands import run_point as point_run
from np_material.cli import main
from np_material.model.pool import PointPool

MATERIAL = """
[[material]]
microstructure = { grains = 12, dim = 2, grain_size = 0.1, seed = 1 }
phase = "Cu"
hardening = { law = "power", modulus = "300 MPa", exponent = 2 }
"""
STEPS = """
[[step]]
duration = 10
increments = 20
strain = { xx = 0.04 }
stress = { yy = "50 MPa" }
[[step]]
duration = 5
increments = 3
"""
LOADS = [
    Load(strain={"xx": 0.04}, stress={"yy": 0.05}, duration=10, increments=20),
    Load(duration=5, increments=3),
]


@pytest.fixture(scope="module")
def model():
    network = Network.from_microstructure(voronoi(12, seed=1), "Cu")
    return NetworkPlasticity(network, PowerHardening(0.3, 2))


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(name, case, *more):
        (tmp_path / "case.toml").write_text(case)
        return main([name, "case.toml", *more, "-o", "out"])

    return command


def read(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def test_run_equals_the_driver_and_needs_no_dolfinx(tmp_path, model):
    (tmp_path / "case.toml").write_text(MATERIAL + STEPS)
    script = (
        "import sys; sys.modules.update(dolfinx=None, mpi4py=None, petsc4py=None)\n"
        "from np_material.cli import main; sys.exit(main(['run', 'case.toml', '-o', 'out']))"
    )
    assert not run(sys.executable, "-c", script, cwd=tmp_path).stderr
    table, expected = read(tmp_path / "out/history.csv"), drive(model, LOADS)
    assert len(table) == 24 and table["dissipation"][-1] > 0
    for name, column in expected.columns().items():
        assert_allclose(table[name], column, rtol=1e-12, atol=1e-14)
    assert_allclose(np.load(tmp_path / "out/grains.npz")["grown_volume"], expected.grown_volume)
    figures = {path.stem for path in (tmp_path / "out").glob("*.png")}
    assert figures == {"stress_strain", "grain_volumes", "grain_sizes"}


def test_a_long_run_keeps_every_row_but_thins_the_grains(command, tmp_path, monkeypatch):
    monkeypatch.setattr(point_run, "_KEPT_NUMBERS", 1)
    (tmp_path / "load.csv").write_text("time;E12 [%]\n1;1\n2;-1\n")
    assert command("run", MATERIAL + '[[step]]\nhistory = "load.csv"\nrepeat = 302') == 0
    table = read("out/history.csv")
    assert table["increment"].tolist() == table["time"].tolist() == list(range(605))
    assert_allclose(table["E12"][1:], [0.01, -0.01] * 302)
    assert np.load("out/grains.npz")["time"].tolist() == [*range(0, 605, 7), 604]


def test_a_failed_run_keeps_its_results(command, tmp_path, monkeypatch, capsys):
    solve = PointPool.solve

    def until_one_percent(pool, target, *others):
        if target[0, 0] > 0.0100001:
            raise ConvergenceError("no")
        solve(pool, target, *others)

    monkeypatch.setattr(PointPool, "solve", until_one_percent)
    assert command("run", MATERIAL + STEPS) == 1
    assert "step 1 stopped at 2.5 s" in capsys.readouterr().err
    assert read("out/history.csv")["time"][-1] == 2.5
    assert (tmp_path / "out/stress_strain.png").exists()


def test_yield_surface(command, tmp_path, model):
    table = '[yield_surface]\nx = { xx = 1, yy = -1 }\noffset = "0.2 %"\nrays = 24\n'
    assert command("yield-surface", MATERIAL + STEPS + table) == 0
    first, offset, loaded = (read(f"out/yield_surface{n}.csv") for n in ("", "_offset", "_loaded"))
    stress = [
        [[x, y, 0], [y, -x, 0], [0, 0, 0]] for x, y in zip(first["x"], first["y"], strict=True)
    ]
    assert_allclose(yield_stress(model.network, stress), 1)
    assert_allclose(first["P22"], -first["x"])
    assert (offset["radius"] > np.interp(offset["angle"], first["angle"], first["radius"])).all()
    assert loaded["x"].min() > first["x"].min()
    assert (tmp_path / "out/yield_surface.png").exists()
    assert command("yield-surface", MATERIAL) == 2
    assert command("yield-surface", MATERIAL, "--overwrite") == 0
    assert not (tmp_path / "out/yield_surface_loaded.csv").exists()


def test_a_surface_that_has_left_the_plane_is_only_a_warning(command, capsys):
    table = "[[step]]\nstress = { xy = 1 }\n[yield_surface]\ny = 'zz'"
    assert command("yield-surface", MATERIAL + table) == 0
    assert "after loading: no stress in this plane is elastic" in capsys.readouterr().err


def save_test(path, model):
    """A noisy tensile test, as a German spreadsheet saves it."""
    history = drive(model, Load(strain={"xx": 0.05}, increments=40))
    stress = 1e3 * history.stress[:, 0, 0] + np.random.default_rng(0).normal(0, 2, 41)
    rows = (f"{100 * e:.4f};{s:.2f}" for e, s in zip(history.strain[:, 0, 0], stress, strict=True))
    text = "Probe 1\n\nStrain [%];Stress [N/mm²]\n" + "\n".join(rows).replace(".", ",")
    path.write_text(text, "cp1252")
    return stress / 1e3


@pytest.mark.parametrize(
    "table", ["", '[fit.parameters]\nphi0_scale = [0.1, 5]\nmodulus = { max = "900 MPa" }']
)
def test_fit_recovers_parameters_and_writes_a_case_that_runs(command, tmp_path, model, table):
    measured = save_test(tmp_path / "test.csv", model)
    wrong = MATERIAL.replace("300 MPa", "50 MPa") + "phi0_scale = 1.7\n"
    assert command("fit", wrong + table, "test.csv") == 0
    report = json.loads((tmp_path / "out/fit.json").read_text())
    for name, truth in (("phi0_scale", 1.0), ("modulus", 0.3)):
        found = report["parameters"][name]
        assert abs(found["value"] - truth) < 4 * found["standard_error"] < 0.1 * truth
    assert not report["warnings"]
    assert main(["run", "out/fitted.toml", "-o", "again"]) == 0
    repeated = read("again/history.csv")["P11"][1:]
    assert_allclose(repeated, read("out/fit.csv")["fitted_stress"], atol=1e-5)
    assert_allclose(repeated, measured, atol=0.007)


def test_the_fitted_case_keeps_its_steps_and_finds_its_files(command, tmp_path, model):
    save_test(tmp_path / "a.csv", model)
    drive(model, [Load(stress={"xy": 0.5}), Load()]).to_csv(tmp_path / "b.csv")
    (tmp_path / "load.csv").write_text("time,E11\n1,0.01\n")
    tables = '[[step]]\nhistory = "load.csv"\n[fit.curve."b.csv"]\ncontrol = "stress"\n'
    assert command("fit", MATERIAL + tables, "a.csv", "b.csv") == 0
    case = tomllib.loads((tmp_path / "out/fitted.toml").read_text())
    assert case["step"] == [{"history": "../load.csv"}]
    assert case["material"][0]["phi0_scale"] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("name", "table", "message"),
    [
        ("fit", '[fit]\nparameters = ["modulos"]', "did you mean 'modulus'"),
        ("fit", '[fit.parameters]\nmodulus = ["1 nm", 2]', "modulus: the unit 'nm'"),
        ("fit", "[fit.parameters]\nmodulus = [1]", "a pair"),
        ("fit", '[fit.curve."tset.csv"]\nrate = 1', "did you mean 'test.csv'"),
        ("fit", '[fit]\ncolumns = { stress = "force" }', "no column named 'force'"),
        ("yield-surface", '[yield_surface]\nx = "xy"', "do not span a plane"),
        ("yield-surface", '[yield_surface]\nx = "P11"', "'P11' is not known"),
        ("yield-surface", "[yield_surface]\norigin = { yy = 50 }\nx = 'zz'", "no stress"),
    ],
)
def test_mistakes_leave_nothing_behind(command, tmp_path, capsys, name, table, message):
    (tmp_path / "test.csv").write_text("strain,stress\n0,0\n0.01,0.5\n0.02,0.6\n")
    assert command(name, MATERIAL + table, *["test.csv"] * (name == "fit")) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("page", "words"), [("material-point", ["run"]), ("calibrate", ["fit", "slow.csv"])]
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_manual_runs(command, tmp_path, model, page, words):
    text = (ROOT / "docs/how-to" / f"{page}.md").read_text("utf-8")
    save_test(tmp_path / "slow.csv", model)
    case = re.findall(r"```toml\n(.*?)```", text, re.DOTALL)[0]
    assert command(words[0], case, *words[1:]) == 0
    (tmp_path / "example.py").write_text(
        "".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL))
    )
    assert "model" in runpy.run_path("example.py")
