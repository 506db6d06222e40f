"""When each step ends. With a strain rate, that depends on where the step's loads start."""

from collections.abc import Mapping, Sequence
from typing import Any

from np_material.arrays import Floats
from np_material.fem.arguments import blamed
from np_material.fem.loading.schedule import Stage, initial_stage, stage_of
from np_material.fem.loading.steps import AXES, Step


class Timetable:
    """The stages of a run, by number. Stage 0 is the unloaded body at time 0 and `temperature`.

    Where a component was free, only the run can tell how far it has to go. Until `begin` is told,
    the times of that stage and of those after it are estimates.

    Attributes
    ----------
    stages : list of Stage
    measured : dict
        The duration of each such step that has begun, by its number as text.
    """

    def __init__(self, steps: Sequence[Step], sides: Floats, temperature: float) -> None:
        self._steps, self._sides = list(steps), sides
        self.stages = [initial_stage(temperature)]
        self.measured: dict[str, float] = {}
        if not self._steps:
            raise ValueError("steps is empty: a run needs at least one")
        self._durations: list[float] = []
        for number, step in enumerate(self._steps, 1):
            if not isinstance(step, Step):
                raise ValueError(f"steps[{number - 1}] = {step!r}: must be a Step")
            self._durations.append(self._duration(number))
            self.stages.append(self._stage(number))
        self.end = self.stages[-1].end

    def begin(self, number: int, state: Any) -> None:
        """Settle the times of a stage, which starts from the `Increment` `state`."""
        if number > 1 and any(start is None for _, _, start in self._moves(number)):
            self.measured[str(number)] = self._duration(number, state)
        self._settle(number)

    def restore(self, number: int, measured: Mapping[str, float]) -> None:
        """Give the stages up to `number` the times that an earlier run gave them."""
        self.measured = dict(measured)
        for earlier in range(1, min(number, len(self._steps)) + 1):
            self._settle(earlier)

    def _settle(self, number: int) -> None:
        if self.measured:
            duration = self.measured.get(str(number), self._durations[number - 1])
            self.end += duration - self._durations[number - 1]
            self._durations[number - 1] = duration
            self.stages[number] = self._stage(number)
            if number == len(self._steps):
                self.end = self.stages[number].end

    def _label(self, number: int) -> str:
        return self._steps[number - 1].label or f"step {number}"

    def _stage(self, number: int) -> Stage:
        step, label = self._steps[number - 1], self._label(number)
        with blamed(label):
            duration = self._durations[number - 1]
            return stage_of(step, duration, label, self.stages[number - 1], len(self._sides))

    def _moves(self, number: int) -> list[tuple[tuple[str, str], Any, float | None]]:
        """What a strain rate drives: boundary and component, target, and start if prescribed."""
        step, last = self._steps[number - 1], self.stages[number - 1]
        if step.strain_rate is None:
            return []
        kind = "strain" if step.strain else "displacement"
        starts = {key: curve.at(last.end) for key, curve in last.of_kind(kind).items()}
        if step.strain:  # unlisted components are 0
            targets = {("", "".join(sorted(name))): to for name, to in step.strain.items()}
            targets = dict.fromkeys(starts, 0.0) | targets
            return [
                (key, to, starts.get(key, 0.0) if starts else None) for key, to in targets.items()
            ]
        return [
            ((boundary, axis), to, starts.get((boundary, axis)))
            for boundary, targets in step.displacement.items()
            for axis, to in targets.items()
            if to is not None and axis in AXES[: len(self._sides)]
        ]

    def _duration(self, number: int, state: Any = None) -> float:
        step, strain, unknown = self._steps[number - 1], 0.0, False
        if step.strain_rate is None:
            assert step.duration is not None
            return step.duration
        for (boundary, component), target, start in self._moves(number):
            axes = tuple(map(AXES.index, component))
            if start is None and state:
                start = state.displacements[boundary, component] if boundary else state.strain[axes]
            unknown |= start is None and number > 1
            strain = max(
                strain, abs(target - (start or 0)) / (self._sides[axes] if boundary else 1)
            )
        if not strain and not unknown:
            raise ValueError(
                f"{self._label(number)}: strain_rate needs a displacement or a strain that "
                "changes; give a hold a duration"
            )
        return float(strain / step.strain_rate) or 1.0
