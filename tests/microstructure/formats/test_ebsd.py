"""The .ang and .ctf files of many writers, and orix's maps."""

import gzip
import re

import numpy as np
import pytest
from microstructure.samples import (
    ANG_HEADER,
    CTF_PHASE,
    assert_same,
    bunge,
    degrees_apart,
    hexagonal,
    nearest,
    rotations,
    square,
    write_ang,
    write_ctf,
)

from np_material import read_microstructure

POINTS = square(24, 18, 0.25)
GRAIN = nearest(np.random.default_rng(1).random((5, 2)) * [6, 4.5], POINTS)
ANGLES = bunge(rotations(5))[GRAIN]
RIGHT = POINTS[:, 0] > 3
HOLES = np.arange(len(POINTS)) % 37 == 5
TWO_PHASES = "# Phase 2\n# MaterialName Titanium\n# Symmetry 62\n" + ANG_HEADER


@pytest.fixture(params=["ang", "ctf"])
def path(request, tmp_path):
    if request.param == "ang":
        return write_ang(tmp_path / "map.ang", POINTS, ANGLES)
    return write_ctf(tmp_path / "map.ctf", POINTS, np.degrees(ANGLES))


def split(text):
    lines = text.splitlines(keepends=True)
    return "".join(lines[: -len(POINTS)]), lines[-len(POINTS) :]


def shuffled(text):
    header, rows = split(text)
    return header + "".join(np.random.default_rng(0).permutation(rows))


