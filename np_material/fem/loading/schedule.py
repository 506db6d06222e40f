"""Steps turned into stages: every load in force as a curve over time, and the times to land on."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from np_material.arrays import Floats
from np_material.fem.loading.steps import AXES, Step, Table, Target

Key = tuple[str, str, str]  # kind of load, boundary, component; "" where there is none
TEMPERATURE: Key = ("temperature", "", "")


class Curve(NamedTuple):
    """A piecewise linear history."""

    time: Floats
    value: Floats
    arrival: float  # from when a newly supported boundary must follow the curve exactly

    def at(self, time: float) -> float:
        return float(np.interp(time, self.time, self.value))


@dataclass(frozen=True, eq=False)
class Stage:
    """A step, with all that it inherits."""

    number: int
    label: str
    start: float
    times: Floats  # the ends of its increments
    curves: dict[Key, Curve]
    planes: tuple[str, ...]  # symmetry planes

    @property
    def end(self) -> float:
        return float(self.times[-1])

    def of_kind(self, kind: str) -> dict[tuple[str, str], Curve]:
        """The curves of one kind of load, by boundary and component."""
        return {key[1:]: curve for key, curve in self.curves.items() if key[0] == kind}

    def change(self, before: float, after: float) -> dict[str, float]:
        """By how much each load that changes does so between two times."""
        changes = {name_of(key): c.at(after) - c.at(before) for key, c in self.curves.items()}
        return {name: change for name, change in changes.items() if change}


def name_of(key: Key) -> str:
    """A load as messages name it, such as "displacement.xmax.x"."""
    return ".".join(filter(None, key))


def continuation(last: dict[str, float], coming: dict[str, float]) -> float:
    """The coming change of the loads as a multiple of the last; 0 unless all keep direction."""
    if not last or last.keys() != coming.keys():
        return 0.0
    return float(np.clip(min(coming[name] / last[name] for name in last), 0, 4))


def digest(stages: Sequence[Stage]) -> str:
    """A fingerprint of the loads and times of some stages."""
    text = hashlib.sha256()
    for stage in stages:
        text.update(repr((sorted(stage.planes), sorted(stage.curves))).encode())
        curves = [part for key in sorted(stage.curves) for part in stage.curves[key][:2]]
        # Adding 0 turns −0 into 0.
        text.update((np.concatenate([stage.times, *curves]) + 0.0).tobytes())
    return text.hexdigest()


def _targets(step: Step) -> Iterator[tuple[Key, Target | None]]:
    """What a step sets, in order; None takes a load away."""
    for kind, other in (("traction", "displacement"), ("displacement", "traction")):
        for boundary, targets in getattr(step, kind).items():
            for axis, target in targets.items():
                yield (kind, boundary, axis), target
                if target is not None:
                    yield (other, boundary, axis), None
    for component, target in step.strain.items():
        yield ("strain", "", "".join(sorted(component))), target
    for boundary, target in step.pressure.items():
        yield ("pressure", boundary, ""), target
    if step.temperature is not None:
        yield TEMPERATURE, step.temperature


def _curve(target: Target, start: float, duration: float, before: float) -> Curve:
    table = target if isinstance(target, Table) else Table(np.array([duration]), np.array([target]))
    time, value = start + table.time, table.value
    arrival = min(time[0], start + duration)
    if table.time[0] > 0:
        time, value = np.append(start, time), np.append(before, value)
    return Curve(time, value, arrival)


def _landing_times(step: Step, start: float, duration: float, curves: dict[Key, Curve]) -> Floats:
    times = start + duration * (np.arange(int(step.increments) + 1) / step.increments)
    close = 1e-6 * duration / step.increments
    for curve in curves.values():
        kinks = curve.time[(curve.time > start) & (curve.time < times[-1])]
        after = np.searchsorted(times, kinks)
        times = np.union1d(
            times, kinks[np.minimum(times[after] - kinks, kinks - times[after - 1]) > close]
        )
    if not (np.diff(times) > 1e-12 * times[-1]).all():
        raise ValueError(f"its increments are too short to tell apart at time {start:g} s")
    return times[1:]


def stage_of(step: Step, duration: float, label: str, last: Stage, dim: int) -> Stage:
    """The stage that follows `last`."""
    start, end = last.end, last.end + duration
    before = {key: curve.at(start) for key, curve in last.curves.items()}
    replaced = "displacement" if step.strain else ""
    if step.displacement or step.symmetry:
        replaced = "strain"
    targets: dict[Key, Target | None] = {
        key: value for key, value in before.items() if key[0] != replaced
    }
    if step.strain:  # its unlisted components are 0
        targets.update({key: 0.0 for key in targets if key[0] == "strain"})
    targets.update(_targets(step))
    curves = {}
    for key, target in targets.items():
        if target is None:
            continue
        if set(key[2]) - set(AXES[:dim]):
            raise ValueError(f"{name_of(key)}: a 2D mesh has no z axis")
        curves[key] = _curve(target, start, end - start, before.get(key, 0.0))
    planes = () if step.strain else tuple(dict.fromkeys([*last.planes, *step.symmetry]))
    times = _landing_times(step, start, duration, curves)
    return Stage(last.number + 1, label, start, times, curves, planes)


def initial_stage(temperature: float) -> Stage:
    """The unloaded body at time 0."""
    initial = Curve(np.zeros(1), np.array([temperature]), 0.0)
    return Stage(0, "", 0.0, np.zeros(1), {TEMPERATURE: initial}, ())
