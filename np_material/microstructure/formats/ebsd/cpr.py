"""Oxford's Channel 5 projects: a .cpr file of settings, and a .crc file of binary records.

Oxford publishes no description. The fields' numbers and sizes are those that MTEX reads.
"""

import re
from pathlib import Path

import numpy as np

from np_material.files.table import column_key
from np_material.files.text import read_bytes, read_text
from np_material.microstructure.formats.ebsd import oxford
from np_material.microstructure.graph import MOST_PHASES, Microstructure, PhaseLabel
from np_material.microstructure.options import Options
from np_material.microstructure.raster.build import Raster, reconstruct
from np_material.microstructure.raster.grid import check_size
from np_material.microstructure.raster.placing import place

LIMIT = 2**22  # bytes of a .cpr file
_X, _Y, _EULER = 1, 2, (3, 4, 5)
_BYTE_FIELDS = range(7, 12)  # the others have four bytes


class _Project:
    """The settings of a .cpr file, by section and key."""

    def __init__(self, text: str) -> None:
        parts = re.split(r"(?m)^[ \t]*\[([^\]\n]*)\][ \t]*$", text)
        self._values = {
            (column_key(section), column_key(key)): value.strip()
            for section, content in zip(parts[1::2], parts[2::2], strict=True)
            for key, value in re.findall(r"(?m)^([^=\n]*)=(.*)", content)
        }

    def text(self, section: str, key: str) -> str:
        return self._values.get((column_key(section), column_key(key)), "")

    def number(self, section: str, key: str, default: float | None = None) -> float:
        if not (text := self.text(section, key)):
            if default is None:
                raise ValueError(f"[{section}] lacks {key}")
            return default
        try:
            if np.isfinite(value := float(text.replace(",", "."))):
                return value
        except ValueError:
            pass
        raise ValueError(f"[{section}] {key} = {text[:40]!r} is not a number")

    def count(self, section: str) -> range:
        """The numbers of a section's entries, from 1."""
        if not 0 <= (count := self.number(section, "Count")) < MOST_PHASES:
            raise ValueError(f"[{section}] Count = {count:g} must be from 0 to {MOST_PHASES - 1}")
        return range(1, int(count) + 1)


def cpr_files(path: Path, options: Options) -> list[Path]:
    """The .cpr and the .crc file, given either."""
    stem, suffix = re.split(r"(?i)\.(cpr|crc)(?:\.gz)?$", path.name)[:2]
    other = "crc" if suffix.lower() == "cpr" else "cpr"
    for ending in (other, other.upper(), other.title(), f"{other}.gz", f"{other.upper()}.gz"):
        if (beside := path.with_name(f"{stem}.{ending}")).is_file():
            return [path, beside] if other == "crc" else [beside, path]
    raise ValueError(f"{path}: it is one of a pair, and {stem}.{other} must lie beside it")


def read_cpr(path: Path, options: Options) -> Microstructure:
    """Read a map, given either file of the pair."""
    settings, records = cpr_files(path, options)
    try:
        raster = _raster(_Project(read_text(settings, limit=LIMIT)), records, options)
    except ValueError as error:
        named = str(settings) in str(error) or str(records) in str(error)
        raise ValueError(error if named else f"{settings}: {error}") from None
    return reconstruct(raster, options)


def _raster(project: _Project, path: Path, options: Options) -> Raster:
    if project.text("Job", "NoOfPoints") and not project.text("Job", "xCells"):
        check_size(count := int(project.number("Job", "NoOfPoints")))
        records = _records(project, path, count, (_X, _Y, *_EULER))
        grid, row = place(np.column_stack([records[f"{k}"] for k in (_X, _Y)]).astype(float))
    else:
        keys = ("xCells", "yCells", "GridDistX", "GridDistY")
        grid = oxford.upright_grid(*(project.number("Job", key) for key in keys))
        records, row = _records(project, path, grid.size, _EULER), np.arange(grid.size)
    declared = {
        k: PhaseLabel.named(project.text(f"Phase{k}", "StructureName"), _symmetry(project, k))
        for k in project.count("Phases")
    }
    surface = np.array([project.number("Acquisition Surface", f"Euler{k}", 0) for k in "123"])
    with np.errstate(invalid="ignore"):
        angles = np.column_stack([records[f"{k}"] for k in _EULER]).astype(float)
    ids, notes = records["phase"].astype(float), oxford.surface_notes(surface, False)
    return oxford.binary_raster(grid, row, angles, ids, declared, options, notes)


def _symmetry(project: _Project, phase: int) -> str | None:
    group = project.text(f"Phase{phase}", "LaueGroup")
    if group in oxford.LAUE.values():
        return group
    return oxford.LAUE.get(project.number(f"Phase{phase}", "LaueGroup"))


def _records(project: _Project, path: Path, count: int, wanted: tuple[int, ...]) -> np.ndarray:
    """A record for each point: a byte for the phase, the listed fields, and any X-ray counts."""
    offsets, size = {}, 1
    for k in project.count("Fields"):
        field = int(project.number("Fields", f"Field{k}"))
        offsets[field], size = size, size + (1 if field in _BYTE_FIELDS else 4)
    if missing := [field for field in wanted if field not in offsets]:
        raise ValueError(f"[Fields] lacks field {missing[0]}: 1 and 2 are x and y, 3 to 5 angles")
    data = read_bytes(path)
    if len(data) != count * size:
        with_counts = size + 4 * int(project.number("EDX Windows", "Count", 0))
        if len(data) != count * with_counts or with_counts < size:
            raise ValueError(
                f"{path} has {len(data):,} bytes, but {count:,} points of {size} bytes need "
                f"{count * size:,}; it is cut short, or belongs to another project"
            )
        size = with_counts
    layout = np.dtype(
        {
            "names": ["phase", *map(str, wanted)],
            "formats": ["u1", *["<f4"] * len(wanted)],
            "offsets": [0, *(offsets[field] for field in wanted)],
            "itemsize": size,
        }
    )
    return np.frombuffer(data, layout)
