"""Tables that grow during a run: one header line, then a row for time 0 and for each increment."""

import csv
import io
import math
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np

from np_material.arrays import Floats
from np_material.case.results.folder import replacing
from np_material.files.table import read_table


def append_rows(path: Path, rows: Iterable[Mapping[str, float]]) -> None:
    """Add rows at full precision; a new file gets the first row's keys as its header.

    A write that fails leaves no part of a row behind.
    """
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    size = path.stat().st_size if path.exists() else 0
    for number, row in enumerate(rows):
        if not number and not size:
            writer.writerow(row)
        writer.writerow(row.values())
    try:
        with path.open("ab") as file:
            file.write(text.getvalue().encode())
            file.flush()
            os.fsync(file.fileno())  # after a power cut, no checkpoint may be ahead of its rows
    except OSError as error:
        with suppress(OSError):
            os.truncate(path, size)
        raise OSError(error.errno, error.strerror, str(path)) from None


def keep_rows(path: Path, count: int, time: float, columns: Mapping[str, float]) -> None:
    """Cut a table back to its first `count` rows, the last of which must be at `time`.

    Of `columns`, those that it lacks are added, and filled with their values.
    """
    damaged = ValueError(
        f"{path} is missing, edited or cut short: a restart needs it as the run wrote it, with "
        f"its {count} rows up to {time:g} s"
    )
    if not path.is_file():
        raise damaged
    with (
        replacing(path) as partial,
        path.open(encoding="utf-8-sig", errors="replace", newline="") as old,
        partial.open("w", encoding="utf-8", newline="") as new,
    ):
        reader = csv.DictReader(line for line in old if line.endswith("\n"))
        writer = csv.DictWriter(new, list(columns), lineterminator="\n")
        writer.writeheader()
        times = []
        try:
            for row in islice(reader, count):
                times.append(float(row["time"]))
                writer.writerow({**columns, **{name: _number(cell) for name, cell in row.items()}})
        except (ValueError, KeyError, TypeError, csv.Error):
            raise damaged from None
        if len(times) < count or not math.isclose(times[-1], time, rel_tol=1e-12):
            raise damaged


def _number(cell: str) -> str:
    float(cell)
    return cell


def read_columns(path: Path, key: str = "time") -> dict[str, Floats]:
    """A table by column, without a last row that a running or killed run left unfinished.

    The column `key` shows that the header is as it was written.
    """
    with suppress(OSError, ValueError, csv.Error), path.open(encoding="utf-8") as file:
        names = next(csv.reader(file), [])
        if key in names:
            lines = [line for line in file if line.endswith("\n")]
            if not lines:
                return {name: np.empty(0) for name in names}
            return dict(zip(names, np.loadtxt(lines, delimiter=",", ndmin=2).T, strict=True))
    table = read_table(path)  # slower, but it reads what a spreadsheet saved, or names the fault
    return {name: table.numbers(name) for name in table.names}