SAVED_AS = {
    "shuffled rows": lambda text: shuffled(text).encode(),
    "no header": lambda text: "".join(split(text)[1]).encode(),
    "decimal commas": lambda text: text.replace(".", ",").encode(),
    "semicolons": lambda text: re.sub(r"(?<=\d)[ \t](?=\d)", ";", text).encode(),
    "commas": lambda text: re.sub(r"(?<=\d)[ \t](?=\d)", ",", text).encode(),
    "CRLF and blank lines": lambda text: text.replace("\n", " \r\n\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows-1252": lambda text: ("# OPERATOR: Åsa Müller\n" + text).encode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_map_reads_the_same_however_it_was_saved(path, way):
    clean, other = read_microstructure(path), path.with_name(f"OTHER{path.suffix.upper()}")
    other.write_bytes(SAVED_AS[way](path.read_text()))
    assert_same(read_microstructure(other), clean)


def test_grains_have_their_points_and_orientations(path):
    micro = read_microstructure(path)
    grain = GRAIN[np.unique(micro.image.grain, return_index=True)[1]]
    assert micro.volume == pytest.approx(np.bincount(GRAIN)[grain] / 16)
    assert degrees_apart(micro.orientation, rotations(5)[grain]).max() < 1e-4
    assert micro.labels[0].constants.name == "Cu"


@pytest.mark.parametrize(
    "marks",
    [
        {"confidence": -1},
        {"angles": 4 * np.pi, "confidence": 0},
        {"angles": [0, 4 * np.pi, 4 * np.pi]},
        {"angles": 0, "confidence": 0},
        {"angles": np.nan},
        {"phase": -1},
        {"phase": 0},
    ],
)
def test_each_way_of_marking_unindexed_points(tmp_path, marks):
    angles = np.where(HOLES[:, None], marks.get("angles", ANGLES), ANGLES)
    columns = {key: np.where(HOLES, marks.get(key, 1), 1) for key in ("confidence", "phase")}
    micro = read_microstructure(write_ang(tmp_path / "a.ang", POINTS, angles, **columns))
    left_out = read_microstructure(write_ang(tmp_path / "b.ang", POINTS[~HOLES], ANGLES[~HOLES]))
    assert "12 (2.8 %) were unindexed" in micro.notes[-2]
    assert_same(micro, left_out)


def test_in_a_ctf_file_the_phase_decides_and_not_the_error_code(tmp_path):
    path = write_ctf(tmp_path / "a.ctf", POINTS, np.degrees(ANGLES), phase=~HOLES, error=3)
    assert "12 (2.8 %) were unindexed" in read_microstructure(path).notes[-2]


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("suffix", ["ang", "ctf"])
def test_phases_may_count_from_0_or_1_and_part_equal_orientations(tmp_path, first, suffix):
    angles, phase = ANGLES[[0] * len(POINTS)], first + RIGHT
    if suffix == "ang":
        path = write_ang(tmp_path / "a.ang", POINTS, angles, phase=phase, header=TWO_PHASES)
    else:
        phases = (CTF_PHASE, "2.95;2.95;4.68\t90;90;120\tTi-Hex\t9\t194")
        path = write_ctf(tmp_path / "a.ctf", POINTS, np.degrees(angles), phase=phase, phases=phases)
    micro = read_microstructure(path)
    assert [micro.labels[k].constants.name for k in micro.phase] == ["Cu", "Ti"]
    assert micro.centroid[:, 0] == pytest.approx([1.5, 4.5])


def test_the_header_may_count_phases_from_0(tmp_path):
    header = TWO_PHASES.replace("Phase 1", "Phase 0").replace("Phase 2", "Phase 1")
    path = write_ang(tmp_path / "a.ang", POINTS, ANGLES[[0] * 432], phase=1 + RIGHT, header=header)
    micro = read_microstructure(path)
    assert [micro.labels[k].constants.name for k in micro.phase] == ["Cu", "Ti"]


def test_an_unknown_symmetry_code_needs_the_option(tmp_path):
    path = write_ang(tmp_path / "a.ang", POINTS, ANGLES, header=ANG_HEADER.replace("43", "225"))
    with pytest.raises(ValueError, match="Symmetry 225 is unknown"):
        read_microstructure(path)
    assert read_microstructure(path, symmetry="cubic").labels[0].constants.name == "Cu"


@pytest.mark.parametrize("more", [(), (7,), (-816, 1.5, 0, 4e29, 0, 0)])
def test_further_columns_are_ignored(tmp_path, more):
    plain = read_microstructure(write_ang(tmp_path / "a.ang", POINTS, ANGLES))
    assert_same(
        read_microstructure(write_ang(tmp_path / "b.ang", POINTS, ANGLES, more=more)), plain
    )


def test_the_phase_may_follow_the_fit(tmp_path):
    path = write_ang(tmp_path / "a.ang", POINTS, ANGLES, phase=0.7, more=[2], header=TWO_PHASES)
    assert set(read_microstructure(path).phase) == {1}


def test_a_stated_length_unit_is_used(tmp_path):
    header = ANG_HEADER + "# COLUMN_UNITS: radians, radians, radians, nm, nm, , , , , degrees\n"
    micro = read_microstructure(write_ang(tmp_path / "a.ang", POINTS, ANGLES, header=header))
    assert micro.volume.sum() == pytest.approx(27e-6)


def test_angles_in_the_other_unit_are_recognized(tmp_path):
    right = read_microstructure(write_ang(tmp_path / "a.ang", POINTS, ANGLES))
    degrees = write_ang(tmp_path / "b.ang", POINTS, np.degrees(ANGLES))
    radians = write_ctf(tmp_path / "c.ctf", POINTS, ANGLES)
    for path in (degrees, radians):
        assert_same(micro := read_microstructure(path), right)
        assert "angle_unit" in " ".join(micro.notes)
    assert read_microstructure(radians, angle_unit="degrees").orientation.magnitude().max() < 0.3


@pytest.mark.parametrize("jitter", [0, 2e-5])
def test_rounded_coordinates_fall_on_their_grid(tmp_path, jitter):
    noise = np.random.default_rng(0).uniform(-jitter, jitter, POINTS.shape)
    points = np.round(POINTS * 0.00768 - 0.01, 4) + noise
    micro = read_microstructure(write_ang(tmp_path / "a.ang", points, ANGLES), scale=1 / 0.00768)
    assert_same(micro, read_microstructure(write_ang(tmp_path / "b.ang", POINTS, ANGLES)), 0.005)


def test_a_hexagonal_grid_joins_all_six_neighbours(tmp_path):
    points = hexagonal(12, 12)
    line = abs(points[:, 0] - points[:, 1] / 3**0.5 - 3) < 0.01
    angles = bunge(rotations(2), degrees=True)[line * 1]
    micro = read_microstructure(write_ctf(tmp_path / "a.ctf", points, angles))
    assert len(micro.volume) == 3
    assert micro.volume.min() == pytest.approx(12 * 0.75**0.5)
    assert micro.volume.sum() == pytest.approx(len(points) * 0.75**0.5)


def test_a_ctf_file_with_layers_is_three_dimensional(tmp_path):
    points = np.indices((4, 5, 6)).reshape(3, -1).T * [1, 1, 0.5]
    angles = bunge(rotations(2), degrees=True)[(points[:, 2] > 0.7) * 1]
    micro = read_microstructure(write_ctf(tmp_path / "a.ctf", points, angles))
    assert micro.volume == pytest.approx([20, 40])
    np.testing.assert_allclose(micro.normal * micro.area, [[0, 0, -20]])


def test_a_crystal_map_of_orix(tmp_path):
    from orix.crystal_map import CrystalMap, PhaseList
    from orix.quaternion import Rotation

    xmap = CrystalMap(
        Rotation.from_euler(ANGLES),
        np.where(HOLES, -1, RIGHT),
        *(1000 * POINTS.T),
        phase_list=PhaseList(names=["Cu", "Ti"], point_groups=["m-3m", "622"]),
        scan_unit="nm",
    )
    phase = np.where(HOLES, -1, 1 + RIGHT)
    path = write_ang(tmp_path / "a.ang", POINTS, ANGLES, phase=phase, header=TWO_PHASES)
    assert_same(read_microstructure(xmap), read_microstructure(path))
    assert read_microstructure(xmap[xmap.x < 3000]).volume.sum() == pytest.approx(13.5)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:-30], r"line 437 has \d columns, but the first row has 10"),
        (lambda text: text.replace("0.375 0.125", "0.375 x"), "line 7: 'x' is not a number"),
        (lambda text: text.replace("0.375 0.125", "0.125 0.125"), r"\(0.125, 0.125\) occurs more"),
        (lambda text: text.replace("0.375 0.125", "9e9 0.125"), "no square or hexagonal grid"),
        (lambda text: text.replace("0.9 0 1", "0.9 3 1"), "phase 3, but the header lists only 1"),
        (lambda text: text.replace(" 0.9 ", " -1 "), "no indexed point"),
        (lambda text: "# NROWS: 18\n" + "".join(split(text)[1][:250]), "within row 11 of the 18"),
        (lambda text: "# NROWS: 9000\n# NCOLS_ODD: 9000\n" + text, "limit of 20,000,000"),
        (lambda text: split(text)[0], "no rows of numbers"),
    ],
)
def test_a_damaged_map_is_refused_with_the_cause(tmp_path, damage, message):
    path = write_ang(tmp_path / "a.ang", POINTS, ANGLES)
    path.write_text(damage(path.read_text()))
    with pytest.raises(ValueError, match=rf"a\.ang: .*{message}"):
        read_microstructure(path)


