"""Marching through the stages: the guess for each increment, cutbacks, and what carries over."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from np_material.arrays import Floats
from np_material.errors import ConvergenceError
from np_material.fem.loading.schedule import TEMPERATURE, Stage, continuation
from np_material.fem.loading.steps import AXES
from np_material.fem.loading.supports import Supports
from np_material.fem.loading.tractions import Loads
from np_material.fem.material.body import Body
from np_material.fem.parallel.agreement import total
from np_material.fem.solve.newton import Newton

SMALLEST = 2.0**-12  # of a requested increment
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
    change: dict[str, float] = field(default_factory=dict)  # of the loads in the last increment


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

    @property
    def finished(self) -> bool:
        return self.clock.step == len(self.stages) - 1 and self._step_is_over()

    def _step_is_over(self) -> bool:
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
        """Commit one more increment, or return False if Newton's method was interrupted."""
        clock, nodal = self.clock, self.nodal
        if self._step_is_over():
            clock = replace(clock, step=clock.step + 1, index=-1)
            released = np.where(self.supports.fixed(self.stages[clock.step]), 0, nodal["reactions"])
            nodal = nodal | {"initial": nodal["u"], "released": released}
        if clock.done == 1:
            clock = replace(clock, index=clock.index + 1, done=0.0)
        stage, size, cutbacks = self.stages[clock.step], clock.size, 0
        begin, end = (
            stage.times[clock.index - 1] if clock.index else stage.start,
            stage.times[clock.index],
        )
        self.newton.iterations = 0
        while True:
            size = min(size, 1 - clock.done)
            done = clock.done + size
            time = float(end if done == 1 else begin + done * (end - begin))
            try:
                reactions = self._attempt(stage, time, nodal)
                break
            except ConvergenceError as error:
                self.newton.u[:] = nodal["u"]
                if self.newton.interrupted():
                    return False
                if size <= SMALLEST:
                    self.stuck = True
                    raise ConvergenceError(
                        f"{stage.label} cannot go on from time {clock.time:.6g} s, even with "
                        f"1/{1 / SMALLEST:.0f} of its increment: {error}"
                    ) from None
                size, cutbacks = max(size / 2, SMALLEST), cutbacks + 1
        u = self.newton.u.copy()
        self.nodal = nodal | {"u": u, "advance": u - nodal["u"], "reactions": reactions}
        self.clock = replace(
            clock,
            number=clock.number + 1,
            done=done,
            time=time,
            size=size if cutbacks else min(2 * clock.size, 1.0),
            iterations=self.newton.iterations,
            cutbacks=cutbacks,
            scale=self.newton.scale,
            change=stage.change(clock.time, time),
        )
        self.body.rebalance()
        return True

    def _attempt(self, stage: Stage, time: float, nodal: dict[str, Floats]) -> Floats:
        """Solve and commit, and return the forces of all supports, released ones included."""
        body, newton, clock = self.body, self.newton, self.clock
        if self._held_for != stage.number:
            newton.hold(self.supports.fixed(stage))
            self._held_for = stage.number
        body.dt, body.temperature = time - clock.time, stage.curves[TEMPERATURE].at(time)
        fading = (stage.end - time) / (stage.end - stage.start) * nodal["released"]
        newton.external, newton.scale = self._loads.apply(stage, time) + fading, clock.scale

        ratio = continuation(clock.change, stage.change(clock.time, time))
        guess = nodal["u"] + ratio * nodal["advance"]
        target = guess.copy()
        self.supports.prescribe(target, stage, time, nodal["initial"])
        missed = abs(target - guess).max(initial=0) > 1e-12 * self.supports.nodes.extent
        if total(body.comm, missed) or not ratio:
            newton.u[:] = guess
            newton.predict(target)
        else:
            newton.u[:] = target
        reactions = newton.solve()
        body.commit(nodal["u"])
        return np.where(newton.fixed, reactions, fading)
