"""The .ang and .ctf files that we write, read by our readers and by orix."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from np_material import from_labels, read_microstructure, voronoi, write_microstructure
from np_material.microstructure.evolution.drawing import with_image
from np_material.microstructure.graph import PhaseLabel

both = pytest.mark.parametrize("suffix", [".ang", ".ctf"])


def awkward():
    """Two phases, a gap, a grain of one pixel, and neighbours a tenth of a degree apart."""
    labels = np.tile(np.repeat([0, 1, 2, 3], 4), (9, 1))
    labels[4, 2], labels[2:4, 9:11] = 4, -1
    angles = [[0, 0, 0], [0.1, 0, 0], [200, 40, 310], [15, 170, 80], [90, 90, 0]]
    orientation = Rotation.from_euler("ZXZ", angles, degrees=True)
    micro = from_labels(labels, orientation, [0.0013, 0.002], phase=[0, 0, 1, 1, 0], max_gap=0)
    return replace(micro, labels=(PhaseLabel.named("Nickel"), PhaseLabel.named("Titanium")))


def round_trip(micro, path):
    assert write_microstructure(micro, path) == [path]
    return read_microstructure(path)


@both
def test_a_map_reads_back_grain_for_grain(tmp_path, suffix):
    micro = awkward()
    back = round_trip(micro, tmp_path / f"map{suffix}")
    assert back.orientation.approx_equal(micro.orientation, atol=1e-6).all()
    np.testing.assert_array_equal(back.image.grain, micro.image.grain)
    np.testing.assert_allclose(back.volume, micro.volume, rtol=1e-6)
    assert (back.labels, back.phase.tolist()) == (micro.labels, micro.phase.tolist())


@both
def test_other_spaces_change_nothing(tmp_path, suffix):
    path = tmp_path / f"map{suffix}"
    clean = round_trip(awkward(), path)
    path.write_text(path.read_text("utf-8").replace("by np", "by\xa0 np"), "utf-8")
    np.testing.assert_array_equal(read_microstructure(path).volume, clean.volume)


@both
def test_orix_reads_the_same_orientations(tmp_path, suffix):
    io, micro = pytest.importorskip("orix.io"), awkward()
    write_microstructure(micro, tmp_path / f"map{suffix}")
    xmap, grain = io.load(str(tmp_path / f"map{suffix}")), micro.image.grain.ravel()
    assert xmap.shape == (9, 16) and (xmap.dx, xmap.dy) == pytest.approx((0.0013, 0.002))
    np.testing.assert_array_equal(xmap.is_indexed, grain >= 0)
    grain, xmap = grain[grain >= 0], xmap["indexed"]
    np.testing.assert_array_equal(xmap.phase_id, micro.phase[grain] + 1)
    assert [phase.point_group.laue.name for _, phase in xmap.phases_in_data] == ["m-3m", "6/mmm"]
    # orix's rotations take the sample to the crystal, and a .ctf file has a* along x.
    found = Rotation.from_matrix(xmap.rotations.to_matrix()).inv()
    turn = np.outer(micro.phase[grain] * (suffix == ".ctf"), [0, 0, np.pi / 6])
    expected = micro.orientation[grain] * Rotation.from_rotvec(turn)
    assert found.approx_equal(expected, atol=1e-6).all()


@both
def test_small_angles_keep_their_unit(tmp_path, suffix):
    orientation = Rotation.from_euler("ZXZ", [[1, 2, 0], [3, 1, 2]], degrees=True)
    micro = from_labels(np.tile([0, 0, 1, 1], (3, 1)), orientation)
    back = round_trip(micro, tmp_path / f"map{suffix}")
    assert back.orientation.approx_equal(orientation, atol=1e-6).all()


@both
def test_a_phase_name_cannot_break_the_header(tmp_path, suffix):
    micro = replace(awkward(), labels=(PhaseLabel("a\tb\n# Symmetry 62"), PhaseLabel("γ′")))
    back = round_trip(micro, tmp_path / f"map{suffix}")
    assert back.labels == (PhaseLabel("a b Symmetry 62", "m-3m"), PhaseLabel("γ′", "m-3m"))


def test_a_generated_3d_structure_is_written_as_its_middle_section(tmp_path):
    micro = with_image(voronoi(8, dim=3))
    back = round_trip(micro, tmp_path / "section.ang")
    cut, grain = np.unique(micro.image.grain[len(micro.image.grain) // 2], return_inverse=True)
    np.testing.assert_array_equal(back.image.grain[0], grain)
    assert back.orientation.approx_equal(micro.orientation[cut], atol=1e-6).all()
