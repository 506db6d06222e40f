"""Grains from the orientations of points, and the clean-up of what belongs to none."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from np_material.arrays import Floats, Integers
from np_material.crystal.symmetry import blocks, mean_orientation, nearest_equivalent
from np_material.microstructure.options import MIN_POINTS
from np_material.microstructure.raster.grid import ABSENT, UNINDEXED, Grid


def components(count: int, first: Integers, second: Integers) -> Integers:
    """The connected group of each of `count` items, given the pairs that are joined."""
    graph = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def segment(
    grid: Grid,
    points: Integers,
    orientation: Floats,
    phase: Integers,
    symmetries: Sequence[str],
    threshold: float,
) -> Integers:
    """Group the indexed points: neighbours of one phase join below `threshold` degrees."""
    row = np.full(grid.size + 1, -1, dtype=np.int32)  # the last entry serves for "no neighbour"
    row[points] = np.arange(len(points))
    least = np.cos(np.radians(threshold) / 2)
    joined = []
    for kind in np.flatnonzero(np.bincount(phase)).tolist():
        members = np.flatnonzero(phase == kind).astype(np.int32)
        for block in blocks(len(members), 1 << 16):
            for step in grid.sides[0]:
                a = members[block]
                b = row[grid.neighbours(points[a], step)]
                alike = (b >= 0) & (phase[b] == kind)
                a, b = a[alike], b[alike]
                nearest = nearest_equivalent(orientation[b], orientation[a], symmetries[kind])
                close = np.einsum("ij,ij->i", nearest, orientation[a]) > least
                joined.append(np.stack([a[close], b[close]]))
    return components(len(points), *np.concatenate(joined, axis=1))


def lattices(
    group: Integers, orientation: Floats, phase: Integers, symmetries: Sequence[str]
) -> tuple[Floats, Integers]:
    """The commonest phase of each group, and the mean orientation of its points of that phase."""
    count = int(group.max()) + 1
    mean, kinds, most = np.zeros((count, 4)), np.zeros(count, dtype=int), np.zeros(count)
    for kind in np.flatnonzero(np.bincount(phase)).tolist():
        members = phase == kind
        points = np.bincount(group[members], minlength=count)
        means = mean_orientation(orientation[members], group[members], count, symmetries[kind])
        wins = points > most
        mean[wins], kinds[wins], most[wins] = means[wins], kind, points[wins]
    return mean, kinds


def clean(grid: Grid, grain: Integers, min_points: int, max_gap: int) -> tuple[Integers, list[str]]:
    """Give small grains and narrow gaps to their neighbours, and say how much that was.

    A gap consists of unindexed points and of specks too small to be trusted. Where it is wide it
    stays empty, so that the grains on its two sides get no boundary.
    """
    sizes = np.bincount(grain[grain >= 0])
    if sizes.max() < min_points:
        raise ValueError(
            f"no grain has min_points = {min_points} points; the largest has {sizes.max()}"
        )
    size = np.append(sizes, [0, 0])[grain]  # the two negative marks get 0
    small, unindexed = (size > 0) & (size < min_points), grain == UNINDEXED
    total = np.count_nonzero(grain != ABSENT)
    if not (loose := small | unindexed).any():
        return grain, [f"All {total:,} points are indexed, and no grain was removed."]
    wide = _wide(grid, size < min(min_points, MIN_POINTS), min(max_gap, max(grid.counts)))
    grain = _grow(grid, np.where(small, UNINDEXED, grain), loose & ~wide)

    def share(points: np.ndarray) -> str:
        return f"{np.count_nonzero(points):,} ({100 * np.count_nonzero(points) / total:.1f} %)"

    empty = grain == UNINDEXED
    removed = np.count_nonzero((sizes > 0) & (sizes < min_points))
    return grain, [
        f"Of {total:,} points, {share(unindexed)} were unindexed, and {share(small)} lay in "
        f"{removed:,} grains of fewer than {min_points} points.",
        f"Of these points, {share(loose & ~empty)} went to their neighbours, and "
        f"{share(empty)} lie in wide gaps and were left out.",
    ]


def _wide(grid: Grid, gap: np.ndarray, max_gap: int) -> np.ndarray:
    """The points of gaps that hold a square or a cube of more than `max_gap` points a side."""
    from scipy.ndimage import grey_opening  # slow to import, and only maps with gaps need it

    gap = gap.reshape(grid.counts[: grid.dim][::-1])
    # A gap at the map's edge is filled from one side only, so it may be only half as wide. The
    # mirror image beyond the edge sees to that.
    return grey_opening(gap, size=max_gap + 1, mode="wrap" if grid.periodic else "reflect").ravel()


def _grow(grid: Grid, grain: Integers, vacant: np.ndarray) -> Integers:
    """Let the grains grow into the vacant points, layer by layer and by majority."""
    grain, vacant = np.append(grain, UNINDEXED), np.append(vacant, False)
    front = np.flatnonzero(vacant)
    while len(front):
        around = grid.around(front)
        reached = (grain[around] >= 0).any(axis=1)
        front, around = front[reached], around[reached]
        near = grain[around]
        votes = (near[:, :, None] == near[:, None, :]).sum(axis=2) * (near >= 0)
        grain[front] = near[np.arange(len(front)), votes.argmax(axis=1)]
        vacant[front] = False
        front = np.unique(around[vacant[around]])
    return grain[:-1]
