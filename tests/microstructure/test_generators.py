"""The generators' geometry and statistics, and the checks of `Microstructure`."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.spatial import ConvexHull, Voronoi

from np_material import twin_laminate, voronoi
from np_material.crystal.coincidence import TWIN_PLANES
from np_material.microstructure.generators.laguerre import laguerre
from np_material.microstructure.section import middle_section


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("grains", [1, 2, 7, 40])
@pytest.mark.parametrize("options", [{}, {"twins": 0.4}, {"size_spread": 0.3}])
def test_grains_fill_the_box_and_are_closed(dim, grains, options):
    micro = voronoi(grains, dim, 0.2, seed=grains, **options)
    assert len(micro.volume) == grains
    assert_allclose([micro.volume.sum(), micro.period[:dim].prod()], grains * 0.2**dim)
    closure = np.zeros((grains, 3))
    for side, sign in ((0, 1), (1, -1)):
        np.add.at(closure, micro.edges[:, side], sign * micro.area[:, None] * micro.normal)
    assert_allclose(closure, 0, atol=1e-12)


@pytest.mark.parametrize("dim", [2, 3])
def test_cells_match_scipys_voronoi_diagram(dim):
    seeds = np.random.default_rng(0).random((27, dim)) * 3
    tiles = sorted(np.ndindex((3,) * dim), key=lambda tile: tile != (1,) * dim)
    diagram = Voronoi(np.concatenate([seeds + 3 * (np.array(tile) - 1) for tile in tiles]))
    hulls = [ConvexHull(diagram.vertices[diagram.regions[k]]) for k in diagram.point_region[:27]]
    cells = laguerre(seeds, np.zeros(27), np.full(dim, 3.0))
    assert_allclose(cells.bodies[0], [hull.volume for hull in hulls])
    surface = np.bincount(cells.cells.ravel(), np.repeat(cells.faces[0], 2))
    assert_allclose(surface, [hull.area for hull in hulls])


@pytest.mark.parametrize("options", [{"dim": 2, "twins": 0.3}, {"dim": 3}])
def test_normals_point_into_p(options):
    micro = voronoi(60, **options)
    arm = micro.centroid[micro.edges[:, 0]] - micro.midpoint
    assert ((arm * micro.normal).sum(axis=1) > 0).all()


def test_the_seed_alone_decides():
    first, again, other = (voronoi(20, seed=seed, twins=0.2) for seed in (1, 1, 2))
    assert_array_equal(first.normal, again.normal)
    assert_array_equal(first.orientation.as_quat(), again.orientation.as_quat())
    assert not np.allclose(first.volume, other.volume)


def test_orientations_are_uniform():
    cosine = voronoi(2000).orientation.apply([1, 0, 0])[:, 2]
    assert stats.kstest(cosine, stats.uniform(-1, 2).cdf).pvalue > 0.01


@pytest.mark.parametrize(("dim", "grains", "spread"), [(2, 500, 0.5), (3, 200, 0.3)])
def test_sizes_are_log_normal(dim, grains, spread):
    size = np.log(voronoi(grains, dim, size_spread=spread).volume) / dim
    assert size.std() == pytest.approx(spread, rel=0.1)
    assert stats.shapiro(size).pvalue > 0.01


def test_a_fibre_texture_has_its_spread_and_no_direction_in_the_plane():
    orientation = voronoi(1000, texture="111", texture_spread=8).orientation
    tilt = np.degrees(np.arccos(orientation.apply(np.ones(3) / np.sqrt(3))[:, 2]))
    assert np.sqrt(np.mean(tilt**2)) == pytest.approx(8, rel=0.05)
    assert_allclose(orientation.apply([1, -1, 0]).mean(axis=0), 0, atol=0.1)


@pytest.mark.parametrize("inclination", [0, 10, 25])
def test_a_film_has_its_thickness_and_inclination(inclination):
    micro = voronoi(200, 3, thickness=0.05, inclination=inclination)
    assert_allclose(micro.volume.sum(), 200 * 0.1**2 * 0.05)
    assert micro.period[2] == 0
    tilt = np.degrees(np.arcsin(abs(micro.normal[:, 2])))
    assert np.average(tilt, weights=micro.area) == pytest.approx(inclination, abs=0.05)


@pytest.mark.parametrize(("grains", "dim", "share"), [(565, 2, 0.36), (107, 2, 0.09), (80, 3, 0.3)])
def test_twins_reach_the_wanted_share_and_lie_on_a_111_plane(grains, dim, share):
    micro = voronoi(grains, dim, twins=share)
    assert micro.sigma_share() == pytest.approx(share, abs=0.01)
    twin = micro.is_sigma(3)
    planes = TWIN_PLANES @ micro.orientation[micro.edges[twin, 0]].as_matrix().swapaxes(1, 2)
    traces = planes[..., :dim] / np.linalg.norm(planes[..., :dim], axis=2, keepdims=True)
    coherent = abs(traces @ micro.normal[twin, :dim, None]).max(axis=(1, 2)) > 1 - 1e-9
    assert micro.area[twin][coherent].sum() / micro.area.sum() > share - 0.04  # the rest by chance


def test_a_laminate():
    micro = twin_laminate(5, 3, 0.2, inclination=30, twin_fraction=0.2)
    assert_allclose(micro.volume, [0.8 / 3, 0.1] * 2 + [0.8 / 3])
    assert_allclose(micro.area, 1)
    assert_allclose(micro.normal, [[-0.5, np.sqrt(0.75), 0]] * 4)
    assert_allclose(abs(micro.orientation.inv().apply(micro.normal[0])), np.sqrt(1 / 3))
    assert micro.sigma_share() == 1


def test_the_redrawn_section_has_the_grains_areas():
    micro = voronoi(40, twins=0.4)
    section = middle_section(micro)
    area = np.bincount(section.grain.ravel()) * section.spacing[:2].prod()
    assert_allclose(area, micro.volume, rtol=0.03)


@pytest.mark.parametrize(
    "options",
    [
        {"grains": 0},
        {"grains": 2.5},
        {"grains": 10**9},
        {"dim": 4},
        {"grain_size": -1},
        {"grain_size": np.nan},
        {"seed": -1},
        {"twins": 36},
        {"size_spread": 2},
        {"inclination": 10},
        {"texture": "cube"},
    ],
)
def test_bad_options_are_refused_by_name(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        voronoi(**{"grains": 5} | options)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"volume": [1, -1]}, r"volume\[1\]"),
        ({"edges": [[0, 2]]}, r"edges\[0, 1\]"),
        ({"edges": [[1, 1]]}, "two different grains"),
        ({"normal": [[0, 2, 0]]}, "length 1"),
        ({"normal": [[0, 0, 1]]}, "x–y plane"),
        ({"orientation": np.zeros((2, 3))}, "Rotation"),
        ({"stated": {"phi0": [-1]}}, r"phi0\[0\]"),
    ],
)
def test_a_faulty_microstructure_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        replace(twin_laminate(2), **change)


def test_a_microstructure_is_immutable():
    micro = twin_laminate()
    with pytest.raises(ValueError, match="read-only"):
        micro.volume[0] = 1
    with pytest.raises(AttributeError):
        micro.dim = 3
