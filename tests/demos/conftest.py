"""The demos run as they are shipped, by the command line, on two ranks."""

import runpy
from types import SimpleNamespace

import pytest
from support import run

from np_material import load_model, load_results


@pytest.fixture(scope="session")
def run_demo(tmp_path_factory):
    """Runs a demo, and gives its results, output, film's law and the names in analysis.py."""
    pytest.importorskip("mpi4py")

    def start(name, *options, ranks=2):
        folder = tmp_path_factory.mktemp(name)
        done = run("np-material", "demo", name, "-o", folder, *options, ranks=ranks)
        assert (folder / f"{name}.png").stat().st_size > 10_000
        results = load_results(folder)
        assert options or not results.warnings
        return SimpleNamespace(
            folder=folder,
            output=done.stdout + done.stderr,
            history=results.history,
            fields=results.fields,
            probes=results.probes,
            law=lambda: load_model(folder / "case.toml"),
            analysis=SimpleNamespace(**runpy.run_path(str(folder / "analysis.py"))),
        )

    return start


@pytest.fixture(scope="module")
def demo(request, run_demo):
    """The demo that the test module is named after."""
    return run_demo(request.path.stem.removeprefix("test_"))
