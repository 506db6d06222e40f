"""A plain table with a row for each point of a map, and named columns."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.crystal.symmetry import CUBIC, nearest_equivalent
from np_material.files.layout import find_table
from np_material.files.numbers import is_number
from np_material.files.table import LIMIT, Table, column_key
from np_material.files.text import read_start, read_text
from np_material.files.units import conversion
from np_material.microstructure.formats.ebsd import indexing
from np_material.microstructure.formats.ebsd.columns import read_columns
from np_material.microstructure.graph import MOST_PHASES, Microstructure, PhaseLabel
from np_material.microstructure.options import Options
from np_material.microstructure.raster.build import Raster, reconstruct
from np_material.microstructure.raster.grid import UNINDEXED
from np_material.microstructure.raster.placing import place

_AXES = [(axis, f"{axis} position", f"pos {axis}", f"{axis} pos") for axis in "xyz"]
_EULER = (
    ("phi1", "euler1", "φ1", "EulerAngles_0"),
    ("Phi", "euler2", "Φ", "EulerAngles_1"),
    ("phi2", "euler3", "φ2", "EulerAngles_2"),
)
_PHASE = ("phase", "phase_id", "phase_name", "phases", "phase_index")
_CONFIDENCE = ("ci", "confidence_index", "confidence")
_GRAIN = ("grain_id", "grain", "feature_ids", "feature_id")
_NO_PHASE = ("", "notindexed", "unindexed", "zerosolution", "zerosolutions", "inf")
_NO_VALUE = re.compile(r"(?i)(?<![\w/#])(?:-?nan|#?n/a)(?![\w/])")
_LONG = 2**20  # bytes, beyond which a table of plain numbers is parsed in bulk


class _Columns:
    """A table's columns. The cells of a short or untidy table are read one by one."""

    def __init__(self, path: Path) -> None:
        self._bulk: Floats | None = None
        if path.stat().st_size > _LONG:
            with suppress(ValueError):
                self.table = _table(path, read_start(path))
                self._bulk = self._plain_numbers(read_text(path))
        if self._bulk is None:
            self.table = _table(path, read_text(path, limit=LIMIT, word_bytes=100))

    def _plain_numbers(self, text: str) -> Floats | None:
        start = 0
        for _ in range(self.table.lines[0] - 1):
            start = text.index("\n", start) + 1
        values = read_columns(text, start, len(self.table.names) + 1)
        return values if values.shape[1] == len(self.table.names) else None

    def numbers(self, names: Sequence[str], blank: float | None = np.nan) -> Floats:
        """A column in the file's own unit."""
        if self._bulk is not None:
            return self._bulk[:, self.table.index(*names)]
        return self.table.numbers(*names, finite=blank is None, blank=blank)

    def scale(self, names: Sequence[str], wanted: str) -> float | None:
        """The factor from a column's unit, if it states one."""
        try:
            return conversion(unit, wanted)[0] if (unit := self.table.unit(*names)) else None
        except ValueError as error:
            raise ValueError(f"column {names[0]!r}: {error}") from None

    def is_text(self, names: Sequence[str]) -> bool:
        """Whether a column holds words."""
        cells = set(self.table.texts(*names)) if self._bulk is None else ()
        return any(cell and not is_number(cell) for cell in cells)


def is_point_table(path: Path) -> bool:
    """Whether a table has positions, but not the volumes that a table of grains needs."""
    try:
        table = _table(path, read_start(path))
    except ValueError:
        return False
    return all(table.has(*names) for names in _AXES[:2]) and not table.has("volume", "area")


def _table(path: Path, text: str) -> Table:
    """A table in which NaN is infinite, so that a row of unindexed angles counts as numbers."""
    return Table(path, find_table(_NO_VALUE.sub("inf", text)))


def read_points(path: Path, options: Options) -> Microstructure:
    """Read x, y, perhaps z, and Bunge angles; and the phase, confidence and grain if given."""
    return reconstruct(_raster(_Columns(path), options), options)