@pytest.mark.parametrize("strays", [HOLES, np.random.default_rng(0).random(432) < 0.45])
@pytest.mark.parametrize("suffix", ["ang", "ctf"])
def test_stray_points_of_phase_0_do_not_shift_the_phases(tmp_path, suffix, strays):
    if suffix == "ang":
        path = write_ang(tmp_path / "a.ang", POINTS, ANGLES, phase=~strays, header=TWO_PHASES)
    else:
        phases = (CTF_PHASE, CTF_PHASE.replace("Copper", "Nickel"))
        path = write_ctf(tmp_path / "a.ctf", POINTS, ANGLES * 57, phase=~strays, phases=phases)
    micro = read_microstructure(path)
    assert {micro.labels[k].name for k in micro.phase} == {"Copper"}
    assert f"{strays.sum()} points of phase 0" in " ".join(micro.notes)


def test_oims_point_group_numbers_give_the_laue_classes_of_orix(tmp_path):
    from orix.quaternion import symmetry

    groups = (
        "C1 Ci C2 Cs C2h D2 C2v D2h C4 S4 C4h D4 C4v D2d D4h C3 S6 D3 C3v D3d "
        "C6 C3h C6h D6 C6v D3h D6h T Th O Td Oh"
    )
    expected = [getattr(symmetry, name).laue.name or "2/m" for name in groups.split()]
    found = []
    for code in range(100, 138):
        header = ANG_HEADER.replace("43", str(code))
        path = write_ang(tmp_path / "a.ang", POINTS[:24], ANGLES[[0] * 24], header=header)
        found.append(read_microstructure(path).labels[0].symmetry)
    assert found == expected + ["112/m"] * 3 + ["2/m11"] * 3


def test_the_unit_cell_tells_the_unique_axis_of_a_monoclinic_phase(tmp_path):
    header = ANG_HEADER.replace("43", "134\n# LatticeConstants 5.1 5.2 5.3 90.0 99.2 90.0")
    path = write_ang(tmp_path / "a.ang", POINTS, ANGLES, header=header)
    assert read_microstructure(path).labels[0].symmetry == "2/m"
