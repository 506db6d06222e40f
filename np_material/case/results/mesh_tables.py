"""The tables of a run on a mesh. Only the first rank writes them."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from np_material.case.build.ramps import Ramp
from np_material.case.results.folder import HISTORY, probe_file
from np_material.case.results.growing_tables import append_rows, keep_rows
from np_material.fem.output.rows import Row, fillers, history_row, probe_rows

if TYPE_CHECKING:
    from np_material.fem.solve.increment import Increment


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
            keep_rows(path, increment.number + 1, increment.time, fillers(row))

    def _rows(self, increment: "Increment") -> dict[Path, Row]:
        # In the order of their first steps, and 0 before, as when a restart adds those steps.
        moved = {
            key: increment.displacements[key] if increment.step >= first else 0.0
            for key, first in self._first_held.items()
            if key in increment.displacements
        }
        shown = replace(increment, step=self._steps[increment.step], displacements=moved)
        rows = {probe_file(name): row for name, row in probe_rows(increment).items()}
        rows = {HISTORY: history_row(shown)} | rows
        return {self._folder / name: row for name, row in rows.items()}
