"""The history that a `Recorder` keeps. Reading it needs neither DOLFINx nor MPI.

Each line is a JSON object. The first has the `format` and the positions of the `probes`. The others
have the rows of an `increment`, or the `status` and the `warnings` with which a run ended.
"""

import json
import os
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from np_material.arrays import Floats
from np_material.fem.output import field_files
from np_material.fem.output.hdf5_reading import reading
from np_material.fem.output.rows import Row, fillers, history_row, probe_rows

FORMAT = 1
JOURNAL = "fields/history.jsonl"


class Journal(NamedTuple):
    """The columns of the history and of each probe, and what record.json would say."""

    history: dict[str, Floats]
    probes: dict[str, dict[str, Floats]]
    record: dict[str, Any]


def add_increment(folder: Path, increment: Any) -> None:
    """Append the rows of an increment."""
    if not (folder / JOURNAL).exists():
        probes = {name: at.position.tolist() for name, at in increment.probes.items()}
        versions = {"np-material": version("np-material")}
        add(folder, format=FORMAT, versions=versions, probes=probes)
    add(folder, increment=history_row(increment), probes=probe_rows(increment))


def add(folder: Path, **entry: Any) -> None:
    """Append a line."""
    with (folder / JOURNAL).open("a", encoding="ascii") as file:
        file.write(json.dumps(entry) + "\n")
        file.flush()
        os.fsync(file.fileno())


def cut_after(folder: Path, number: int) -> int:
    """Drop all that follows an increment. Returns the last increment that is left, or −1."""
    size, last = 0, -1
    for line, entry in _entries(folder):
        if "increment" in entry:
            if entry["increment"]["increment"] > number:
                break
            last = entry["increment"]["increment"]
        size += len(line)
    if size:
        os.truncate(folder / JOURNAL, size)
    else:
        (folder / JOURNAL).unlink(missing_ok=True)
    return last


def read_journal(folder: Path) -> Journal:
    """Of a folder without a journal, which has fields alone: the times of its frames."""
    record: dict[str, Any] = {"case": {"mesh": {}}}
    rows, readings = [], []
    for _, entry in _entries(folder):
        if "increment" in entry:
            rows.append(entry["increment"])
            readings.append(entry["probes"])
            record["status"] = "unfinished"
        else:
            record |= entry
    for number in [] if rows else field_files.frame_numbers(folder):
        with reading(folder / field_files.frame_name(number), field_files.FORMAT) as file:
            rows.append({"time": file.attrs["time"], "increment": number})
    probes = {
        name: _columns([found[name] for found in readings if name in found])
        for name in record.get("probes", ())
    }
    return Journal(_columns(rows), probes, record)


def _entries(folder: Path) -> list[tuple[bytes, dict[str, Any]]]:
    """Without a last line that a running or killed run left unfinished."""
    path = folder / JOURNAL
    lines = path.read_bytes().splitlines(keepends=True) if path.exists() else []
    try:
        entries = [(line, dict(json.loads(line))) for line in lines if line.endswith(b"\n")]
        newer = entries and entries[0][1]["format"] > FORMAT
    except (ValueError, KeyError, TypeError, RecursionError):
        raise ValueError(f"{path} is damaged; without it, the fields can still be read") from None
    if newer:
        raise ValueError(f"{path} needs a newer np-material")
    return entries


def _columns(rows: list[Row]) -> dict[str, Floats]:
    absent = fillers(rows[-1] if rows else ["time"])
    return {name: np.array([row.get(name, absent[name]) for row in rows], float) for name in absent}
