"""Evolved maps. The expected areas are the volumes themselves, counted in pixels."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from np_material import from_labels, twin_laminate, voronoi
from np_material.microstructure.evolution.drawing import cut_out, with_image
from np_material.microstructure.evolution.growth import Growth
from np_material.microstructure.window import Windows


def grown(micro, volume):
    return Growth(micro, np.zeros(1), np.array([volume]) / np.sum(volume))


def coarsened(micro):
    """A third of the grains vanish, and the others change by a factor of about 1.5."""
    random = np.random.default_rng(1)
    count = len(micro.volume)
    return micro.volume * random.lognormal(0, 0.4, count) * (np.arange(count) % 3 != 1)


def assert_areas_are_volumes(micro):
    grain = micro.image.grain
    area = np.bincount(grain[grain >= 0], minlength=len(micro.volume)) * micro.image.spacing.prod()
    large = micro.volume > 50 * micro.image.spacing.prod()
    assert large.mean() > 0.8 and area.all()
    np.testing.assert_allclose(area[large], micro.volume[large], rtol=0.02)


STRUCTURES = {
    "2D": lambda: voronoi(40, size_spread=0.3),
    "twins": lambda: voronoi(20, twins=0.3),
    "3D": lambda: voronoi(12, dim=3),
    "film": lambda: voronoi(12, dim=3, thickness=0.3),
    "laminate": lambda: twin_laminate(5, inclination=30),
    "no positions": lambda: replace(voronoi(7), centroid=None, midpoint=None, period=np.zeros(3)),
}


@pytest.mark.parametrize("name", STRUCTURES)
def test_each_grain_gets_its_grown_volume(name):
    micro = STRUCTURES[name]()
    volume = coarsened(micro)
    growth = grown(micro, volume)
    after = growth.evolved()
    assert_areas_are_volumes(growth.initial)
    assert_areas_are_volumes(after)
    np.testing.assert_array_equal(after.number, np.flatnonzero(volume))
    np.testing.assert_allclose(after.volume, volume[volume > 0] * micro.volume.sum() / volume.sum())
    assert after.orientation.approx_equal(micro.orientation[volume > 0]).all()


@pytest.mark.parametrize("options", [{}, {"dim": 3, "thickness": 0.3}])
def test_without_growth_the_image_has_the_exact_geometry(options):
    micro = voronoi(20, **options)
    after = grown(micro, micro.volume).evolved()
    assert after.area.sum() == pytest.approx(micro.area.sum(), rel=0.02)
    offset = after.centroid - micro.centroid
    offset[:, :2] -= micro.period[:2] * np.round(offset[:, :2] / micro.period[:2])
    assert abs(offset).max() < 0.003


def test_a_flat_boundary_travels_and_the_rest_stands_still():
    labels = np.tile(np.repeat([0, 1, 2, -1, 3], [20, 20, 20, 10, 20]), (30, 1))
    micro = from_labels(labels, Rotation.random(4, 0), max_gap=0)
    expected = np.tile(np.repeat([0, 1, 2, -1, 3], [35, 5, 20, 10, 20]), (30, 1))
    moved = grown(micro, [35, 5, 20, 20]).image().grain[0]
    np.testing.assert_array_equal(moved[:, 38:], expected[:, 38:])
    assert np.mean(moved != expected) < 0.005


def test_a_round_grain_stays_round():
    radius = np.hypot(*(np.indices((120, 120)) - 59.5))
    micro = from_labels(radius < 15, Rotation.random(2, 0))
    area = np.pi * 45**2
    inside = grown(micro, [120**2 - area, area]).image().grain[0] == 1
    assert radius[inside].max() < 49 and radius[~inside].min() > 41


def test_one_grain_takes_all():
    micro = voronoi(30)
    after = grown(micro, np.arange(30) == 4).evolved()
    assert after.number.tolist() == [4] and not after.image.grain.any() and not len(after.edges)


def test_a_window_across_a_periodic_side_is_cut_out_in_one_piece():
    whole = with_image(voronoi(200))
    windows = Windows(whole, 0.3)
    (grains,), _ = windows.find([[0.0, 0.0]])
    window = cut_out(whole, windows.subgraph(grains))
    np.testing.assert_array_equal(window.number, grains)
    assert_areas_are_volumes(window)
    assert max(window.image.grain.shape) < 0.6 * max(whole.image.grain.shape)
