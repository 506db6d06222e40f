"""Windows on a large microstructure."""

from dataclasses import replace

import numpy as np
import pytest
from microstructure.samples import rotations

from np_material import from_labels, voronoi
from np_material.microstructure.window import Windows


def found(windows, positions):
    sets, index = windows.find(positions)
    return [sets[k].tolist() for k in index]


@pytest.mark.parametrize("dim", [2, 3])
def test_a_window_holds_what_lies_in_it_and_a_periodic_structure_tiles(dim):
    micro = voronoi(10**dim, dim=dim, grain_size=1)
    windows, centre = Windows(micro, 4), np.array([9.5, 0.5, 3.0])[:dim]

    def inside(points):
        return (abs((points[:, :dim] - centre + 5) % 10 - 5) < 2).all(axis=1)

    wanted = sorted(
        {*np.flatnonzero(inside(micro.centroid)), *micro.edges[inside(micro.midpoint)].flat}
    )
    assert found(windows, [centre, centre + 30, centre - 10.1]) == [wanted] * 3
    part, kept = windows.subgraph(np.array(wanted)), np.isin(micro.edges, wanted).all(axis=1)
    np.testing.assert_array_equal(np.take(wanted, part.edges), micro.edges[kept])
    np.testing.assert_array_equal(part.area, micro.area[kept])
    np.testing.assert_array_equal(part.volume, micro.volume[wanted])


def test_a_window_depends_neither_on_the_other_cells_nor_on_rounding():
    windows = Windows(voronoi(400), 0.4)
    positions = np.indices((40, 40)).reshape(2, -1).T * 0.025
    sets, _ = windows.find(positions)
    assert len({grains.tobytes() for grains in sets}) == len(sets) <= 21**2
    assert found(windows, positions[::-7] + 1e-15) == found(windows, positions - 1e-15)[::-7]


def test_a_window_inside_a_large_grain_is_that_grain():
    labels = np.zeros((40, 40), int)
    labels[2:6, 2:6] = 1
    windows = Windows(from_labels(labels, rotations(2)), 2)
    assert found(windows, [[9, 9, 77], [6, 4, 0], [4, 4, 0]]) == [[0], [0, 1], [1]]
    assert len(windows.subgraph(np.array([0])).edges) == 0
    with pytest.raises(ValueError, match=r"\(42, 3\) lies outside the map, which covers \[0, 40\]"):
        windows.find([[3, 3], [42, 3]])


def test_a_plane_position_takes_the_depth_of_a_film():
    labels = np.broadcast_to(np.arange(3).repeat(4)[:, None, None], (12, 4, 4))
    assert found(Windows(from_labels(labels, rotations(3)), 2), [[2, 2]]) == [[0, 1, 2]]


def test_windows_need_positions_and_a_size():
    with pytest.raises(ValueError, match="positions"):
        Windows(replace(voronoi(4), centroid=None), 1)
    with pytest.raises(ValueError, match="size = 0"):
        Windows(voronoi(4), 0)
