"""orix's CrystalMap, known by its attributes so that orix need not be installed."""

from typing import Any

import numpy as np

from np_material.crystal.symmetry import inverse, laue_class, unit
from np_material.microstructure.formats.ebsd import indexing
from np_material.microstructure.graph import Microstructure, PhaseLabel
from np_material.microstructure.options import Options
from np_material.microstructure.raster.build import Raster, reconstruct
from np_material.microstructure.raster.placing import place


def is_crystal_map(source: object) -> bool:
    return all(hasattr(source, name) for name in ("phase_id", "phases", "scan_unit"))


def read_crystal_map(xmap: Any, options: Options) -> Microstructure:
    """Reconstruct the grains of the points that are in the map's data."""
    coordinates = [np.zeros(xmap.size) if values is None else values for values in (xmap.x, xmap.y)]
    grid, row = place(np.column_stack(coordinates).astype(float))
    # orix has the scalar first, the best of several matches first, and rotates sample to crystal.
    best = xmap.rotations.data.reshape(xmap.size, -1, 4)[:, 0]
    indexed = np.isfinite(best).all(axis=1)
    orientation = inverse(unit(np.roll(np.nan_to_num(best), -1, axis=1)))
    declared = {int(number): _label(phase) for number, phase in xmap.phases if number >= 0}
    ids = xmap.phase_id.astype(float)
    phase, labels, notes = indexing.number_phases(ids, indexed, declared, from_zero=True)
    length_unit = xmap.scan_unit
    if length_unit in (None, "", "px"):
        length_unit = "µm"
        notes += ["The map has no length unit, so µm was taken."] * (not options.length_unit)
    row = indexing.indexed_rows(row, phase)
    return reconstruct(
        Raster(grid, row, orientation, phase, labels, notes, length_unit=length_unit), options
    )


def _label(phase: Any) -> PhaseLabel:
    group = phase.point_group
    return PhaseLabel.named(phase.name or "", group and laue_class(group.laue.name))
