"""The case file that a fit leaves: the user's own, with the fitted values."""

import os
from pathlib import Path
from typing import Any

import tomli_w

from np_material.case.schema.case import Case
from np_material.case.schema.read import read_toml
from np_material.files.table import write_table
from np_material.model.plasticity import NetworkPlasticity
from np_material.point.fitting.curves import Curve
from np_material.point.fitting.least_squares import Fit
from np_material.point.fitting.parameters import RATIOS, full_name

CASE, LOAD = "fitted.toml", "fitted_load.csv"


def write_fitted_case(folder: Path, case: Case, result: Fit) -> None:
    """Write a case that runs from `folder`. A point without steps repeats the first curve."""
    tables = _relocated(read_toml(case.path), case.path.parent, set(case.inputs()[1:]), folder)
    for name, value in result.values.items():
        _enter(tables["material"][0], full_name(result.model, name), value, result.model)
    if not case.step and not case.mesh:
        curve = result.curves[0]
        temperature = curve.initial_temperature or case.initial.temperature
        _write_load(folder / LOAD, curve, temperature)
        tables["step"] = [{"history": LOAD}]
        if curve.initial_temperature:
            tables.setdefault("initial", {})["temperature"] = temperature
    heading = "".join(f"# {line}\n" for line in ["Fitted:", *repr(result).splitlines()])
    (folder / CASE).write_text(f"{heading}\n{tomli_w.dumps(tables)}", "utf-8")


def _enter(material: dict[str, Any], name: str, value: Any, model: NetworkPlasticity) -> None:
    """Set a parameter's key. A preset may have stood in for its table."""
    *path, key = name.split(".")
    table: Any = material
    part: Any = model
    for step in path:
        if step.isdecimal():
            table, part = table[int(step) - 1], part[int(step) - 1]
        else:
            table, part = table.setdefault(step, {}), getattr(part, step)
    if key in RATIOS:
        key, value = "ratios", list(part.ratios)
    table[key] = value


def _write_load(path: Path, curve: Curve, temperature: float) -> None:
    rows = [
        {"time": segment.end, "temperature": segment.temperature}
        | {f"{curve.control}_{name}": x for name, x in getattr(segment, curve.control).items()}
        for segment in curve.segments(temperature)
    ]
    write_table(path, {name: [row[name] for row in rows] for name in rows[0]})


def _relocated(value: Any, home: Path, inputs: set[Path], folder: Path) -> Any:
    """`value`, with the names of input files as seen from `folder` instead of `home`."""
    if isinstance(value, dict):
        return {key: _relocated(entry, home, inputs, folder) for key, entry in value.items()}
    if isinstance(value, list):
        return [_relocated(entry, home, inputs, folder) for entry in value]
    if isinstance(value, str):
        for spelling in (value, value.replace("\\", "/")):
            if (file := (home / Path(spelling).expanduser()).resolve()) in inputs:
                same_drive = file.anchor == folder.resolve().anchor
                return Path(
                    os.path.relpath(file, folder.resolve()) if same_drive else file
                ).as_posix()
    return value
