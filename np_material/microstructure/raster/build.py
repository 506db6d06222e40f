"""From a map to a microstructure."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from np_material.arrays import Floats, Integers
from np_material.crystal.symmetry import CUBIC
from np_material.microstructure.frames import to_map_frame
from np_material.microstructure.graph import Microstructure, PhaseLabel
from np_material.microstructure.options import MAX_GAP, MIN_POINTS, THRESHOLD, Options
from np_material.microstructure.raster.boundaries import boundaries, centroids
from np_material.microstructure.raster.grains import clean, lattices, segment
from np_material.microstructure.raster.grid import ABSENT, Grid
from np_material.microstructure.raster.turned import turn, upright_image


@dataclass(frozen=True)
class Raster:
    """A map as a file gives it: a table of lattices, and the row of it that each point has.

    Attributes
    ----------
    grid : Grid
        In the file's `length_unit`.
    row : (points,) integer array
        A row of the table, `UNINDEXED` or `ABSENT`.
    orientation, phase : (rows, 4) and (rows,) arrays
    grain : (rows,) integer array, optional
        The grain of each row, if the file has grains.
    min_points, length_unit, hexagonal_x
        The format's defaults for these options.
    """

    grid: Grid
    row: Integers
    orientation: Floats
    phase: Integers
    labels: Sequence[PhaseLabel]
    notes: Sequence[str] = ()
    grain: Integers | None = None
    min_points: int = MIN_POINTS
    length_unit: str = "µm"
    hexagonal_x: str = "a"


def reconstruct(raster: Raster, options: Options) -> Microstructure:
    """Crop a map, find and clean its grains, and turn their boundaries into planar pieces."""
    grid, row = raster.grid.scaled(options.micrometres(raster.length_unit)), raster.row
    if options.crop is not None:
        grid, row = _cropped(grid, row, options.crop)
    if options.periodic is not None:
        grid = replace(grid, periodic=bool(options.periodic))
    if row.max() < 0:
        raise ValueError("the map has no indexed point")
    raster = replace(raster, grid=grid, row=row, labels=options.relabel(raster.labels))
    grain, orientation, phase, found = _grains(raster, options)
    max_gap = MAX_GAP if options.max_gap is None else options.max_gap
    grain, cleaned = clean(grid, grain, options.min_points or raster.min_points, max_gap)
    sizes = np.bincount(grain[grain >= 0])
    kept = np.flatnonzero(sizes)
    grain = np.where(grain >= 0, (np.cumsum(sizes > 0) - 1)[grain.clip(0)], grain)
    edges, area, normal, midpoint = boundaries(grid, grain)
    image = grid.image(grain)
    return Microstructure(
        grid.dim,
        sizes[kept] * grid.spacing.prod(),
        Rotation.from_quat(orientation[kept]),
        phase[kept],
        edges,
        area,
        turn(normal, grid.angle),
        centroid=turn(centroids(grid, grain, len(kept)), grid.angle),
        midpoint=turn(midpoint, grid.angle),
        period=grid.period,
        labels=tuple(raster.labels),
        image=upright_image(image, grid.angle) if grid.angle else image,
        notes=(_describe(grid), *raster.notes, *found, *cleaned),
    )


def _cropped(grid: Grid, row: Integers, box: Sequence[float]) -> tuple[Grid, Integers]:
    if not grid.angle:
        return grid.cropped(row, box)
    low, high = np.reshape(box, (-1, 2))[: grid.dim].T
    position = turn(grid.positions(np.arange(grid.size)), grid.angle)[:, : len(low)]
    slack = 1e-3 * grid.spacing[0]
    row = np.where(((position > low - slack) & (position < high + slack)).all(axis=1), row, ABSENT)
    if (row == ABSENT).all():
        raise ValueError(f"crop = {list(box)} holds no point of the map")
    return grid, row


def _grains(raster: Raster, options: Options) -> tuple[Integers, Floats, Integers, list[str]]:
    """The grain of each point, the orientation and phase of each grain, and notes."""
    points = np.flatnonzero(raster.row >= 0)
    rows = raster.row[points]
    symmetries = [label.symmetry or CUBIC for label in raster.labels]
    own = raster.grain if options.threshold is None else None
    used = rows if own is None else np.flatnonzero(np.bincount(rows))
    phase = raster.phase[used]
    hexagonal_x = options.hexagonal_x or raster.hexagonal_x
    orientation, notes = to_map_frame(
        raster.orientation[used], phase, raster.labels, options.frame, hexagonal_x
    )
    grain = raster.row.copy()
    if own is None:
        threshold = options.threshold or THRESHOLD
        group = segment(raster.grid, points, orientation, phase, symmetries, threshold)
        grain[points] = group
        notes.append(f"Neighbours less than {threshold:g}° apart were joined into grains.")
    else:
        ids, group = np.unique(own[used], return_inverse=True)
        grain[points] = np.searchsorted(ids, own[rows])
    averaged = len(group) > group.max() + 1
    if averaged and any(raster.labels[k].symmetry is None for k in np.unique(phase)):
        notes.append("A phase of unknown symmetry was taken as cubic; the option symmetry sets it.")
    return grain, *lattices(group, orientation, phase, symmetries), notes


def _describe(grid: Grid) -> str:
    kind = "hexagonal" if grid.shifted is not None else "square" if grid.dim == 2 else "voxel"
    counts = " × ".join(map(str, grid.counts[: grid.dim]))
    steps = " × ".join(f"{step:.5g}" for step in grid.spacing[: grid.dim])
    text = f"The {'periodic ' * grid.periodic}{kind} grid has {counts} points, {steps} µm apart."
    return text + f" Its rows lie at {np.degrees(grid.angle):.4g}° to x." * bool(grid.angle)
