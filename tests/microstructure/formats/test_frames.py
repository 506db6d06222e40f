"""One sample means the same in every format and in every stated frame."""

import numpy as np
import pytest
from microstructure.samples import (
    assert_same,
    boxed_voronoi,
    bunge,
    degrees_apart,
    nearest,
    rotations,
    square,
    write_ang,
    write_ctf,
    write_damask,
    write_tess,
)
from scipy.spatial.transform import Rotation

from np_material import Network, read_microstructure

POINTS = square(20, 20)
SIDE = (POINTS @ [1, 0.4] > 14) * 1


@pytest.mark.parametrize("suffix", ["ang", "ctf", "vti"])
def test_one_sample_gives_one_network_in_every_format(tmp_path, suffix):
    seeds, orientation = np.random.default_rng(3).random((8, 2)) * 150, rotations(8)
    points = square(150, 150)
    grain = nearest(seeds, points)
    path = tmp_path / f"a.{suffix}"
    if suffix == "vti":
        write_damask(path, grain.reshape(1, 150, 150), orientation)
    else:
        write = write_ang if suffix == "ang" else write_ctf
        write(path, points, bunge(orientation, degrees=suffix == "ctf")[grain])
    tess = write_tess(
        tmp_path / "a.tess", *boxed_voronoi(seeds, 150), "euler-bunge", bunge(orientation, True)
    )
    exact, micro = read_microstructure(tess), read_microstructure(path)
    wanted, network = (Network.from_microstructure(each, "Cu") for each in (exact, micro))
    same = nearest(exact.centroid, micro.centroid)
    np.testing.assert_allclose(network.stiffness, wanted.stiffness[same], atol=1e-3)
    np.testing.assert_allclose(network.volume, wanted.volume[same], rtol=0.01)
    edge = {tuple(pair): k for k, pair in enumerate(wanted.edges)}
    long = np.flatnonzero(network.area > 40)
    assert len(long) > 5
    for (p, q), shear in zip(same[network.edges[long]], network.shear[long], strict=True):
        true = wanted.shear[edge[p, q]] if (p, q) in edge else -wanted.shear[edge[q, p]]
        assert np.linalg.norm(shear - true) <= 0.05 * np.linalg.norm(true)


@pytest.mark.parametrize(
    ("frame", "axis", "degrees"),
    [
        ("map", [0, 0, 1], 0),
        ("edax", [1, -1, 0], 180),
        ("edax1", [1, 1, 0], 180),
        ("edax2", [1, -1, 0], 180),
        ("edax3", [1, 0, 0], 180),
        ("edax4", [0, 1, 0], 180),
        ("Oxford", [0, 1, 0], 180),
        ("y, -x, z", [0, 0, 1], 90),
    ],
)
def test_a_stated_frame_is_turned_into_that_of_the_map(tmp_path, frame, axis, degrees):
    turn = Rotation.from_rotvec(np.radians(degrees) * np.divide(axis, np.linalg.norm(axis)))
    plain = write_ang(tmp_path / "a.ang", POINTS, bunge(rotations(2))[SIDE])
    turned = write_ang(tmp_path / "b.ang", POINTS, bunge(turn.inv() * rotations(2))[SIDE])
    assert_same(read_microstructure(turned, frame=frame), read_microstructure(plain))


def test_swapping_x_and_y_turns_the_sample_over(tmp_path):
    angles = bunge(rotations(2))[SIDE]
    plain = read_microstructure(write_ang(tmp_path / "a.ang", POINTS, angles))
    path = write_ang(tmp_path / "b.ang", POINTS[:, ::-1], angles)
    swapped = read_microstructure(path, frame="y,x,-z")
    a, b = (Network.from_microstructure(micro).shear[0] for micro in (plain, swapped))
    over = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
    assert abs(a).max() > 0.01
    np.testing.assert_allclose(b, over @ a @ over, atol=1e-6)


def test_oxford_has_a_star_along_x_and_edax_has_a(tmp_path):
    angles, header = np.array([[20.0, 50, 10]] * 400), "# Symmetry 62\n"
    ang = read_microstructure(
        write_ang(tmp_path / "a.ang", POINTS, np.radians(angles), header=header)
    )
    ctf = write_ctf(tmp_path / "a.ctf", POINTS, angles, phases=["3;3;5\t90;90;120\tTi\t9\t194"])
    assert degrees_apart(
        read_microstructure(ctf).orientation, ang.orientation, "D6"
    ) == pytest.approx(30)
    assert_same(read_microstructure(ctf, hexagonal_x="a"), ang)
