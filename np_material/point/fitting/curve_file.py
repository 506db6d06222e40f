"""Reading a measured curve: strain and stress, or travel and force, with time and temperature."""

import re
import warnings
from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from np_material.arrays import Floats
from np_material.errors import suggestion
from np_material.files.conditions import seconds, temperature_column, time_column
from np_material.files.headers import column_key, dimension, is_unit, usual_unit
from np_material.files.table import Table, read_table
from np_material.files.text import PathLike
from np_material.files.units import conversion
from np_material.point.components import NAMES, index_of
from np_material.point.driver.loads import UNITS, column_names
from np_material.point.fitting import curve_columns as find
from np_material.point.fitting.specimen import Specimen

_CONDITIONS = {"time": "s", "temperature": "K"}
_SIZES = {"force": "area", "travel": "gauge_length"}
_EXAMPLES = {"force": '`area` (such as "2.5 mm^2")', "travel": '`gauge_length` (such as "25 mm")'}


class _Column(NamedTuple):
    kind: str
    position: int
    unit: str


def read_curve(
    path: PathLike,
    columns: Mapping[str, str],
    specimen: Specimen,
    part: int | None,
    options: Mapping[str, Any],
) -> dict[str, Any]:
    """The arguments of `Curve` that a file holds, given the others."""
    for kind in columns.keys() - (kinds := [*find.UNITS, *_CONDITIONS]):
        raise ValueError(f"columns has the key {kind!r}; {suggestion(kind, kinds)}")
    table = read_table(path, specimen=part or 0, words=find.VOCABULARY)
    asked = {kind: _asked(table, kind, header) for kind, header in columns.items()}
    component = options.get("component") or _named_component(table)
    index_of(component or "xx")
    along, load = (
        _pick(table, pair, asked, specimen, component or "xx")
        for pair in (("strain", "travel"), ("stress", "force"))
    )
    _check_needs(table, specimen, along, load)
    sheared = any(find.SHEAR.search(table.names[column.position]) for column in (along, load))
    component = component or ("xy" if sheared else "xx")
    table = _while_filled(table, along, load)
    _warn_of_other_stresses(table, {component, *options.get("ratios", ())})

    stress, strain = _values(table, load), _values(table, along)
    if load.kind == "force":
        stress = specimen.stress(table.path, stress)
    if along.kind == "travel":
        strain = specimen.strain(table.path, strain, stress)
        _warn_of_fracture(table, strain, stress)
    elif specimen.compliance:
        _warn(table, "the compliance is not used, since the strain comes from its own column")
    if component[0] != component[1]:
        strain *= 0.5 if along.kind == "travel" else _tensor_share(table, along, component)
    found = {"strain": strain, "stress": stress, "component": component, "name": table.path.name}
    return found | _conditions(table, asked, options)


def _warn(table: Table, text: str) -> None:
    warnings.warn(f"{table.path}: {text}", stacklevel=1)


def _asked(table: Table, kind: str, header: str) -> _Column:
    """A column that the user names. The unit may tell two of one name apart, or supply one."""
    if header in table.headers and table.headers.count(header) == 1:
        position = table.headers.index(header)
        return _Column(kind, position, find.unit_of(table, position))
    split = re.fullmatch(r"(.+?) *[\[(]([^()\[\]]*)[\])]", header)
    unit = usual_unit(split[2]) if split and (is_unit(split[2]) or not table.has(header)) else ""
    name = split[1] if split and not table.has(header) else header
    same = [
        k
        for k, pair in enumerate(zip(table.names, table.units, strict=True))
        if pair == (name, unit)
    ]
    position = same[0] if len(same) == 1 else table.index(name)
    return _Column(kind, position, unit or find.unit_of(table, position))


def _named_component(table: Table) -> str | None:
    """The component that the headers name; of several, the one that does most work."""
    strains, stresses = _peaks(table, "strain"), _peaks(table, "stress")
    if not (strains and stresses) and table.has("strain") and table.has("stress"):
        return None  # the named ones are extras, such as a transverse strain
    named = strains or stresses
    return max(named, key=lambda c: strains.get(c, 1.0) * stresses.get(c, 1.0), default=None)


def _peaks(table: Table, kind: str) -> dict[str, float]:
    """The largest value in each column that is named for a component."""
    return {
        name: abs(table.numbers(*column_names(kind, name), unit=UNITS[kind], blank=0.0)).max()
        for name in NAMES
        if table.has(*column_names(kind, name))
    }


def _pick(
    table: Table,
    pair: tuple[str, str],
    asked: Mapping[str, _Column],
    specimen: Specimen,
    component: str,
) -> _Column:
    """Strain or travel; stress or force. The raw one comes first if its size is given."""
    derived, raw = pair
    if derived in asked and raw in asked:
        raise ValueError(f"columns names both the {derived} and the {raw}; choose one")
    if column := asked.get(derived) or asked.get(raw):
        return (
            column._replace(kind=raw) if dimension(column.unit) in ("force", "length") else column
        )
    sized = getattr(specimen, _SIZES[raw]) is not None
    for nameless, kind in product((False, True), pair[::-1] if sized else pair):
        if kind == "travel":
            position = find.choose_travel(table, component, nameless, bool(specimen.compliance))
        else:
            position = find.choose(table, kind, component, nameless)
        if position is not None:
            if nameless:
                _warn(table, f"{table.names[position]!r} is read as the {kind}, for its unit")
            return _Column(kind, position, find.unit_of(table, position))
    raise ValueError(
        f"{table.path}: no column is the {derived} {component} or the {raw}, among "
        f"{', '.join(map(repr, table.names))}; rename it, or name it in `columns`"
    )


