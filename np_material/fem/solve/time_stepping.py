"""Marching through the stages: the guess for each increment, sub-steps, and what carries over."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, repeat

import numpy as np

from np_material.arrays import Floats
from np_material.errors import ConvergenceError
from np_material.fem.loading.schedule import TEMPERATURE, Stage, continuation, name_of
from np_material.fem.loading.steps import AXES
from np_material.fem.loading.supports import Supports
from np_material.fem.loading.tractions import Loads
from np_material.fem.material.body import Body
from np_material.fem.parallel.agreement import total
from np_material.fem.solve.newton import Newton
from np_material.fem.solve.predictor import predict
from np_material.point.driver.subdivision import (
    REJECTED,
    SMALLEST,
    STRAINING,
    is_subdivided,
    next_mark,
    resized,
)

NODAL = ("u", "advance", "reactions", "initial", "released")


@dataclass(frozen=True)
class Clock:
    """Where a run stands: `done` of the way through requested increment `index` of `step`."""

    number: int = 0
    step: int = 0
    index: int = 0
    done: float = 1.0
    time: float = 0.0
    size: float = 1.0  # of the next attempt, as a fraction of a requested increment
    iterations: int = 0
    cutbacks: int = 0
    scale: float = 0.0  # of the forces, see `Newton`
    change: dict[str, float] = field(default_factory=dict)  # of the loads in the last sub-step
    rates: list[float] = field(default_factory=list)  # of each subdivided law's mean plastic strain
    reported: float | None = None  # the time of increment `number`, if sub-steps have gone past it
    durations: dict[str, float] = field(default_factory=dict)  # see `Timetable.measured`


class March:
    """With the points' state, `clock` and `nodal` are all that a run carries over. Collective.

    Attributes
    ----------
    nodal : dict of nodal arrays
        `u`, its `advance` in the last increment, and the `reactions`; and from the start of the
        step, the `initial` displacement and the reactions of the supports that it `released`.
    """

    def __init__(
        self, body: Body, stages: Sequence[Stage], supports: Supports, loads: Loads, newton: Newton
    ) -> None:
        self.body, self.stages, self.supports = body, stages, supports
        self._loads, self.newton = loads, newton
        self.clock = Clock()
        self.nodal = {name: np.zeros(newton.u.shape) for name in NODAL}
        self.stuck = False
        self._held_for = -1
        laws = [material.law for material in body.points.materials]
        self._controlled = any(map(is_subdivided, laws))
        self._creeps = any(getattr(law, "needs_time", False) for law in laws)

    @property
    def finished(self) -> bool:
        return self.clock.step == len(self.stages) - 1 and self.step_is_over()

    def step_is_over(self) -> bool:
        clock = self.clock
        return clock.done == 1 and clock.index == len(self.stages[clock.step].times) - 1

    def at_support(self, boundary: str, axis: str) -> tuple[float, float]:
        """The force on a boundary that some step holds, and its mean displacement."""
        nodes, stage = self.supports.nodes, self.stages[self.clock.step]
        own = nodes.on(boundary)
        at = own[own < nodes.owned], AXES.index(axis)
        forces = self.nodal["reactions"][at]
        held = any(hold.key == (boundary, axis) for hold in self.supports.holds(stage))
        if not held and not stage.of_kind("strain"):  # its corners may be another's to bear
            forces = forces[~self.supports.fixed(stage)[at]]
        sums = total(nodes.comm, [forces.sum(), self.nodal["u"][at].sum(), len(at[0])])
        return float(sums[0]), float(sums[1] / sums[2])

    def advance(self) -> bool:
        """Commit one more increment, or return False if it was interrupted.

        If errors are controlled, that is a requested increment, in as many sub-steps as it needs.
        A run that cannot go on first reports how far it came.
        """
        while True:
            try:
                if not self._substep():
                    return False
            except ConvergenceError:
                if self.clock.reported is None:
                    self.stuck = True
                    raise
                break
            if self.clock.done == 1 or not self._controlled:
                break
            if self.newton.interrupted():
                return False
        self.clock = replace(self.clock, number=self.clock.number + 1, reported=None)
        return True

    def _begin(self) -> tuple[Clock, dict[str, Floats]]:
        """`clock` and `nodal`, moved on to the next increment or step if this one is over."""
        clock, nodal = self.clock, self.nodal
        if self.step_is_over():
            clock = replace(clock, step=clock.step + 1, index=-1)
            released = np.where(self.supports.fixed(self.stages[clock.step]), 0, nodal["reactions"])
            nodal = nodal | {"initial": nodal["u"], "released": released}
        if clock.done == 1:
            clock = replace(clock, index=clock.index + 1, done=0.0)
        if clock.reported is None:
            clock = replace(clock, reported=clock.time, iterations=0, cutbacks=0)
        return clock, nodal

    def _substep(self) -> bool:
        """Commit as much of the increment as converges and is accurate."""
        clock, nodal = self._begin()
        stage, size, cutbacks = self.stages[clock.step], clock.size, 0
        begin, end = (
            stage.times[clock.index - 1] if clock.index else stage.start,
            stage.times[clock.index],
        )
        self.newton.iterations = 0
        while True:
            done = next_mark(clock.done, size) if self._controlled else min(clock.done + size, 1)
            size = done - clock.done
            time = float(end if done == 1 else begin + done * (end - begin))
            smallest = size < 1.01 * SMALLEST
            try:
                reactions = self._attempt(stage, time, nodal)
                error, rates = self._error(stage, time, (1 - done) / size)
                if error <= REJECTED or smallest:
                    self.body.commit(nodal["u"])
                    break
                size = resized(size, error)
            except ConvergenceError as failure:
                self.newton.u[:] = nodal["u"]
                if self.newton.interrupted():
                    return False
                if smallest:
                    raise ConvergenceError(
                        f"{stage.label} cannot go on from time {clock.time:.6g} s, even with "
                        f"1/{1 / SMALLEST:.0f} of its increment: {failure}"
                    ) from None
                size, cutbacks = max(size / 2, SMALLEST), cutbacks + 1
        longest = size if cutbacks else min(2 * clock.size, 1.0)
        if self._controlled:
            longest = min(resized(size, error), size if cutbacks else 1.0)
        u = self.newton.u.copy()
        self.nodal = nodal | {"u": u, "advance": u - nodal["u"], "reactions": reactions}
        self.clock = replace(
            clock,
            done=done,
            time=time,
            size=longest,
            iterations=clock.iterations + self.newton.iterations,
            cutbacks=clock.cutbacks + cutbacks,
            scale=self.newton.scale,
            change=self._change(stage, time),
            rates=rates,
        )
        self.body.rebalance()
        return True

    def _change(self, stage: Stage, time: float) -> dict[str, float]:
        """The change of the loads up to `time`. For a law that creeps, time is one of them."""
        change = stage.change(self.clock.time, time)
        return change | {"time": time - self.clock.time} if self._creeps else change

    def _error(self, stage: Stage, time: float, steps_left: float) -> tuple[float, list[float]]:
        """The last attempt's error in units of the tolerances, and its `Clock.rates`."""
        if not self._controlled:
            return 0.0, []
        body, before = self.body, self.clock.time
        halvings = body.halvings(body.temperature - stage.curves[TEMPERATURE].at(before))
        loads = (*stage.of_kind("pressure").values(), *stage.of_kind("traction").values())
        forced = any(curve.at(before) or curve.at(time) for curve in loads)
        forced |= bool(total(body.comm, self.newton.external.any()))  # released supports too
        changing = stage.change(before, time)
        straining = bool(changing) and not forced and name_of(TEMPERATURE) not in changing
        errors = [halving.error(law, STRAINING if straining else 1.0) for law, halving in halvings]
        if forced or not changing:
            rates = chain(self.clock.rates, repeat(0.0))
            for (law, halving), rate in zip(halvings, rates, strict=False):
                errors.append(halving.drift(law, rate * body.dt, steps_left))
        return max(errors), [halving.flow(law) / body.dt for law, halving in halvings]

    def _attempt(self, stage: Stage, time: float, nodal: dict[str, Floats]) -> Floats:
        """Solve, and return the forces of all supports, released ones included."""
        body, newton, clock = self.body, self.newton, self.clock
        if self._held_for != stage.number:
            newton.hold(self.supports.fixed(stage))
            self._held_for = stage.number
        body.dt, body.temperature = time - clock.time, stage.curves[TEMPERATURE].at(time)
        fading = (stage.end - time) / (stage.end - stage.start) * nodal["released"]
        newton.external, newton.scale = self._loads.apply(stage, time) + fading, clock.scale

        ratio = continuation(clock.change, self._change(stage, time))
        guess = nodal["u"] + ratio * nodal["advance"]
        target = guess.copy()
        self.supports.prescribe(target, stage, time, nodal["initial"])
        missed = abs(target - guess).max(initial=0) > 1e-12 * self.supports.nodes.extent
        if total(body.comm, missed) or not ratio:
            newton.u[:] = guess
            predict(newton, target)
        else:
            newton.u[:] = target
        reactions = newton.solve()
        return np.where(newton.fixed, reactions, fading)
