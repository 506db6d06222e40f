"""What is done to a material point: ramps, holds and tabulated histories."""

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from np_material.arrays import Floats, as_floats, frozen, require
from np_material.errors import suggestion
from np_material.files.conditions import seconds, temperature_column, time_column
from np_material.files.table import Table, column_key, read_table
from np_material.files.text import PathLike
from np_material.point.components import NAMES, NUMBERS, index_of

UNITS = {"strain": "", "stress": "GPa"}
SYMBOLS = {"strain": "E", "stress": "P"}


@dataclass(frozen=True, eq=False, kw_only=True)
class Load:
    """One step of a load history. Targets are totals, reached linearly from the last step's.

    A step that gives `strain` or `stress` replaces both, and components in neither are
    stress-free. A step that gives neither holds the last targets. A cycle is a repeated list:
    `[push, pull] * 20`.

    Parameters
    ----------
    strain, stress : dict, optional
        By component, "xx" … "xy". Strains are tensor components; stresses are in GPa.
    temperature : float, optional
        In K; unchanged by default.
    duration : float, optional
        In s; 1 by default.
    strain_rate : float, optional
        In 1/s, in place of `duration`: the rate of the component of `strain` that changes most.
    increments : int, optional
        The number of equal increments: 10 by default, or 1 for each entry of `time`.
    time : (T,) array, optional
        Instead of `duration`: rising times since the start of the step. Any target may then be
        a (T,) array. An entry at time 0 is the state that the step starts from, and is skipped.
    """

    strain: Mapping[str, ArrayLike] | None = None
    stress: Mapping[str, ArrayLike] | None = None
    temperature: ArrayLike | None = None
    duration: float | None = None
    increments: int | None = None
    time: ArrayLike | None = None
    strain_rate: float | None = None

    def __post_init__(self) -> None:
        self._check_timing()
        for kind in UNITS:
            if (given := getattr(self, kind)) is None:
                continue
            if not isinstance(given, Mapping):
                raise ValueError(f"{kind} must be a dict of components, such as {{'xx': 0.01}}")
            targets = {
                NAMES[index_of(name)]: self._column(f"{kind}[{name!r}]", value)
                for name, value in given.items()
            }
            object.__setattr__(self, kind, targets)
        if both := sorted(set(self.strain or ()) & set(self.stress or ())):
            raise ValueError(f"{both[0]} is in both strain and stress; choose one")
        if self.temperature is not None:
            kelvin = self._column("temperature", self.temperature)
            require("temperature", kelvin, kelvin > 0, "must be above 0 K")
            object.__setattr__(self, "temperature", kelvin)

    def __repr__(self) -> str:
        def shown(value: Any) -> str:
            if isinstance(value, Mapping):
                return f"{{{', '.join(f'{name!r}: {shown(to)}' for name, to in value.items())}}}"
            return f"<{np.size(value)} values>" if np.ndim(value) else f"{float(value):g}"

        given = (
            f"{name}={shown(value)}" for name, value in vars(self).items() if value is not None
        )
        return f"Load({', '.join(given)})"

    def _check_timing(self) -> None:
        count = self.increments
        if count is not None and not (isinstance(count, Integral) and count >= 1):
            raise ValueError(f"increments = {count!r}: must be a whole number, 1 or more")
        if self.duration is not None:
            duration = as_floats("duration", self.duration, ())
            require("duration", duration, duration > 0, "must be positive")
        if self.strain_rate is not None:
            rate = as_floats("strain_rate", self.strain_rate, ())
            require("strain_rate", rate, rate > 0, "must be positive")
            if self.duration is not None or self.time is not None:
                raise ValueError("strain_rate takes the place of duration and of time")
        if self.time is None:
            return
        if self.duration is not None:
            raise ValueError("give either duration or time")
        time = frozen(as_floats("time", self.time, (None,)))
        rising = np.diff(time, prepend=-math.ulp(0.0)) > 0
        require("time", time, rising, "must rise, from 0 or later")
        if not time.any():
            raise ValueError("time needs an entry after 0")
        object.__setattr__(self, "time", time)

    def _column(self, name: str, value: ArrayLike) -> Floats:
        tabulated = self.time is not None and np.ndim(value)
        return frozen(as_floats(name, value, np.shape(self.time) if tabulated else ()))  # type: ignore[arg-type]

    @classmethod
    def from_csv(cls, path: PathLike, increments: int | None = None) -> "Load":
        """Read a tabulated step.

        The columns are `time` and any of `strain_xx` (or `E11`), `stress_xx` (or `P11`) and so
        on, and `temperature`. A header may give a unit: `time [min]`.
        """
        table = read_table(path)
        clock, heat = time_column(table), temperature_column(table)
        time = read_times(table, clock)
        targets: dict[str, dict[str, ArrayLike]] = {}
        known = ["time", "temperature"]
        for kind, unit in UNITS.items():
            for name in NAMES:
                known += (aliases := column_names(kind, name))
                if sum(map(table.has, aliases)) > 1:
                    raise ValueError(f"{path}: {' and '.join(aliases)} are the same target")
                if table.has(*aliases):
                    targets.setdefault(kind, {})[name] = values = table.numbers(*aliases, unit=unit)
                    table.doubt_gigapascals(aliases, values if kind == "stress" else None)
        for k, name in enumerate(table.names):
            used = k in (clock, heat) or column_key(name) in map(column_key, known[2:])
            if not used and not table.is_remarks(k):
                raise ValueError(f"{path}: unknown column {name!r}; {suggestion(name, known)}")
        if not targets and heat is None:
            raise ValueError(f"{path}: needs a column besides the time")
        kelvin = None if heat is None else table.numbers(heat, unit="K")
        try:
            return cls(time=time, temperature=kelvin, increments=increments, **targets)  # type: ignore[arg-type]
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None


