"""Abaqus input files, in the forms that Abaqus/CAE and people write."""

import numpy as np
import pytest

PART = """*Heading
** two squares
*Part, name=Strip
*Node
 1, 0., 0.
 2, 1., 0.
 3, 2.D0, 0.
11, 0., 1.
12, 1., 1.
13, 2., 1.
*Element, type=CPS4R,
 elset=Both
10, 1, 2, 12, 11
20, 2, 3,
    13, 12
*Nset, nset=Set-1, generate
1, 3, 1
*NSET, NSET=SET-1
11, 12, 13,
*Elset, elset="first one"
10
*End Part
"""
ASSEMBLY = """*Assembly, name=Assembly
*Instance, name=A, part=Strip
*End Instance
*Nset, nset=Set-1, instance=A
1, 11
*Elset, elset=_End_S2, internal, instance=A
20,
*Surface, type=ELEMENT, name=End
_End_S2, S2
*Nset, nset=Corner
A.13
*End Assembly
*Step
*Static
*Node Output
U
*End Step
"""


@pytest.fixture
def read(read_mesh, tmp_path):
    def from_text(text):
        (tmp_path / "strip.inp").write_text(text)
        return read_mesh(tmp_path / "strip.inp")

    return from_text


def test_sets_and_surfaces_of_an_assembly(read, volume, corners):
    mesh = read(PART + ASSEMBLY)
    assert mesh.cell_type == "quadrilateral"
    assert {name: volume(mesh, name) for name in mesh.regions} == pytest.approx(
        {"Both": 2, "first one": 1}
    )
    assert corners(mesh, "End")[..., 0].tolist() == [[2, 2]]
    assert corners(mesh, "Corner", 0).tolist() == [[[2, 1, 0]]]


def test_a_parts_set_stays_apart_from_the_assemblys_of_the_same_name(read, corners):
    mesh = read(PART + ASSEMBLY)
    assert corners(mesh, "Set-1")[..., 0].tolist() == [[0, 0]]
    assert len(corners(mesh, "A.Set-1")) == 6


def test_an_instance_is_shifted_and_then_turned(read):
    second = "*Instance, name=B, part=Strip\n5, 0, 0\n0, 0, 0, 0, 0, 1, 90\n*End Instance\n"
    with pytest.warns(UserWarning, match=r"\*TIE is ignored"):
        mesh = read(PART + ASSEMBLY.replace("*Nset", second + "*Tie, name=t\n*Nset", 1))
    assert mesh.centres[mesh.region("A.first one")][0] == pytest.approx([0.5, 0.5, 0])
    assert mesh.centres[mesh.region("B.first one")][0] == pytest.approx([-0.5, 5.5, 0])


def test_included_files(read, volume, tmp_path):
    (tmp_path / "part.inp").write_text(PART)
    assert volume(read("*Include, input=part.inp\n" + ASSEMBLY)) == pytest.approx(2)
    with pytest.raises(ValueError, match="includes itself"):
        read("*Include, input=strip.inp\n")
    with pytest.raises(ValueError, match=r"gone\.inp: no such file"):
        read("*Include, input=gone.inp\n")


CUBE = "*Node\n" + "".join(
    f"{k + 1}, {x}, {y}, {k // 4}\n"
    for k, (x, y) in enumerate([(0, 0), (1, 0), (1, 1), (0, 1)] * 2)
)


def test_the_faces_of_a_hexahedron_have_abaqus_numbers(read):
    faces = ["zmin", "zmax", "ymin", "xmax", "ymax", "xmin"]
    surfaces = "".join(f"*Surface, name=S{k}\n1, S{k}\n" for k in range(1, 7))
    mesh = read(f"{CUBE}*Element, type=C3D8R\n1, 1, 2, 3, 4, 5, 6, 7, 8\n{surfaces}")
    for k, face in enumerate(faces, 1):
        assert np.array_equal(mesh.boundary(f"S{k}")[2], mesh.boundary(face)[2])


def test_a_wedge_that_is_written_as_a_hexahedron(read, volume):
    mesh = read(f"{CUBE}*Element, type=C3D8\n1, 1, 2, 3, 3, 5, 6, 7, 7\n")
    assert (mesh.cell_type, volume(mesh)) == ("tetrahedron", pytest.approx(0.5))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("CPS4R", "CAX4", r"line 11, \*ELEMENT: the type CAX4 is not supported"),
        ("    13, 12", "13", "needs a number and 4 nodes"),
        ("12, 1., 1.", "12, one, 1.", r"line 4, \*NODE: 'one' is no number"),
        ("12, 1., 1.", "12, 1,0, 1,0", "node 12 has 4 coordinates"),
        ("1, 3, 1", "1, 4, 1", "node 4 is used, but not defined"),
        ("1, 3, 1", "1, 99999999999, 1", "cannot generate"),
        ("part=Strip", "part=Other", "part is not defined"),
        ("_End_S2, S2", "_End_S2, S5", "no face S5"),
        ("A.13", "B.13", "no instance 'B'"),
        ("*End Part", "*Ngen\n1, 3\n*End Part", r"\*NGEN is not supported"),
        ("*End Part\n" + ASSEMBLY, "", "cut short"),
        (PART + ASSEMBLY, "", "it has no elements"),
    ],
)
def test_a_fault_names_the_place_and_the_cause(old, new, cause, read):
    with pytest.raises(ValueError, match=f"strip.inp: .*{cause}"):
        read((PART + ASSEMBLY).replace(old, new))
