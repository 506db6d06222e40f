"""Files that Gmsh wrote (see files/make.sh), against the measures of their geometry."""

import gzip

import numpy as np
import pytest

RINGS = ["ring_22.msh", "ring_41.msh", "ring_22_binary.msh", "ring_41_binary.msh", "ring.inp"]
RINGS += [
    f"ring_{kind}.msh" for kind in ("22_parametric", "22_parametric_binary", "41_parametric_binary")
]
# Three straight segments to the quarter circle would be 4.5 % short of an area.
CURVED = 3e-4


@pytest.mark.parametrize("name", RINGS)
def test_mixed_curved_cells_keep_their_area_and_their_sets(name, files, read_mesh, volume, corners):
    mesh = read_mesh(files / name)
    assert (mesh.cell_type, len(mesh.cell_ids)) == ("triangle", 12)
    assert volume(mesh) == volume(mesh, "all") == pytest.approx(np.pi / 4 * 3, rel=CURVED)
    assert volume(mesh, "core") == pytest.approx(np.pi / 4 * 1.25, rel=CURVED)
    assert np.linalg.norm(corners(mesh, "bore"), axis=2) == pytest.approx(np.ones((3, 2)))
    assert corners(mesh, "pin", 0).tolist() == [[[2, 0, 0]]]
    unnamed = "PhysicalLine7" if name.endswith(".inp") else "7"
    assert len(corners(mesh, unnamed)) == 2
    assert np.array_equal(mesh.boundary(unnamed)[1], mesh.boundary("ymin")[1])


@pytest.mark.parametrize("name", ["tube.msh", "tube.inp"])
def test_curved_hexahedra_stay_hexahedra(name, files, read_mesh, volume, corners):
    mesh = read_mesh(files / name)
    assert (mesh.cell_type, len(mesh.cell_ids)) == ("hexahedron", 3)
    assert volume(mesh, "all") == pytest.approx(np.pi / 4 * 3, rel=CURVED)
    assert corners(mesh, "top")[..., 2] == pytest.approx(np.ones((3, 4)))


def test_all_solid_shapes_split_into_tetrahedra_that_fit(files, read_mesh, volume, corners):
    import dolfinx

    def area(x):
        return np.linalg.norm(np.cross(x[:, 1] - x[:, 0], x[:, 2] - x[:, 0]), axis=1).sum() / 2

    mesh = read_mesh(files / "mixed.msh")
    assert mesh.cell_type == "tetrahedron"
    assert len(mesh.domain.geometry.dofmaps[0][0]) == 4  # a mixed-up mid-side node would curve it
    assert [volume(mesh, "lower"), volume(mesh, "upper")] == pytest.approx([2, 1])
    assert [area(corners(mesh, "base")), area(corners(mesh, "joint"))] == pytest.approx([2, 1])
    # Faces that did not fit would count as outer ones.
    mesh.boundaries["outer"] = {2: dolfinx.mesh.exterior_facet_indices(mesh.domain.topology)}
    assert area(corners(mesh, "outer")) == pytest.approx(14)


def test_split_curved_wedges_and_hexahedra_keep_their_volume(files, read_mesh, volume):
    mesh = read_mesh(files / "wedges.msh")
    assert mesh.cell_type == "tetrahedron"
    assert volume(mesh, "core") == pytest.approx(np.pi / 4 * 1.25, rel=CURVED)
    assert volume(mesh, "rim") == pytest.approx(np.pi / 4 * 1.75, rel=CURVED)


def test_the_unit_scales_lengths(files, read_mesh, corners):
    assert corners(read_mesh(files / "ring_41.msh", 1e3), "pin", 0)[0, 0, 0] == 2000
    with pytest.raises(ValueError, match="unit"):
        read_mesh(files / "ring_41.msh", 0)


@pytest.mark.parametrize("name", ["ring_22.msh", "ring_41.msh", "ring.inp"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_from_windows_reads_alike(name, encoding, files, read_mesh, volume, tmp_path):
    text = (files / name).read_text().replace("core", "Träger").replace("\n", "\r\n")
    path = tmp_path / f"{name.upper()}.gz"
    path.write_bytes(gzip.compress(text.encode(encoding)))
    assert volume(read_mesh(path), "Träger") == volume(read_mesh(files / name), "core")


SQUARE = """$MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
5
1 0 0 0
2 1 0 0
3 1 1 0
4 0 1 0
9 5 5 0
$EndNodes
$Elements
2
1 1 2 6 1 1 2
2 3 2 0 1 1 2 3 4
$EndElements
"""


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("2.2 0", "4 0", "version 4; save it as version 4.1 or 2.2"),
        ("$MeshFormat", "", "not a Gmsh file"),
        ("$EndElements", "", r"\$Elements is missing or cut short"),
        ("3 1 1 0", "3 1,0 1 0", "'1,0', which is no number"),
        ("2 1 0 0", "2.1.0 0 0", "line 7: .* holds '2.1.0', which is no number"),
        ("3 1 1 0", "3 1-1 0", "line 8: .* holds '1-1'"),
        ("3 1 1 0", "31 1 0", "line 8: .* needs 4 numbers, not '31 1 0'"),
        ("3 1 1 0", "3 nan 1 0", "not finite"),
        ("3 1 1 0", "3 1 1 0.5", "do not lie in one x–y plane"),
        ("9 5 5 0", "4 5 5 0", "node 4 is defined twice"),
        ("$Nodes\n5", "$Nodes\n5000000000000", "fewer numbers than it announces"),
        ("$Elements\n2", "$Elements\n1", "does not hold the 1 elements"),
        ("1 2 3 4\n", "1 2 3 7\n", "node 7 is used, but not defined"),
        ("1 2 3 4\n", "1 2 3 4.5\n", "line 15: .* 4.5 where a whole number belongs"),
        ("1 2 3 4\n", "1 2 4 3\n", r"tangled, the first near \(0.5, 0.5\)"),
        ("2 3 2 0 1", "2 21 2 0 1", "type 21 is not of first or second order"),
        ("2 3 2 0 1 1 2 3 4", "2 1 2 0 1 3 4", "no 2D or 3D elements"),
    ],
)
def test_a_fault_names_the_file_and_the_cause(old, new, cause, read_mesh, tmp_path):
    (path := tmp_path / "square.msh").write_text(SQUARE.replace(old, new))
    with pytest.raises(ValueError, match=f"square.msh: .*{cause}"):
        read_mesh(path)


def test_a_set_that_touches_no_cell_is_dropped_with_a_warning(read_mesh, tmp_path):
    (path := tmp_path / "square.msh").write_text(SQUARE.replace("6 1 1 2", "6 1 1 9"))
    with pytest.warns(UserWarning, match="'6' loses 1 of 1 elements"):
        assert set(read_mesh(path).boundaries) == {"xmin", "xmax", "ymin", "ymax"}
