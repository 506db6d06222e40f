"""The steps of a case as a flat list of linear ramps, with cycles and tables unrolled."""

import math
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from np_material.case.schema.case import Case
from np_material.case.schema.read import blame
from np_material.case.schema.steps import AXES, COMPONENTS, Leg, Step
from np_material.crystal.mandel import PAIRS
from np_material.errors import suggestion
from np_material.files.conditions import temperature_column, time_column
from np_material.files.table import LIMIT as TABLE_LIMIT
from np_material.files.table import Table, column_key, read_table
from np_material.files.text import read_text
from np_material.point.driver.loads import check_strained, read_times

MAX_INCREMENTS = 10**7
MAX_RAMPS = 10**6
_DEFAULT_INCREMENTS = 10
_UNITS = {"strain": "", "stress": "GPa", "displacement": "µm", "traction": "GPa", "pressure": "GPa"}
_COLUMNS = {"temperature": ("temperature", None)} | {
    name: (kind, component)
    for component, (i, j) in zip(COMPONENTS, PAIRS, strict=True)
    for kind, symbol in (("strain", "E"), ("stress", "P"))
    for name in (f"{kind}_{component}", f"{symbol}{i + 1}{j + 1}")
}

Targets = dict[tuple[str, Any], Any]  # by kind of load and what it acts on


@dataclass(frozen=True)
class Ramp:
    """A stretch of time over which every target changes linearly, and all targets at its end.

    Attributes
    ----------
    step : int
        The step of the case, from 1.
    end : float
        The time at its end, in s. It starts where the last ramp ended, or at 0. Ramps with a
        `strain_rate` count as taking no time: the driver or the solver finds their durations.
    strain, stress : dict
        By component, "xx" … "xy".
    displacement, traction : dict
        By boundary and axis, "x" … "z".
    pressure : dict
        By boundary.
    freed : tuple
        The boundaries and axes that were last named as "free".
    """

    step: int
    end: float
    increments: int
    temperature: float
    strain: dict[str, float] = field(default_factory=dict)
    stress: dict[str, float] = field(default_factory=dict)
    displacement: dict[tuple[str, str], float] = field(default_factory=dict)
    traction: dict[tuple[str, str], float] = field(default_factory=dict)
    pressure: dict[str, float] = field(default_factory=dict)
    symmetry: tuple[str, ...] = ()
    freed: tuple[tuple[str, str], ...] = ()
    strain_rate: float | None = None

    def boundaries(self) -> list[str]:
        """The names of the boundaries that it uses, some more than once."""
        moved = [name for name, _ in (*self.displacement, *self.traction, *self.freed)]
        return [*moved, *self.pressure, *self.symmetry]


def ramps(case: Case) -> list[Ramp]:
    """Unroll the steps of a case, and check that they suit its kind of sample."""
    if not case.step:
        raise ValueError(f"{case.path}: needs at least one [[step]]")
    with blame(case.path):  # unrolling takes seconds near the limits, so count before it
        least = [(step.repeat * _least_rows(leg), leg) for step in case.step for leg in _legs(step)]
        _check_size(sum(n for n, _ in least), sum(n * _increments(leg) for n, leg in least))
    unrolled, increments = [Ramp(0, 0.0, 0, case.initial.temperature)], 0
    for number, step in enumerate(case.step, 1):
        with blame(f"{case.path}: step {number}"):
            increments = _unroll(step, number, unrolled, case, increments)
    return unrolled[1:]


def _legs(step: Step) -> Sequence[Leg]:
    return step.cycle or [step]


def _increments(leg: Leg) -> int:
    """Of a leg, or of each row of its table."""
    return leg.increments or (1 if leg.history else _DEFAULT_INCREMENTS)


def _least_rows(leg: Leg) -> int:
    """A quick lower bound on a leg's rows: a table's lines of numbers, less room for titles."""
    if leg.history:
        with suppress(ValueError):  # reading the table in earnest names the step too
            text = read_text(leg.history, limit=TABLE_LIMIT)
            return max(sum(1 for _ in re.finditer(r'\n[ \t"]*\d', text)) - 1001, 1)
    return 1


