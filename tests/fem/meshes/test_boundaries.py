"""What a name stands for: outermost faces under noise, and node sets of thin bodies."""

from itertools import product

import numpy as np
import pytest

from np_material.fem.meshes import shapes, split
from np_material.fem.meshes.file_contents import Block, Contents
from np_material.fem.meshes.node_sets import spanned
from np_material.fem.meshes.sets import boundaries
from np_material.fem.meshes.solid import make_body


def grid(*axes, simplices=False, keep=lambda centres: slice(None)):
    """The contents of a box with these node positions along its axes."""
    dim, counts = len(axes), [len(axis) for axis in axes]
    points = np.pad(np.array(list(product(*axes)), float), ((0, 0), (0, 3 - dim)))
    offsets = [(x, y, z)[:dim] for z in (0, 1) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]]
    at = np.array(list(product(*(range(n - 1) for n in counts))))[:, None] + offsets[: 2**dim]
    shape, cells = shapes.SHAPES[dim, 2**dim], np.ravel_multi_index(at.T, counts).T
    cells = cells[keep(points[cells].mean(axis=1))]
    if simplices:
        shape, cells = shapes.SHAPES[dim, dim + 1], split.simplices(shape, cells, points[:, :2])[0]
    contents = Contents(points)
    contents.add(Block(shape, cells))
    return contents


def named(contents):
    found = boundaries(make_body(contents), contents)
    return {
        name: {dim: set(map(frozenset, rows.tolist())) for dim, rows in entities.items()}
        for name, entities in found.items()
    }


@pytest.mark.parametrize("simplices", [False, True])
@pytest.mark.parametrize(
    ("axes", "noise"),
    [
        ((np.linspace(0, 2, 9), np.linspace(0, 1, 5)), 4e-7),
        ((np.linspace(1000, 1001, 9), np.linspace(0, 1, 9)), 1e-3),
        ((np.geomspace(1, 100, 9), np.geomspace(0.01, 100, 30)), 1e-4),
        ((np.arange(4.0), np.arange(4.0), [0, 0.001, 0.002]), 2e-5),
    ],
    ids=["float32", "far from the origin", "graded", "film"],
)
def test_noise_takes_no_facet_from_a_face(axes, noise, simplices):
    contents = grid(*axes, simplices=simplices)
    clean, dim = named(contents), len(axes)
    contents.points[:, :dim] += np.random.default_rng(0).uniform(
        -noise, noise, (len(contents.points), dim)
    )
    assert named(contents) == clean


def test_a_thin_pad_on_coarse_cells_is_no_noise():
    contents = grid([0, 250, 500], [-250, 0, 0.1], keep=lambda x: (x[:, 0] < 250) | (x[:, 1] < 0))
    (top,) = named(contents)["ymax"][1]
    assert contents.points[list(top), 1].tolist() == [0.1, 0.1]


@pytest.mark.parametrize("segments", [12, 40, 400])
def test_a_round_edge_has_one_outermost_point(segments):
    contents = grid([0.9, 1], np.linspace(-np.pi / 2, np.pi / 2, segments + 1))
    radius, angle, _ = contents.points.T.copy()
    contents.points[:, :2] = np.transpose(radius * [np.cos(angle), np.sin(angle)])
    assert {dim: len(rows) for dim, rows in named(contents)["xmax"].items()} == {0: 1}


@pytest.mark.parametrize("simplices", [False, True])
@pytest.mark.parametrize("dim", [2, 3])
def test_an_edge_across_a_corner_is_not_held(dim, simplices):
    body = make_body(grid(*[[0, 1, 2], [0, 1], [0, 1]][:dim], simplices=simplices))
    for x, y in product((0, 2), (0, 1)):
        sides = (body.points[:, 0] == x) | (body.points[:, 1] == y)
        if dim == 3:  # an L of the base and an end; its two flanks hold no triangle of a quad
            sides &= (body.points[:, 0] == x) | (not simplices)
        found = spanned(body, np.flatnonzero(sides))
        assert not len(found[dim])
        assert set(map(frozenset, found[dim - 1].tolist())) <= set(
            map(frozenset, body.outer_facets.tolist())
        )


@pytest.mark.parametrize("wedges", [False, True])
def test_a_node_set_holds_all_of_a_body_one_cell_thick(wedges, files, read_mesh, tmp_path):
    from np_material.fem.meshes.displacement_nodes import Nodes

    text = (files / "held_section.inp").read_text() + "*NSET,NSET=PIN\n9,24\n"
    halves = "*ELEMENT,TYPE=C3D6\n8,9,10,15,24,25,30\n9,9,15,14,24,30,29"
    text = text.replace("8,9,10,15,14,24,25,30,29", halves) if wedges else text
    (tmp_path / "a.inp").write_text(text)
    nodes = Nodes(read_mesh(tmp_path / "a.inp"))
    x, y, _ = nodes.x.round(9).T
    for name, meant in {"SECTION": x == 2, "GRIP": x <= 2, "PIN": (x == 3) & (y == 1)}.items():
        assert nodes.on(name).tolist() == np.flatnonzero(meant).tolist()


def test_mid_side_nodes_tell_both_sides_of_a_strip_from_all_of_it(read_mesh, tmp_path):
    places = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)]
    (path := tmp_path / "a.inp").write_text(
        "*Node, nset=all\n"
        + "".join(f"{k}, {x}, {y}\n" for k, (x, y) in enumerate(places, 1))
        + "*Element, type=CPS8\n1, 1, 2, 3, 4, 5, 6, 7, 8\n*Nset, nset=sides\n1, 2, 3, 4, 5, 7"
    )
    mesh = read_mesh(path)
    assert (2 in mesh.boundary("all"), 2 in mesh.boundary("sides")) == (True, False)


@pytest.mark.parametrize(
    ("file", "name", "words", "size"),
    [
        ("ring_41.msh", "bore", "area", np.pi / 2 * 0.2),
        ("ring_41.msh", "pin", "", 1),
        ("wedges.msh", "bore", "area", np.pi / 2),
        ("tube.msh", "top", "area", np.pi / 4 * 3),
        ("tube.msh", "xmax", "length", 1),
        ("held_section.inp", "SECTION", "area", 0.2),
        ("held_section.inp", "GRIP", "whole cells, volume", 0.4),
    ],
)
def test_the_size_of_a_boundary(file, name, words, size, files, read_mesh):
    from np_material.fem.meshes.measures import describe_boundary

    text = describe_boundary(read_mesh(files / file), name, 0.2)
    assert float(text.removeprefix(words).split()[0]) == pytest.approx(size, rel=3e-4)
