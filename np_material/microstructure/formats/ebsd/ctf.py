"""Oxford's Channel Text Files, as AZtec, Channel 5, Esprit, EMsoft and MTEX write them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from np_material.arrays import Floats
from np_material.crystal.symmetry import from_bunge, inverse, multiply
from np_material.files.table import column_key
from np_material.files.text import read_text
from np_material.microstructure.formats.ebsd import indexing, oxford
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

_COLUMNS = ("phase", "x", "y", "bands", "error", "euler1", "euler2", "euler3")
# The lattice's three lengths and three angles, the phase's name, and its Laue group.
_TRIPLE = r'"?[\d.,]+ *; *[\d.,]+ *; *[\d.,]+"?'
_PHASE_LINES = [
    re.compile(rf"^ *{_TRIPLE}{gap}{_TRIPLE}{gap}(.*?){gap}(\d+)(?:{gap}|\s*$)", re.MULTILINE)
    for gap in (r" *\t *", r"[ \t,;]+")
]


def read_ctf(path: Path, options: Options) -> Microstructure:
    """Read a map of one layer or, with a Z column, of several."""
    return reconstruct(*_raster(path, options))


def _raster(path: Path, options: Options) -> tuple[Raster, Options]:
    text = read_text(path)
    header, start = split_header(text)
    counts = [header_number(header, f"{axis}Cells") for axis in "XYZ"]
    check_size(np.prod([count or 1 for count in counts]))
    names = _column_names(header)
    most = 1 + max(names.index(name) for name in (*_COLUMNS, "z") if name in names)
    if own := indexing.is_own(header) and "grainindex" in names:
        options, most = indexing.as_written(options, "degrees"), len(names)
    table = read_columns(text, start, most)
    del text
    if table.shape[1] < most:
        raise ValueError(f"the rows have {table.shape[1]} columns, but need {most}")
    column = dict(zip(names, table.T, strict=False))
    grid, row = place(np.column_stack([column[axis] for axis in "xyz" if axis in column]))
    notes = indexing.check_complete(grid, row, counts[1])
    angles = np.column_stack([column[f"euler{k}"] for k in "123"])
    # A point with a phase counts whatever its error code, since clean-up leaves the code behind.
    failed = (column["phase"] == 0) & ((column.get("error", 0) != 0) | ~angles.any(axis=1))
    orientation, indexed, assumed = indexing.euler_orientations(angles, ~failed, "degrees", options)
    # The format has phase 0 for unindexed points, so it takes much to doubt that.
    from_zero = indexing.zero_is_phase(column["phase"], indexed, row, least=0.4)
    phase, labels, numbering = indexing.number_phases(
        column["phase"], indexed, _phases(header), from_zero
    )
    surface, in_primary_frame = _surface(header), not re.search(r"(?i)refer to.*\bCS1\b", header)
    if in_primary_frame and surface.any():
        orientation = multiply(inverse(from_bunge(surface, degrees=True)), orientation)
    row = indexing.indexed_rows(row, phase)
    notes += numbering + oxford.surface_notes(surface, in_primary_frame) + assumed
    raster = Raster(grid, row, orientation, phase, labels, notes, hexagonal_x=oxford.HEXAGONAL_X)
    return replace(raster, grain=column["grainindex"].astype(int) if own else None), options


def _surface(header: str) -> Floats:
    """The acquisition surface's three Bunge angles in degrees."""
    angles = np.zeros(3)
    for number, text in re.findall(r'(?im)^\W*AcqE([123])\b[ \t;:,="]*([^\s;"]*)', header):
        try:
            angle = float(text.rstrip(",").replace(",", ".").replace("−", "-") or 0)
        except ValueError:
            angle = np.nan
        if not np.isfinite(angle):
            raise ValueError(f"AcqE{number} is {text[:40]!r}, which is no angle")
        angles[int(number) - 1] = angle
    return angles


def _column_names(header: str) -> list[str]:
    line = header.rstrip(' \t\n;,"').rpartition("\n")[2].lower()
    if "euler" not in line or "refer" in line:
        return list(_COLUMNS)
    names = [column_key(name) for name in re.findall(r"[a-z]+(?: ?\d)?", line)]
    for name in _COLUMNS:
        if name not in (*names, "bands", "error"):
            raise ValueError(f"no column is named {name!r}; the columns are {', '.join(names)}")
    return names


def _phases(header: str) -> dict[int, PhaseLabel]:
    entries = _PHASE_LINES[0].findall(header) or _PHASE_LINES[1].findall(header)
    declared = header_number(header, "Phases")
    if declared and declared != len(entries):
        raise ValueError(
            f"the header declares {declared:g} phases, but {len(entries)} of its lines give a "
            "phase's lattice, name and Laue group"
        )
    return {
        number: PhaseLabel.named(name.strip('" '), oxford.LAUE.get(int(group)))
        for number, (name, group) in enumerate(entries, 1)
    }
