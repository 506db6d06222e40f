"""Boundary properties as a function of the disorientation angle."""

import warnings
from collections.abc import Iterator

import numpy as np

from np_material.arrays import Floats
from np_material.errors import suggestion
from np_material.files.table import Table, column_key, read_table
from np_material.files.text import PathLike
from np_material.model.rules.modes import Modes

_ANGLE = ("theta", "θ", "angle", "disorientation", "misorientation")
_PROPERTIES = {
    "beta": (("beta", "β"), ""),
    "phi0": (("phi0", "φ0", "ϕ0"), "GPa"),
    "phi1": (("phi1", "φ1", "ϕ1"), "GPa*s/µm"),
}
_COLUMNS = [*_ANGLE, "mode", *(name for names, _ in _PROPERTIES.values() for name in names)]


class AngleTable:
    """Curves of β, φ0 and φ1 against θ per shear mode: linear between rows, constant beyond."""

    def __init__(self, path: PathLike) -> None:
        table = read_table(path, limit=2**24)
        _check_columns(table)
        angle = table.numbers(*_ANGLE, unit="deg")
        _require(table, (angle >= 0) & (angle <= 180), "the angle must be from 0° to 180°")
        if len(angle) > 1 and angle.max() <= np.pi / 2 and not table.unit(*_ANGLE):
            raise ValueError(
                f"{table.path}: the angles look like radians; "
                "head the column 'theta (rad)' or 'theta (deg)'"
            )
        columns = {
            key: table.numbers(*names, unit=unit, blank=np.nan)
            for key, (names, unit) in _PROPERTIES.items()
            if table.has(*names)
        }
        if not any(np.isfinite(values).any() for values in columns.values()):
            raise ValueError(f"{table.path}: needs values in a column beta, phi0 or phi1")
        for key in columns.keys() - {"beta"}:
            _require(table, ~(columns[key] < 0), f"{key} must be 0 or more")

        table.doubt_gigapascals(_PROPERTIES["phi0"][0], columns.get("phi0"))

        mode = np.array(table.labels("mode") if table.has("mode") else [""] * len(table), str)
        if 0 < (blank := mode == "").sum() < len(mode):
            place = f"{table.path}, line {table.lines[blank.argmax()]}"
            warnings.warn(f"{place}: rows without a mode make a mode of their own", stacklevel=1)
        self._curves: list[dict[str, tuple[Floats, Floats]]] = []
        for name in dict.fromkeys(mode):
            rows = np.flatnonzero(mode == name)
            rows = rows[np.argsort(angle[rows], kind="stable")]
            repeated = np.isin(np.arange(len(table)), rows[1:][np.diff(angle[rows]) == 0])
            _require(table, ~repeated, "this angle comes twice; a column 'mode' tells modes apart")
            filled = {key: rows[~np.isnan(values[rows])] for key, values in columns.items()}
            self._curves.append(
                {key: (angle[at], columns[key][at]) for key, at in filled.items() if len(at)}
            )

    def modes(self, defaults: Modes, angle: Floats) -> Iterator[Modes]:
        """The table's modes on the boundaries of `defaults`, which fill what it leaves out."""
        for curves in self._curves:
            mode = defaults.at(np.arange(len(defaults.edge)))
            for key, curve in curves.items():
                getattr(mode, key)[:] = np.interp(angle[mode.edge], *curve)
            yield mode


def _check_columns(table: Table) -> None:
    """A misspelt column would leave its property to the defaults, unnoticed."""
    known = {column_key(name) for name in _COLUMNS}
    for name in table.names:
        if not name or column_key(name) in known:
            continue
        if "did you" in (hint := suggestion(name, _COLUMNS)):
            raise ValueError(f"{table.path}: unknown column {name!r}; {hint}")
        if not table.is_remarks(name):
            message = f"{table.path}: column {name!r} is ignored; only beta, phi0 and phi1 count"
            warnings.warn(message, stacklevel=1)


def _require(table: Table, valid: np.ndarray, reason: str) -> None:
    if not valid.all():
        raise ValueError(f"{table.path}, line {table.lines[valid.argmin()]}: {reason}")
