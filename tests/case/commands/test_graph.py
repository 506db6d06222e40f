"""np-material graph: the summary, the picture and the exports."""

from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation
from support import SHARED, needs_shared

from np_material import Network, read_microstructure, twin_laminate, voronoi, write_microstructure
from np_material.case.schema.microstructure import FileTable
from np_material.cli import main, options
from np_material.crystal.symmetry import CUBIC, HEXAGONAL, operators
from np_material.microstructure.graph import PhaseLabel
from np_material.microstructure.options import OPTIONS
from np_material.plot.microstructure import plot_microstructure
from np_material.plot.orientation import direction_colours

CASE = """
[[material]]
microstructure = { grains = 12, twins = 0.3 }
phase = "Cu"
rule = "twinning"
"""


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_file_is_summarized_drawn_and_exported(capsys):
    micro = replace(twin_laminate(), labels=(PhaseLabel("$a_\x1b[2J<b>"),), notes=("Cleaned.",))
    write_microstructure(micro, "$twins^$.h5")
    assert main(["graph", "$twins^$.h5"]) == 0
    said = capsys.readouterr().out
    for part in (
        "4 in 2D",
        "mean 0.2257 µm",
        "Σ3 fraction 100.0 %",
        "constants not set",
        "Cleaned.",
    ):
        assert part in said
    assert "\x1b" not in said
    folder = Path("$twins^$_graph")
    assert imread(folder / "graph.png").std() > 0.1
    assert_allclose(read_microstructure(folder / "grains.csv").normal, micro.normal)
    assert len(ElementTree.parse(folder / "graph.graphml").findall(".//{*}edge")) == 3


def test_a_cases_tables_read_back_as_its_network():
    Path("case.toml").write_text(CASE)
    assert main(["graph", "case.toml", "-o", "out"]) == 0
    expected = Network.from_microstructure(voronoi(12, twins=0.3), "Cu", "twinning")
    network = Network.from_microstructure(read_microstructure("out/grains.csv"))
    for name in ("stiffness", "edges", "shear", "phi0"):
        assert_allclose(getattr(network, name), getattr(expected, name), atol=1e-9)


def test_nothing_is_replaced_unasked(capsys):
    write_microstructure(twin_laminate(2), "film_graph/grains.csv")
    write_microstructure(twin_laminate(3), "film.h5")
    before = Path("film_graph/grains.csv").read_bytes()
    assert main(["graph", "film.h5", "-o", "film_graph"]) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert main(["graph", "film_graph/grains.csv", "-o", "film_graph", "--overwrite"]) == 2
    assert "is an input" in capsys.readouterr().err
    assert main(["graph", "film.h5", "--phase", "Ag", "--scale", "10"]) == 0
    assert "constants of Ag" in capsys.readouterr().out
    assert_allclose(read_microstructure("film_graph_2/microstructure.h5").volume.sum(), 3**2)
    assert Path("film_graph/grains.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["absent.ang"], "no such file"),
        (["film.h5", "--phase", "Xx"], "not built in"),
        (["case.toml", "--threshold", "3"], "is a case file"),
    ],
)
def test_bad_input_leaves_nothing_behind(capsys, words, message):
    write_microstructure(twin_laminate(), "film.h5")
    assert main(["graph", *words, "-o", "out"]) == 2
    assert message in capsys.readouterr().err
    assert not Path("out").exists()


def test_the_command_and_the_case_file_have_every_option_of_the_reader():
    assert set(options._READING) == set(FileTable.model_fields) - {"file"} == set(OPTIONS)


@needs_shared
def test_a_real_map_of_two_phases(capsys):
    assert main(["graph", str(SHARED / "data/ebsd/sdss_two_phase.ang.gz")]) == 0
    said = capsys.readouterr().out
    assert "gamma-Fe): 87 grains" in said and "alpha-Fe): 28 grains" in said


@pytest.mark.parametrize(
    ("symmetry", "corners"),
    [(CUBIC, [[0, 0, 1], [1, 0, 1], [1, 1, 1]]), (HEXAGONAL, [[0, 0, 1], [1, 0, 0], [0, 1, 0]])],
)
def test_the_keys_corners_are_red_green_and_blue_in_every_equivalent(symmetry, corners):
    group = Rotation.from_quat(np.array(operators(symmetry)))
    for corner, colour in zip(corners, np.eye(3), strict=True):
        assert_allclose(direction_colours(-group.apply(corner), symmetry) - colour, 0, atol=1e-6)


def test_a_111_film_is_blue_and_has_a_node_for_each_grain():
    ax = plot_microstructure(voronoi(10, texture="111", texture_spread=0)).axes[0]
    assert_allclose(np.median(ax.images[0].get_array().data, axis=(0, 1)), [0, 0, 255], atol=1)
    assert len(ax.collections[-1].get_offsets()) == 10


@pytest.mark.parametrize("grains", [1, 5])
def test_grains_without_positions_are_set_in_a_ring(grains):
    ax = plot_microstructure(replace(voronoi(grains), centroid=None)).axes[0]
    assert_allclose(np.hypot(*ax.collections[-1].get_offsets().T), np.ones(grains))
