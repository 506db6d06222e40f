"""Neper's tessellations, against Neper's own statistics."""

import numpy as np
import pytest
from microstructure.samples import DATA, assert_same, boxed_voronoi, rotations, write_tess
from scipy.spatial import ConvexHull
from support import needs_shared

from np_material import read_microstructure

NEPER = DATA / "neper"
STRIPS = [(0, 0), (1, 0), (3, 0), (3, 2), (1, 2), (0, 2)], [[0, 1, 4, 5], [1, 4, 3, 2]]
RODRIGUES = [[0, 0, 0], [0.1, 0.2, 0.3]]


def column(name, k):
    return np.array([float(line.split()[k]) for line in (NEPER / name).read_text().splitlines()])


@needs_shared
def test_volumes_and_areas_match_neper():
    micro = read_microstructure(NEPER / "n500.tess.gz")
    np.testing.assert_allclose(micro.volume, column("n500.stcell", 0), rtol=0, atol=1e-11)
    assert len(micro.edges) == 3121
    assert micro.area.sum() == pytest.approx(20.621690662, abs=1e-9)
    assert abs(micro.area[:, None] - column("n500.stface", 0)).min(axis=1).max() < 1e-11
    p, q = micro.edges.T
    assert (((micro.centroid[p] - micro.centroid[q]) * micro.normal).sum(axis=1) > 0).all()


@needs_shared
def test_the_periodic_twins_of_formats_3_4_and_3_5_are_one_closed_structure():
    old, new = (read_microstructure(NEPER / f"n10_periodic_v3{k}.tess") for k in "45")
    assert_same(old, new, 0)
    assert (len(new.edges), new.period.tolist()) == (126 - 52, [1, 1, 1])
    assert new.volume.sum() == pytest.approx(1, abs=1e-10)
    assert abs(new.area[:, None] - column("n10_periodic.stface", 7)).min(axis=1).max() < 1e-11
    closure = np.zeros((10, 3))
    np.add.at(closure, new.edges, (new.area[:, None] * new.normal)[:, None] * [[1], [-1]])
    np.testing.assert_allclose(closure, 0, atol=1e-10)


@needs_shared
@pytest.mark.parametrize(
    ("descriptor", "start", "stop"),
    [
        ("rodrigues:passive", 0, 3),
        ("quaternion:passive", 3, 7),
        ("euler-bunge:active", 7, 10),
        ("euler-kocks", 10, 13),
        ("euler-roe:passive", 13, 16),
        ("rotmat:passive", 16, 25),
    ],
)
def test_each_descriptor_means_what_neper_says(tmp_path, descriptor, start, stop):
    values = np.column_stack([column("n2_3d.stcell", k) for k in range(-25, 0)])
    path = write_tess(tmp_path / "a.tess", *STRIPS, descriptor, values[:, start:stop])
    matrix = values[:, 16:].reshape(2, 3, 3).transpose(0, 2, 1)
    for source in (path, NEPER / "n2_3d.tess"):
        np.testing.assert_allclose(
            read_microstructure(source).orientation.as_matrix(), matrix, atol=1e-9
        )


@pytest.mark.parametrize(
    ("version", "descriptor", "values", "degrees"),
    [
        ("3.5", "rodrigues:passive", [0, 0, np.tan(np.pi / 12)], 30),
        ("3.5", "rodrigues:active", [0, 0, np.tan(np.pi / 12)], -30),
        ("3.4", "euler-bunge:active", [30, 0, 0], 30),
        ("3.4", "euler-bunge:passive", [30, 0, 0], -30),
        ("3.3", "axis-angle", [0, 0, 1, 30], 30),
        ("2.0", "e", [10, 0, 20], 30),
        ("2.0", "ek", [30, 0, 180], 30),
        ("2.0", "er", [10, 0, 20], 30),
        ("2.0", "q", [1, 0, 0, 1], 90),
        ("2.0", "g", [0, 1, 0, -1, 0, 0, 0, 0, 1], 90),
    ],
)
def test_a_turn_about_z_in_old_and_new_spellings(tmp_path, version, descriptor, values, degrees):
    path = write_tess(tmp_path / "a.tess", *STRIPS, descriptor, [values] * 2, version)
    turn = read_microstructure(path).orientation.as_rotvec(degrees=True)
    np.testing.assert_allclose(turn, [[0, 0, degrees]] * 2, atol=1e-9)


def test_polygons_have_their_exact_areas(tmp_path):
    seeds = np.random.default_rng(0).random((12, 2))
    vertices, loops = boxed_voronoi(seeds, 1)
    path = write_tess(tmp_path / "a.tess", vertices, loops, "q", rotations(12).as_quat())
    micro = read_microstructure(path)
    assert micro.volume == pytest.approx([ConvexHull(vertices[loop]).volume for loop in loops])
    apart = seeds[micro.edges[:, 0]] - seeds[micro.edges[:, 1]]
    np.testing.assert_allclose(micro.normal[:, :2], apart / np.hypot(*apart.T)[:, None], atol=1e-9)


def test_periodic_polygons_with_groups(tmp_path):
    tail = " **periodicity\n *general\n 1 0 0\n 3 0 0\n *edge\n 1\n 6 4 1 0 0 1\n *face\n 0"
    extra = "\n *crysym\n hexagonal\n *group\n 2 1"
    path = write_tess(tmp_path / "a.tess", *STRIPS, "R", RODRIGUES, extra=extra, tail=tail)
    micro = read_microstructure(path, length_unit="mm")
    assert micro.volume == pytest.approx([2e6, 4e6])
    assert micro.area == pytest.approx([2e3, 2e3])
    assert sorted(micro.normal[:, 0]) == [-1, 1]
    assert micro.period.tolist() == [3000, 0, 0]
    assert (micro.phase.tolist(), micro.labels[0].symmetry) == ([1, 0], "6/mmm")


