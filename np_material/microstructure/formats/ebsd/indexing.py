"""What all EBSD formats share: the unit of angles, phase numbers and unindexed points."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.crystal.symmetry import from_bunge
from np_material.microstructure.graph import MOST_PHASES, PhaseLabel
from np_material.microstructure.options import Options
from np_material.microstructure.raster.grid import UNINDEXED, Grid

_MARK = 4 * np.pi  # EDAX's angle of an unindexed point
OWN_MAP = "Written by np-material, with the grain of each point"  # in the header


def is_own(header: str) -> bool:
    """Whether `write_microstructure` wrote a map, whatever an editor has made of its spaces."""
    return OWN_MAP in " ".join(header.split())


def as_written(options: Options, angle_unit: str) -> Options:
    """The options for a map from `write_microstructure`, which needs no guesses and no cleaning."""
    defaults = {"angle_unit": angle_unit, "frame": "map", "min_points": 1, "max_gap": 0}
    unset: dict = {key: value for key, value in defaults.items() if getattr(options, key) is None}
    return replace(options, **unset)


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


def zero_is_phase(ids: Floats, indexed: np.ndarray, row: Integers, least: float) -> bool:
    """Whether the `indexed` points of phase 0 are a phase, not failed points that kept angles.

    They are if they lie together, and make up at least the fraction `least` of the map.
    """
    zero = (ids[row[(row >= 0) & indexed[row.clip(0)]]] == 0).astype(np.int8)
    if zero.all() or not zero.any():
        return bool(zero.all())
    fraction, together = zero.mean(), (zero[1:] & zero[:-1]).sum() / zero.sum()
    # Scattered points follow each other by chance alone.
    return bool(fraction >= least and together - fraction > 0.4 * (1 - fraction))


def number_phases(
    ids: Floats, indexed: np.ndarray, declared: Mapping[int, PhaseLabel], from_zero: bool
) -> tuple[Integers, list[PhaseLabel], list[str]]:
    """As `declared_phases`, for files whose points and header may count differently; with notes.

    Phase 0 means unindexed to most writers, the only phase to EDAX, and the first to EMSphInx.
    `from_zero` allows the last two meanings.
    """
    indexed = indexed & (ids >= 0)
    numbers, known, notes = _numbers(ids[indexed]), sorted(declared), []
    if known and 0 in numbers and 0 not in declared:
        if from_zero and numbers[-1] < len(known):
            ids = ids + known[0]
            notes += ["The points count their phases from 0, the header from 1."] * (len(known) > 1)
        else:
            strays = np.count_nonzero(indexed & (ids == 0))
            notes.append(f"{strays:,} points of phase 0 have angles, but were taken as unindexed.")
            indexed = indexed & (ids > 0)
    elif known[:1] == [0] and numbers and numbers[0] > 0 and numbers[-1] == known[-1] + 1:
        ids = ids - 1
        notes.append("The points count their phases from 1, the header from 0.")
    elif not known and not from_zero:
        indexed = indexed & (ids > 0)
    return *declared_phases(ids, indexed, declared), notes


def declared_phases(
    ids: Floats, indexed: np.ndarray, declared: Mapping[int, PhaseLabel]
) -> tuple[Integers, list[PhaseLabel]]:
    """Each point's phase counted from 0, or `UNINDEXED`, and the phases in that order."""
    numbers = _numbers(ids[indexed])
    declared = declared or dict.fromkeys(numbers or [0], PhaseLabel())
    known = sorted(declared)
    if unknown := [number for number in numbers if number not in declared]:
        listed = ", ".join(map(str, known))
        raise ValueError(f"some points have phase {unknown[0]}, but the header lists only {listed}")
    phase = np.where(indexed, np.searchsorted(known, ids), UNINDEXED)
    return phase, [declared[number] for number in known]


def _numbers(ids: Floats) -> list[int]:
    used = np.unique(ids)
    if (odd := used[(used != np.round(used)) | (used >= MOST_PHASES)]).size:
        raise ValueError(f"the phase column holds {odd[0]:g}, which is no phase number")
    return used.astype(int).tolist()


def indexed_rows(row: Integers, phase: Integers) -> Integers:
    """The table row of each point of a grid, or `UNINDEXED` where that row has no phase."""
    return np.where((row >= 0) & (phase[row.clip(0)] < 0), UNINDEXED, row)


def check_complete(grid: Grid, row: Integers, declared: float | None) -> list[str]:
    """Refuse a file that breaks off within a row, before the `declared` number of rows."""
    rows = grid.counts[1]
    if not declared or rows >= declared or grid.angle:
        return []
    if rows > 1 and _breaks_off(row.reshape(-1, grid.counts[0]) >= 0):
        raise ValueError(
            f"the file is cut short: it ends within row {rows} of the {declared:g} that its "
            "header declares. To read what is there, correct the header"
        )
    return [f"The header declares {declared:g} rows, but the file holds {rows}."]


def _breaks_off(present: np.ndarray) -> bool:
    """Whether the last row stops short, other than as the outline of a polygon would."""
    filled, first = np.count_nonzero(present, axis=1), present.argmax(axis=1)
    taper = abs(np.diff(filled[:-1])).max(initial=0)
    abrupt = filled[-1] < min(filled[:-1].min() - 1, filled[-2] - 2 * taper)
    return bool(abrupt and first[-1] <= first[-2])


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
