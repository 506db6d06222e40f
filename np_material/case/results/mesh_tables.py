"""The tables of a run on a mesh. Only the first rank writes them."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from np_material.arrays import Floats
from np_material.case.build.ramps import Ramp
from np_material.case.results.folder import HISTORY, probe_file
from np_material.case.results.growing_tables import append_rows, keep_rows
from np_material.case.schema.steps import AXES
from np_material.crystal.mandel import PAIRS
from np_material.point.components import NAMES, NUMBERS

if TYPE_CHECKING:
    from np_material.fem import Increment

Row = dict[str, float]


class Tables:
    """history.csv and the probes' tables, each with a row for every increment."""

    def __init__(self, folder: Path, ramps: Sequence[Ramp]) -> None:
        self._folder = folder
        self._steps = [0, *(ramp.step for ramp in ramps)]
        self._first_held: dict[tuple[str, str], int] = {}
        for number, ramp in enumerate(ramps, 1):
            for key in ramp.displacement:
                self._first_held.setdefault(key, number)

    def append(self, increment: "Increment") -> None:
        """Add the rows of an increment."""
        for path, row in self._rows(increment).items():
            path.parent.mkdir(exist_ok=True)
            append_rows(path, [row])

    def cut_after(self, increment: "Increment") -> None:
        """Drop the rows that follow an increment, and add the columns that new steps bring."""
        for path, row in self._rows(increment).items():
            keep_rows(path, increment.number + 1, increment.time, list(row))

    def _rows(self, increment: "Increment") -> dict[Path, Row]:
        rows = {HISTORY: self._history_row(increment)}
        film = increment.slip_strain is not None
        for name, reading in increment.probes.items():
            rows[probe_file(name)] = {"time": increment.time} | _probe_row(reading, film)
        return {self._folder / name: row for name, row in rows.items()}

    def _history_row(self, increment: "Increment") -> Row:
        row = {
            "time": increment.time,
            "step": self._steps[increment.step],
            "increment": increment.number,
            "iterations": increment.iterations,
            "temperature": increment.temperature,
            **_components("P", NUMBERS, increment.stress),
            **_components("E", NUMBERS, increment.strain),
            "dissipation": increment.dissipation,
        }
        if not math.isnan(increment.grain_size):
            row |= {"grain_size": increment.grain_size, "consumed": increment.consumed}
        for prefix, part in (
            ("slip_E", increment.slip_strain),
            ("boundary_E", increment.boundary_strain),
        ):
            row |= {} if part is None else _components(prefix, NUMBERS, part)
        for (boundary, axis), force in increment.forces.items():
            row[f"force_{boundary}_{axis}"] = force
        for key, first in self._first_held.items():
            # 0 before its first step, as it is when a restart adds that step.
            if key in increment.displacements:
                moved = increment.displacements[key] if increment.step >= first else 0.0
                row[f"displacement_{key[0]}_{key[1]}"] = moved
        return row | {f"pressure_{name}": value for name, value in increment.pressures.items()}


def _components(prefix: str, suffixes: Sequence[str], tensor: Floats) -> Row:
    return {prefix + name: float(tensor[pair]) for name, pair in zip(suffixes, PAIRS, strict=True)}


def _probe_row(reading: Any, film: bool) -> Row:
    moved = zip(AXES, reading.displacement.tolist(), strict=False)
    row = {f"displacement_{axis}": value for axis, value in moved}
    for name in ("stress", "strain", *(("slip_strain", "boundary_strain") if film else ())):
        row |= _components(f"{name}_", NAMES, getattr(reading, name))
    for name in ("volume", "grown_volume"):
        row |= {f"{name}_{p}": value for p, value in enumerate(getattr(reading, name).tolist())}
    return row