def _check_needs(table: Table, specimen: Specimen, *columns: _Column) -> None:
    raw = [column for column in columns if column.kind in _SIZES]
    if lacking := [c.kind for c in raw if getattr(specimen, _SIZES[c.kind]) is None]:
        absent = " or the ".join("stress" if kind == "force" else "strain" for kind in lacking)
        raise ValueError(
            f"{table.path}: no column is the {absent}, and {' and '.join(lacking)} cannot be "
            f"converted without the specimen's {' and '.join(map(_EXAMPLES.__getitem__, lacking))}"
        )
    if bare := [column for column in raw if not column.unit]:
        usual = {"force": "N", "travel": "mm"}
        keys = (f'{c.kind} = "{table.names[c.position]} [{usual[c.kind]}]"' for c in bare)
        raise ValueError(
            f"{table.path}: the {' and the '.join(c.kind for c in bare)} must have a unit; give it "
            f"in the header or in `columns`, such as {{ {', '.join(keys)} }}"
        )


def _while_filled(table: Table, *columns: _Column) -> Table:
    """Without the rows after a channel has ended, as when an extensometer is taken off."""
    ends = {k: len(np.trim_zeros(list(map(len, table.texts(k))), "b")) for _, k, _ in columns}
    first = min(ends, key=ends.__getitem__)
    if not 1 < ends[first] < len(table):
        return table
    line = table.lines[ends[first]]
    _warn(table, f"{table.names[first]!r} is empty from line {line} on; those rows are left out")
    return table.first_rows(ends[first])


def _values(table: Table, column: _Column) -> Floats:
    kind, position, unit = column
    name = table.names[position]
    values = find.values(table, position, unit, kind)
    for row in np.flatnonzero(np.isnan(values))[:1]:
        raise ValueError(
            f"{table.path}, line {table.lines[row]}, column {name!r}: the cell is empty"
        )
    if re.search(r"(?i)[x×*/] ?(10|1e)", name):
        raise ValueError(f"{table.path}: {name!r} has a factor; rename it, and give it a unit")
    if kind == "strain" and not unit and abs(values).max() > 1:
        raise ValueError(
            f"{table.path}: the strain reaches {abs(values).max():g}; "
            "if that is percent, add [%] to its header"
        )
    if kind == "stress" and not unit:
        table.doubt_gigapascals([position], values)
    if not position and table.headers[0].startswith("%") and abs(values).max() < 5e-4:
        _warn(table, "the % before the first header is read as percent, and not as a comment sign")
    return values


def _warn_of_other_stresses(table: Table, loaded: set[str]) -> None:
    peaks = _peaks(table, "stress")
    for name in sorted(peaks.keys() - loaded):
        if peaks[name] > 0.05 * max(peaks.values()):
            _warn(
                table,
                f"the stress {name} is not 0, but the model will hold it at 0; "
                "name the further controlled components in `ratios`",
            )


def _warn_of_fracture(table: Table, strain: Floats, stress: Floats) -> None:
    peak = abs(stress).argmax()
    stretched = abs(strain[-1]) >= 0.999 * abs(strain).max() > 1.001 * abs(strain[peak])
    if stretched and abs(stress[-1]) < 0.2 * abs(stress[peak]):
        _warn(
            table,
            "the specimen seems to break, which the model cannot follow; before fitting, delete "
            f"the rows after the peak force in line {table.lines[peak]}",
        )


def _tensor_share(table: Table, column: _Column, component: str) -> float:
    """A column called shear strain or γ holds twice the tensor component."""
    header = table.names[column.position]
    explicit = column_names("strain", component)
    if column_key(header) in map(column_key, explicit):
        return 1.0
    engineering = bool(find.SHEAR.search(header))
    reading = "the engineering shear γ" if engineering else "the tensor component, half of γ"
    if column_key(header) not in ("gamma", "γ"):
        _warn(
            table,
            f"{header!r} is read as {reading}. "
            f"Call a column 'gamma' for γ, or {explicit[0]!r} for the tensor component",
        )
    return 0.5 if engineering else 1.0


def _conditions(
    table: Table, asked: Mapping[str, _Column], options: Mapping[str, Any]
) -> dict[str, Floats]:
    """The time and the temperature, unless the options take their place."""
    found = {}
    for kind, instead, finder in (
        ("time", ("rate", "time"), time_column),
        ("temperature", ("temperature",), temperature_column),
    ):
        if any(options.get(name) is not None for name in instead):
            continue
        position = asked[kind].position if kind in asked else finder(table)
        if position is None:
            continue
        unit = asked[kind].unit if kind in asked else table.unit(position)
        if kind == "time" and unit == table.unit(position):
            found[kind] = seconds(table, position)
            continue
        try:
            scale, offset = conversion(unit or _CONDITIONS[kind], _CONDITIONS[kind])
        except ValueError as error:
            raise ValueError(f"{table.path}, column {table.names[position]!r}: {error}") from None
        found[kind] = table.numbers(position) * scale + offset
        if kind == "temperature" and not unit and found[kind].min() < 200:
            _warn(table, "the temperature has no unit, and is read as K")
    if "time" in found:
        found["time"] = _elapsed(table, found["time"])
    return found


def _elapsed(table: Table, time: Floats) -> Floats:
    """Times from the start of loading; a clock that was already running is set back."""
    for row in np.flatnonzero(np.diff(time) < 0)[:1]:
        raise ValueError(f"{table.path}, line {table.lines[row + 1]}: the time goes back")
    if len(time) > 1 and time[-1] == time[0]:
        raise ValueError(f"{table.path}: the time stands still; rename that column, or give `rate`")
    first_step = time[1] - time[0] if len(time) > 1 else 0.0
    return time if 0 <= time[0] <= 2 * first_step else time - time[0]
