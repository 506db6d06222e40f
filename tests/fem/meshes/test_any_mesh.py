"""What holds for every source of a mesh: boxes, damage at random, and other people's files."""

import contextlib

import numpy as np
import pytest
from support import SHARED, needs_shared

from np_material.fem.meshes.read import read_file


@pytest.mark.parametrize("cell", ["triangle", "quadrilateral", "tetrahedron", "hexahedron"])
def test_a_box_names_its_faces(cell, read_mesh, volume, corners):
    from np_material.fem import box_mesh

    size = [3e-3, 2e3, 1][: 3 if cell.endswith("hedron") else 2]
    mesh = box_mesh(size, [3, 2, 1][: len(size)], cell)
    assert volume(mesh) == pytest.approx(6)
    for axis, side in enumerate(size):
        assert (corners(mesh, "xyz"[axis] + "min")[..., axis] == 0).all()
        assert corners(mesh, "xyz"[axis] + "max")[..., axis] == pytest.approx(side)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1], [1]), "needs 2 or 3"),
        (([1, -1], [1, 1]), r"size\[1\]"),
        (([1, 1], [1, 0]), r"cells\[1\]"),
        (([1, 1], [1, 1], "hexahedron"), "does not fill a 2D box"),
        (([1, 1, 1], [10**6] * 3), "GB of memory"),
    ],
)
def test_a_bad_box_is_refused(arguments, cause, read_mesh):
    from np_material.fem import box_mesh

    with pytest.raises(ValueError, match=cause):
        box_mesh(*arguments)


def test_an_unknown_format_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"part\.stl: a mesh must be"):
        read_file(tmp_path / "part.stl")


@pytest.mark.filterwarnings("ignore::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize(
    "name", ["ring_22.msh", "ring_41.msh", "ring_22_binary.msh", "ring_41_binary.msh", "ring.inp"]
)
def test_random_damage_raises_nothing_but_a_value_error(name, files, tmp_path):
    data, random, refused = (files / name).read_bytes(), np.random.default_rng(0), 150
    for _ in range(refused):
        start = random.integers(len(data))
        patch = bytes(random.choice(list(b"09-.,\n *e\xff"), random.integers(3)).tolist())
        (tmp_path / name).write_bytes(data[:start] + patch + data[start + random.integers(4) :])
        with contextlib.suppress(ValueError):
            read_file(tmp_path / name)
            refused -= 1
    assert refused > 15


@needs_shared
@pytest.mark.parametrize(
    ("name", "cells", "facets", "regions"),
    [
        ("annulus_v41.msh", 98, {"exter": 15, "inter": 7}, {"all": 98}),
        ("box_v22.msh", 1105, {"front": 104, "back": 104, "top": 104}, {"all": 1105}),
        # An open line of 54 nodes, and a closed one of 38.
        ("compact_tension.inp", 47 + 2 * 999, {"Symmetry": 53, "Hole": 38}, {}),
        ("n10_neper.inp", 999, {}, {}),
    ],
)
def test_the_counts_of_the_sample_files(name, cells, facets, regions, read_mesh):
    mesh = read_mesh(SHARED / "data/meshes" / name)
    assert len(mesh.cell_ids) == cells
    assert {name: len(mesh.boundary(name)[mesh.dim - 1]) for name in facets} == facets
    assert {name: len(mesh.region(name)) for name in regions} == regions


@needs_shared
def test_nepers_grains_fill_the_cube_and_its_faces_are_boundaries(read_mesh, volume):
    mesh = read_mesh(SHARED / "data/meshes/n10_neper.inp")
    assert sum(volume(mesh, f"poly{k}") for k in range(1, 11)) == pytest.approx(1)
    assert sum(len(mesh.boundary(f"face{k}")[2]) for k in range(1, 57)) == 684


def test_single_precision_and_an_old_dolfinx_are_refused(read_mesh, files, monkeypatch):
    import dolfinx
    from mpi4py import MPI

    from np_material.fem import Mesh

    with pytest.raises(ValueError, match="are float32, but must be float64"):
        Mesh(dolfinx.mesh.create_unit_square(MPI.COMM_SELF, 1, 1, dtype=np.float32))
    monkeypatch.setattr(dolfinx, "__version__", "0.10.0.post5")
    with pytest.raises(ValueError, match=r"DOLFINx 0\.10\.0\.post5 is installed, .* needs 0\.11"):
        read_mesh(files / "ring.inp")
