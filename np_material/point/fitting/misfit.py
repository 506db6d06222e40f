"""The residuals of a fit, as a smooth function of its unknowns."""

import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from np_material.arrays import Floats
from np_material.errors import ConvergenceError
from np_material.model.plasticity import NetworkPlasticity
from np_material.point.driver.mixed_control import Driver
from np_material.point.driver.subdivision import is_subdivided
from np_material.point.fitting.curves import Curve, Prediction
from np_material.point.fitting.final_size import final_size, smooth_size
from np_material.point.fitting.parameters import Unknowns
from np_material.point.fitting.uncertainty import is_felt

_STEP = 1e-4  # of the differences, in the logarithm of a parameter
_ROUGH_STEP = 1e-2  # where grains collapse, whose order makes the residuals rough on a finer scale
_SECANTS = np.log(10) * np.arange(1, 25)


class Misfit:
    """The residuals of all rows, in units of the measured peak, and then of the final sizes.

    A size's residual is its relative miss times `size_weight`, so that it counts like a curve.
    """

    def __init__(
        self,
        models: list[NetworkPlasticity],
        curves: list[Curve],
        unknowns: Unknowns,
        conditions: dict[str, Any],
        progress: Callable[[float], None] | None,
    ) -> None:
        self.models, self.curves, self.unknowns = models, curves, unknowns
        self._conditions, self._progress = conditions, progress
        self._peaks = {
            k: max(abs(other.measured).max() for other in curves if other.control == curve.control)
            for k, curve in enumerate(curves)
            if not curve.is_anneal
        }
        self.sizes = [(k, name) for k, curve in enumerate(curves) for name in curve.final_sizes]
        self.rows = sum(len(curves[k].strain) for k in self._peaks)
        self.size_weight = math.sqrt(self.rows / len(self._peaks)) if self.rows else 1.0
        self.remarks: list[str] = []  # what the law warned of in the last `plan`
        self._corrections = np.ones(len(self.sizes))
        self._last: tuple[bytes, Floats] = b"", np.empty(0)
        self._plans: list[list[float] | None] = [None] * len(curves)

    @property
    def is_local(self) -> bool:
        """Whether the residuals hold only near the x of the last `plan`."""
        return bool(self.sizes) or any(map(is_subdivided, self.models))

    def plan(self, x: Floats) -> list[Prediction]:
        """Run the tests at x, and keep what would jump as x changes, spoiling the differences.

        That is the sub-steps, and the ratio of each final size to its smooth stand-in.
        """
        self._plans = [[] if is_subdivided(model) else None for model in self.models]
        found = self._run(x, planning=True)
        true = [final_size(name, found[k].pool) for k, name in self.sizes]
        self._corrections = true / self._smooth_sizes(found)
        self._keep(x, self._residual(found))
        return found

    def forget(self) -> None:
        """Undo `plan`, for trials far from its x."""
        self._plans, self._corrections = [None] * len(self.curves), np.ones(len(self.sizes))
        self._last = b"unknown", self._last[1]

    def fitted(self, x: Floats) -> list[NetworkPlasticity]:
        """The model of each curve."""
        made = {model: self.unknowns.applied(model, x) for model in set(self.models)}
        return [made[model] for model in self.models]

    def _run(self, x: Floats, planning: bool = False) -> list[Prediction]:
        def start(model: NetworkPlasticity, plan: list[float] | None, **given: Any) -> Driver:
            driver = Driver(model, **self._conditions | given)
            driver.taken, driver.plan = (plan, None) if planning else (None, plan)
            driver.each_grain = len(self.sizes) > 0  # one collapse hardly changes a curve
            return driver

        tests = zip(self.curves, self.fitted(x), self._plans, strict=True)
        with warnings.catch_warnings(record=True) as caught:  # those of a mere trial mislead
            warnings.simplefilter("always", UserWarning)
            found = [curve.predict(partial(start, model, plan)) for curve, model, plan in tests]
        if planning:
            told = (str(one.message) for one in caught if one.category is UserWarning)
            self.remarks = list(dict.fromkeys(told))
        return found

    def _smooth_sizes(self, found: list[Prediction]) -> Floats:
        return np.array(
            [smooth_size(n, found[k].pool, self.models[k].network) for k, n in self.sizes]
        )

    def _residual(self, found: list[Prediction]) -> Floats:
        rows = [
            (found[k].values - self.curves[k].measured) / peak for k, peak in self._peaks.items()
        ]
        measured = [self.curves[k].final_sizes[name] for k, name in self.sizes]
        misses = np.log(self._corrections * self._smooth_sizes(found) / measured)
        return np.concatenate([*rows, self.size_weight * misses])

    def _keep(self, x: Floats, residual: Floats) -> None:
        self._last = x.tobytes(), residual
        if self._progress:
            self._progress(self.rms(residual))

    def rms(self, residual: Floats) -> float:
        """Of the rows, or else of the sizes."""
        return math.sqrt(np.mean(residual[: self.rows or None] ** 2))

    def __call__(self, x: Floats) -> Floats:
        if self._last[0] != x.tobytes():
            try:
                self._keep(x, self._residual(self._run(x)))
            except ConvergenceError:
                if not self._last[0]:
                    raise
                self._keep(x, np.full(len(self._last[1]), 1e3))  # sends the search back
        return self._last[1]

    def jacobian(self, x: Floats) -> Floats:
        here, size = self(x), _ROUGH_STEP if self.models[0].boundary_energy else _STEP
        steps = np.where(x + size > self.unknowns.upper, -size, size)
        return np.transpose([self(x + step) - here for step in np.diag(steps)]) / steps

    def sensitivity(self, x: Floats) -> Floats:
        """The Jacobian, with a secant for each parameter that is too small to be felt.

        A value that has run to 0 may still stand in for another parameter once it is larger.
        """
        here, jacobian = self(x), self.jacobian(x)
        for k in np.flatnonzero(~is_felt(jacobian)):
            for step in _SECANTS[x[k] + _SECANTS < self.unknowns.upper[k]]:
                change = self(x + step * np.eye(len(x))[k]) - here
                if is_felt(change):
                    jacobian[:, k] = change / math.expm1(step)
                    break
            else:
                jacobian[:, k] = 0
        return jacobian
