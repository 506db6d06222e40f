"""XDMF as DOLFINx and meshio write it."""

import meshio
import numpy as np
import pytest

POINTS = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1], [3, 0]])


@pytest.mark.parametrize("encoding", ["HDF5", "ASCII"])
@pytest.mark.parametrize("cell", ["triangle", "quadrilateral", "tetrahedron", "hexahedron"])
def test_mesh_tags_of_dolfinx(cell, encoding, read_mesh, volume, corners, tmp_path):
    import dolfinx

    from np_material.fem import box_mesh

    dim = 3 if cell.endswith("hedron") else 2
    box = box_mesh([4, 1, 1][:dim], [4, 2, 2][:dim], cell)
    right = box.boundary("xmax")[dim - 1]
    tags = {
        "cells": (dim, np.arange(len(box.centres)), np.where(box.centres[:, 0] < 1, 1, 2)),
        "facets": (dim - 1, right, np.full(len(right), 5)),
    }
    storage = dolfinx.io.XDMFFile.Encoding[encoding]
    with dolfinx.io.XDMFFile(box.comm, tmp_path / "box.xdmf", "w", storage) as file:
        file.write_mesh(box.domain)
        for name, (k, entities, values) in tags.items():
            box.domain.topology.create_connectivity(k, dim)
            marked = dolfinx.mesh.meshtags(box.domain, k, entities, values.astype(np.int32))
            marked.name = name
            file.write_meshtags(marked, box.domain.geometry)
    mesh = read_mesh(tmp_path / "box.xdmf")
    assert (mesh.cell_type, len(mesh.cell_ids)) == (cell, len(box.cell_ids))
    assert [volume(mesh, "cells_1"), volume(mesh, "cells_2")] == pytest.approx([1, 3])
    assert corners(mesh, "facets_5")[..., 0].mean(axis=1) == pytest.approx([4] * len(right))


def write_mixed(path, storage):
    cells = [("quad", [[0, 1, 2, 3]]), ("line", [[0, 3]]), ("triangle", [[1, 4, 2]])]
    mesh = meshio.Mesh(POINTS, cells, cell_data={"tag": [[1], [8], [2]], "noise": [[0.5]] * 3})
    meshio.write(path, mesh, data_format=storage)
    return path


@pytest.mark.parametrize("storage", ["HDF", "XML"])
def test_a_mixed_topology_of_meshio(storage, read_mesh, corners, tmp_path):
    mesh = read_mesh(write_mixed(tmp_path / "mixed.xdmf", storage))
    assert {name: len(cells) for name, cells in mesh.regions.items()} == {"tag_1": 2, "tag_2": 1}
    assert corners(mesh, "tag_8")[..., 0].tolist() == [[0, 0]]


def test_second_order_cells_of_meshio(files, read_mesh, volume, tmp_path):
    tube = meshio.read(files / "tube.msh")
    meshio.write(tmp_path / "tube.xdmf", meshio.Mesh(tube.points, [tube.cells[-1]]))
    expected = volume(read_mesh(files / "tube.msh"))
    assert volume(read_mesh(tmp_path / "tube.xdmf")) == pytest.approx(expected)


def test_a_missing_or_damaged_data_file(read_mesh, tmp_path):
    path = write_mixed(tmp_path / "mixed.xdmf", "HDF")
    data = path.with_suffix(".h5")
    data.write_bytes(data.read_bytes()[:1000])
    with pytest.raises(ValueError, match=r"mixed\.h5.* cannot be read"):
        read_mesh(path)
    data.unlink()
    with pytest.raises(ValueError, match=r"mixed\.h5 is not beside it"):
        read_mesh(path)


SQUARE = """<?xml version="1.0" encoding="UTF-8"?>
<Xdmf Version="3.0"><Domain><Grid>
<Geometry Type="XY"><DataItem Dimensions="4 2">0 0 1 0 1 1 0 1</DataItem></Geometry>
<Topology Type="Triangle"><DataItem Dimensions="2 3">0 1 2 0 2 3</DataItem></Topology>
<Set Name="upper" Type="Cell"><DataItem>1</DataItem></Set>
<Set Name="base" Type="Node"><DataItem>0 1</DataItem></Set>
</Grid></Domain></Xdmf>
"""


def test_named_sets(read_mesh, corners, tmp_path):
    (path := tmp_path / "square.xdmf").write_text(SQUARE)
    mesh = read_mesh(path)
    assert mesh.centres[mesh.region("upper")][0] == pytest.approx([1 / 3, 2 / 3, 0])
    assert corners(mesh, "base")[..., 1].tolist() == [[0, 0]]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</Xdmf>", "", "not valid XML"),
        pytest.param("<Domain>", "<Domain>" + "<Grid>" * 10**5, "limit of 100 levels", id="deep"),
        (" 0 2 3<", "<", "has 3 numbers, not 2 × 3"),
        (" 0 2 3<", " 0 2 4<", "must be from 0 to 3"),
        (" 0 2 3<", " 0 2 x<", "real numbers"),
        ("Triangle", "2DCoRectMesh", "not unstructured"),
        ('"XY"', '"XYZ"', "each point needs 3"),
        ("Geometry", "Other", "no Grid with a Topology and a Geometry"),
    ],
)
def test_a_fault_names_the_file_and_the_cause(old, new, cause, read_mesh, tmp_path):
    (path := tmp_path / "square.xdmf").write_text(SQUARE.replace(old, new))
    with pytest.raises(ValueError, match=f"square.xdmf: .*{cause}"):
        read_mesh(path)
