"""The microscopes' own formats, tables of points, and Neper's rasters."""

import fcntl
import gzip
import struct

import numpy as np
import pytest
from microstructure import vendor_samples as sample
from microstructure.samples import (
    DATA,
    assert_same,
    bunge,
    degrees_apart,
    rotations,
    rows_as_text,
    square,
    write_ang,
)
from microstructure.vendor_samples import GRAIN, HOLES, ORIENTATION, POINTS, WRITERS
from support import needs_shared

from np_material import Network, read_microstructure, write_microstructure
from np_material.hdf5 import h5py
from np_material.microstructure.formats.native import write_native
from np_material.microstructure.read import companions

VENDOR = DATA / "vendor"


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return read_microstructure(sample.ang(tmp_path_factory.mktemp("ang") / "a.ang"))


@pytest.mark.parametrize("suffix", WRITERS)
def test_one_sample_in_several_formats_gives_one_network(tmp_path, expected, suffix):
    micro = read_microstructure(WRITERS[suffix](tmp_path / f"a.{suffix}"))
    assert_same(micro, expected, 1e-6)
    np.testing.assert_allclose(micro.centroid, expected.centroid, atol=1e-6)
    assert micro.volume.sum() == pytest.approx(27)
    assert "12 (2.8 %) were unindexed" in micro.notes[-2]
    assert [label.constants.name for label in micro.labels] == ["Cu", "Ti"]
    a, b = map(Network.from_microstructure, (micro, expected))
    np.testing.assert_allclose(a.stiffness, b.stiffness, atol=1e-3)


@pytest.mark.parametrize("write", [sample.ctf, sample.h5oina, sample.cpr])
def test_orientations_end_up_in_the_frame_of_the_acquisition_surface(tmp_path, expected, write):
    micro = read_microstructure(write(tmp_path / f"a.{write.__name__}", surface=(20, 90, -35.5)))
    assert_same(micro, expected, 1e-6)
    assert "acquisition surface has the angles 20°, 90°, -35.5°" in " ".join(micro.notes)


def test_a_ctf_file_may_already_be_in_that_frame(tmp_path, expected):
    path = sample.ctf(tmp_path / "a.ctf", (0, 90, 0), "Acquisition Coordinate system (CS1)")
    assert_same(read_microstructure(path), expected, 1e-6)


@pytest.mark.parametrize(("setting", "axes"), [(1, "y,x,-z"), (2, "-y,-x,-z"), (3, "-x,y,-z")])
def test_the_frame_edax_is_the_setting_that_the_file_states(tmp_path, setting, axes):
    path = sample.oh5(tmp_path / "a.oh5", setting)
    assert f"setting {setting}" in " ".join(read_microstructure(path).notes)
    turned = read_microstructure(sample.ang(tmp_path / "a.ang"), frame=axes)
    assert_same(read_microstructure(path, frame="edax"), turned, 1e-6)


@pytest.mark.parametrize(
    ("write", "layout"),
    [
        (sample.cpr, {"fields": (7, 5, 4, 3)}),
        (sample.cpr, {"fields": (1, 2, 3, 4, 5, 6)}),
        (sample.cpr, {"windows": 3}),
        (sample.osc, {"extra": 0}),
        (sample.osc, {"extra": 9, "counted": True}),
    ],
)
def test_other_layouts_of_binary_records(tmp_path, expected, write, layout):
    path = write(tmp_path / f"a.{write.__name__}", **layout)
    assert_same(read_microstructure(path), expected, 1e-6)


def test_either_file_of_a_channel_project_finds_the_other(tmp_path, expected):
    settings = sample.cpr(tmp_path / "a.b.cpr")
    records = settings.with_suffix(".crc").rename(tmp_path / "a.b.CRC")
    assert companions(settings) == companions(records) == [settings, records]
    assert_same(read_microstructure(records), expected, 1e-6)
    records.unlink()
    with pytest.raises(ValueError, match=r"a\.b\.crc must lie beside it"):
        read_microstructure(settings)


def test_h5oina_has_cleaned_data_and_areas_of_irregular_shape(tmp_path):
    path, outside = sample.h5oina(tmp_path / "a.h5oina"), POINTS.sum(axis=1) < 0.9
    with h5py.File(path, "a") as file:
        angles = bunge(rotations(1)[[0] * len(POINTS)])
        file["1/Data Processing/Data/Euler"] = np.where(outside[:, None], np.nan, angles)
        file["1/Data Processing/Data/Phase"] = 1 - outside
        del file["1/EBSD/Data/X"]
    micro = read_microstructure(path)
    assert micro.volume == pytest.approx([27 - 10 / 16])
    assert degrees_apart(micro.orientation, rotations(1)) < 1e-4