def read_times(table: Table, column: int | None) -> Floats:
    """The times of a tabulated step, in s, from its `time_column`."""
    time = seconds(table, table.index("time") if column is None else column)
    for row in np.flatnonzero(np.diff(time) <= 0)[:1] + 1:
        raise ValueError(
            f"{table.path}, line {table.lines[row]}: time {time[row]:g} follows {time[row - 1]:g}"
        )
    if time[0] < 0 or time[-1] <= 0:
        raise ValueError(f"{table.path}: times count from the start of the step, 0, upwards")
    return time


def column_names(kind: str, component: str) -> tuple[str, str]:
    """The two names of a column of strain or stress: "strain_xy" and "E12"."""
    return f"{kind}_{component}", SYMBOLS[kind] + NUMBERS[index_of(component)]


class Segment(NamedTuple):
    """A stretch of time over which all targets change linearly, and their values at its end."""

    step: int  # from 1
    end: float  # s, in which segments with a strain rate count as taking no time
    increments: int
    temperature: float
    strain: Mapping[str, float]
    stress: Mapping[str, float]
    strain_rate: float | None = None


def check_strained(strain: Mapping[str, float], before: Mapping[str, float], first: bool) -> None:
    """Refuse a strain rate that has nothing to drive."""
    if all(target == before.get(name, 0.0 if first else None) for name, target in strain.items()):
        raise ValueError(
            "strain_rate needs a strain that changes; give a duration to a hold, and to a step "
            "under stress control"
        )


def segments(loads: Iterable[Load], temperature: float) -> Iterator[Segment]:
    """Unroll loads that start at time 0 and at `temperature`."""
    last = Segment(0, 0.0, 0, temperature, {}, {})
    for step, load in enumerate(loads, 1):
        if not isinstance(load, Load):
            raise ValueError(f"loads[{step - 1}] must be a Load, not {type(load).__name__}")
        start, rate = last.end, load.strain_rate
        if rate:
            try:
                check_strained(_row(load.strain, 0), last.strain, first=step == 1)
            except ValueError as error:
                raise ValueError(f"loads[{step - 1}]: {error}") from None
        times = np.atleast_1d((load.duration or 1.0) if load.time is None else load.time)
        increments = load.increments or (10 if load.time is None else 1)
        if times[0] == 0:
            _warn_of_jump(load, last)
        for row in np.flatnonzero(times).tolist():
            end = start if rate else start + float(times[row])
            if not rate and end - last.end <= 1e-12 * increments * end:
                raise ValueError(f"loads[{step - 1}]: too short to tell apart at {end:g} s")
            last = last._replace(step=step, end=end, increments=increments, strain_rate=rate)
            if load.strain is not None or load.stress is not None:
                last = last._replace(strain=_row(load.strain, row), stress=_row(load.stress, row))
            if load.temperature is not None:
                last = last._replace(temperature=_entry(load.temperature, row))
            yield last


def _warn_of_jump(load: Load, last: Segment) -> None:
    for kind in UNITS:
        for name, value in _row(getattr(load, kind), 0).items():
            present = getattr(last, kind).get(name, value if last.step else 0.0)
            tabulated = np.ndim(getattr(load, kind)[name])
            if tabulated and not math.isclose(value, present, rel_tol=1e-6, abs_tol=1e-12):
                warnings.warn(
                    f"loads[{last.step}] has {kind} {name} = {value:g} at time 0, but starts from "
                    f"{present:g}; that entry is left out",
                    stacklevel=4,
                )


def _row(targets: Mapping[str, ArrayLike] | None, row: int) -> dict[str, float]:
    return {name: _entry(values, row) for name, values in (targets or {}).items()}


def _entry(values: ArrayLike, row: int) -> float:
    array = np.asarray(values)
    return float(array[row] if array.ndim else array)
