"""What Oxford's formats share: Laue group numbers, and the frames CS0 and CS1.

Oxford's specification of H5OINA defines CS1 as the frame of the measured surface, CS0 as the
sample's primary one, such as the rolling frame, and three angles that orient CS1 within CS0.
"""

from collections.abc import Mapping

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.microstructure.formats.ebsd import indexing
from np_material.microstructure.graph import PhaseLabel
from np_material.microstructure.options import Options
from np_material.microstructure.raster.build import Raster
from np_material.microstructure.raster.grid import Grid

LAUE: dict[float, str] = dict(
    enumerate(("-1", "2/m", "mmm", "4/m", "4/mmm", "-3", "-3m", "6/m", "6/mmm", "m-3", "m-3m"), 1)
)
HEXAGONAL_X = "a*"


def surface_notes(degrees: Floats, in_primary_frame: bool) -> list[str]:
    """What became of the orientation of the acquisition surface, unless that is the identity."""
    if not (abs(degrees) > 1e-4).any():
        return []
    outcome = (
        "The orientations were turned from CS0 into the surface's frame, CS1, where the map lies."
        if in_primary_frame
        else "The orientations already refer to the surface's frame, CS1, where the map lies."
    )
    angles = ", ".join(f"{angle:.5g}°" for angle in degrees)
    return [f"The acquisition surface has the angles {angles} in the sample frame CS0. {outcome}"]


def binary_raster(
    grid: Grid,
    row: Integers,
    angles: Floats,
    ids: Floats,
    declared: Mapping[int, PhaseLabel],
    options: Options,
    notes: list[str],
) -> Raster:
    """The map of a binary file, which has radians in CS1, and phase 0 for unindexed points."""
    orientation, indexed, assumed = indexing.euler_orientations(angles, ids > 0, "radians", options)
    phase, labels = indexing.declared_phases(ids, indexed, declared)
    row = indexing.indexed_rows(row, phase)
    return Raster(grid, row, orientation, phase, labels, notes + assumed, hexagonal_x=HEXAGONAL_X)


def upright_grid(columns: float, rows: float, x_step: float, y_step: float) -> Grid:
    """The grid that a header describes."""
    if not np.isfinite([columns, rows]).all():
        raise ValueError("the numbers of columns and rows must be finite")
    if rows == 1 and y_step == 0:
        raise ValueError("this is a line scan, not a map")
    return Grid((int(columns), int(rows), 1), np.array([x_step, y_step, 1.0]), np.zeros(3))
