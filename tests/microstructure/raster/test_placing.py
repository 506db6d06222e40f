"""Grids that are rounded, turned or cut to a polygon."""

import numpy as np
import pytest
from microstructure.samples import (
    bunge,
    hexagonal,
    nearest,
    rotations,
    square,
    write_ctf,
)
from scipy.spatial.transform import Rotation

from np_material import read_microstructure
from np_material.microstructure.raster.placing import place

ANGLES = bunge(rotations(4), degrees=True)


def printed(values, form):
    return np.char.mod(form, values).astype(float)


@pytest.mark.parametrize(
    ("step", "start", "form"),
    [(0.1234567, 0, "%.4g"), (0.1234567, 100, "%.4g"), (0.13, 0, "%.1f"), (0.7, 700, "%.4g")],
)
def test_coordinates_with_few_digits(step, start, form):
    grid, row = place(printed((square(900, 30) - 0.5) * step + [start, 0], form))
    assert grid.counts == (900, 30, 1)
    assert grid.spacing[:2] == pytest.approx([step, step], rel=5e-3)
    assert (row == np.arange(27_000)).all()


def test_a_missing_column_is_not_taken_for_rounding():
    points = square(21, 5) - 0.5
    grid, _ = place(points[points[:, 0] != 10])
    assert (grid.counts[0], grid.spacing[0]) == (21, pytest.approx(1))


@pytest.mark.parametrize("degrees", [0.7, 10, -33, 36.8699, 100])
@pytest.mark.parametrize("lattice", [square, hexagonal])
def test_a_turned_map_is_the_upright_one_turned(tmp_path, lattice, degrees):
    points, turn = lattice(40, 30, 0.1), Rotation.from_euler("z", degrees, degrees=True)
    angles = ANGLES[nearest([[1, 1], [3, 0.5], [1, 2], [3, 2]], points)]
    upright = read_microstructure(write_ctf(tmp_path / "a.ctf", points, angles))
    moved = np.round(points @ turn.as_matrix()[:2, :2].T, 4)
    micro = read_microstructure(write_ctf(tmp_path / "b.ctf", moved, angles))
    order = nearest(micro.centroid, turn.apply(np.array(upright.centroid)))
    assert micro.volume[order] == pytest.approx(upright.volume, rel=1e-4)
    np.testing.assert_allclose(
        micro.centroid[order], upright.centroid @ turn.as_matrix().T, atol=1e-4
    )
    assert (micro.orientation[order].inv() * upright.orientation).magnitude().max() < 1e-6
    tensor, expected = ((m.normal.T * m.area) @ m.normal for m in (micro, upright))
    np.testing.assert_allclose(tensor, turn.as_matrix() @ expected @ turn.as_matrix().T, atol=0.05)
    image = micro.image
    x, y, _ = np.rint((micro.centroid - image.origin) / image.spacing).astype(int).T
    assert image.grain[0, y, x].tolist() == [0, 1, 2, 3]
    assert (image.grain >= 0).sum() * image.spacing.prod() == pytest.approx(sum(micro.volume), 0.01)


def test_a_turned_map_is_cropped_in_the_coordinates_of_its_file(tmp_path):
    points = square(60, 60) @ Rotation.from_euler("z", 0.2).as_matrix()[:2, :2].T
    path = write_ctf(tmp_path / "a.ctf", points, ANGLES[[0] * 3600])
    micro = read_microstructure(path, crop=(10, 30, 20, 50))
    assert micro.volume == pytest.approx([600], rel=0.01)
    assert micro.centroid[0] == pytest.approx([20, 35, 0], abs=0.2)


def test_scattered_points_are_no_grid():
    with pytest.raises(ValueError, match="no square or hexagonal grid"):
        place(np.random.default_rng(0).random((500, 2)))


@pytest.mark.parametrize(
    "inside",
    [
        lambda x, y: y < 19 - abs(x - 3) * 0.3,
        lambda x, y: np.hypot(x - 12, y - 9) < 9,
        lambda x, y: x + y > 4,
    ],
)
def test_a_polygon_keeps_its_outline(tmp_path, inside):
    points = square(24, 24)[inside(*square(24, 24).T)]
    path = write_ctf(tmp_path / "a.ctf", points, ANGLES[(points > [12, 9]) @ [1, 2]])
    path.write_text(path.read_text().replace("Phases", "XCells\t24\nYCells\t24\nPhases"))
    micro = read_microstructure(path)
    assert (len(micro.volume), micro.volume.sum()) == (4, pytest.approx(len(points)))
