"""What the figures show, read back from their artists and pixels."""

import numpy as np
import pytest
from matplotlib import colormaps
from PIL import Image
from scipy.spatial.transform import Rotation

from np_material import Curve, Load, Network, NetworkPlasticity, PowerHardening, drive, fit, voronoi
from np_material.fem.output.field_files import Fields
from np_material.microstructure.evolution.growth import Growth
from np_material.plot.fields import plot_fields
from np_material.plot.orientation import folded
from np_material.plot.style import rendered
from np_material.plot.texture import plot_texture, projected

MICRO = voronoi(12, seed=1)


def pulled(phase, micro=MICRO):
    model = NetworkPlasticity(Network.from_microstructure(micro, phase), PowerHardening(0.03, 2))
    return drive(model, Load(strain={"xx": 0.03}, increments=4))


def test_histories_fits_and_microstructures_plot_themselves(tmp_path):
    history = pulled("Cu")
    np.testing.assert_allclose(
        history.plot().axes[0].lines[0].get_ydata(), 1e3 * history.stress[:, 0, 0]
    )
    legend = history.plot("grains", MICRO).axes[-1].get_legend().get_texts()[1].get_text()
    assert f"mean {1e3 * history.mean_diameter[-1]:.3g} nm" in legend
    assert len(history.evolved(MICRO).plot().axes[0].images) == 1
    curve = Curve(history.strain[:, 0, 0], history.stress[:, 0, 0], time=history.time)
    assert fit(history.point.model, curve, ["modulus"]).plot()._repr_png_().startswith(b"\x89PNG")
    history.animate(MICRO, tmp_path / "pull.gif")
    assert Image.open(tmp_path / "pull.gif").n_frames == len(history.time)


def test_bad_requests_are_refused(tmp_path):
    history = pulled("Cu")
    for call, message in (
        (lambda: history.evolved(voronoi(12, seed=2)), "was not made from this"),
        (lambda: history.evolved(MICRO, 99), "has 5 rows"),
        (lambda: history.plot("grains"), "micro must be"),
        (lambda: history.plot("textures", MICRO), "did you mean 'texture'"),
        (lambda: history.animate(MICRO, tmp_path / "pull.mp4"), "must end in .gif"),
    ):
        with pytest.raises(ValueError, match=message):
            call()


def test_the_evolved_grains_have_the_phase_of_the_network():
    assert pulled("Ti").evolved(MICRO).labels[0].constants.name == "Ti"


def test_a_fibre_texture_has_its_poles_at_the_centre_and_on_a_ring():
    micro = voronoi(9, texture="111", texture_spread=0)
    grown = np.array([micro.volume, micro.volume * (np.arange(9) < 3)]) / micro.volume.sum()
    dots = plot_texture(Growth(micro, np.arange(2.0), grown)).axes[0].collections
    for poles, grains in ((dots[0], 9), (dots[6], 3)):
        radius = np.sort(np.hypot(*poles.get_offsets().T))
        ring = np.tan(np.arccos(1 / 3) / 2)
        np.testing.assert_allclose(radius, [0] * grains + [ring] * 3 * grains, atol=1e-7)
    np.testing.assert_allclose(dots[5].get_offsets(), 1 / (1 + np.sqrt(3)))


@pytest.mark.parametrize(("symmetry", "group"), [("m-3m", "Oh"), ("6/mmm", "D6h")])
def test_inverse_pole_figures_use_the_sector_of_orix(symmetry, group):
    from orix.quaternion import symmetry as groups
    from orix.vector import Vector3d

    direction = Rotation.random(50, 0).apply([0.0, 0.0, 1.0])
    expected = Vector3d(direction).in_fundamental_sector(getattr(groups, group)).data
    np.testing.assert_allclose(
        projected(folded(direction, symmetry)), expected[:, :2] / (1 + expected[:, 2:]), atol=1e-9
    )


CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]] * 2) + np.outer(
    np.arange(8) > 3, [0, 0, 1]
)
TETRAHEDRA = [[0, 1, 2, 6], [0, 2, 3, 6], [0, 3, 7, 6], [0, 7, 4, 6], [0, 4, 5, 6], [0, 5, 1, 6]]


@pytest.mark.parametrize("split", [[range(8)], TETRAHEDRA])
def test_a_solid_shows_its_surface_and_hides_its_inside(split):
    places = np.indices((3, 3, 3)).reshape(3, -1).T
    points, cells = np.unique((places[:, None] + CUBE).reshape(-1, 3), axis=0, return_inverse=True)
    cells = cells.reshape(-1, 8)[:, np.array(split)].reshape(-1, len(split[0]))
    stress = np.where(places[:, 2] == 2, 1.0, 0.0)
    stress[13] = 50  # the middle cube
    values = {"von_mises": stress.repeat(len(split))[None], "displacement": 0.0 * points[None]}
    values["grain_size"] = np.nan * values["von_mises"]
    fig = plot_fields(Fields(points * 1.0, cells, "", np.ones(1), np.ones(1), values, {}))
    assert fig.axes[1].get_ylim() == (0, 1000)
    pixels = np.asarray(rendered(fig, 100))[::-1]
    low, high = fig.axes[0].transData.transform(fig.axes[0].dataLim.get_points())
    x, y = (low + (high - low) * [0.5, 0.8]).astype(int)  # on the top face
    np.testing.assert_allclose(pixels[y, x], colormaps["viridis"](1.0, bytes=True)[:3], atol=2)
