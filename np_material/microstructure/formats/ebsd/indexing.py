"""What all EBSD formats share: the unit of angles, phase numbers and unindexed points."""

from collections.abc import Mapping

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.crystal.symmetry import from_bunge
from np_material.microstructure.graph import MOST_PHASES, PhaseLabel
from np_material.microstructure.options import Options
from np_material.microstructure.raster.grid import UNINDEXED, Grid

_MARK = 4 * np.pi  # EDAX's angle of an unindexed point


def euler_orientations(
    angles: Floats, indexed: np.ndarray, usual: str, options: Options
) -> tuple[Floats, np.ndarray, list[str]]:
    """Quaternions from (n, 3) Bunge angles, which of the `indexed` points stay so, and notes.

    Some writers depart from their format's `usual` unit, which the angles' range gives away.
    """
    marked = np.count_nonzero(abs(angles - _MARK) < 1e-3, axis=1) > 1
    indexed = indexed & ~marked & np.isfinite(angles).all(axis=1)
    unit = options.angle_unit or _unit(abs(angles[indexed]), usual)
    indexed &= (abs(angles) < (719.9 if unit == "degrees" else _MARK - 1e-3)).all(axis=1)
    notes = []
    if unit != usual and not options.angle_unit:
        notes.append(
            f"The angles have the range of {unit}, not of {usual}, and were read so; "
            "the option angle_unit overrides this."
        )
    if not options.frame:
        notes.append(
            "The Euler angles were taken to refer to the map's own x and y. Those of a raw EDAX "
            "or Oxford export usually do not; the option frame turns them."
        )
    return from_bunge(np.where(indexed[:, None], angles, 0), unit == "degrees"), indexed, notes


def number_phases(
    ids: Floats, indexed: np.ndarray, declared: Mapping[int, PhaseLabel]
) -> tuple[Integers, list[PhaseLabel], list[str]]:
    """Each point's phase counted from 0, or `UNINDEXED`; the phases in that order; and notes.

    Phase 0 means unindexed to most writers, the only phase to EDAX, and the first to EMSphInx.
    """
    indexed = indexed & (ids >= 0)
    used = np.unique(ids[indexed])
    if (odd := used[(used != np.round(used)) | (used >= MOST_PHASES)]).size:
        raise ValueError(f"the phase column holds {odd[0]:g}, which is no phase number")
    numbers, notes = used.astype(int).tolist(), []
    declared = declared or dict.fromkeys(numbers or [0], PhaseLabel())
    known = sorted(declared)
    if 0 in numbers and 0 not in declared:
        if numbers[-1] < len(known):
            ids, numbers = ids + known[0], [number + known[0] for number in numbers]
            notes += ["The points count their phases from 0, the header from 1."] * (len(known) > 1)
        else:
            indexed, numbers = indexed & (ids > 0), numbers[1:]
    elif known[0] == 0 and numbers and numbers[0] > 0 and numbers[-1] == known[-1] + 1:
        ids, numbers = ids - 1, [number - 1 for number in numbers]
        notes.append("The points count their phases from 1, the header from 0.")
    if unknown := [number for number in numbers if number not in declared]:
        listed = ", ".join(map(str, known))
        raise ValueError(f"some points have phase {unknown[0]}, but the header lists only {listed}")
    phase = np.where(indexed, np.searchsorted(known, ids), UNINDEXED)
    return phase, [declared[number] for number in known], notes


def indexed_rows(row: Integers, phase: Integers) -> Integers:
    """The table row of each point of a grid, or `UNINDEXED` where that row has no phase."""
    return np.where((row >= 0) & (phase[row.clip(0)] < 0), UNINDEXED, row)


def check_complete(grid: Grid, row: Integers, declared: float | None) -> list[str]:
    """Refuse a file that breaks off within a row, before the `declared` number of rows."""
    rows = grid.counts[1]
    if not declared or rows >= declared:
        return []
    filled = np.count_nonzero(row.reshape(-1, grid.counts[0]) >= 0, axis=1)
    if rows > 1 and filled[-1] < filled[:-1].min() - 1:
        raise ValueError(
            f"the file is cut short: it ends within row {rows} of the {declared:g} that its "
            "header declares. To read what is there, correct the header"
        )
    return [f"The header declares {declared:g} rows, but the file holds {rows}."]


def _unit(angles: Floats, usual: str) -> str:
    if not len(angles):
        return usual
    if usual == "radians":
        beyond = (angles > _MARK + 0.1) & (angles < 361)
        return "degrees" if beyond.any(axis=1).mean() > 0.01 else usual
    largest = angles.max(axis=0)
    # A single angle that stays small is more likely a low-angle tilt in degrees.
    within = (largest < np.array([2, 1, 2]) * np.pi + 0.01).all() and np.count_nonzero(largest) > 1
    return "radians" if within else usual