@pytest.mark.parametrize("repeats", [1, 9])
def test_a_table_keeps_its_own_grains(tmp_path, repeats):
    """The longer table is parsed in bulk."""
    points = square(20 * repeats, 20 * repeats)
    grain = (points[:, 0] // (5 * repeats)).astype(int)
    angles = bunge(rotations(2))[grain // 2]
    header = "Sample 7\n# grainId\tEuler 1 [rad]\tEuler 2 [rad]\tEuler 3 [rad]\tx\ty\n"
    text = header + rows_as_text([grain, *angles.T, *points.T], "\t").replace(".", ",")
    (path := tmp_path / "a.tsv").write_text(text)
    micro = read_microstructure(path, length_unit="nm")
    assert micro.volume == pytest.approx([1e-4 * repeats**2] * 4)
    assert degrees_apart(micro.orientation, rotations(2)[[0, 0, 1, 1]]).max() < 1e-4
    assert len(read_microstructure(path, threshold=5).volume) == 2


@pytest.mark.parametrize("mark", ["phase", "ci", "grain", "fit"])
def test_how_a_table_marks_unindexed_points(tmp_path, mark):
    junk = bunge(rotations(len(POINTS), 3), True) * {"phase": 0, "fit": np.nan}.get(mark, 1)
    angles = np.where(HOLES[:, None], junk, bunge(ORIENTATION, True))
    column = {"phase": 1 - HOLES, "ci": 0.5 - HOLES, "grain": (GRAIN + 1) * ~HOLES}.get(mark, 1)
    text = f"x y phi1 Phi phi2 {mark}\n" + rows_as_text([*POINTS.T, *angles.T, column])
    (path := tmp_path / "a.csv.gz").write_bytes(gzip.compress(text.encode("utf-16")))
    micro = read_microstructure(path)
    assert (len(micro.volume), len(micro.labels)) == (5, 1)
    assert "12 (2.8 %) were unindexed" in micro.notes[-2]


@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"form": "binary8"},
        {"form": "binary16", "version": "2.0"},
        {"form": "binary16_big", "version": "2.1", "by_voxel": True},
        {"form": "binary32", "outside": True, "by_voxel": True},
        {"form": "binary32_big"},
        {"outside": True, "by_voxel": True},
    ],
)
@pytest.mark.parametrize("threshold", [None, 5])
def test_a_raster_of_neper_is_the_same_map(tmp_path, layout, threshold):
    path = sample.tesr(tmp_path / "a.tesr", **layout)
    micro = read_microstructure(path, threshold=threshold)
    same = write_ang(tmp_path / "a.ang", POINTS[~HOLES], bunge(ORIENTATION)[~HOLES])
    same = read_microstructure(same)
    order = np.zeros(5, dtype=int)
    order[same.image.grain] = micro.image.grain
    assert micro.volume[order] == pytest.approx(same.volume)
    np.testing.assert_allclose(micro.centroid[order], same.centroid, atol=1e-9)
    assert sorted(micro.area) == pytest.approx(sorted(same.area))
    assert degrees_apart(micro.orientation[order], same.orientation).max() < 1e-4
    assert set(companions(path)) == {path, *tmp_path.glob("*.raw")}


