"""Least squares of a model's parameters to measured curves."""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from np_material import figures
from np_material.arrays import Floats
from np_material.errors import ConvergenceError
from np_material.model.plasticity import NetworkPlasticity
from np_material.point.driver.mixed_control import Driver
from np_material.point.driver.subdivision import is_subdivided
from np_material.point.fitting.curves import Curve
from np_material.point.fitting.parameters import Bounds, Unknowns, with_parameters
from np_material.point.fitting.uncertainty import assess, is_felt, is_systematic

_ROUNDS = 4  # searches at most, each on the sub-steps that suit the last one's result
_SETTLED = 0.02  # a step in the logarithms after which the sub-steps still suit
_STEP = 1e-4  # of the differences, in the logarithm of a parameter
_SECANTS = np.log(10) * np.arange(1, 25)
_MAX_STEPS = 100
_FACTORS = {"phi0_scale": 2.0 ** np.arange(-7, 5), "phi1_scale": 10.0 ** np.arange(-3, 16)}


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of `fit`; printing it gives a table.

    Attributes
    ----------
    model : NetworkPlasticity
        With the fitted values.
    values, errors : dict
        Each parameter and its standard error, which is `inf` if the data do not determine it.
    correlation : (k, k) array
        In the order of `values`.
    curves, predictions : lists
        The curves, and for each the model's (T,) values in place of `curve.measured`.
    misfit : float
        The root-mean-square residual, relative to the peak of the measured values.
    warnings : list of str
    """

    model: NetworkPlasticity
    values: dict[str, float]
    errors: dict[str, float]
    correlation: Floats
    curves: list[Curve]
    predictions: list[Floats]
    misfit: float
    warnings: list[str]

    def __repr__(self) -> str:
        rows = [f"{n:16}{v:12.6g} ± {self.errors[n]:.2g}" for n, v in self.values.items()]
        return "\n".join([*rows, f"rms misfit {100 * self.misfit:.3g} % of the peak"])

    def plot(self) -> Any:
        """A Matplotlib figure of each curve with the fitted model, above its residuals."""
        return figures.draw("point.plot_fit", self)


def fit(
    model: NetworkPlasticity,
    curves: Curve | Iterable[Curve],
    parameters: Iterable[str] | Mapping[str, Bounds | None],
    *,
    start: Mapping[str, float] | None = None,
    progress: Callable[[float], None] | None = None,
    **conditions: Any,
) -> Fit:
    """Fit parameters of a model to curves, and warn of those that the data do not determine.

    Parameters
    ----------
    model : NetworkPlasticity
        Gives the starting values, and everything that is not fitted.
    curves : Curve, or several
    parameters : names, or a dict from names to (lower, upper) bounds or None
        "phi0_scale", "phi1_scale" and "stiffness_scale" multiply those of the network. The other
        names are the hardening law's own; a `CustomHardening` has "parameter_0" and so on.
    start : dict, optional
        Other starting values.
    progress : callable, optional
        Called with the misfit after each run of the curves.
    **conditions
        `temperature`, `residual_stress` and `arrhenius`, as for `drive`.
    """
    Driver(model, **conditions)  # checks them
    curves = _checked(curves, model)
    unknowns = Unknowns.of(model, parameters, start or {})
    if sum(len(curve.strain) for curve in curves) <= len(unknowns.names):
        raise ValueError(f"{len(unknowns.names)} parameters need more rows than the curves have")
    misfit = _Misfit(model, curves, unknowns, conditions, progress)
    x = _scan(misfit)
    for _ in range(_ROUNDS):
        misfit.plan(x)
        step, converged = _search(misfit, x)
        x = x + step
        if not is_subdivided(model) or abs(step).max() < _SETTLED:
            break
    result = _result(misfit, x, converged)
    for remark in result.warnings:
        warnings.warn(remark, stacklevel=2)
    return result


class _Misfit:
    """The residuals of all curves as a function of the unknowns, in units of the measured peak."""

    def __init__(
        self,
        model: NetworkPlasticity,
        curves: list[Curve],
        unknowns: Unknowns,
        conditions: dict[str, Any],
        progress: Callable[[float], None] | None,
    ) -> None:
        self.model, self.curves, self.unknowns = model, curves, unknowns
        self._conditions, self._progress = conditions, progress
        self._measured = np.concatenate([curve.measured for curve in curves])
        peaks = [
            max(abs(other.measured).max() for other in curves if other.control == curve.control)
            for curve in curves
        ]
        self._peak = np.repeat(peaks, [len(curve.strain) for curve in curves])
        self._last: tuple[bytes, Floats] = b"", np.empty(0)
        self._plans: list[list[float] | None] = [None] * len(curves)

    def plan(self, x: Floats) -> None:
        """Keep the sub-steps that suit x, since differences would not survive their changing."""
        if is_subdivided(self.model):
            self._plans = [[] for _ in self.curves]
            self._last = b"unknown", self._last[1]
            self.predictions(x, planning=True)

    def predictions(self, x: Floats, planning: bool = False) -> list[Floats]:
        model = with_parameters(self.model, self.unknowns.values(x))

        def start(plan: list[float] | None, **given: Any) -> Driver:
            driver = Driver(model, **self._conditions | given)
            driver.taken, driver.plan = (plan, None) if planning else (None, plan)
            return driver

        pairs = zip(self.curves, self._plans, strict=True)
        return [curve.predict(partial(start, plan)) for curve, plan in pairs]

    def __call__(self, x: Floats) -> Floats:
        if self._last[0] != x.tobytes():
            try:
                residual = (np.concatenate(self.predictions(x)) - self._measured) / self._peak
            except ConvergenceError:
                if not self._last[0]:
                    raise
                residual = np.full(len(self._peak), 1e3)  # sends the search back
            self._last = x.tobytes(), residual
            if self._progress:
                self._progress(math.sqrt(np.mean(residual**2)))
        return self._last[1]

    def jacobian(self, x: Floats) -> Floats:
        here = self(x)
        return np.transpose([(self(x + step) - here) / _STEP for step in _STEP * np.eye(len(x))])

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


def _checked(given: Curve | Iterable[Curve], model: NetworkPlasticity) -> list[Curve]:
    curves: list[Any] = list(given) if isinstance(given, list | tuple | Iterator) else [given]
    stiffness = model.network.stiffness[:, 0, 0, 0, 0].max()
    if not curves or not all(isinstance(curve, Curve) for curve in curves):
        raise ValueError("curves must be a Curve or a list of them; Curve.from_csv reads one")
    for number, curve in enumerate(curves):
        peak = abs(curve.stress).max()
        if peak > 20 * stiffness * abs(curve.strain).max() + 0.05 * stiffness:
            raise ValueError(
                f"{curve.name or f'curves[{number}]'}: the stress reaches {peak:g} GPa, far more "
                "than elasticity gives; if that is MPa, add [MPa] to its header"
            )
    return curves


def _search(misfit: _Misfit, origin: Floats) -> tuple[Floats, bool]:
    """The step from `origin` to the least misfit, and whether the search settled."""
    unknowns = misfit.unknowns
    # The trust region starts with the size of x, so x counts from the best point so far.
    found = least_squares(
        lambda x: misfit(origin + x),
        np.zeros(len(origin)),
        lambda x: misfit.jacobian(origin + x),
        (np.minimum(unknowns.lower - origin, 0), np.maximum(unknowns.upper - origin, 0)),
        ftol=1e-9,
        xtol=1e-7,
        gtol=1e-12,
        max_nfev=_MAX_STEPS,
    )
    return found.x, found.status > 0


def _scan(misfit: _Misfit) -> Floats:
    """A start within reach of the optimum.

    The curves do not depend on φ0 while the model stays elastic, nor on φ1 while it is small.
    """
    unknowns = misfit.unknowns
    best = np.zeros(len(unknowns.names))
    least = np.linalg.norm(misfit(best))
    for k in [unknowns.names.index(name) for name in _FACTORS if name in unknowns.names]:
        for step in np.log(_FACTORS[unknowns.names[k]]):
            trial = best.copy()
            trial[k] = step
            if unknowns.lower[k] < step < unknowns.upper[k] and (
                (size := np.linalg.norm(misfit(trial))) < 0.99 * least
            ):
                best, least = trial, size
    return best


def _result(misfit: _Misfit, x: Floats, converged: bool) -> Fit:
    unknowns, residual = misfit.unknowns, misfit(x)
    error, correlation, remarks = assess(unknowns.names, misfit.sensitivity(x), residual)
    values, size = unknowns.values(x), math.sqrt(np.mean(residual**2))
    for name, gap in zip(values, np.minimum(x - unknowns.lower, unknowns.upper - x), strict=True):
        if gap < 1e-3:
            remarks.append(f"{name} ended on its bound, so its standard error means little")
    if not converged:
        remarks.append(f"the search had not converged after {_MAX_STEPS} steps")
    if is_systematic(residual):
        remarks.append(
            f"the model misses the data systematically, by {100 * size:.2g} % of the peak, so "
            "the standard errors are too small" + "; check the units of the columns" * (size > 0.1)
        )
    return Fit(
        with_parameters(misfit.model, values),
        values,
        dict(zip(values, (error * unknowns.slope(x)).tolist(), strict=True)),
        correlation,
        misfit.curves,
        misfit.predictions(x),
        size,
        remarks,
    )
