"""EDAX's .ang maps, as OIM, EMsoft, EMSphInx, ASTAR, MTEX and orix write them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from np_material.arrays import Floats
from np_material.files.table import column_key
from np_material.files.text import read_text
from np_material.files.units import is_common_unit
from np_material.microstructure.formats.ebsd import edax, indexing
from np_material.microstructure.formats.ebsd.columns import (
    header_number,
    read_columns,
    split_header,
)
from np_material.microstructure.graph import Microstructure, PhaseLabel
from np_material.microstructure.options import Options
from np_material.microstructure.raster.build import Raster, reconstruct
from np_material.microstructure.raster.grid import check_size
from np_material.microstructure.raster.placing import place

_PHASE_LINE = re.compile(
    r"^\W*(phase(?=[ \t:]+\d+\W*$)|materialname|formula|symmetry|latticeconstants)\b[ \t:]*(.*)",
    re.MULTILINE | re.IGNORECASE,
)


def read_ang(path: Path, options: Options) -> Microstructure:
    """Read a map with the columns φ1, Φ, φ2, x, y, quality, confidence, phase, and any more."""
    return reconstruct(*_raster(path, options))


def _raster(path: Path, options: Options) -> tuple[Raster, Options]:
    text = read_text(path)
    header, start = split_header(text)
    rows = header_number(header, "NROWS")
    check_size((rows or 0) * (header_number(header, "NCOLS_ODD") or 0))
    table = read_columns(text, start, 11)
    del text
    if own := indexing.is_own(header) and table.shape[1] > 8:
        options = indexing.as_written(options, "radians")
    grid, row = place(table[:, 3:5])
    notes = indexing.check_complete(grid, row, rows)
    confidence = table[:, 6] if table.shape[1] > 6 else np.ones(len(table))
    units = [unit for unit in _listed(header, "COLUMN_UNITS")[3:4] if is_common_unit(unit)]
    if "ACOM" in header and not units and not options.length_unit:
        notes.append("The lengths were taken as µm, but ASTAR often writes nm; see length_unit.")
    ids, declared = _phase_column(table, header), _phases(header, options)
    raster = edax.raster(grid, row, table[:, :3], confidence, ids, declared, options, notes)
    grain = table[:, 8].astype(int) if own else None
    return replace(raster, grain=grain, length_unit=units[0] if units else "µm"), options


def _listed(header: str, key: str) -> list[str]:
    found = re.search(rf"(?im)^\W*{key}:?(.*)", header)
    return [entry.strip() for entry in found[1].split(",")] if found else []


def _phase_column(table: Floats, header: str) -> Floats:
    """The eighth column, unless the header names another or an old writer put the fit there."""
    names = [column_key(name) for name in _listed(header, "COLUMN_HEADERS")]
    named = [k for k, name in enumerate(names[: table.shape[1]]) if name.startswith("phase")]
    for k in named or range(7, table.shape[1]):
        if named or (np.nan_to_num(table[:, k]) % 1 == 0).all():
            return table[:, k]
    return table[:, 7] if table.shape[1] > 7 else np.zeros(len(table))


def _phases(header: str, options: Options) -> dict[int, PhaseLabel]:
    """The header's phases by number. Without a "Phase" line, a repeated key starts the next."""
    entries: list[dict[str, str]] = []
    for key, value in _PHASE_LINE.findall(header):
        if not entries or key.lower() == "phase" or key.lower() in entries[-1]:
            entries.append({})
        entries[-1][key.lower()] = value.strip(' \t;,"')
    phases = {}
    for number, entry in enumerate(entries, 1):
        name, formula, code = (
            entry.get(key, "") for key in ("materialname", "formula", "symmetry")
        )
        cell = re.findall(r"\d+(?:\.\d*)?", entry.get("latticeconstants", ""))
        cell_angles = [float(angle) for angle in cell[3:]] if len(cell) == 6 else []
        label = edax.phase_label(name, formula, code, cell_angles, options)
        phases[int(re.sub(r"\D", "", entry.get("phase", str(number))))] = label
    return phases
