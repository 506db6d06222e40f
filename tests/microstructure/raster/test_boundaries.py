"""Planar boundaries from rasters, against exact geometry."""

import numpy as np
import pytest
from microstructure.samples import bunge, hexagonal, nearest, rotations, square, write_ang

from np_material import from_labels, read_microstructure
from np_material.microstructure.generators.laguerre import laguerre


def errors(exact, micro, least):
    """The relative area error and the angle of the best match of each large exact boundary."""
    found = []
    for (p, q), area, normal in zip(exact.edges, exact.area, exact.normal, strict=True):
        if area > least:
            same = np.flatnonzero((micro.edges == sorted((p, q))).all(axis=1))
            vectors = micro.normal[same] * np.sign(q - p)
            k = np.linalg.norm(vectors * micro.area[same, None] - area * normal, axis=1).argmin()
            angle = np.degrees(np.arccos(min(vectors[k] @ normal, 1)))
            found.append((abs(micro.area[same[k]] / area - 1), angle))
    return np.array(found)


def rasterized(counts, spacing, grains, seed):
    box = np.multiply(counts, spacing)
    seeds, orientation = (
        np.random.default_rng(seed).random((grains, len(box))) * box,
        rotations(grains),
    )
    points = (np.indices(counts[::-1]).reshape(len(box), -1)[::-1].T + 0.5) * spacing
    labels = nearest(seeds, points, box).reshape(counts[::-1])
    exact = laguerre(seeds, np.zeros(grains), box).microstructure(orientation)
    return exact, from_labels(labels, orientation, spacing, periodic=True)


@pytest.mark.parametrize("seed", range(8))
def test_voronoi_boundaries_over_40_pixels_have_their_area_and_normal(seed):
    exact, micro = rasterized((400, 400), 0.5, 60, seed)
    found = errors(exact, micro, least=40 * 0.5)
    assert len(found) > 50
    assert (found < [0.05, 3]).all()
    np.testing.assert_allclose(micro.volume, exact.volume, rtol=0.03)
    assert abs((micro.centroid - exact.centroid + 100) % 200 - 100).max() < 0.25


def test_oblong_pixels():
    assert (errors(*rasterized((450, 300), (1.0, 1.5), 30, 0), least=60) < [0.05, 3]).all()


def test_voronoi_faces_in_three_dimensions():
    exact, micro = rasterized((80, 80, 80), 1.0, 24, 0)
    found = errors(exact, micro, least=400)
    assert len(found) > 30
    assert (found < [0.05, 3]).all()
    assert micro.area.sum() == pytest.approx(exact.area.sum(), rel=0.02)


@pytest.mark.parametrize("grid", ["square", "hexagonal", "hexagonal with x and y swapped"])
@pytest.mark.parametrize("degrees", [0, 3, 17, 30, 45, 62, 90, 118, 171])
def test_a_straight_boundary_is_one_edge_at_any_inclination(tmp_path, grid, degrees):
    points = square(50, 70) if grid == "square" else hexagonal(50, 81)
    points = hexagonal(70, 58)[:, ::-1] if "swapped" in grid else points
    normal = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    centre = np.array([24.7, 34.7])
    side = ((points - centre) @ normal > 0).astype(int)
    micro = read_microstructure(write_ang(tmp_path / "a.ang", points, bunge(rotations(2))[side]))
    assert micro.area == pytest.approx([1 / (abs(normal) / [70, 50]).max()], rel=0.03)
    into_p = np.sign((micro.centroid[0, :2] - centre) @ normal) * normal
    assert micro.normal[0, :2] @ into_p > np.cos(np.radians(1.5))


@pytest.mark.parametrize("dim", [2, 3])
def test_an_island_has_many_sides_whose_normals_cancel(dim):
    radius, side = (40, 100) if dim == 2 else (18, 44)
    distance = np.linalg.norm(np.indices((side,) * dim) - side / 2 + 0.3, axis=0)
    micro = from_labels(distance > radius, rotations(2))
    assert 8 <= len(micro.edges) < 100
    surface = 2 * np.pi * radius if dim == 2 else 4 * np.pi * radius**2
    assert micro.area.sum() == pytest.approx(surface, rel=0.02 if dim == 2 else 0.06)
    np.testing.assert_allclose(micro.area @ micro.normal, 0, atol=1e-9)
    inward = (micro.centroid[0] - micro.midpoint) / radius
    assert ((inward * micro.normal).sum(axis=1) > 0.85).all()


@pytest.mark.parametrize("thickness", [2, 3, 10])
@pytest.mark.parametrize("degrees", [0, 20, 45])
def test_the_faces_of_a_lamella_are_separate_edges(thickness, degrees):
    normal = np.array([np.sin(np.radians(degrees)), np.cos(np.radians(degrees)), 0])
    inside = abs((square(80, 110) - [40.2, 55.2]) @ normal[:2]) < thickness / 2
    micro = from_labels(inside.reshape(110, 80), rotations(2))
    assert micro.area == pytest.approx([80 / normal[1]] * 2, rel=0.03)
    assert np.sort(micro.normal @ normal) == pytest.approx([-1, 1], abs=1e-3)


@pytest.mark.parametrize("degrees", [0, 12, 33, 45, 70])
@pytest.mark.parametrize("width", [3, 8, 50])
def test_the_corners_of_an_enclosed_lamella_stay_sharp(degrees, width):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    along, across = ((square(100, 100) - 50.2) @ [[cos, -sin], [sin, cos]]).T
    inside = (abs(along) < 30) & (abs(across) < width / 2)
    micro = from_labels(inside.reshape(100, 100), rotations(2))
    longest = np.argsort(-micro.area)[:2]
    assert micro.area[longest] == pytest.approx([60, 60], rel=0.05)
    assert np.sort(micro.normal[longest] @ [-sin, cos, 0]) == pytest.approx([-1, 1], abs=1.4e-3)


def test_a_periodic_bicrystal_has_two_boundaries_and_none_with_itself():
    labels = np.broadcast_to(np.arange(10) > 3, (4, 6, 10))
    micro = from_labels(labels, rotations(2), (1, 2, 3), periodic=True)
    assert micro.area == pytest.approx([144, 144])
    assert sorted(micro.normal[:, 0]) == [-1, 1]
    assert micro.volume == pytest.approx([576, 864])
    assert micro.period == pytest.approx([10, 12, 12])


def test_each_pixel_may_be_a_grain():
    micro = from_labels(np.arange(12).reshape(3, 4), rotations(12), phase=np.arange(12) % 2)
    assert (len(micro.volume), len(micro.edges), micro.area.sum()) == (12, 17, 17)
    assert micro.phase.tolist() == [0, 1] * 6


@pytest.mark.parametrize(
    ("labels", "options", "message"),
    [
        ([0, 1], {}, "needs 2 or 3 axes"),
        ([[0, 2]], {}, r"labels\[0, 1\] = 2: orientation has only"),
        ([[0, 0.5]], {}, "whole number"),
        ([[-1, -1]], {}, "no indexed point"),
        ([[0, 1]], {"spacing": 0}, "must be positive"),
        ([[0, 1]], {"phase": [0]}, "phase has shape"),
        (np.broadcast_to(0, (5000, 5000)), {}, "limit of 20,000,000"),
    ],
)
def test_bad_label_images(labels, options, message):
    with pytest.raises(ValueError, match=message):
        from_labels(labels, rotations(2), **options)
