"""DAMASK's grids, as VTK itself writes them, and DREAM.3D's files."""

import numpy as np
import pytest
from microstructure.samples import DATA, assert_same, bunge, nearest, rotations, write_damask
from support import needs_shared

from np_material import from_labels, read_microstructure
from np_material.hdf5 import h5py
from np_material.microstructure.read import companions

SEEDS, ORIENTATION = np.random.default_rng(0).random((12, 3)) * [10, 12, 14], rotations(12)
CELLS = np.indices((10, 12, 14)).reshape(3, -1).T + 0.5
IMAGE = nearest(SEEDS, CELLS).reshape(10, 12, 14)


@needs_shared
def test_the_example_of_damask():
    micro = read_microstructure(DATA / "damask" / "20grains16x16x16.vti")
    assert micro.volume[[15, 16]] == pytest.approx(np.array([56, 342]) * 62500.0**3)
    assert (len(micro.volume), micro.orientation[0].magnitude()) == (20, 0)
    phase = micro.labels[0].constants
    assert (phase.lattice, phase.c11, phase.c12, phase.c44) == ("fcc", 106.75, 60.41, 28.34)
    assert micro.period.tolist() == [1e6] * 3


def rewrite_with_vtk(path, mode, compressor="ZLib", header=32, order="LittleEndian"):
    from vtkmodules.util.numpy_support import numpy_to_vtk
    from vtkmodules.vtkCommonDataModel import vtkImageData
    from vtkmodules.vtkIOXML import vtkXMLImageDataWriter

    image = vtkImageData()
    image.SetDimensions(15, 13, 11)
    image.SetSpacing(1e-6, 1e-6, 1e-6)
    for name, values in (("before", CELLS), ("material", IMAGE.ravel()), ("after", CELLS)):
        array = numpy_to_vtk(np.ascontiguousarray(values))
        array.SetName(name)
        image.GetCellData().AddArray(array)
    writer = vtkXMLImageDataWriter()
    writer.SetFileName(str(path))
    writer.SetInputData(image)
    writer.SetBlockSize(4096)
    writer.SetEncodeAppendedData(mode != "raw")
    getattr(writer, f"SetDataModeTo{'Appended' if mode == 'raw' else mode}")()
    getattr(writer, f"SetCompressorTypeTo{compressor}")()
    getattr(writer, f"SetHeaderTypeToUInt{header}")()
    getattr(writer, f"SetByteOrderTo{order}")()
    assert writer.Write()


@pytest.mark.parametrize("mode", ["Ascii", "Binary", "Appended", "raw"])
@pytest.mark.parametrize("compressor", ["None", "ZLib", "LZ4", "LZMA"])
@pytest.mark.parametrize(("header", "order"), [(32, "LittleEndian"), (64, "BigEndian")])
def test_every_encoding_of_vtk(tmp_path, mode, compressor, header, order):
    path = write_damask(tmp_path / "a.vti", IMAGE, ORIENTATION)
    rewrite_with_vtk(path, mode, compressor, header, order)
    assert_same(read_microstructure(path), from_labels(IMAGE, ORIENTATION))


@pytest.mark.parametrize("mode", ["Binary", "raw"])
def test_damaged_data_are_refused(tmp_path, mode):
    path = write_damask(tmp_path / "a.vti", IMAGE, ORIENTATION)
    rewrite_with_vtk(path, mode)
    path.write_bytes(path.read_bytes()[:-3000])
    with pytest.raises(ValueError, match=r"a\.vti: .*(damaged|no valid XML)"):
        read_microstructure(path)


def test_a_grid_is_periodic_if_its_grains_continue(tmp_path):
    image = nearest(SEEDS, CELLS, [10, 12, 14]).reshape(IMAGE.shape)
    path = write_damask(tmp_path / "a.vti", image, ORIENTATION)
    assert_same(read_microstructure(path), from_labels(image, ORIENTATION, periodic=True))
    assert_same(read_microstructure(path, periodic=False), from_labels(image, ORIENTATION))


