"""Drive one material point along a load history, under any mix of strain and stress control."""

import math
from bisect import bisect
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from np_material.arrays import Floats, as_floats, require
from np_material.constants import ROOM_TEMPERATURE
from np_material.crystal import mandel
from np_material.errors import ConvergenceError
from np_material.model.plasticity import NetworkPlasticity
from np_material.model.points import Points
from np_material.point.components import NAMES, TensorLike, as_vector
from np_material.point.driver.arrhenius import Arrhenius
from np_material.point.driver.green_kinematics import find_targets, nominal
from np_material.point.driver.loads import Segment
from np_material.point.driver.subdivision import (
    REJECTED,
    SMALLEST,
    Halving,
    grain_error,
    halve,
    is_subdivided,
    marks,
    next_mark,
    resized,
)

MAX_HALVINGS = 12


class _Aim(NamedTuple):
    segment: Segment
    goal: Floats  # the targets at its end, as a Mandel vector
    by_stress: Any


class Driver:
    """A material point with a clock and a temperature.

    Every increment aims from the present state at the end of its segment, so a component can pass
    from strain to stress control, or back, without a jump.

    Attributes
    ----------
    strain, stress : (6,) arrays
        Of the committed state, as Mandel vectors.
    solves : int
        Calls of the law for the last increment, failed ones included.
    slow : bool
        Set it to take every increment in the limit of slow loading, whatever the clock says.
    each_grain : bool
        Whether the error of each grain's volume is controlled, besides that of the means.
    taken, plan : lists of times, or None
        Set `taken` to a list to collect the ends of all sub-steps. As the `plan` of another driver
        they replace its error control, so that its results are smooth in the law's constants.
    """

    strain: Floats
    stress: Floats

    def __init__(
        self,
        model: NetworkPlasticity,
        temperature: float = ROOM_TEMPERATURE,
        residual_stress: TensorLike | None = None,
        arrhenius: Arrhenius | None = None,
    ) -> None:
        if not isinstance(model, NetworkPlasticity):
            raise ValueError(f"model must be a NetworkPlasticity, not {type(model).__name__}")
        if not isinstance(arrhenius, Arrhenius | None):
            raise ValueError(f"arrhenius must be an Arrhenius, not {type(arrhenius).__name__}")
        kelvin = as_floats("temperature", temperature, ())
        require("temperature", kelvin, kelvin > 0, "must be above 0 K")
        initial = None if residual_stress is None else as_vector("residual_stress", residual_stress)
        self.points = Points(model, 1, initial_stress=initial)
        self.pool = self.points.pool
        self.residual_stress = mandel.from_vector(np.zeros(6) if initial is None else initial)
        if initial is not None:  # a new point is free of stress, but this one starts unstrained
            state = self.points.statev
            state[0, 1:7] = initial
            self.points.statev = state
        self.pool.temperature = float(kelvin)
        self._film: Any = self.pool if model.is_film else None
        self.slow, self.each_grain = False, True
        self.taken: list[float] | None = None
        self.plan: list[float] | None = None
        self._subdivided, self._size = is_subdivided(model), 1.0
        self.time, self.step, self.solves = 0.0, 0, 0
        self.temperature = self.stress_free_temperature = float(kelvin)
        self._green = model.kinematics == "green"
        self._arrhenius = arrhenius
        self._buffers = np.empty((1, 6)), np.empty((1, 6, 6))
        self._read()

    def follow(self, path: Iterable[Segment]) -> Iterator[None]:
        """Yield after each converged increment."""
        delay = 0.0  # the time that strain rates have taken
        held: Mapping[str, float] = {}
        for segment in path:
            self.step = segment.step
            if segment.strain_rate:  # only now is it known where a free component stands
                start = dict(zip(NAMES, (self.strain / mandel.WEIGHTS).tolist(), strict=True))
                change = max(abs(to - held.get(k, start[k])) for k, to in segment.strain.items())
                delay += change / segment.strain_rate
            end, held = segment.end + delay, segment.strain
            if delay and not end - self.time > 1e-12 * segment.increments * end:
                raise ValueError(f"step {self.step} is too short to tell apart at {end:g} s")
            yield from self._follow_segment(segment._replace(end=end) if delay else segment)

    def _follow_segment(self, segment: Segment) -> Iterator[None]:
        start = self.time
        by_stress = np.array([name not in segment.strain for name in NAMES])
        goal = mandel.WEIGHTS * [segment.strain.get(n, segment.stress.get(n, 0.0)) for n in NAMES]
        aim = _Aim(segment, goal, by_stress)
        size, halvings = (segment.end - start) / segment.increments, 0
        for count in range(1, segment.increments + 1):
            mark = segment.end if count == segment.increments else start + count * size
            self.solves = 0
            if self._subdivided:
                with self._provisionally():
                    self._subdivide(mark, aim)
                yield
            while self.time < mark:
                time = self.time + size / 2**halvings
                time = mark if mark - time < size / 2 ** (halvings + 2) else time
                try:
                    self._increment(time, aim)
                except ConvergenceError as error:
                    if (halvings := halvings + 1) > MAX_HALVINGS:
                        raise self._stuck(error) from None
                    continue
                yield
                self.solves, halvings = 0, max(halvings - 1, 0)

    @contextmanager
    def _provisionally(self) -> Iterator[None]:
        """Keep a sub-step that is undone from drawing the warning about growth."""
        if self._film is None:
            yield
            return
        self._film.provisional = True
        try:
            yield
        finally:
            self._film.provisional = False
        self._film.warn_of_growth()

    def _stuck(self, error: ConvergenceError) -> ConvergenceError:
        return ConvergenceError(
            f"step {self.step} stopped at {self.time:g} s, though its increment "
            f"was halved {MAX_HALVINGS} times: {error}",
            error.points,
        )

    def _subdivide(self, mark: float, aim: _Aim) -> None:
        """Go on to the time `mark` in sub-steps: those of `plan`, or as their errors allow."""
        if self.plan is not None:
            for time in self.plan[bisect(self.plan, self.time) : bisect(self.plan, mark)]:
                self._increment(time, aim)
        start, done = self.time, 0.0
        while self.time < mark:
            end = next_mark(done, self._size)
            time = mark if end == 1 else start + end * (mark - start)
            smallest = end - done < 1.01 * SMALLEST or time - self.time < 1e-12 * time
            error = self._try(time, aim, smallest)
            self._size = resized(end - done, error)
            done = end if self.time == time else done

    def _try(self, time: float, aim: _Aim, smallest: bool) -> float:
        """Take a sub-step and return its error; undo it if a smaller one would do better."""
        before, state = (self.time, self.temperature, self.strain, self.stress), self._state()
        law = self.points.model
        times = {mark: time - (1 - mark) * (time - self.time) for mark in marks(law)}

        ends = []  # the grains' volumes after the whole sub-step, and after its halves

        def advance(first: float, last: float) -> None:
            if not first:
                self.time, self.temperature, self.strain, self.stress = before
            self._increment(times[last], aim)
            if last == 1 and law.boundary_energy and self.each_grain:
                ends.append(self.pool.volumes(0)[1])

        try:
            norms = halve(law, self.pool, state, advance)
            error = Halving(*(float(norm[0]) for norm in norms)).error(law)
            error = max(error, grain_error(*ends)) if ends else error
        except ConvergenceError as failure:
            if smallest:
                raise self._stuck(failure) from None
            error = 2 * REJECTED
        if error <= REJECTED or smallest:
            if self.taken is not None:
                self.taken += times.values()
        else:
            self.pool.set_state(0, 1, state)
            self.time, self.temperature, self.strain, self.stress = before
        return error

    def _state(self) -> Floats:
        return self.pool.get_state(0, 1)

    def _increment(self, time: float, aim: _Aim) -> None:
        segment, goal, by_stress = aim
        if time <= self.time:  # a part that the clock cannot resolve
            return
        left = (segment.end - time) / (segment.end - self.time)
        target = goal - left * (goal - np.where(by_stress, self.stress, self.strain))
        temperature = segment.temperature - left * (segment.temperature - self.temperature)
        dt = math.inf if self.slow else time - self.time
        if self._arrhenius:
            dt = self._arrhenius.prepare(self.pool, dt, temperature)
        options = dt, temperature - self.stress_free_temperature, by_stress, temperature
        if self._green:
            self._solve_nominal(target, options)
        else:
            self._solve(target, options)
        self.time, self.temperature = time, temperature
        self._read()

    def _solve(self, target: Floats, options: tuple[float, float, Any, float]) -> None:
        self.solves += 1
        self.pool.solve(target[None], *self._buffers, *options)
        self.pool.commit()

    def _solve_nominal(self, target: Floats, options: tuple[float, float, Any, float]) -> None:
        """Find the law's own targets that give these nominal ones."""
        by_stress, before = options[2], self._state()

        def miss(inner: Floats) -> Floats:
            self.pool.set_state(0, 1, before)
            self._solve(inner, options)
            strain, stress = nominal(self.pool.strain[0], self.pool.stress[0])
            return np.where(by_stress, stress, strain) - target

        present = np.where(by_stress, self.stress, self.strain)
        guess = np.where(by_stress, self.pool.stress[0], self.pool.strain[0]) + target - present
        try:
            find_targets(miss, guess)
        except ConvergenceError:
            self.pool.set_state(0, 1, before)
            raise

    def _read(self) -> None:
        strain, stress = self.pool.strain[0], self.pool.stress[0]
        self.strain, self.stress = nominal(strain, stress) if self._green else (strain, stress)
