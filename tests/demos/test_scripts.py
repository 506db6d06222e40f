"""Users copy the demos' scripts, so these may lean on public names only."""

import ast
import runpy
import shutil

import pytest
from promises.interface import PACKAGES, exported
from support import ROOT

from np_material.case.demo_film import elastic_film


def private_uses(source):
    public = exported()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names = (name.name for name in node.names if name.name.startswith("np_material"))
            yield from (name for name in names if name not in PACKAGES)
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("np_material"):
            for name in (f"{node.module}:{name.name}" for name in node.names):
                if name not in public and name.replace(":", ".") not in PACKAGES:
                    yield name
        elif isinstance(node, ast.Attribute) and node.attr[0] == "_" and node.attr[-2:] != "__":
            yield node.attr


def test_demos_use_public_names_only():
    pytest.importorskip("mpi4py")
    wrong = "from np_material.plot.style import save; import np_material.arrays; points._pool"
    assert len(list(private_uses(wrong))) == 3
    scripts = sorted(ROOT.glob("fem_demos/*/*.py"))
    found = [(path.parent.name, use) for path in scripts for use in private_uses(path.read_bytes())]
    assert scripts and found == []


def test_the_scripts_elastic_constants_are_the_reuss_average(tmp_path):
    shutil.copytree(ROOT / "tests/promises/release_0_1/inputs", tmp_path, dirs_exist_ok=True)
    shutil.copy(tmp_path / "wafer.toml", tmp_path / "case.toml")
    biaxial, poisson, expansion = elastic_film(tmp_path)
    for name, other in (("bulge", poisson), ("thermal_cycle", expansion)):
        script = runpy.run_path(str(ROOT / "fem_demos" / name / "analysis.py"))
        assert script["elastic_film"](tmp_path) == pytest.approx((biaxial, other), rel=1e-6)
