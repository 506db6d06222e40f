"""Parts that touch but share no nodes."""

import pytest

from np_material.fem.meshes.read import read_file

pytestmark = pytest.mark.filterwarnings("error")

SQUARE = "*Node\n1,0,0\n2,1,0\n3,1,1\n4,0,1\n*Element, type=CPS4\n1,1,2,3,4\n*Nset, nset=end\n1,4\n"
CORNERS = "*Node\n1,0,0,0\n2,1,0,0\n3,1,1,0\n4,0,1,0\n5,0,0,1\n6,1,0,1\n7,1,1,1\n8,0,1,1\n"
CUBE = CORNERS + "*Element, type=C3D8\n1,1,2,3,4,5,6,7,8\n"
WEDGES = CORNERS + "*Element, type=C3D6\n1,1,2,3,5,6,7\n2,1,3,4,5,7,8\n"


@pytest.fixture
def two(tmp_path):
    def write(part, shift):
        (path := tmp_path / "a.inp").write_text(
            f"*Part, name=P\n{part}*End Part\n*Instance, name=A, part=P\n*End Instance\n"
            f"*Instance, name=B, part=P\n{shift}\n*End Instance\n"
        )
        return path

    return write


@pytest.mark.parametrize(("part", "facets"), [(SQUARE, 6), (CUBE, 10), (WEDGES, 20)])
@pytest.mark.parametrize("shift", ["1, 0, 0", "1.0001, 1e-5, 0"])
def test_they_are_named_and_can_be_merged(part, facets, shift, two):
    with pytest.warns(UserWarning, match="'A' and 'B' touch but share no nodes.*merge = true"):
        read_file(two(part, shift))
    assert len(read_file(two(part, shift), merge=True)[0].outer_facets) == facets


def test_a_node_set_follows_the_merge(two):
    body, boundaries, _ = read_file(two(SQUARE, "1, 0, 0"), merge=True)
    assert sorted(body.points[boundaries["B.end"][1][0]].tolist()) == [[1, 0], [1, 1]]


@pytest.mark.parametrize("part", [SQUARE, CUBE])
def test_faces_that_do_not_match_are_found_and_not_merged(part, two):
    with pytest.warns(UserWarning, match="'A' and 'B' touch.*mesh them together"):
        read_file(two(part, "1, 0.3, 0"))
    with pytest.raises(ValueError, match="'A' and 'B' cannot be merged"):
        read_file(two(part, "1, 0.3, 0"), merge=True)


@pytest.mark.parametrize("merge", [False, True])
def test_parts_with_a_gap_stay_apart_without_a_word(merge, two):
    assert len(read_file(two(CUBE, "1.05, 0, 0"), merge)[0].outer_facets) == 12


def test_parts_go_by_their_sets_or_places_and_a_crack_stays_open(tmp_path):
    nodes = "*Node\n1,0,0\n2,1,0\n3,1,1\n4,0,1\n5,1,0\n6,2,0\n7,2,1\n8,1,1\n"
    cells = "*Element, type=CPS4, elset=film\n1,1,2,3,4\n*Element, type=CPS4\n2,5,6,7,"
    (path := tmp_path / "a.inp").write_text(f"{nodes}{cells}8")
    with pytest.warns(UserWarning, match=r"'film' and around \(1.5, 0.5\) touch"):
        read_file(path)
    path.write_text(f"{nodes}{cells}3")
    read_file(path)
    with pytest.warns(UserWarning, match=r"at \(1, 0\) coincide within one part"):
        assert len(read_file(path, merge=True)[0].outer_facets) == 8
