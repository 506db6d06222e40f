"""Grains from orientations, the clean-up, and the options that all maps share."""

import numpy as np
import pytest
from microstructure.samples import (
    ANG_HEADER,
    DATA,
    bunge,
    degrees_apart,
    hexagonal,
    rotations,
    square,
    write_ang,
)
from scipy.spatial.transform import Rotation
from support import needs_shared

from np_material import Network, read_microstructure

POINTS = square(40, 20)
X, Y = POINTS.T
ANGLES = bunge(rotations(3))


@needs_shared
@pytest.mark.parametrize(
    ("name", "grains", "points", "unindexed", "phases"),
    [
        ("ni_out_of_order.ang.gz", [235], "37,989", "6,926", ["Ni"]),
        ("cu_hexgrid.ang.gz", [16], "23,909", "2,945", ["Cu"]),
        ("sdss_two_phase.ang.gz", [87, 28], "11,700", "0", ["gamma-Fe", "alpha-Fe"]),
        ("ti64.ang.gz", [355], "40,000", "0", ["Ti"]),
        ("zr_decimal_comma.ctf", [5], "200", "10", [None]),
        ("zr_decimal_point.ctf", [5], "200", "10", [None]),
        ("pd_acom.ang", [4], "225", "6", [None]),
        ("measured_v8.dream3d", [286], "20,301", "0", [None, None]),
    ],
)
def test_real_maps_have_their_known_values(name, grains, points, unindexed, phases):
    micro = read_microstructure(DATA / "ebsd" / name, threshold=5)
    assert (np.bincount(micro.phase).tolist() if grains[1:] else [len(micro.volume)]) == grains
    assert f"Of {points} points, {unindexed} (" in " ".join(micro.notes)
    assert [label.constants and label.constants.name for label in micro.labels] == phases


@pytest.mark.parametrize(("code", "group"), [("43", "O"), ("62", "D6"), ("42", "D4"), ("32", "D3")])
def test_symmetric_equivalents_are_one_grain_with_the_true_mean(tmp_path, code, group):
    rng, true, symmetry = np.random.default_rng(0), rotations(1, 5), Rotation.create_group(group)
    noise = Rotation.from_rotvec(rng.normal(0, 0.5, (800, 3)), degrees=True)
    angles = bunge(true * noise * symmetry[rng.integers(len(symmetry), size=800)])
    path = write_ang(tmp_path / "a.ang", POINTS, angles, header=ANG_HEADER.replace("43", code))
    micro = read_microstructure(path)
    assert micro.volume == pytest.approx([800])
    assert degrees_apart(micro.orientation, true, group) < 0.1


@pytest.mark.parametrize(("threshold", "grains"), [(None, 2), (5.9, 2), (6.1, 1)])
def test_the_threshold_is_in_degrees(tmp_path, threshold, grains):
    angles = np.radians([[10, 20, 30], [16, 20, 30]])[(X > 20) * 1]
    path = write_ang(tmp_path / "a.ang", POINTS, angles)
    assert len(read_microstructure(path, threshold=threshold).volume) == grains


def test_the_symmetry_option_overrides_the_header(tmp_path):
    path = write_ang(tmp_path / "a.ang", POINTS, np.radians([[0, 9, 0], [0, 9, 60]])[(X > 20) * 1])
    assert len(read_microstructure(path).volume) == 2
    micro = read_microstructure(path, symmetry="hexagonal")
    assert (len(micro.volume), micro.labels[0].constants) == (1, None)


@pytest.mark.parametrize(("min_points", "volume"), [(9, [391, 400, 9]), (10, [400, 400])])
def test_small_grains_go_to_their_neighbours(tmp_path, min_points, volume):
    grain = np.where((abs(X - 8.5) < 2) & (abs(Y - 8.5) < 2), 2, X > 20)
    path = write_ang(tmp_path / "a.ang", POINTS, ANGLES[grain])
    micro = read_microstructure(path, min_points=min_points)
    assert micro.volume == pytest.approx(volume)
    assert ("9 (1.1 %) went to their neighbours" in micro.notes[-1]) == (min_points == 10)