def replacing(old, new):
    return lambda data: data.replace(old, new)


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("a.crc", lambda data: data[:-25], "has 10,775 bytes, but 432 points of 25 bytes"),
        ("a.crc", lambda data: b"\7" + data[1:], "phase 7, but the header lists only 1, 2"),
        ("a.cpr", replacing(b"xCells=24", b"xCells=9000000"), "limit of 20,000,000"),
        ("a.cpr", replacing(b"GridDistX", b"Step"), r"\[Job\] lacks GridDistX"),
        ("a.osc", lambda data: data[:9000], r"cut short: it holds \d+ of 432 points"),
        ("a.osc", lambda data: data[:2000], "no block of points"),
        ("a.osc", lambda data: data[:24] + struct.pack("<I", 2**31) + data[28:], "limit of 20,"),
        ("a.h5oina", lambda data: data[:5000], "damaged"),
        ("a.h5oina", replacing(b"X Step", b"X Stop"), "Header/X Step is missing"),
        ("a.oh5", replacing(b"Phi2", b"Phi3"), "Data/Phi2 is missing"),
        ("a.h5", replacing(b"Phi1", b"Phi0"), "neither EDAX's nor Oxford's"),
        ("a.txt", replacing(b"phi2", b"fit"), "no column named 'phi2'"),
        ("a.csv", replacing(b"\n250,0,", b"\n250,O,"), "line 3, column 'Y'"),
        ("a.tesr", lambda data: data[:-100], "cut short"),
        ("a.tesr", replacing(b"24 18", b"24 19"), "432 values, but needs 456"),
        ("a.tesr", replacing(b"24 18", b"24000 18000"), "limit of 20,000,000"),
        ("a.tesr", replacing(b" 13 ", b" 43 "), "refers to cell 43, but there are 42"),
        ("a.tesr", replacing(b"*ori\n", b"*coo\n"), "no orientations"),
    ],
)
def test_a_damaged_file_is_refused_with_the_cause(tmp_path, name, damage, message):
    path = tmp_path / name.replace("crc", "cpr")
    {**WRITERS, "tesr": sample.tesr}[path.suffix[1:]](path)
    (tmp_path / name).write_bytes(damage((tmp_path / name).read_bytes()))
    with pytest.raises(ValueError, match=rf"{path.name}.*{message}"):
        read_microstructure(path)


def test_a_huge_hdf5_map_is_refused_before_it_is_loaded(tmp_path):
    with h5py.File(path := tmp_path / "a.oh5", "w") as file:
        file.create_dataset("Scan/EBSD/Data/Phi1", (10**10,), "f4", chunks=(1000,))
        file.create_group("Scan/EBSD/Header")
    with pytest.raises(ValueError, match="limit of 20,000,000"):
        read_microstructure(path)


def test_hdf5_files_need_no_lock(tmp_path, expected):
    """A lock that is held elsewhere fails HDF5's `flock` as a file system without locks does."""
    write_microstructure(expected, path := tmp_path / "a.h5")
    with path.open("rb") as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        write_native(expected, path)
        assert_same(read_microstructure(path), expected)


@needs_shared
def test_real_scans():
    assert len(read_microstructure(VENDOR / "ni_edax.h5").volume) == 306
    text = read_microstructure(DATA / "ebsd" / "cu_hexgrid.ang.gz")
    assert_same(read_microstructure(VENDOR / "cu_hexgrid.osc"), text, 1e-4)
    alloy = read_microstructure(VENDOR / "ni_superalloy.cpr")
    assert alloy.volume.sum() == pytest.approx(359 * 243 * 0.12**2)
    assert alloy.sigma_share() > 0.3  # annealing twins
    table = read_microstructure(VENDOR / "ti_points.txt.gz", symmetry="hexagonal", min_points=1)
    grains = np.loadtxt(VENDOR / "ti_points.txt.gz", skiprows=1, usecols=9)
    points = np.unique(grains, return_counts=True)[1]
    assert table.volume == pytest.approx(points * 144 * 0.75**0.5, rel=1e-5)


@needs_shared
@pytest.mark.parametrize(
    ("name", "frame"), [("ni_edax.h5", "edax"), ("ni_superalloy.cpr", "oxford")]
)
def test_in_the_vendors_frame_twin_boundaries_follow_their_111_planes(name, frame):
    def coherent(micro):
        twin, planes = micro.is_sigma(3), (1 - 2 * np.eye(4, 3)) / 3**0.5
        p, q = (planes @ micro.orientation.as_matrix()[k].mT for k in micro.edges[twin].T)
        common = p[np.arange(len(p)), abs(p @ q.mT).max(axis=2).argmax(axis=1)]
        cosine = abs((common * micro.normal[twin]).sum(axis=1)) / np.hypot(*common.T[:2])
        return np.average(cosine > np.cos(np.radians(8)), weights=micro.area[twin])

    assert coherent(read_microstructure(VENDOR / name, frame=frame)) > 0.7
    assert coherent(read_microstructure(VENDOR / name)) < 0.2  # 9 % by chance


@needs_shared
def test_nepers_raster_matches_its_tessellation():
    raster, exact = (read_microstructure(DATA / "neper" / f"n2_3d.{s}") for s in ("tesr", "tess"))
    assert_same(raster, exact, 0.02)
    # The same two cells, in format 2.1, with a spread of about 2° among the pixels.
    measured = read_microstructure(DATA / "neper" / "n2_map.tesr")
    assert measured.volume == pytest.approx([9e-6, 3e-6])
    assert np.degrees((measured.orientation.inv() * exact.orientation).magnitude()).max() < 4
