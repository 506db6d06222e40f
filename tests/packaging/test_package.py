"""The wheel, unpacked outside the checkout. `installs` beside this file does the full installs."""

import ast
import shutil
import sys
import zipfile
from pathlib import Path

import pytest
from support import ROOT, run

HERE = Path(__file__).parent
# Runs the command line of the unpacked wheel, with the modules of argv[1] as if not installed.
MAIN = """
import os, sys
sys.modules.update(dict.fromkeys(sys.argv[1].split()))
import np_material.adapters, np_material.cli
assert np_material.__file__.startswith(os.environ["PYTHONPATH"])
sys.exit(np_material.cli.main(sys.argv[2:]))
"""
FEM = "dolfinx ufl basix ffcx mpi4py petsc4py felupe dolfinx_external_operator"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    pytest.importorskip("hatchling")
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=ROOT)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        assert not [name for name in wheel.namelist() if "__pycache__" in name]
        wheel.extractall(folder / "site")
    # Borrow the compiled kernel; numba checks it against the sources.
    cache = Path("np_material/model/kernel/__pycache__")
    if (ROOT / cache).is_dir():
        shutil.copytree(
            ROOT / cache, folder / "site" / cache, ignore=shutil.ignore_patterns("*.pyc")
        )
    return folder / "site"


@pytest.fixture
def command(site, tmp_path):
    def call(*words, hidden="", **options):
        env = {"PYTHONPATH": str(site)}
        return run(sys.executable, "-c", MAIN, hidden, *words, env=env, cwd=tmp_path, **options)

    return call


def test_the_wheel_has_one_name_with_types_demos_and_meshes(site):
    assert [path.name for path in site.iterdir() if path.suffix != ".dist-info"] == ["np_material"]
    assert (site / "np_material" / "py.typed").is_file()
    for source in [*ROOT.glob("fem_demos/*/*.*"), *ROOT.glob("meshes/*.*")]:
        shipped = site / "np_material" / "_shipped" / source.relative_to(ROOT)
        assert shipped.read_bytes() == source.read_bytes()
    presets = Path("np_material/model/presets/metals")
    assert len(list((site / presets).glob("*.toml"))) == len(list((ROOT / presets).iterdir()))


def test_the_source_has_the_syntax_of_python_3_11(site):
    for path in site.rglob("*.py"):
        ast.parse(path.read_text("utf-8"), str(path), feature_version=(3, 11))


def test_the_wheel_runs_its_demo_on_two_ranks(command, tmp_path):
    pytest.importorskip("mpi4py")
    command("demo", "film_with_hole", "-o", "out", ranks=2)
    assert (tmp_path / "out" / "film_with_hole.png").is_file()


def test_a_point_runs_without_dolfinx(command, tmp_path):
    command("run", HERE / "point.toml", "-o", "out", hidden=FEM)
    assert len((tmp_path / "out" / "history.csv").read_text().splitlines()) == 12


@pytest.mark.parametrize("words", [("run", ROOT / "docker/case.toml"), ("demo", "film_with_hole")])
def test_a_mesh_without_dolfinx_says_what_to_install(command, tmp_path, words):
    message = command(*words, "-o", "out", hidden=FEM, status=2).stderr
    assert "[fem]" in message
    assert "Traceback" not in message
    assert not (tmp_path / "out").exists()
