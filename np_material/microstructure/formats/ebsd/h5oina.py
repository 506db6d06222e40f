"""Oxford's .h5oina files, as the specification H5OINAFile.md describes versions 1.0 to 8.0."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from np_material.arrays import Integers
from np_material.microstructure.formats import hdf5_file as hdf5
from np_material.microstructure.formats.ebsd import oxford
from np_material.microstructure.graph import Microstructure, PhaseLabel
from np_material.microstructure.options import Options
from np_material.microstructure.raster.build import Raster, reconstruct
from np_material.microstructure.raster.grid import ABSENT, Grid
from np_material.microstructure.raster.placing import place

_CLEANED = "Data Processing"


def slices(file: Any) -> list[Any]:
    """The acquisitions of a file that hold EBSD data."""
    return [group for group in hdf5.subgroups(file).values() if "EBSD/Header/X Cells" in group]


def read_h5oina(path: Path, options: Options) -> Microstructure:
    """Read the first EBSD map, with the cleaned orientations if the file has some."""
    with hdf5.opened(path) as file:
        if not (found := slices(file)):
            raise ValueError("it holds no EBSD map, which would have 1/EBSD/Header/X Cells")
        notes = [f"Of {len(found)} maps, {found[0].name!r} was read."] * (len(found) > 1)
        raster = _raster(found[0], options, notes)
    return reconstruct(raster, options)


def _raster(acquisition: Any, options: Options, notes: list[str]) -> Raster:
    header, data = acquisition["EBSD/Header"], hdf5.member(acquisition, "EBSD/Data")
    keys = ("X Cells", "Y Cells", "X Step", "Y Step")
    grid = oxford.upright_grid(*(hdf5.number(header, key) for key in keys))
    source = acquisition["EBSD"]
    if f"{_CLEANED}/Data/Euler" in acquisition:
        source = acquisition[_CLEANED]
        notes.append(f"The orientations are the cleaned ones of {_CLEANED!r}, not the raw ones.")
    angles = hdf5.numbers(source["Data"], "Euler", 3 * grid.size).reshape(-1, 3)
    ids = hdf5.numbers(source["Data"], "Phase", grid.size)
    listed = source.get("Header/Phases") or hdf5.member(header, "Phases")
    declared = {int(k): _label(group) for k, group in hdf5.subgroups(listed).items() if k.isdigit()}
    if (key := "Specimen Orientation Euler") in header:
        notes += oxford.surface_notes(np.degrees(hdf5.numbers(header, key, 3)), False)
    if (key := "Scanning Rotation Angle") in header and abs(turn := hdf5.number(header, key)) > 0:
        notes.append(f"The scan was rotated by {np.degrees(turn):.4g}° against the tilt axis.")
    # NaN marks the pixels outside an area of irregular shape.
    grid, row = _placed(grid, data, np.isfinite(angles).all(axis=1))
    return oxford.binary_raster(grid, row, angles, ids, declared, options, notes)


def _placed(grid: Grid, data: Any, inside: np.ndarray) -> tuple[Grid, Integers]:
    """The header's grid at the place of the optional X and Y, or theirs if it is another."""
    row: Integers = np.arange(grid.size)
    if "X" in data and "Y" in data:
        positions = np.column_stack([hdf5.numbers(data, axis, grid.size) for axis in "XY"])
        inside = inside & np.isfinite(positions).all(axis=1)
        if len(points := np.flatnonzero(inside)):
            offset = positions[points] - grid.positions(points)[:, :2]
            if (np.ptp(offset, axis=0) > grid.spacing[:2] / 2).any():
                grid, row = place(positions[points])
                return grid, np.where(row >= 0, points[row.clip(0)], row)
            grid = replace(grid, origin=np.append(offset[0], 0.0))
    return grid, np.where(inside, row, ABSENT)


def _label(phase: Any) -> PhaseLabel:
    symmetry = oxford.LAUE.get(hdf5.number(phase, "Laue Group"))
    symbol = hdf5.as_text(np.ravel(phase["Laue Group"].attrs.get("Symbol", ""))[0]).replace(" ", "")
    symmetry = symbol if symbol in oxford.LAUE.values() else symmetry
    return PhaseLabel.named(hdf5.text(phase, "Phase Name"), symmetry)
