"""Neper's raster tessellations, in file formats 2.0 to 2.2."""

from pathlib import Path

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.microstructure.formats.neper.cells import assumptions, phases
from np_material.microstructure.formats.neper.fields import numbers
from np_material.microstructure.formats.neper.orientations import orientations
from np_material.microstructure.formats.neper.raster_blocks import RasterFile
from np_material.microstructure.graph import Microstructure
from np_material.microstructure.options import Options
from np_material.microstructure.raster.build import Raster, reconstruct
from np_material.microstructure.raster.grains import lattices
from np_material.microstructure.raster.grid import MOST_POINTS, UNINDEXED

_SWAPPED_BEFORE = 2.2  # the format from which "active" and "passive" have today's meaning


def tesr_files(path: Path, options: Options) -> list[Path]:
    """The file, and those that it names."""
    return [path, *RasterFile(path).files]


def read_tesr(path: Path, options: Options) -> Microstructure:
    """Read the cells, or find grains among the voxels' orientations. Voids count as unindexed."""
    return reconstruct(_raster(RasterFile(path), options), options)


def _raster(file: RasterFile, options: Options) -> Raster:
    by_cell = "**data" in file and "**cell *ori" in file.fields
    if not by_cell and "**oridata" not in file:
        raise ValueError("it has no orientations: neither **data with *ori, nor **oridata")
    cell, count = _cells(file)
    phase, labels = phases(file.fields, count)
    notes = assumptions(len(labels), options)
    if "**oridata" in file and (options.threshold is not None or "**data" not in file):
        voxels, orientation = _voxel_orientations(file, cell)
        row = np.full(len(cell), UNINDEXED)
        row[voxels] = np.arange(len(voxels))
        return Raster(file.grid, row, orientation, phase[cell[voxels]], labels, notes)
    if by_cell:
        with file.fields.reading("**cell *ori") as words:
            swapped = file.version < _SWAPPED_BEFORE
            orientation = orientations(words[0], numbers(words[1:]), count, swapped)
    else:
        voxels, measured = _voxel_orientations(file, cell)
        named = options.relabel(labels)
        symmetries = [label.assumed_symmetry for label in named]
        means, _ = lattices(cell[voxels], measured, phase[cell[voxels]], symmetries)
        orientation = np.pad(means, ((0, count - len(means)), (0, 0)))
        cell = np.where(orientation.any(axis=1)[cell], cell, UNINDEXED)
        notes.append("Each cell has the mean orientation of its voxels.")
        if any(label.symmetry is None for label in named):
            notes.append("For that, the phase was taken as cubic; the option symmetry sets it.")
    if options.threshold is None:
        notes.append("The grains are the file's cells; give a threshold to find them anew.")
    return Raster(file.grid, cell, orientation, phase, labels, notes, np.arange(count), 1)


def _cells(file: RasterFile) -> tuple[Integers, int]:
    """The cell of each voxel counted from 0, or `UNINDEXED`, and the number of cells."""
    count = 0
    if "**cell" in file.fields:
        with file.fields.reading("**cell") as words:
            if not 0 <= (count := int(words[0]) if words else 0) <= MOST_POINTS:
                raise ValueError(f"the number of cells must be from 0 to {MOST_POINTS:,}")
    if "**data" not in file:
        return np.zeros(file.grid.size, dtype=np.int64), max(count, 1)
    values = file.values("**data")
    if (wrong := ~((values >= 0) & (values < 2**31)) | (np.round(values) != values)).any():
        raise ValueError(f"**data: {values[wrong][0]:g} is no cell number")
    cell = values.astype(np.int64)
    if not cell.any():
        raise ValueError("**data: all voxels are void")
    if not any(f"**cell {name}" in file.fields for name in ("*id", "*ori", "*group")):
        ids, cell = np.unique(np.append(0, cell), return_inverse=True)  # any numbers will do
        return cell[1:] - 1, len(ids) - 1
    count = count or min(int(cell.max()), MOST_POINTS)
    if cell.max() > count:
        raise ValueError(f"**data: it refers to cell {cell.max()}, but there are {count}")
    return cell - 1, count


def _voxel_orientations(file: RasterFile, cell: Integers) -> tuple[Integers, Floats]:
    """The voxels that lie in a cell and have an orientation, and these orientations."""
    values = file.values("**oridata").reshape(len(cell), -1)
    defined = (cell >= 0) & np.isfinite(values).all(axis=1)
    if "**oridef" in file:
        defined &= file.values("**oridef") != 0
    if not len(voxels := np.flatnonzero(defined)):
        raise ValueError("no voxel has an orientation")
    swapped = file.version < _SWAPPED_BEFORE
    try:
        return voxels, orientations(file.descriptor, values[voxels].ravel(), len(voxels), swapped)
    except ValueError as error:
        raise ValueError(f"**oridata: {error}") from None
