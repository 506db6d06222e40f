"""EDAX's HDF5 files, which OIM names .h5 or .oh5."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from np_material.arrays import Floats
from np_material.microstructure.formats import hdf5_file as hdf5
from np_material.microstructure.formats.ebsd import edax
from np_material.microstructure.graph import Microstructure, PhaseLabel
from np_material.microstructure.options import Options
from np_material.microstructure.raster.build import Raster, reconstruct
from np_material.microstructure.raster.grid import check_size
from np_material.microstructure.raster.placing import place

_NOWHERE = -1111111.0  # the x and y of the entries that pad a grid
# Where the axes of the Euler angles point in each setting, as the files' own drawings show.
_SETTINGS: dict[float, str] = {1: "y,x,-z", 2: "-y,-x,-z", 3: "-x,y,-z", 4: "x,-y,-z"}


def scans(file: Any) -> list[Any]:
    """The EBSD groups of a file's scans."""
    return [scan["EBSD"] for scan in hdf5.subgroups(file).values() if "EBSD/Data/Phi1" in scan]


def read_oh5(path: Path, options: Options) -> Microstructure:
    """Read the largest scan. The frame "edax" stands for the setting that the file states."""
    with hdf5.opened(path) as file:
        if not (found := scans(file)):
            raise ValueError("it holds no EDAX scan, which would have EBSD/Data/Phi1")
        scan = max(found, key=_size)
        notes = [f"Of {len(found)} scans, {scan.parent.name!r} was read."] * (len(found) > 1)
        header = hdf5.member(scan, "Header")
        setting = hdf5.number(header, key) if (key := "Coordinate System/ID") in header else 0
        if setting in _SETTINGS and options.frame is None:
            notes.append(
                f"The file states EDAX's setting {setting:g} for the axes of its Euler angles. "
                'It was not applied, as in a .ang file; frame = "edax" applies it.'
            )
        elif setting in _SETTINGS and str(options.frame).strip().lower() == "edax":
            options = replace(options, frame=_SETTINGS[setting])
        raster = _raster(scan["Data"], header, _size(scan), options, notes)
    return reconstruct(raster, options)


def _size(scan: Any) -> int:
    return getattr(scan["Data/Phi1"], "size", 0) or 0


def _raster(data: Any, header: Any, count: int, options: Options, notes: list[str]) -> Raster:
    check_size(count)
    positions = _positions(data, header, count)
    real = ~(positions == _NOWHERE).any(axis=1)

    def column(name: str, default: float | None = None) -> Floats:
        if default is not None and name not in data:
            return np.full(real.sum(), default)
        return hdf5.numbers(data, name, count)[real]

    grid, row = place(positions[real])
    angles = np.column_stack([column(name) for name in ("Phi1", "Phi", "Phi2")])
    phases = hdf5.subgroups(header.get("Phase")).items()
    declared = {int(k): _label(phase, options) for k, phase in phases if k.isdigit()}
    confidence, ids = column("CI", 1.0), column("Phase", 0.0)
    return edax.raster(grid, row, angles, confidence, ids, declared, options, notes)


def _positions(data: Any, header: Any, count: int) -> Floats:
    if "X Position" in data or "hex" in hdf5.text(header, "Grid Type").lower():
        return np.column_stack([hdf5.numbers(data, f"{axis} Position", count) for axis in "XY"])
    columns, rows = (hdf5.number(header, key) for key in ("nColumns", "nRows"))
    if columns * rows != count or columns < 1:
        raise ValueError(f"it has {count:,} points for {columns:g} columns and {rows:g} rows")
    steps = [hdf5.number(header, f"Step {axis}") for axis in "XY"]
    return np.column_stack(np.divmod(np.arange(count), int(columns))[::-1]) * steps


def _label(phase: Any, options: Options) -> PhaseLabel:
    codes = [hdf5.text(phase, key).removesuffix(".0") for key in ("Symmetry", "LGsymID", "PGsymID")]
    for key in ("Point Group", "Laue Group"):  # such as "Cubic (Oh) [m3m]"
        codes += re.findall(r"\[(.*)\]", hdf5.text(phase, key))
    keys = [f"Lattice Constant {name}" for name in ("alpha", "beta", "gamma")]
    return edax.phase_label(
        hdf5.text(phase, "MaterialName"),
        hdf5.text(phase, "Formula"),
        next((code for code in codes if code not in ("", "0")), ""),
        [hdf5.number(phase, key) for key in keys] if all(key in phase for key in keys) else [],
        options,
    )