def test_a_regularized_face_is_spanned_from_its_point(tmp_path):
    """Two pyramids on one square, whose centre is lifted by 0.5."""
    vertices = [(1, 1, 0), (-1, 1, 0), (-1, -1, 0), (1, -1, 0), (0, 0, 3), (0, 0, -3)]
    faces = ["4 1 2 3 4 4 1 2 3 4  0 0 0 1  1 0 0 0 0.5"]
    for tip in (5, 6):
        for a, b in ((1, 2), (2, 3), (3, 4), (4, 1)):
            x, y, _ = np.add(vertices[a - 1], vertices[b - 1])
            faces.append(
                f"3 {a} {b} {tip} 3 1 1 1  0 {x} {y} {vertices[tip - 1][2] / 4.5}  0 0 0 0 0"
            )
    (path := tmp_path / "a.tess").write_text(
        "***tess **format 3.5 **general 3 standard **cell 2 *ori rodrigues 0 0 0 0 0 1 **vertex 6 "
        + " ".join(f"{k} {x} {y} {z} 0" for k, (x, y, z) in enumerate(vertices, 1))
        + " **face 9 "
        + " ".join(f"{k} {face}" for k, face in enumerate(faces, 1))
        + " **polyhedron 2  1 5 -1 2 3 4 5  2 5 1 6 7 8 9 ***end"
    )
    micro = read_microstructure(path)
    assert micro.volume == pytest.approx([4 * 2.5 / 3, 4 * 3.5 / 3])
    assert micro.area == pytest.approx([4 * 1.25**0.5])
    np.testing.assert_allclose(micro.normal, [[0, 0, 1]])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("***end", "", "cut short"),
        ("rodrigues", "rodriguez", "did you mean 'rodrigues'"),
        ("*ori", "*lam", r"\*ori is missing"),
        ("0.1 0.2 0.3", "0.1 0.2", "2 cells need 6 numbers"),
        ("**vertex\n 6", "**vertex\n 7", r"\*\*vertex: 7 rows"),
        ("**face\n 2", "**face\n 3", r"\*\*face: it has fewer values"),
        ("1 1 2 0", "1 1 9 0", "refers to vertex 9"),
        ("2 standard", "1 standard", "dimension is 1"),
    ],
)
def test_a_damaged_tessellation_is_refused_with_the_cause(tmp_path, old, new, message):
    path = write_tess(tmp_path / "a.tess", *STRIPS, "rodrigues", RODRIGUES)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        read_microstructure(path)


def write_tetrahedron(path, point="0 0 0", faces="4 1 2 3 4"):
    """A corner of a unit cube, away from the origin, with faces that are marked as bent."""
    loops = ["1 3 2", "1 2 4", "1 4 3", "2 3 4"]
    normals = ["0 0 -1", "0 -1 0", "-1 0 0", "1 1 1"]
    path.write_text(
        "***tess **format 3.5 **general 3 standard **cell 2 *ori rodrigues 0 0 0 0 0 1 **vertex 4 "
        "1 .4 .2 .3 0  2 1.4 .2 .3 0  3 .4 1.2 .3 0  4 .4 .2 1.3 0 **face 5 "
        + " ".join(
            f"{k} 3 {loop} 3 1 1 1  0 {normal}  1 0 {point}"
            for k, (loop, normal) in enumerate(zip(loops, normals, strict=True), 1)
        )
        + f" 5 0 0  0 0 0 0  0 0 0 0 0 **polyhedron 2  1 0  2 {faces} ***end"
    )
    return path


@pytest.mark.parametrize("point", ["0 0 0", "7 7 7"])
def test_an_undefined_face_point_and_an_empty_cell(tmp_path, point):
    micro = read_microstructure(write_tetrahedron(tmp_path / "a.tess", point))
    assert micro.volume == pytest.approx([1 / 6])
    assert micro.orientation.magnitude() == pytest.approx([np.pi / 2])


@pytest.mark.parametrize("faces", ["3 1 2 3", "4 1 2 3 -4"])
def test_a_cell_must_be_closed(tmp_path, faces):
    with pytest.raises(ValueError, match="the faces of cell 2 do not enclose it"):
        read_microstructure(write_tetrahedron(tmp_path / "a.tess", faces=faces))


@pytest.mark.parametrize(
    ("loops", "message"),
    [(STRIPS[1], None), ([[], STRIPS[1][1]], "66.667 % of the domain's, so they do not fill it")],
)
def test_the_cells_must_fill_the_domain(tmp_path, loops, message):
    corners = (
        f"{k} {x} {y} 0 label 1 0"
        for k, (x, y) in enumerate(np.indices((2, 2)).T.reshape(4, 2) * [3, 2], 1)
    )
    tail = f" **domain *general square *vertex 4 {' '.join(corners)}"
    path = write_tess(tmp_path / "a.tess", STRIPS[0], loops, "R", RODRIGUES, tail=tail)
    if message:
        with pytest.raises(ValueError, match=message):
            read_microstructure(path)
    else:
        assert read_microstructure(path).volume == pytest.approx([2, 4])