def test_phases_come_with_their_own_constants_or_by_name(tmp_path):
    elastic = {"C_11": "1.6e11", "C_12": 90e9, "C_13": 66e9, "C_33": 181e9, "C_44": 46e9}
    phases = {
        "alpha": {"lattice": "hP", "c/a": 1.587, "mechanical": {"elastic": elastic}},
        "Tungsten": {"lattice": "cI"},
        "Copper": {"lattice": "cI"},
    }
    path = write_damask(tmp_path / "a.vti", IMAGE, ORIENTATION, 1, phases, list(phases) * 4)
    moved = path.with_name("material.yaml").rename(tmp_path / "other.yaml")
    with pytest.raises(ValueError, match="option materials"):
        read_microstructure(path)
    micro = read_microstructure(path, materials=moved)
    alpha, tungsten, unknown = (label.constants for label in micro.labels)
    assert (alpha.c11, alpha.c33, alpha.c_over_a, tungsten.name, unknown) == (
        160,
        181,
        1.587,
        "W",
        None,
    )
    assert micro.phase.tolist() == [0, 1, 2] * 4
    assert companions(path, materials=moved) == [path, moved]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("a.vti", '"material"', '"grain"', "no cell array 'material'"),
        ("a.vti", '"ascii">', '"ascii">0 ', "1681 values for 1680 cells"),
        ("a.vti", " 11 ", " 12 ", "has material 12, but"),
        ("a.vti", "0 14 0 12", "0 14000 0 12000", "limit of 20,000,000"),
        ("material.yaml", "phase: Cu", "phase: Co", "material 0: no phase 'Co'"),
        ("material.yaml", "cF", "fcc", "the lattice must be one of cF"),
        ("material.yaml", "cF", "cF\n    mechanical: {elastic: {C_11: 1}}", "lacks a valid 'C_12'"),
        ("material.yaml", "O:", "Q:", "material 0 lacks a valid 'O'"),
        ("material.yaml", "v: 1.0", "v: !!python/name:os.getcwd ''", "no valid YAML"),
    ],
)
def test_bad_grids_and_materials(tmp_path, name, old, new, message):
    path = write_damask(tmp_path / "a.vti", IMAGE, ORIENTATION)
    (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        read_microstructure(path)


def write_dream3d(path, version, image, arrays, units=6):
    angles = bunge(ORIENTATION)
    available = {
        "Cells/FeatureIds": image[..., None] + 1,
        "Cells/EulerAngles": angles[image].astype("f4"),
        "Cells/Quats": ORIENTATION.inv().as_quat()[image],
        "Cells/Phases": (image[..., None] >= 0) * 1,
        "Grains/AvgEulerAngles": np.vstack([[0, 0, 0], angles]),
        "Grains/Phases": np.minimum(np.arange(13), 1)[:, None],
    }
    geometry = {"DIMENSIONS": image.shape[::-1], "ORIGIN": (0, 0, 0)}
    geometry["SPACING"] = np.array([0.1, 0.2, 0.3], "f4")
    with h5py.File(path, "w") as file:
        file.attrs["FileVersion"] = np.bytes_(f"{version}.0")
        group = file.create_group(f"{'DataContainers' if version == 7 else 'DataStructure'}/Image")
        for key, values in geometry.items():
            if version == 7:
                group[f"_SIMPL_GEOMETRY/{key}"] = values
            else:
                group.attrs.update({f"_{key}": values, "Units": [units]})
        for name in arrays.split():
            group[name] = available[name]
        group["Ensembles/CrystalStructures"] = np.array([[999], [1]], "u4")
        group["Ensembles/MaterialName"] = ["Invalid Phase", "Nickel"]
    return path


@pytest.mark.parametrize("version", [7, 8])
@pytest.mark.parametrize("layers", [1, 10])
@pytest.mark.parametrize(
    "arrays",
    [
        "Cells/FeatureIds Cells/EulerAngles Cells/Phases",
        "Cells/FeatureIds Cells/Quats",
        "Cells/FeatureIds Grains/AvgEulerAngles Grains/Phases",
    ],
)
def test_dream3d_with_orientations_by_cell_or_by_feature(tmp_path, version, layers, arrays):
    image = IMAGE[:layers].copy()
    image[0, 3, 3] = -1
    micro = read_microstructure(write_dream3d(tmp_path / "a.dream3d", version, image, arrays))
    assert_same(micro, from_labels(image, ORIENTATION, (0.1, 0.2, 0.3), min_points=5))
    assert (micro.dim, micro.labels[0].constants.name) == (min(layers + 1, 3), "Ni")


@pytest.mark.parametrize(("units", "length"), [(5, 1e-3), (6, 1), (10, 1)])
def test_dream3d_without_features_is_reconstructed(tmp_path, units, length):
    path = write_dream3d(tmp_path / "a.dream3d", 8, IMAGE, "Cells/EulerAngles Cells/Phases", units)
    volume = np.sort(read_microstructure(path).volume) / length**3
    assert volume == pytest.approx(np.sort(np.bincount(IMAGE.ravel())) * 0.006, abs=0.02)


def test_dream3d_without_orientations_is_refused(tmp_path):
    with pytest.raises(ValueError, match="EulerAngles"):
        read_microstructure(write_dream3d(tmp_path / "a.dream3d", 7, IMAGE, "Cells/FeatureIds"))


@needs_shared
@pytest.mark.parametrize(("min_points", "grains"), [(1, 621), (None, 380)])
def test_a_real_dream3d_file_keeps_its_features(min_points, grains):
    micro = read_microstructure(DATA / "ebsd" / "measured_v8.dream3d", min_points=min_points)
    assert len(micro.volume) == grains
    assert micro.volume.sum() == pytest.approx(20301 * 0.35**2)


FAILED = ((CELLS - 0.5) @ [1, 2, 3] % 7 == 0).reshape(IMAGE.shape)


@pytest.mark.parametrize("features", ["", "Cells/FeatureIds"])
@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [("Mask", True, False), ("Confidence Index", 0, -1), ("Error", 0, 3), ("Error", 1, 2)],
)
def test_dream3d_marks_failed_cells_of_phase_1(tmp_path, name, good, bad, features):
    path = write_dream3d(tmp_path / "a.dream3d", 7, IMAGE, f"Cells/EulerAngles {features}")
    with h5py.File(path, "a") as file:
        cells = file["DataContainers/Image/Cells"]
        cells["EulerAngles"][...] *= ~FAILED[..., None]
        cells[name] = np.where(FAILED, bad, good)
    micro = read_microstructure(path)
    assert f"{FAILED.sum()} (14.3 %) were unindexed" in micro.notes[-2]
    assert (len(micro.volume), micro.volume.sum()) == (12, pytest.approx(1680 * 0.006))


@pytest.mark.parametrize("period", [None, [10, 12, 14]])
def test_the_orientations_tell_whether_a_material_for_each_voxel_repeats(tmp_path, period):
    grain = nearest(SEEDS[:, 1:], CELLS[: 12 * 14, 1:], period and period[1:])
    path = write_damask(tmp_path / "a.vti", np.arange(168).reshape(1, 12, 14), ORIENTATION[grain])
    expected = from_labels(grain.reshape(12, 14), ORIENTATION, periodic=bool(period))
    micro = read_microstructure(path, threshold=5)
    assert micro.period == pytest.approx(expected.period)
    assert micro.area.sum() == pytest.approx(expected.area.sum(), rel=0.02)
