"""Files that VTK, Gmsh, meshio and DOLFINx write."""

import contextlib

import meshio
import numpy as np
import pytest

from np_material.fem.meshes.read import read_file

WRITERS = [
    (".vtu", {"DataMode": 0}),
    (".vtu", {"DataMode": 1, "CompressorType": 0}),
    (".vtu", {"DataMode": 2, "EncodeAppendedData": 0, "HeaderType": 64}),
    (".vtu", {"DataMode": 2, "CompressorType": 2, "ByteOrder": 0}),
    *((".vtk", {"FileType": kind, "FileVersion": v}) for kind in (1, 2) for v in (42, 51)),
]


def write(path, settings, polydata=False):
    """Two unit squares, the second a pixel, and a line of three nodes along their base."""
    from vtkmodules import vtkCommonCore, vtkCommonDataModel, vtkIOLegacy, vtkIOXML
    from vtkmodules.util.numpy_support import numpy_to_vtk

    def array(name, values):
        made = numpy_to_vtk(np.array(values), deep=True)
        made.SetName(name)
        made.GetRange(-1)  # which VTK then writes as METADATA
        return made

    grid = (
        vtkCommonDataModel.vtkPolyData() if polydata else vtkCommonDataModel.vtkUnstructuredGrid()
    )
    grid.Allocate(3)
    grid.SetPoints(points := vtkCommonCore.vtkPoints())
    points.SetData(array("x", [[x, y, 0.0] for y in (0, 1) for x in (0, 1, 2)]))
    second = (9, [1, 2, 5, 4]) if polydata else (8, [1, 2, 4, 5])
    for kind, nodes in [(4, [0, 1, 2]), (9, [0, 1, 4, 3]), second]:
        grid.InsertNextCell(kind, len(nodes), nodes)
    remarks = vtkCommonCore.vtkStringArray()
    remarks.SetName("remarks")
    for remark in ("a b", "", "c" * 100):
        remarks.InsertNextValue(remark)
    flow = array("flow", np.ones((3, 3)))
    flow.SetComponentName(0, "along")
    grid.GetFieldData().AddArray(array("TimeValue", [0.0]))
    grid.GetCellData().SetScalars(array("stress", [0.5, 1, 2]))
    for data in (remarks, flow, array("grain id", [7, 1, 2])):
        grid.GetCellData().AddArray(data)
    grid.GetPointData().SetVectors(array("u", np.zeros((6, 3))))
    grid.GetPointData().AddArray(array("grip", np.uint8([0, 0, 1, 0, 0, 1])))
    xml = path.suffix == ".vtu"
    legacy = vtkIOLegacy.vtkPolyDataWriter if polydata else vtkIOLegacy.vtkUnstructuredGridWriter
    writer = vtkIOXML.vtkXMLUnstructuredGridWriter() if xml else legacy()
    for name, value in settings.items():
        getattr(writer, f"Set{name}")(value)
    writer.SetFileName(str(path))
    writer.SetInputData(grid)
    assert writer.Write()
    return path


@pytest.mark.parametrize(
    ("suffix", "settings", "polydata"),
    [(*writer, False) for writer in WRITERS] + [(*writer, True) for writer in WRITERS[4:]],
)
def test_cell_data_make_regions_and_boundaries(suffix, settings, polydata, tmp_path):
    body, boundaries, regions = read_file(write(tmp_path / f"a{suffix}", settings, polydata))
    centres = {name: body.points[body.cells[rows]].mean(axis=1) for name, rows in regions.items()}
    assert {name: x.tolist() for name, x in centres.items()} == {
        "grain id_1": [[0.5, 0.5]],
        "grain id_2": [[1.5, 0.5]],
    }
    assert boundaries["grain id_7"][1].tolist() == [[0, 1], [1, 2]]
    assert body.points[boundaries["grip_1"][1], 0].tolist() == [[2, 2]]


def test_gmshs_own_export(files, read_mesh, volume, corners):
    mesh = read_mesh(files / "ring.vtk")
    assert volume(mesh) == pytest.approx(np.pi / 4 * 3, rel=3e-4)
    assert len(corners(mesh, "CellEntityIds_7")) == 2


@pytest.mark.parametrize("suffix", [".vtu", ".vtk"])
def test_curved_hexahedra_from_meshio(suffix, files, read_mesh, volume, tmp_path):
    source = meshio.read(files / "tube.msh", "gmsh")
    tags = {"tag": source.cell_data["gmsh:physical"]}
    meshio.Mesh(source.points, source.cells, cell_data=tags).write(tmp_path / f"a{suffix}")
    assert volume(read_mesh(tmp_path / f"a{suffix}"), "tag_1") == pytest.approx(np.pi / 4 * 3, 3e-4)


def test_lagrange_cells_from_dolfinx(files, read_mesh, volume, tmp_path):
    import dolfinx

    mesh = read_mesh(files / "tube.msh")
    with dolfinx.io.VTKFile(mesh.comm, tmp_path / "a.pvd", "w") as file:
        file.write_mesh(mesh.domain)
    assert volume(read_mesh(next(tmp_path.glob("*.vtu")))) == pytest.approx(volume(mesh))


@pytest.mark.parametrize(
    ("writer", "old", "new", "cause"),
    [
        (0, 'NumberOfCells="3"', 'NumberOfCells="4"', "has 3 values for 4"),
        (0, "4 9 8", "4 9 42", "cell 2 has the VTK type 42"),
        (0, "UnstructuredGrid", "ImageData", "no VTK UnstructuredGrid"),
        (0, "<Cells>", "<a>" * 200, "limit of 100 levels"),
        (1, 'NumberOfPoints="6"', 'NumberOfPoints="6000000000000"', "larger than the limit"),
        (4, "UNSTRUCTURED_GRID", "STRUCTURED_POINTS", "not an UNSTRUCTURED_GRID"),
        (4, "POINTS 6", "POINTS 6000000000000", "POINTS is cut short"),
        (4, "4 0 1 4 3", "4 0 1 4 6", "must be from 0 to 5"),
        (4, "4 0 1 4 3", "4 0 1 4.3.1 3", r"line \d+: CELLS holds '4.3.1'"),
    ],
)
def test_a_fault_names_the_file_and_the_cause(writer, old, new, cause, tmp_path):
    path = write(tmp_path / f"a{WRITERS[writer][0]}", WRITERS[writer][1])
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ValueError, match=f"a.vt.: .*{cause}"):
        read_file(path)


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize(("suffix", "settings"), WRITERS)
def test_random_damage_raises_nothing_but_a_value_error(suffix, settings, tmp_path):
    path = write(tmp_path / f"a{suffix}", settings)
    data, random, refused = path.read_bytes(), np.random.default_rng(0), 60
    for start in random.integers(len(data), size=refused):
        patch = bytes(random.choice(list(b"09-.\n e\xff"), random.integers(3)).tolist())
        path.write_bytes(data[:start] + patch + data[start + random.integers(4) :])
        with contextlib.suppress(ValueError):
            read_file(path)
            refused -= 1
    assert refused > 5
