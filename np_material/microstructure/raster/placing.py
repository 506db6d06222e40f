"""Find the grid of a list of points from their coordinates alone, since headers may be wrong."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from np_material.arrays import Floats, Integers
from np_material.microstructure.raster.grid import ABSENT, UNINDEXED, Grid
from np_material.microstructure.raster.lines import Lines, find_lines, rounded_lines
from np_material.microstructure.raster.turned import row_angle, turn

_OFF_GRID = "the points lie on no square or hexagonal grid, along x and y or turned"

Placed = tuple[Grid, Integers]


def place(coordinates: Floats) -> Placed:
    """The grid of (n, 2) or (n, 3) coordinates in any order, and which of them lies at each point.

    A point of the grid that the list leaves out is `UNINDEXED` within the convex outline of the
    others, and `ABSENT` beyond it.
    """
    if not len(coordinates):
        raise ValueError("the map has no points")
    if not (finite := np.isfinite(coordinates)).all():
        point, axis = np.argwhere(~finite)[0]
        raise ValueError(f"point {point + 1} has no finite {'xyz'[axis]}")
    found, fault = [], None
    for method in (_along_axes, _in_file_order, _turned):
        try:
            found.append(method(coordinates))
        except ValueError as error:
            fault = fault or error
            continue
        # A grid that is turned by the angle of a 3-4-5 triangle also fits a finer, upright one.
        if found[-1][0].size < 2 * len(coordinates):
            break
    if not found:
        raise ValueError(fault)
    grid, row = min(found, key=lambda placed: placed[0].size)
    _mark_outside(grid, row.reshape(grid.counts[::-1]))
    return grid, row


def _along_axes(coordinates: Floats) -> Placed:
    try:
        lines = [find_lines(*axis) for axis in zip(coordinates.T, "xyz", strict=False)]
    except ValueError as error:
        raise ValueError(f"{_OFF_GRID}: {error}") from None
    return _on_lines(lines, coordinates)


def _in_file_order(coordinates: Floats) -> Placed:
    """Whole rows, one after the other, whose coordinates have too few digits to differ."""
    x, y = coordinates.T[:2]
    columns = int(np.append(np.diff(x) < 0, True).argmax()) + 1
    if coordinates.shape[1] == 2 and 1 < columns < len(x) and len(x) % columns == 0:
        row, column = np.divmod(np.arange(len(x)), columns)
        if (along := rounded_lines(x, column)) and (across := rounded_lines(y, row)):
            return _on_lines([along, across], coordinates)
    raise ValueError(_OFF_GRID)


def _turned(coordinates: Floats) -> Placed:
    layer = coordinates[(coordinates[:, 2:] == coordinates[0, 2:]).all(axis=1), :2]
    angle = row_angle(layer)
    if abs(angle) < 1e-6:
        raise ValueError(_OFF_GRID)
    grid, row = _along_axes(turn(coordinates, -angle))
    return replace(grid, angle=angle), row


def _on_lines(lines: Sequence[Lines], coordinates: Floats) -> Placed:
    index = np.zeros((3, len(coordinates)), dtype=np.int64)
    origin, spacing = np.zeros(3), np.zeros(3)
    for axis, found in enumerate(lines):
        index[axis], origin[axis], spacing[axis] = found
    if not spacing.any():
        raise ValueError("all points have the same coordinates")
    spacing[spacing == 0] = spacing.max()
    x, y, z = index
    columns, parity = int(x.max()) + 1, (x + y) % 2
    shifted = None
    if y.any() and not z.any() and (parity == parity[0]).all():
        shifted, spacing[0] = 1 - int(parity[0]), 2 * spacing[0]
        x //= 2
    grid = Grid(tuple((index.max(axis=1) + 1).tolist()), spacing, origin, shifted)
    rows = np.full(grid.counts[::-1], UNINDEXED)
    if shifted is not None and columns % 2:
        rows[:, shifted::2, -1] = ABSENT
    rows[z, y, x] = numbers = np.arange(len(x))
    if (hidden := rows[z, y, x] != numbers).any():
        k = hidden.argmax()
        a, b = (", ".join(f"{v:g}" for v in coordinates[i]) for i in (k, rows[z[k], y[k], x[k]]))
        if a == b:
            raise ValueError(f"the position ({a}) occurs more than once")
        raise ValueError(
            f"{_OFF_GRID}: ({a}) and ({b}) are too close for a map that reaches to "
            f"{coordinates.max():g}"
        )
    return grid, rows.ravel()


def _mark_outside(grid: Grid, rows: Integers) -> None:
    """Keep the grains from growing beyond the outline of a map that was cut to a polygon."""
    if not (rows == UNINDEXED).any():
        return
    present = (rows >= 0).any(axis=0)
    y = np.flatnonzero(present.any(axis=1))
    shift = 0.5 * (np.arange(len(present)) % 2 == grid.shifted)
    ends = present[y].argmax(axis=1), grid.counts[0] - 1 - present[y, ::-1].argmax(axis=1)
    with suppress(QhullError):  # all points on one line
        hull = ConvexHull(np.concatenate([np.column_stack([x + shift[y], y]) for x in ends]))
        a, b, c = hull.equations[abs(hull.equations[:, 0]) > 1e-9].T
        crossing = -(np.outer(np.arange(len(present)), b) + c) / a - shift[:, None]
        low, high = crossing[:, a < 0].max(axis=1), crossing[:, a > 0].min(axis=1)
        column = np.arange(grid.counts[0])
        rows[:, (column < low[:, None] - 1e-6) | (column > high[:, None] + 1e-6)] = ABSENT
