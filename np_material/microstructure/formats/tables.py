"""A table of grains and a table of boundaries, as people write them in a spreadsheet."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from np_material.arrays import Floats, Integers
from np_material.crystal.symmetry import from_bunge, unit
from np_material.files.numbers import readings
from np_material.files.table import Table, read_table
from np_material.files.text import read_text
from np_material.microstructure.frames import to_map_frame
from np_material.microstructure.graph import MOST_PHASES, Microstructure, PhaseLabel
from np_material.microstructure.options import Options

_ID = ("grain", "id", "grain_id")
_VOLUME = ("volume", "area")
_EULER = (("phi1", "euler1", "φ1"), ("Phi", "euler2", "Φ"), ("phi2", "euler3", "φ2"))
_ENDS = (("p", "grain1", "grain_a", "source"), ("q", "grain2", "grain_b", "target"))
_AREA = ("area", "length")
_NORMAL = [(f"normal_{axis}", f"n{axis}") for axis in "xyz"]
_DIRECTION = [(f"direction_{axis}", f"t{axis}") for axis in "xyz"]
_STATED = {"beta": ("β", ""), "phi0": ("φ0", "GPa"), "phi1": ("φ1", "GPa*s/µm")}
_POSITION = (("x",), ("y",), ("z",))
_OF_GRAINS = (_ID, _VOLUME, *_EULER, *_POSITION, ("phase",), ("phase_name",), ("symmetry",))
_OF_BOUNDARIES = (
    *(*_ENDS, _AREA, *_NORMAL, *_DIRECTION, *_POSITION),
    *((name, symbol) for name, (symbol, _) in _STATED.items()),
)


def boundaries_path(path: Path) -> Path:
    """Where the boundary table lies by default: "grains" in the name becomes "boundaries"."""
    stem, suffix = re.split(r"(?i)(?=\.csv(?:\.gz)?$)", path.name)
    head, found, tail = stem.rpartition("grains")
    return path.with_name((f"{head}boundaries{tail}" if found else f"{stem}_boundaries") + suffix)


def tables_files(path: Path, options: Options) -> list[Path]:
    """The table of grains and that of boundaries."""
    return [path, Path(options.boundaries or boundaries_path(path))]


def read_tables(path: Path, options: Options) -> Microstructure:
    """Read the grains at `path`, and their boundaries."""
    grains = read_table(path)
    if not grains.has(*_EULER[1]) and grains.has(*_ENDS[0]):
        raise ValueError("this is a table of boundaries; give the table of grains")
    walls = _boundary_table(Path(options.boundaries or boundaries_path(path)), len(grains))
    normal = _vectors(walls, _NORMAL) if walls else np.zeros((0, 3))
    dim, notes = _dimension(grains, normal)
    phase, labels = _phases(grains)
    named = options.relabel(labels)
    orientation, turned = to_map_frame(
        _orientations(grains, options), phase, named, options.frame, options.hexagonal_x
    )
    boundaries: dict[str, Any] = {"edges": [], "area": []}
    if walls:
        _require(walls, normal.any(axis=1), "the normal is zero")
        _require(walls, (dim == 3) | (normal[:, 2] == 0), "a normal needs z = 0 in 2D")
        boundaries = {
            "edges": _edges(grains, walls),
            "area": _sizes(walls, _AREA, dim - 1, options),
            "midpoint": _positions(walls, options),
            "stated": _stated(walls),
        }
        notes += _ignored(walls, _OF_BOUNDARIES)
    notes += _ignored(grains, _OF_GRAINS)
    return Microstructure(
        dim=dim,
        volume=_sizes(grains, _VOLUME, dim, options),
        orientation=Rotation.from_quat(orientation),
        phase=phase,
        normal=unit(normal),
        centroid=_positions(grains, options),
        labels=named,
        notes=(*notes, *turned),
        **boundaries,
    )


def _boundary_table(path: Path, grains: int) -> Table | None:
    if not path.is_file():
        raise ValueError(
            f"its boundary table {path} does not exist; name another with the option boundaries"
        )
    only_header = grains == 1 and "\n" not in read_text(path).strip()
    return None if only_header else read_table(path)


def _require(table: Table, valid: Any, reason: str) -> None:
    if not np.all(valid):
        raise ValueError(f"{table.path}, line {table.lines[np.argmin(valid)]}: {reason}")


def _dimension(grains: Table, normal: Floats) -> tuple[int, list[str]]:
    if power := re.search(r"[2²]$|([3³])$", grains.unit(*_VOLUME)):
        return (3 if power[1] else 2), []
    if normal[:, 2].any():
        return 3, []
    return 2, ["All normals lie in the x–y plane, so this is 2D; volumes in µm^3 would make it 3D."]


def _lengths(table: Table, names: Sequence[str], power: int, options: Options) -> Floats:
    values = table.numbers(*names, unit=f"µm^{power}" if power > 1 else "µm")
    return values if table.unit(*names) else values * options.micrometres("µm") ** power


def _sizes(table: Table, names: Sequence[str], power: int, options: Options) -> Floats:
    values = _lengths(table, names, power, options)
    _require(table, values > 0, f"the {names[0]} must be positive")
    return values


def _positions(table: Table, options: Options) -> Floats | None:
    if not (table.has("x") and table.has("y")):
        return None
    axes = [_lengths(table, [axis], 1, options) for axis in "xyz" if table.has(axis)]
    return np.column_stack([*axes, np.zeros(len(table))][:3])


def _vectors(table: Table, names: Sequence[Sequence[str]], blank: float | None = None) -> Floats:
    """Three columns, of which z may be missing."""
    x, y = (table.numbers(*column, blank=blank) for column in names[:2])
    z = table.numbers(*names[2], blank=blank) if table.has(*names[2]) else 0 * x
    return np.column_stack([x, y, z])


def _orientations(grains: Table, options: Options) -> Floats:
    angles = np.column_stack([grains.numbers(*names, unit="deg") for names in _EULER])
    bare = [not grains.unit(*names) for names in _EULER]
    if options.angle_unit == "radians":
        angles = np.where(bare, np.degrees(angles), angles)
    elif all(bare) and not options.angle_unit and abs(angles).max() < 6.3 and (angles % 1).any():
        raise ValueError(
            "the Euler angles are all below 2π, so they may be radians; put (deg) or (rad) in "
            "their headers, or give the option angle_unit"
        )
    return from_bunge(angles, degrees=True)


def _phases(grains: Table) -> tuple[Integers, list[PhaseLabel]]:
    """Phases are numbers in their own order, or names in the order in which they appear."""
    cells = {
        column: grains.texts(column) if grains.has(column) else [""] * len(grains)
        for column in ("phase", "phase_name", "symmetry")
    }
    column = "phase" if grains.has("phase") else "phase_name"
    keys: list[str | float] = grains.labels(column) if grains.has(column) else [""] * len(grains)
    distinct = list(dict.fromkeys(keys))
    if len(distinct) > MOST_PHASES:
        raise ValueError(f"it has {len(distinct)} phases, more than the limit of {MOST_PHASES}")
    if all(isinstance(key, float) for key in distinct):
        distinct.sort()
    labels = []
    for key in distinct:
        row = keys.index(key)
        name = cells["phase_name"][row] or (cells[column][row] if isinstance(key, str) else "")
        labels.append(PhaseLabel.named(name.removeprefix("'"), cells["symmetry"][row].lstrip("'")))
    order = {key: number for number, key in enumerate(distinct)}
    return np.array([order[key] for key in keys]), labels


def _key(cell: str) -> float | str:
    """An id, so that "3" and "3.0" are the same."""
    return next(iter(readings(cell).values()), cell)


def _edges(grains: Table, walls: Table) -> Integers:
    ids = list(map(_key, grains.texts(*_ID))) if grains.has(*_ID) else range(len(grains))
    rows = {key: row for row, key in reversed(list(enumerate(ids)))}
    _require(grains, [rows[key] == row for row, key in enumerate(ids)], "this grain occurs twice")
    edges = np.array([[rows.get(_key(cell), -1) for cell in walls.texts(*end)] for end in _ENDS]).T
    hint = "" if grains.has(*_ID) else ", whose rows count from 0 since it has no column 'grain'"
    _require(walls, (edges >= 0).all(axis=1), f"a grain is not in {grains.path.name}{hint}")
    _require(walls, edges[:, 0] != edges[:, 1], "a boundary must join two different grains")
    return edges


def _ignored(table: Table, known: Sequence[Sequence[str]]) -> list[str]:
    """A warning and a note on unknown columns, since a misnamed optional one would vanish."""
    used = {table.index(*names) for names in known if table.has(*names)}
    others = [repr(name) for k, name in enumerate(table.names) if name and k not in used]
    if not others:
        return []
    unused = ", ".join(names[0] for names in known if not table.has(*names))
    note = f"{', '.join(others)} was ignored"
    warnings.warn(
        f"{table.path}: {note}" + f"; it may also have {unused}" * bool(unused), stacklevel=1
    )
    return [f"In {table.path.name}, {note}."]


def _stated(walls: Table) -> dict[str, Floats]:
    stated = {
        name: walls.numbers(name, symbol, unit=wanted, finite=name != "phi0", blank=np.nan)
        for name, (symbol, wanted) in _STATED.items()
        if walls.has(name, symbol)
    }
    walls.doubt_gigapascals(("phi0", "φ0"), stated.get("phi0"))
    for name in stated.keys() - {"beta"}:
        _require(walls, ~(stated[name] < 0), f"{name} must not be negative")
    if walls.has(*_DIRECTION[0]):
        stated["direction"] = _vectors(walls, _DIRECTION, blank=np.nan)
    return stated
