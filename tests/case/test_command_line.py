"""Arguments, exit status, and the care taken of the result folder."""

import re
import sys

import pytest
from case.samples import COPPER, MESH_CASE, POINT_CASE, assert_same_results
from support import ROOT, run

from np_material import load_results
from np_material.case.results.claim import locked
from np_material.cli import COMMANDS

WITHOUT_FEM = """
import sys
sys.modules.update(dict.fromkeys(["dolfinx", "petsc4py", "mpi4py", "ufl", "basix"]))
from np_material.cli import main
sys.exit(main())
"""


def test_help_loads_nothing_slow():
    done = run(sys.executable, "-X", "importtime", "-m", "np_material.cli", "--help")
    assert all(command in done.stdout for command in COMMANDS)
    assert not re.search(r"numpy|pydantic|numba|matplotlib|mpi4py|rich", done.stderr)


def test_every_command_is_documented():
    page = (ROOT / "docs/reference/command-line.md").read_text("utf-8")
    assert all(f"np-material {command} " in page for command in COMMANDS)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["rum"], "did you mean 'run'?"),
        (["case.toml"], "did you mean 'run case.toml'?"),
        (["run", "case.toml"], "-o/--output"),
        (["run", "absent.toml", "-o", "out"], "absent.toml: no such file"),
        (["run", ".", "-o", "out"], "cannot be read"),
        (["run", "case.toml", "-o", "case.toml"], "is a file, but -o needs a folder"),
        (["run", "case.toml", "-o", "case.toml/out"], "cannot make the folder"),
        (["run", "case.toml", "-o", "out", "--restart"], "holds no run to restart"),
        (["run", "case.toml", "-o", "out", "--restart", "--overwrite"], "choose one"),
    ],
)
def test_wrong_arguments(bench, monkeypatch, words, message):
    monkeypatch.chdir(bench.write(POINT_CASE).parent)
    bench.call(*words, status=2)
    assert message in bench.stderr
    assert not bench.out.exists()


def test_results_are_replaced_only_when_asked(bench):
    first = bench.run(POINT_CASE)
    assert first.record["status"] == "finished"
    assert first.grains["volume"].shape == (5, 12)
    (notes := bench.out / "notes.txt").write_text("mine")
    assert "--overwrite" in bench.refused(POINT_CASE)
    bench.refused(POINT_CASE.replace('"Cu"', '"Cheese"'), "--overwrite")
    second = bench.run(POINT_CASE.replace("increments = 4", "increments = 2"), "--overwrite")
    assert second.history["time"].tolist() == [0, 5, 10]
    assert notes.read_text() == "mine"


def test_an_input_is_never_overwritten(bench):
    (table := bench.folder / "history.csv").write_text("time,E11\n1,0.01\n")
    bench.run(f'{COPPER}[[step]]\nhistory = "history.csv"', "--overwrite", out=".", status=2)
    assert "is an input" in bench.stderr
    assert table.read_text() == "time,E11\n1,0.01\n"


def test_two_runs_cannot_share_a_folder(bench):
    with locked(bench.out):
        assert "another run is writing" in bench.refused(POINT_CASE, "--overwrite")


def test_a_point_restarts_with_further_steps(bench, no_figures):
    longer = POINT_CASE + "[[step]]\nstress = { xx = 0 }"
    bench.run(POINT_CASE)
    assert "material 1: phase" in bench.refused(longer.replace("Cu", "Al"), "--restart")
    assert "only one of them has a [mesh]" in bench.refused(MESH_CASE, "--restart")
    bench.run(longer, "--restart")
    bench.run(longer, out="whole")
    assert_same_results(bench.out, bench.folder / "whole")


def test_without_dolfinx_a_point_runs_and_a_mesh_says_what_to_install(bench):
    command = sys.executable, "-c", WITHOUT_FEM, "run", bench.case, "-o", bench.out
    bench.write(MESH_CASE)
    assert 'pip install "np-material[fem]"' in run(*command, status=2).stderr
    energy = "surface_energy = { surface = { 111 = 1.3, 100 = 1.5 }, thickness = 0.1 }\n"
    bench.write(POINT_CASE.replace("phase", energy + "phase"))
    run(*command)
    assert len(load_results(bench.out).history["time"]) == 5