def test_a_large_min_points_leaves_no_hole(tmp_path):
    path = write_ang(tmp_path / "a.ang", POINTS, ANGLES[(X > 28) * 1])
    assert read_microstructure(path, min_points=300).volume == pytest.approx([800])


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize(
    ("width", "max_gap", "bridged"),
    [(2, None, 1), (6, None, 1), (8, None, 0), (8, 8, 1), (2, 0, 0)],
)
def test_wide_gaps_invent_no_boundary(tmp_path, noisy, width, max_gap, bridged):
    gap = abs(X - 20) < width / 2
    angles = np.where(gap[:, None], bunge(rotations(800, 1)), ANGLES[(X > 20) * 1])
    confidence = 1 if noisy else np.where(gap, -1, 1)
    path = write_ang(tmp_path / "a.ang", POINTS, angles, confidence=confidence)
    micro = read_microstructure(path, max_gap=max_gap)
    assert micro.area == pytest.approx([20] * bridged)
    assert micro.volume == pytest.approx([400 if bridged else 400 - 10 * width] * 2)


def test_a_blank_margin_invents_no_boundary(tmp_path):
    confidence = np.where(Y < 5, -1, 1)
    path = write_ang(tmp_path / "a.ang", POINTS, ANGLES[(X > 20) * 1], confidence=confidence)
    assert read_microstructure(path).area == pytest.approx([15])


def test_crop_scale_and_unit(tmp_path):
    path = write_ang(tmp_path / "a.ang", POINTS * 10, ANGLES[(X > 20) * 1])
    micro = read_microstructure(path, length_unit="nm", crop=(0.1, 0.25, 0.05, 9), scale=200)
    assert micro.volume == pytest.approx([20 * 30, 10 * 30])
    assert micro.area == pytest.approx([30])
    np.testing.assert_allclose(micro.centroid, [[30, 25, 0], [45, 25, 0]])
    np.testing.assert_allclose(micro.image.origin, [21, 11, 0])


@pytest.mark.parametrize("ymin", [0, 0.5])
def test_a_cropped_hexagonal_grid_keeps_its_points_in_place(tmp_path, ymin):
    points = hexagonal(20, 20)
    grain = (points[:, 0] > 9.2) * 1
    path = write_ang(tmp_path / "a.ang", points, ANGLES[grain])
    micro = read_microstructure(path, crop=(-1, 99, ymin, 99))
    kept = [points[(grain == k) & (points[:, 1] >= ymin)] for k in range(2)]
    assert micro.volume == pytest.approx([len(part) * 0.75**0.5 for part in kept])
    np.testing.assert_allclose(micro.centroid[:, :2], [part.mean(axis=0) for part in kept])


def test_reading_works_without_a_phase_and_the_network_asks(tmp_path):
    header = "# MaterialName Phase 7\n# Symmetry 43\n"
    micro = read_microstructure(
        write_ang(tmp_path / "a.ang", POINTS, ANGLES[(X > 20) * 1], header=header)
    )
    with pytest.raises(ValueError, match="phase"):
        Network.from_microstructure(micro)
    assert len(Network.from_microstructure(micro, phases="W").edges) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"treshold": 5}, "did you mean 'threshold'"),
        ({"threshold": -1}, "threshold = -1"),
        ({"threshold": np.nan}, "threshold = nan"),
        ({"threshold": "5"}, "threshold = '5'"),
        ({"min_points": 2.5}, "whole number"),
        ({"min_points": 9999}, "the largest has 800"),
        ({"scale": 0}, "scale = 0"),
        ({"crop": (5, 1, 0, 1)}, "minimum below its maximum"),
        ({"crop": (50, 60, 0, 1)}, r"no point of the map, \[0.5, 39.5\]"),
        ({"frame": "x,y,-z"}, "right-handed"),
        ({"frame": "oxfort"}, "did you mean 'oxford'"),
        ({"length_unit": "kg"}, "length_unit"),
        ({"symmetry": ["cubic", "cubic"]}, "names 2 phases"),
        ({"materials": "m.yaml"}, "does not apply to a .ang file"),
    ],
)
def test_bad_options(tmp_path, options, message):
    path = write_ang(tmp_path / "a.ang", POINTS, ANGLES[[0] * 800])
    with pytest.raises(ValueError, match=message):
        read_microstructure(path, **options)


@pytest.mark.parametrize("suffix", ["ang", "ctf", "tess", "vti", "dream3d", "csv", "h5", "osc"])
@pytest.mark.parametrize("content", [None, b"", b"hello\nworld\n", bytes(range(256))])
def test_a_file_of_something_else_is_named_in_the_error(tmp_path, suffix, content):
    path = tmp_path / f"wrong.{suffix}"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(ValueError, match=f"wrong.{suffix}"):
        read_microstructure(path)
