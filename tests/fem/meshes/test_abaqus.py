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
        ("12, 1., 1.", "12, one, 1.", r"line 4, \*NODE: 'one' is no number, in line 9"),
        ("12, 1., 1.", "12, 1,0, 1,0", "node 12 has 4 coordinates"),
        ("11, 12, 13,", "11, 4", "node 4 is used, but not defined"),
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


FLAT = PART.replace("*Part, name=Strip\n", "").replace("*End Part\n", "")


@pytest.mark.parametrize(
    ("lines", "edges"),
    [
        ("\nBoth,", 6),
        ("\n10", 3),
        ("\n10\n20, S2", 4),
        ("\n,", 6),
        ("\nBoth, INTERIOR", 1),
        (", combine=UNION\nLeft, base", 4),
        (", combine=intersection\nLeft, base", 1),
        (", combine=Difference\nLeft, base", 2),
    ],
)
def test_free_faces_and_combined_surfaces(lines, edges, read):
    others = "*Surface, name=Left\n10,\n*Surface, name=Base\nBoth, S1\n"
    assert len(read(f"{FLAT}{others}*Surface, name=S{lines}\n").boundary("S")[1]) == edges


def test_the_free_faces_of_collapsed_solids_and_of_an_instances_surface(read):
    cells = (
        "*Element, type=C3D8\n1, 1, 2, 3, 3, 5, 6, 7, 7\n*Element, type=C3D6\n2, 1, 3, 4, 5, 7, 8\n"
    )
    mesh = read(
        f"*Part, name=P\n{CUBE}{cells}*Surface, name=Own\n1\n*End Part\n"
        "*Instance, name=A, part=P\n*End Instance\n*Surface, name=S, combine=union\nA.Own\n"
    )
    assert len(mesh.boundary("S")[2]) == 2 + 2 * 2


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        ("*Kinematic Coupling, ref node=1\nSet-1", r"\*KINEMATIC COUPLING is ignored"),
        ("*Embedded Element\n10", r"\*EMBEDDED ELEMENT is ignored"),
        ("*Contact\n*Contact Inclusions, all exterior", r"\*CONTACT is ignored"),
        ("*Surface, name=S\nBoth, SPOS", "surface 'S' is left out"),
        ("*Surface, name=S, type=segments\nSTART, 0, 0", "surface 'S' is left out"),
        ("*Element, type=SPRING1, elset=K\n3, 1\n*Elset, elset=Both\nK, 3", "SPRING1 elements"),
        ("*Element, type=CONN2D2\n3, , 1\n*Elset, elset=Both, generate\n1, 30", "CONN2D2 elements"),
    ],
)
def test_what_is_left_out_gets_a_warning(lines, warning, read, volume):
    with pytest.warns(UserWarning, match=warning):
        assert volume(read(FLAT + lines), "Both") == pytest.approx(2)


def test_generate_passes_over_gaps_and_other_inputs_are_not_opened(read, corners):
    mesh = read(f"{FLAT}*Nset, nset=N, generate\n1, 99999991, 10\n*Amplitude, input=gone.txt\n")
    assert corners(mesh, "N")[..., 0].tolist() == [[0, 0]]


@pytest.mark.parametrize("name", ["sub/part.inp", "part.inp"])
def test_a_nested_include_is_found_from_the_job_or_else_beside(name, read, volume, tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub/part.inp").write_text(PART)
    (tmp_path / "sub/all.inp").write_text(f"*Include, input={name}")
    assert volume(read("*Include, input=sub\\all.inp")) == pytest.approx(2)
    (tmp_path / "part.inp").write_text(CUBE + "*Element, type=C3D8\n1, 1, 2, 3, 4, 5, 6, 7, 8")
    (tmp_path / "sub/all.inp").write_text("*Include, input=part.inp")
    with pytest.warns(UserWarning, match="as in Abaqus"):
        assert volume(read("*Include, input=sub/all.inp")) == pytest.approx(1)