def _check_size(rows: int, increments: int) -> None:
    if rows >= MAX_RAMPS:
        raise ValueError(f"makes more than the limit of {MAX_RAMPS:,} legs and table rows")
    if increments > MAX_INCREMENTS:
        raise ValueError(f"has more than the limit of {MAX_INCREMENTS:,} increments")


def _unroll(step: Step, number: int, unrolled: list[Ramp], case: Case, before: int) -> int:
    """Append a step's ramps. Returns the increments so far, of which there were `before`."""
    legs = [(leg, list(_rows(leg, unrolled[-1]))) for leg in _legs(step)]
    _check_size(
        len(unrolled) - 1 + step.repeat * sum(len(rows) for _, rows in legs),
        before + (added := step.repeat * sum(len(rows) * _increments(leg) for leg, rows in legs)),
    )
    for _, rows in legs:
        _check_kinds(rows[0][1], case)
    for _ in range(step.repeat):
        for leg, rows in legs:
            start = unrolled[-1].end
            increments = _increments(leg)
            for elapsed, targets in rows:
                last, end = unrolled[-1], start + elapsed
                apart = math.isfinite(end) and end - last.end > 1e-12 * increments * end
                if not (apart or leg.strain_rate):
                    raise ValueError(f"its increments are too short to tell apart at {end:g} s")
                changes = _changes(last, targets)
                changes["strain_rate"] = leg.strain_rate
                if leg.strain_rate and not case.mesh:
                    check_strained(changes.get("strain", {}), last.strain, first=not last.step)
                unrolled.append(
                    replace(last, step=number, end=end, increments=increments, **changes)
                )
    return before + added


def _rows(leg: Leg, before: Ramp) -> Iterator[tuple[float, Targets]]:
    """The times since the start of a leg, each with what the leg asks for then."""
    written = _written_targets(leg)
    if not leg.history:
        yield 0.0 if leg.strain_rate else leg.duration, written
        return
    table = read_table(leg.history)
    clock = time_column(table)
    times = read_times(table, clock).tolist()
    columns = _table_targets(table, clock)
    if doubled := columns.keys() & written.keys():
        raise ValueError(f"{doubled.pop()[0]} is given both in the step and in {table.path}")
    for row, time in enumerate(times):
        targets = {target: values[row] for target, values in columns.items()}
        if time > 0:
            yield time, written | targets
        else:
            _warn_of_jump(table, targets, before)


def _written_targets(leg: Leg) -> Targets:
    targets: Targets = {}
    for kind in ("strain", "stress"):
        if (tensor := getattr(leg, kind)) is not None:
            targets[kind, None] = None  # even an empty table replaces the last one
            targets |= {(kind, name): value for name, value in tensor.given().items()}
    for kind in ("displacement", "traction"):
        for name, vector in (getattr(leg, kind) or {}).items():
            if not vector.given():
                raise ValueError(f"{kind}.{name} names no component")
            targets |= {(kind, (name, axis)): value for axis, value in vector.given().items()}
    targets |= {("pressure", name): value for name, value in (leg.pressure or {}).items()}
    targets |= {("symmetry", name): True for name in leg.symmetry or ()}
    if leg.temperature is not None:
        targets["temperature", None] = leg.temperature
    return targets


def _table_targets(table: Table, clock: int | None) -> dict[tuple[str, Any], list[float]]:
    columns = {}
    heat = temperature_column(table)
    for k, name in enumerate(table.names):
        if k == clock:
            continue
        with blame(table.path):
            try:
                target = _target_of("temperature" if k == heat else name)
            except ValueError:
                if table.is_remarks(k):
                    continue
                raise
            if target in columns:
                raise ValueError(f"column {name!r} repeats an earlier one")
        values = table.numbers(k, unit=(unit := _UNITS.get(target[0], "K")))
        table.doubt_gigapascals([k], values if unit == "GPa" else None)
        columns[target] = values.tolist()
    if not columns:
        raise ValueError(f"{table.path}: needs a column besides the time")
    if min(columns.get(("temperature", None), [1])) <= 0:
        raise ValueError(f"{table.path}: a temperature is not above 0 K; write [°C] in its header")
    return columns


