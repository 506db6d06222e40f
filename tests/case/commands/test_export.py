"""np-material export: its files, its refusals, and its check of itself."""

import json
import sys
from types import SimpleNamespace

import numba
import numpy as np
import pytest
from networks import random_network
from support import run

from np_material import CustomHardening, NetworkPlasticity, load_model
from np_material.adapters.compiled import build, machine_code
from np_material.adapters.compiled.caller import HostPoint
from np_material.adapters.compiled.material import Material
from np_material.cli import main

GRAINS = '[[material]]\nmicrostructure = { grains = 8, dim = 3, seed = 1 }\nphase = "Cu"\n'
MESH = "[mesh]\nbox = [1, 1]\ncells = [1, 1]\nmodel = 'plane_strain'\n"
ELASTIC = "[[material]]\nelastic = { young = 100, poisson = 0.3 }\n"


@pytest.fixture
def export(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(case, *options, folder="my film"):
        (tmp_path / "case.toml").write_text(case)
        status = main(["export", "case.toml", "-o", folder, *options])
        return status, "".join(capsys.readouterr())

    return command


def test_the_files_and_the_cases_conditions(export, tmp_path):
    case = GRAINS + 'residual_stress = { xx = "20 MPa" }\n[initial]\ntemperature = 400\n'
    assert export(case, "--stress-unit", "Pa")[0] == 0
    folder = tmp_path / "my film"
    summary = json.loads((folder / "umat.json").read_text())
    nstatv = summary["nstatv"]
    assert (summary["stress_unit"], summary["name"]) == ("Pa", "MYFILM")
    assert f"*DEPVAR\n{nstatv}\n1, MEAN_DIAMETER, " in (folder / "abaqus.inp").read_text()
    assert "NAME=@ABAQUS_MYFILM\n*USER MATERIAL" in (folder / "calculix.inp").read_text()
    assert f"#define NPUMAT_MYFILM_NSTATV {nstatv}\n" in (folder / "npumat.h").read_text()

    host, model = HostPoint(folder / "libMYFILM.so", nstatv), load_model("case.toml")
    assert host.advance(np.zeros(6), 1, temp=400.0)
    assert host.stress == pytest.approx([20e6, 0, 0, 0, 0, 0], abs=1)
    points = model.points(1)
    points.statev = host.statev[None, summary["statev_start"] - 1 :]
    assert points.stress[0, 0, 0] == pytest.approx(0.02)

    status, message = export(case)
    assert status == 2 and "--overwrite" in message
    assert export(case, "--overwrite", "--name", "other")[0] == 0
    assert sorted(path.name for path in folder.glob("*.so")) == ["libOTHER.so", "libnpumat.so"]


def test_a_later_export_reuses_the_kernel_and_needs_no_dolfinx(export, tmp_path):
    assert export(GRAINS)[0] == 0
    (tmp_path / "case.toml").write_text(
        GRAINS.replace("8", "9") + 'surface_energy = { surface = 1.5, thickness = "1 um" }'
    )
    script = (
        "import sys; sys.modules.update(dict.fromkeys(['dolfinx', 'mpi4py', 'petsc4py']));"
        "from np_material.cli import main; sys.exit(main(['export', 'case.toml', '-o', 'next']))"
    )
    done = run(sys.executable, "-c", script, cwd=tmp_path)
    assert "matches points.update" in done.stdout + done.stderr
    assert "machine code" not in done.stdout + done.stderr


def test_users_hear_of_what_the_host_decides(export):
    bowing = 'hardening = { law = "bowing", phi1 = 0.001, n = 2, f = 1, mu = 1 }\n'
    status, message = export(GRAINS + bowing + '[solver]\nkinematics = "green"')
    assert status == 0 and "halving" in message and "NLGEOM" in message


@pytest.mark.parametrize(
    ("case", "options", "cause"),
    [
        (MESH + GRAINS + 'region = "a"\n' + ELASTIC, (), "has 2 materials"),
        (MESH + ELASTIC, (), "*ELASTIC"),
        (MESH + GRAINS + "realizations = 3", (), "realizations gives"),
        (MESH + GRAINS + "window = { size = 1 }", (), "window gives"),
        (GRAINS, ("--stress-unit", "mPa"), "MPa"),
        (GRAINS, ("--name", 'a"); x'), "letters or digits"),
    ],
)
def test_refusals(export, tmp_path, case, options, cause):
    status, message = export(case, *options)
    assert status == 2 and cause in message
    assert not (tmp_path / "my film").exists()


def test_a_custom_hardening_law_is_refused():
    law = CustomHardening(lambda v, volume, area, parameters: (v, 1.0))
    with pytest.raises(ValueError, match="cannot be exported"):
        Material(NetworkPlasticity(random_network(), law), "CUSTOM")


def test_without_a_compiler(export, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    status, message = export(GRAINS)
    assert status == 1 and "needs a C compiler" in message


def test_a_wrong_library_is_not_written(export, tmp_path, monkeypatch):
    def without_heating(material, right=build.workspace):
        space = right(material)
        return space._replace(at=space.at | {"heating": 0})

    monkeypatch.setattr(build, "workspace", without_heating)
    status, message = export(GRAINS)
    assert status == 1 and "differs from points.update in its stress" in message
    assert not (tmp_path / "my film").exists()


def test_damaged_machine_code_is_made_again(tmp_path, monkeypatch):
    function = numba.njit(_nrt=False)(_length)
    monkeypatch.setattr(type(function), "stats", SimpleNamespace(cache_path=tmp_path))
    code = machine_code.routine(function, (np.zeros(3),)).code
    (kept,) = tmp_path.iterdir()
    kept.write_bytes(kept.read_bytes()[:-10])
    assert machine_code.routine(function, (np.zeros(3),)).code == code


def _length(array):
    return len(array)
