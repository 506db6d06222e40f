"""The evolved microstructures of a run: of a point, of probes, and of a map over the mesh."""

import numpy as np
import pytest
from case.samples import BEND, BOX, COPPER, ELASTIC, POINT_CASE, PROBE, PULL, needs_fem
from PIL import Image
from scipy.spatial.transform import Rotation

from np_material import voronoi
from np_material.plot import figure

pytestmark = pytest.mark.usefixtures("no_figures")
MAP = COPPER.replace("grains = 12", "grains = 60").replace("0.1,", "1.3,")  # 10 µm across
UNIFORM = "[[step]]\nduration = 10\nincrements = 4\nstrain = { xx = 0.02, yy = -0.02, xy = 0 }\n"


def fractions(micro, count):
    """Of the grains' areas in the image, by their original numbers."""
    grain = micro.image.grain
    area = np.bincount(micro.numbers[grain[grain >= 0]], minlength=count)
    return area / area.sum()


def test_a_point_carries_its_grains(bench):
    results, micro = bench.run(POINT_CASE.replace('"Cu"', '"Ti"')), voronoi(12, seed=1)
    angles = Rotation.from_euler("ZXZ", results.grains["orientation"], degrees=True)
    assert angles.approx_equal(micro.orientation).all()
    assert results.microstructure().labels[0].symmetry == "6/mmm"
    grown = results.grains["grown_volume"]
    assert abs(grown[-1] / grown[0] - 1).max() > 0.05
    np.testing.assert_allclose(fractions(results.evolved(), 12), grown[-1], rtol=0.02)
    with pytest.raises(ValueError, match="no probe 'tip'; the case has none"):
        results.evolved("tip")


@needs_fem
def test_a_window_knows_its_grains_in_the_map(bench):
    results = bench.run(BOX + MAP + "window = { size = 4 }\n" + BEND + PROBE)
    probe, whole = results.probes["root"], voronoi(60, grain_size=1.3, seed=1)
    volume = whole.volume[probe.number]
    assert 5 < len(volume) < 40
    np.testing.assert_allclose(probe.grown_volume[0], volume / volume.sum())
    angles = Rotation.from_euler("ZXZ", probe.orientation, degrees=True)
    assert angles.approx_equal(whole.orientation[probe.number]).all()
    shown = fractions(results.evolved("root"), 60)[probe.number]
    np.testing.assert_allclose(shown, probe.grown_volume[-1], rtol=0.05, atol=2e-4)

    results.animate(bench.folder / "root.gif", probe="root")
    assert Image.open(bench.folder / "root.gif").n_frames == len(probe.time)

    after = results.evolved()
    assert after.volume.sum() == pytest.approx(whole.volume.sum())
    changed = ~np.isclose(after.volume, whole.volume[after.number], rtol=1e-9)
    beyond = abs(whole.centroid[after.number, 1] - 7) < 0.4  # of all windows; the mesh ends at 4
    assert changed.sum() > 10 and changed[beyond].mean() < changed.mean()


@needs_fem
@pytest.mark.parametrize("law", ["", "resweep = true\n"])
def test_a_map_inside_one_window_evolves_as_a_point_does(bench, law):
    mesh = BOX.replace("plane_stress", "plane_strain")
    after = bench.run(mesh + MAP + law + "window = { size = 30 }\n" + UNIFORM).evolved()
    point = bench.run(MAP + law + UNIFORM.replace("xy", "zz = 0, xz = 0, yz = 0, xy"), out="point")
    grown = point.grains["grown_volume"][-1]
    np.testing.assert_allclose(after.volume / after.volume.sum(), grown[after.number], rtol=1e-3)
    np.testing.assert_allclose(fractions(after, 60), grown, rtol=0.02, atol=1e-4)


@needs_fem
def test_a_probe_has_the_realization_of_its_cell(bench):
    results = bench.run(BOX + COPPER + "realizations = 50\n" + BEND + PROBE)
    volume = results.microstructure("root").volume
    assert not np.allclose(volume, voronoi(12, seed=1).volume)
    np.testing.assert_allclose(results.probes["root"].grown_volume[0], volume / volume.sum())


@needs_fem
def test_without_a_probe_the_point_of_most_growth_is_shown(bench):
    results = bench.run(BOX + COPPER + BEND)
    volume = results.evolved().volume
    size = np.average(np.sqrt(volume), weights=volume)
    assert size >= results.fields["grain_size"][-1].max() > results.history["grain_size"][0]
    axes = figure(1, 2)[1]
    assert results.plot("maps", axes=axes) is axes[0].figure
    before, after = (ax.images[0].get_array() for ax in axes)
    assert 0 < (before != after).mean() < 0.5
    with pytest.raises(ValueError, match="only a probe"):
        results.animate(bench.folder / "film.gif")


@needs_fem
def test_an_elastic_body_has_no_grains(bench):
    results = bench.run(BOX + ELASTIC + PULL + PROBE)
    assert results.probes["root"].orientation is None
    with pytest.raises(ValueError, match="no grains"):
        results.evolved()
