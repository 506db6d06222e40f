"""`orientation`: turning the grains is the same as turning the load the other way."""

import numpy as np
import pytest
from case.samples import COPPER, needs_fem
from scipy.spatial.transform import Rotation

from np_material import Load, Network, drive, load_model, voronoi
from np_material.crystal.mandel import PAIRS
from np_material.point.components import NAMES

FILM = COPPER.replace("dim = 2", 'dim = 3, thickness = 0.1, texture = "0001"').replace("Cu", "Ti")
C, S = np.cos(np.pi / 6), np.sin(np.pi / 6)
ABOUT_Z = np.array([[C, -S, 0], [S, C, 0], [0, 0, 1]])
Z_TO_Y = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])


@pytest.mark.parametrize(
    ("orientation", "slip", "R"),
    [
        ("30", "", ABOUT_Z),
        ('"30 deg"', "slip = { tau0 = 0.05, ratios = [1, 1, 2] }", ABOUT_Z),
        ('{ normal = "y", angle = 30 }', "", Z_TO_Y @ ABOUT_Z),
        ('{ normal = "x" }', "", np.array([[0, 0, 1], [1, 0, 0], [0, 1, 0]])),
        ("[30, -90, 0]", "", ABOUT_Z @ Z_TO_Y),
    ],
    ids=range(5),
)
def test_the_stress_turns_with_the_film(bench, orientation, slip, R):
    def stress(text, strain):
        targets = {name: strain[pair] for name, pair in zip(NAMES, PAIRS, strict=True)}
        load = Load(strain=targets, temperature=400, increments=3)
        history = drive(load_model(bench.write(text)), load)
        assert abs(history.plastic_strain[-1]).max() > 1e-3
        return history.stress[-1]

    strain = np.array([[0.02, 0.004, 0], [0.004, -0.018, 0.002], [0, 0.002, 0]])
    turned = stress(f"{FILM}{slip}\norientation = {orientation}", R @ strain @ R.T)
    assert turned == pytest.approx(R @ stress(FILM + slip, strain) @ R.T, abs=1e-4)


def test_an_orientation_of_another_form_is_refused(bench):
    step = "\n[[step]]\nstrain.xx = 0.01"
    assert "orientation must have at least 3" in bench.refused(
        COPPER + "orientation = [1, 2]" + step
    )
    assert "'w' is not known" in bench.refused(COPPER + 'orientation.normal = "w"' + step)
    with pytest.raises(ValueError, match="a single"):
        Network.from_microstructure(voronoi(4), "Cu").rotated(np.eye(3))


@needs_fem
def test_a_map_turns_with_its_lattices(bench, no_figures):
    def pulled(box, axis, keys):
        other = "xy".replace(axis, "")
        text = f"[mesh]\nbox = {box}\ncells = {box}\nmodel = 'plane_stress'\n"
        text += COPPER.replace("12", "100").replace("0.1", "0.3") + keys
        text += f"\n[[step]]\nincrements = 2\ndisplacement.{axis}min = {{ x = 0, y = 0 }}\n"
        text += f"displacement.{axis}max = {{ {axis} = 0.03, {other} = 0 }}"
        return bench.run(text, out=axis).history[f"force_{axis}max_{axis}"]

    # A quarter turn takes the strip [0, 3] × [0, 2] of the map to [−2, 0] × [0, 3].
    along_x = pulled([3, 2], "x", "window = { size = 1, origin = [0, 0] }")
    along_y = pulled([2, 3], "y", "window = { size = 1, origin = [0, 2] }\norientation = 90")
    assert along_y == pytest.approx(along_x, rel=1e-5)


@needs_fem
def test_a_cross_section_cuts_through_the_depth_of_a_map():
    from np_material.fem import Mapped

    micro, upright = voronoi(200, dim=3, grain_size=1), Rotation.from_euler("x", -90, degrees=True)
    section = Mapped(micro, 1.5, [0, 2, 0], orientation=upright)
    found = section.sources(np.zeros(1), np.array([[1.0, 4.0]]))[0][0]
    expected = Mapped(micro, 1.5).sources(np.zeros(1), np.array([[1.0, 2.0, 4.0]]))[0][0]
    assert found.tolist() == expected.tolist()