def _raster(columns: _Columns, options: Options) -> Raster:
    table = columns.table
    axes = _AXES if table.has(*_AXES[2]) else _AXES[:2]
    positions = np.column_stack([columns.numbers(names, blank=None) for names in axes])
    angles = np.column_stack([columns.numbers(names) for names in _EULER])
    lengths = _scales(columns, axes, "µm", options.micrometres("µm"))
    grid, row = place(positions * lengths)
    notes = ["The table has no length unit, so µm was taken."]
    notes *= not (options.length_unit or any(table.unit(*names) for names in axes))
    if any(table.unit(*names) for names in _EULER):
        angles = angles * _scales(columns, _EULER, "deg", 1.0)
        options = replace(options, angle_unit="degrees")
    valid = np.ones(len(angles), dtype=bool)
    if table.has(*_CONFIDENCE):
        valid = ~(columns.numbers(_CONFIDENCE) < 0)
    ids, declared = _phases(columns, len(angles))
    if (ids > 0).any():
        valid &= (ids != 0) | angles.any(axis=1)
    orientation, indexed, assumed = indexing.euler_orientations(angles, valid, "degrees", options)
    grain = None
    if table.has(*_GRAIN) and options.threshold is None:
        grain = _grains(columns.numbers(_GRAIN), orientation, indexed, row)
        indexed &= grain >= 0
        notes.append("The grains are those of the table; give a threshold to find them anew.")
    from_zero = indexing.zero_is_phase(ids, indexed, row, least=0.02)
    phase, labels, numbering = indexing.number_phases(ids, indexed, declared, from_zero)
    row = indexing.indexed_rows(row, phase)
    # The lengths are in µm already, whatever the option says.
    grid = grid.scaled(1 / options.micrometres("µm"))
    return Raster(grid, row, orientation, phase, labels, notes + numbering + assumed, grain)


def _scales(
    columns: _Columns, names: Sequence[Sequence[str]], unit: str, default: float
) -> list[float]:
    """The factors to `unit`. A unit that only one of the columns states holds for all."""
    scales = [columns.scale(column, unit) for column in names]
    stated = next(filter(None, scales), default)
    return [scale or stated for scale in scales]


def _phases(columns: _Columns, count: int) -> tuple[Floats, dict[int, PhaseLabel]]:
    """Phase numbers, and the phases in alphabetical order if the column names them."""
    table = columns.table
    if not table.has(*_PHASE):
        return np.ones(count), {}
    names = ("phase_name",) if table.has("phase_name") else _PHASE
    if not columns.is_text(names):
        return np.nan_to_num(columns.numbers(names), nan=UNINDEXED, posinf=UNINDEXED), {}
    cells = table.texts(*names)
    keys = {cell: column_key(cell) for cell in dict.fromkeys(cells)}
    spellings: dict[str, str] = {}
    for cell, key in keys.items():
        if key not in _NO_PHASE:
            spellings.setdefault(key, cell)
    if len(spellings) > MOST_PHASES:
        raise ValueError(f"it has {len(spellings)} phases, more than the limit of {MOST_PHASES}")
    numbers = {key: number for number, key in enumerate(sorted(spellings), 1)}
    ids = np.array([numbers.get(keys[cell], UNINDEXED) for cell in cells], dtype=float)
    return ids, {numbers[key]: PhaseLabel.named(name) for key, name in spellings.items()}


def _grains(ids: Floats, orientation: Floats, indexed: np.ndarray, row: Integers) -> Integers:
    """Grain numbers, negative for none. So is 0, if its points are unlike, or blank and apart."""
    known = np.isfinite(ids) & (ids >= 0)
    zero = orientation[indexed & (ids == 0)]
    if len(zero) > 1:
        first = np.roll(zero, len(zero) // 2, axis=0)
        cosine = (first * nearest_equivalent(zero, first, CUBIC)).sum(axis=1)
        scattered = not zero[:, :3].any() and not indexing.zero_is_phase(ids, indexed, row, 0)
        if scattered or np.median(cosine) < np.cos(np.radians(15) / 2):
            known &= ids > 0
    return np.where(known, np.unique(np.where(known, ids, 0), return_inverse=True)[1], UNINDEXED)