def _target_of(column: str) -> tuple[str, Any]:
    for name, target in _COLUMNS.items():
        if column_key(name) == column_key(column):
            return target
    if match := re.fullmatch(r"(displacement|traction)[_ ](.+)[_ ]([xyz])", column, re.IGNORECASE):
        return match[1].lower(), (match[2], match[3].lower())
    if match := re.fullmatch(r"pressure[_ ](.+)", column, re.IGNORECASE):
        return "pressure", match[1]
    forms = ["displacement_<boundary>_<axis>", "traction_<boundary>_<axis>", "pressure_<boundary>"]
    raise ValueError(f"unknown column {column!r}; {suggestion(column, [*_COLUMNS, *forms])}")


def _warn_of_jump(table: Table, targets: Targets, before: Ramp) -> None:
    for (kind, name), value in targets.items():
        if kind == "temperature":
            present = before.temperature
        else:
            present = getattr(before, kind).get(name, value if before.step else 0.0)
        if not math.isclose(value, present, rel_tol=1e-6, abs_tol=1e-12):
            warnings.warn(
                f"{table.path}: the row at time 0 has {kind} {value:g}, but the step starts "
                f"from {present:g}; that row is left out",
                stacklevel=1,
            )


def _check_kinds(targets: Targets, case: Case) -> None:
    kinds = {kind for kind, _ in targets}
    if case.mesh is None:
        if misplaced := sorted(kinds - {"strain", "stress", "temperature"}):
            raise ValueError(f"{misplaced[0]} needs a [mesh]; a point takes strain and stress")
        for name in COMPONENTS:
            if {("strain", name), ("stress", name)} <= targets.keys():
                raise ValueError(f"{name} is in both strain and stress; choose one")
        return
    if "stress" in kinds:
        raise ValueError("stress is for a material point; on a mesh, use traction or pressure")
    if "strain" in kinds and (clash := sorted(kinds & {"displacement", "symmetry"})):
        raise ValueError(f"strain moves the whole boundary, so it cannot go with {clash[0]}")
    for (kind, name), value in targets.items():
        if kind == "displacement" and value != "free" and ("traction", name) in targets:
            raise ValueError(f"{'.'.join(name)} has both a displacement and a traction; choose one")
    if case.mesh.model in ("plane_stress", "plane_strain"):
        for (kind, name), value in targets.items():
            part = name[1] if kind in ("displacement", "traction") else name
            if kind in ("strain", "displacement", "traction") and AXES[2] in (part or "") and value:
                raise ValueError(f"{kind} has a component {part}, but the model is plane")


def _changes(last: Ramp, targets: Targets) -> dict[str, Any]:
    """The fields of a ramp that differ from the last one's."""
    named: dict[str, dict[Any, Any]] = {}
    for (kind, name), value in targets.items():
        named.setdefault(kind, {})[name] = value
    changes: dict[str, Any] = {}
    if named.keys() & {"strain", "stress"}:
        for kind in ("strain", "stress"):
            changes[kind] = {name: value for name, value in named.get(kind, {}).items() if name}
        changes |= {"displacement": {}, "symmetry": (), "freed": ()}
        if "strain" in named and "stress" not in named and not changes["strain"]:
            raise ValueError("strain names no component")
    if named.keys() & {"displacement", "symmetry"}:
        held = last.displacement | named.get("displacement", {})
        changes["displacement"] = {name: value for name, value in held.items() if value != "free"}
        changes["freed"] = tuple(name for name, value in held.items() if value == "free")
        changes["symmetry"] = tuple(dict.fromkeys([*last.symmetry, *named.get("symmetry", ())]))
        changes["strain"] = {}
    for kind in named.keys() & {"traction", "pressure"}:
        changes[kind] = getattr(last, kind) | named[kind]
    for kind, other in (("traction", "displacement"), ("displacement", "traction")):
        if taken := {name for name, value in named.get(kind, {}).items() if value != "free"}:
            present = changes.get(other, getattr(last, other))
            changes[other] = {name: value for name, value in present.items() if name not in taken}
    if "temperature" in named:
        changes["temperature"] = named["temperature"][None]
    return changes
