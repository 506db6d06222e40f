"""The manual's examples run, its links lead somewhere, and its API pages are up to date."""

import re
import runpy
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, run

from np_material import load_results, read_microstructure, run_case

FOLLOW = Path(__file__).with_name("pages.py")


def follow(page, folder):
    return run(sys.executable, FOLLOW, ROOT / page, cwd=folder, timeout=560).stdout


def test_the_readme(tmp_path):
    pytest.importorskip("mpi4py")
    assert "README.md:" in follow("README.md", tmp_path)


def test_the_tutorial_and_what_it_claims(tmp_path):
    pytest.importorskip("mpi4py")
    output = follow("docs/tutorial.md", tmp_path)
    assert "2.2% strain remains" in output  # a regression value, which the page quotes
    point, film = (load_results(tmp_path / name).history for name in ("point", "film"))
    peak = np.argmax(film["E11"])
    assert film["E11"][peak] == pytest.approx(point["E11"][-1])
    assert film["P11"][peak] == pytest.approx(point["P11"][-1], rel=0.1)
    assert film["P11"][-1] == pytest.approx(0, abs=1e-6)


def test_the_page_on_evolved_maps(tmp_path):
    remaining = re.search(r"(\d+) grains remain", follow("docs/how-to/evolution.md", tmp_path))
    assert len(read_microstructure(tmp_path / "after.ang").volume) == int(remaining[1]) < 100


def test_the_page_on_presets(tmp_path):
    assert "presets.md:" in follow("docs/presets.md", tmp_path)


def test_the_page_on_the_umat(tmp_path):
    follow("docs/how-to/umat.md", tmp_path)
    named = re.findall(
        r"copper/[\w.]+|libCOPPER.so", (ROOT / "docs/how-to/umat.md").read_text("utf-8")
    )
    assert named and all((tmp_path / "copper" / Path(name).name).exists() for name in named)


def test_the_page_on_other_hosts(tmp_path):
    for host in ("mpi4py", "felupe", "dolfinx_external_operator"):
        if not find_spec(host):
            pytest.skip(f"{host} is not installed")
    output = follow("docs/how-to/other-hosts.md", tmp_path)
    assert output.count("largest grain: 0.") == 2  # each host raises if it does not converge


def test_the_sweep_and_the_wafer_of_the_page_on_experiments(tmp_path, monkeypatch):
    pytest.importorskip("mpi4py")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("np_material.case.results.pictures.draw", lambda *_: None)
    runpy.run_path(str(FOLLOW))["follow"](ROOT / "docs/how-to/experiments.md")
    fine, coarse = (load_results(f"sweep/{size}nm").history["P11"][-1] for size in (50, 200))
    assert fine > 1.3 * coarse  # Hall–Petch
    wafer = run_case("wafer.toml", "wafer")
    assert wafer.history["P11_film"][-1] < 0 and wafer.history["curvature"][-1] < 0
    assert wafer.warnings == []


@pytest.mark.parametrize("page", ["README.md", "CONTRIBUTING.md"])
def test_links_and_make_targets_outside_the_built_manual(page):
    text = (ROOT / page).read_text("utf-8")
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (ROOT / link).exists(), link
    for target in re.findall(r"(?m)(?:^|`)make (\w+)", text):
        assert f"\n{target}:" in (ROOT / "Makefile").read_text()


@pytest.mark.parametrize("page", ["api.md", "fem-api.md"])
def test_the_api_pages_are_up_to_date(page):
    if page == "fem-api.md":
        pytest.importorskip("mpi4py.MPI")
    generator = runpy.run_path(str(ROOT / "docs" / "generate_api.py"))
    fresh = generator["PAGES"][page]() == (generator["FOLDER"] / page).read_text("utf-8")
    assert fresh, f"docs/reference/{page} is stale; run: .venv/bin/python docs/generate_api.py"


@pytest.mark.parametrize("page", ["how-to/own-weak-form.md", "reference/fem.md"])
def test_the_plugins_examples(page, tmp_path):
    pytest.importorskip("mpi4py")
    assert f"{Path(page).name}:" in follow(f"docs/{page}", tmp_path)
