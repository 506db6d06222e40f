"""Find the strain, the stress and the time among the columns of a measured curve."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from np_material.arrays import Floats
from np_material.errors import suggestion
from np_material.files.table import Table, column_key, read_table
from np_material.files.text import PathLike
from np_material.files.units import conversion, is_common_unit
from np_material.point.components import NAMES
from np_material.point.driver.loads import UNITS, column_names

_UNITS = UNITS | {"time": "s", "temperature": "K"}
_WORDS = {
    "strain": (
        "strain",
        "dehnung",
        "déformation",
        "deformación",
        "epsilon",
        "eps",
        "ε",
        "gamma",
        "γ",
    ),
    "stress": ("stress", "spannung", "contrainte", "tensión", "sigma", "σ", "tau", "τ"),
    "time": ("time", "zeit", "prüfzeit", "temps", "tiempo", "t"),
    "temperature": ("temperature", "temperatur", "température", "temp"),
}
_PREFERRED = (
    *("", "engineering", "eng", "nominal", "tensile", "compressive", "axial", "shear"),
    *("elapsed", "test", "total"),
)
_SHEAR = re.compile("shear|gamma|γ", re.IGNORECASE)


def read_curve(
    path: PathLike, columns: Mapping[str, str], options: Mapping[str, Any]
) -> dict[str, Any]:
    """The arguments of `Curve` that a file holds, given the others."""
    for kind in columns.keys() - _UNITS.keys():
        raise ValueError(f"columns has the key {kind!r}; {suggestion(kind, _UNITS)}")
    table = read_table(path)
    component = options.get("component") or _component(table)
    _warn_of_other_stresses(table, {component, *options.get("ratios", ())})
    found: dict[str, Any] = {}
    for kind in _UNITS:
        name, unit = _asked(table, columns.get(kind)) or (_find(table, kind, component), "")
        if name is None:
            continue
        found[kind] = _values(table, name, unit, kind)
        if kind == "strain" and component[0] != component[1]:
            found[kind] *= _tensor_share(table, name, component)
    if "time" in found:
        found["time"] = _elapsed(table, found["time"])
    return found | {"component": component, "name": table.path.name}


def _component(table: Table) -> str:
    """The component that the headers name; of several, the one that does most work."""
    strains, stresses = _peaks(table, "strain"), _peaks(table, "stress")
    if not (named := strains or stresses):
        return "xy" if any(map(_SHEAR.search, table.names)) else "xx"
    return max(named, key=lambda name: strains.get(name, 1.0) * stresses.get(name, 1.0))


def _peaks(table: Table, kind: str) -> dict[str, float]:
    """The largest value in each column that is named for a component."""
    return {
        name: abs(table.numbers(*column_names(kind, name), unit=UNITS[kind])).max()
        for name in NAMES
        if table.has(*column_names(kind, name))
    }


def _warn_of_other_stresses(table: Table, loaded: set[str]) -> None:
    peaks = _peaks(table, "stress")
    for name in sorted(peaks.keys() - loaded):
        if peaks[name] > 0.05 * max(peaks.values()):
            warnings.warn(
                f"{table.path}: the stress {name} is not 0, but the model will hold it at 0; "
                "name the further controlled components in `ratios`",
                stacklevel=1,
            )


def _asked(table: Table, header: str | None) -> tuple[str, str] | None:
    if header is None:
        return None
    with_unit = re.fullmatch(r"(.+?) *[\[(]([^()\[\]]*)[\])]", header)
    if with_unit and not table.has(header):
        return with_unit[1], with_unit[2]
    return header, with_unit[2] if with_unit and is_common_unit(with_unit[2]) else ""


def _find(table: Table, kind: str, component: str) -> str | None:
    exact = list(column_names(kind, component)) if kind in UNITS else []
    for name in exact + [f"{before} {word}" for word in _WORDS[kind] for before in _PREFERRED]:
        if table.has(name) and not (name == " t" and table.unit(name) in ("K", "°C", "C")):
            return name
    if kind not in UNITS:
        return None
    words = {column_key(word) for word in _WORDS[kind]}
    others = {column_key(column_names(kind, name)[0]) for name in NAMES}
    like = [
        name
        for name in table.names
        if (parts := set(re.findall(r"[^\W\d_]+", name.casefold()))) & words
        and not parts & {"rate", "plastic", "transverse", "lateral"}
        and column_key(name) not in others
    ]
    if len(like) == 1:
        return like[0]
    fault = "several columns may be" if like else "no column is"
    raise ValueError(
        f"{table.path}: {fault} the {kind} {component}, among "
        f"{', '.join(map(repr, like or table.names))}; rename it, or name it in `columns`"
    )


def _values(table: Table, name: str, unit: str, kind: str) -> Floats:
    if unit:
        scale, offset = conversion(unit, _UNITS[kind])
        return table.numbers(name) * scale + offset
    values = table.numbers(name, unit=_UNITS[kind])
    if kind == "strain" and not table.unit(name) and abs(values).max() > 1:
        raise ValueError(
            f"{table.path}: the strain reaches {abs(values).max():g}; "
            "if that is percent, add [%] to its header"
        )
    if kind == "temperature" and not table.unit(name) and values.min() < 200:
        warnings.warn(f"{table.path}: the temperature has no unit, and is read as K", stacklevel=1)
    return values


def _tensor_share(table: Table, name: str, component: str) -> float:
    """A column called shear strain or γ holds twice the tensor component."""
    header = table.names[table.index(name)]
    explicit = column_names("strain", component)
    if column_key(header) in map(column_key, explicit):
        return 1.0
    engineering = bool(_SHEAR.search(header))
    reading = "the engineering shear γ" if engineering else "the tensor component, half of γ"
    if column_key(header) not in ("gamma", "γ"):
        warnings.warn(
            f"{table.path}: {header!r} is read as {reading}. "
            f"Call a column 'gamma' for γ, or {explicit[0]!r} for the tensor component",
            stacklevel=1,
        )
    return 0.5 if engineering else 1.0


def _elapsed(table: Table, time: Floats) -> Floats:
    """Times from the start of loading; a clock that was already running is set back."""
    for row in np.flatnonzero(np.diff(time) < 0)[:1]:
        raise ValueError(f"{table.path}, line {table.lines[row + 1]}: the time goes back")
    first_step = time[1] - time[0] if len(time) > 1 else 0.0
    return time if 0 <= time[0] <= 2 * first_step else time - time[0]
