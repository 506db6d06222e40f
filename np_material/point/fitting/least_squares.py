"""Least squares of a model's parameters to measured curves."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from np_material import figures
from np_material.arrays import Floats
from np_material.model.plasticity import NetworkPlasticity
from np_material.point.driver.mixed_control import Driver
from np_material.point.fitting.curves import Curve, Prediction
from np_material.point.fitting.final_size import SIZE_ERROR, final_size
from np_material.point.fitting.misfit import Misfit
from np_material.point.fitting.parameters import Bounds, Unknowns, full_name, kind_of
from np_material.point.fitting.uncertainty import assess, is_felt, is_systematic

_ROUNDS = 4  # searches at most, each on the sub-steps that suit the last one's result
_SETTLED = 0.02  # a step in the logarithms after which the sub-steps still suit
_MAX_STEPS = 100
_FACTORS = {"phi0_scale": 2.0 ** np.arange(-7, 5), "phi1_scale": 10.0 ** np.arange(-3, 16)}
# Far lower thresholds would only let a film's grains collapse, at great cost.
_FILM_FACTORS = _FACTORS | {
    "phi0_scale": 2.0 ** np.array([-3, -2, -1, -0.5, 0.5, 1, 2]),
    "slip.tau0": 4.0 ** np.array([-2, -1, 1]),
    "slip.hall_petch": 2.0 ** np.array([-3, -2, -1, 1]),
    "activation.energy": 1.12 ** np.array([-6, -4, -3, -2, -1, 1, 2, 3, 4, 6]),
}

_Optimum = tuple[Floats, list[Prediction], bool]  # x, the tests there, and whether it converged


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of `fit`; printing it gives a table.

    Attributes
    ----------
    model : NetworkPlasticity
        With the fitted values; the first curve's, if each has its own.
    values, errors : dict
        Each parameter and its standard error, which is `inf` if the data do not determine it.
    correlation : (k, k) array
        In the order of `values`.
    curves, predictions : lists
        The curves, and for each the model's (T,) values in place of `curve.measured`.
    misfit : float
        The root-mean-square residual, relative to the peak of the measured values.
    warnings : list of str
    models : list of NetworkPlasticity
        The fitted model of each curve.
    final_sizes : list of dict
        For each curve, the model's values in place of the final diameters that it gives.
    """

    model: NetworkPlasticity
    values: dict[str, float]
    errors: dict[str, float]
    correlation: Floats
    curves: list[Curve]
    predictions: list[Floats]
    misfit: float
    warnings: list[str]
    models: list[NetworkPlasticity]
    final_sizes: list[dict[str, float]]

    def __repr__(self) -> str:
        width = max(15, *map(len, self.values)) + 1
        rows = [f"{n:{width}}{v:12.6g} ± {self.errors[n]:.2g}" for n, v in self.values.items()]
        for number, (curve, sizes) in enumerate(zip(self.curves, self.final_sizes, strict=True)):
            rows += [
                f"{_title(curve, number)}: {name} {size:.4g} µm, "
                f"measured {getattr(curve, name):.4g} µm"
                for name, size in sizes.items()
            ]
        if not all(curve.is_anneal for curve in self.curves):
            rows.append(f"rms misfit {100 * self.misfit:.3g} % of the peak")
        return "\n".join(rows)

    def plot(self) -> Any:
        """A Matplotlib figure of each curve with the fitted model, above its residuals."""
        return figures.draw("point.plot_fit", self)


def fit(
    model: NetworkPlasticity | Sequence[NetworkPlasticity],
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
    model : NetworkPlasticity, or one for each curve
        Gives the starting values, and everything that is not fitted. Samples with different grains
        have a model each; these share the fitted values, which start at those of the first.
    curves : Curve, or several
    parameters : names, or a dict from names to (lower, upper) bounds or None
        "phi0_scale", "phi1_scale" and "stiffness_scale" multiply those of the network. The others
        are constants of the law: "slip.tau0", "activation.energy", "boundary_energy",
        "hardening.modulus" and so on, or just "tau0" where that is unambiguous. A
        `CustomHardening` has "parameter_0" and so on.
    start : dict, optional
        Other starting values.
    progress : callable, optional
        Called with the misfit after each run of the curves.
    **conditions
        `temperature`, `residual_stress` and `arrhenius`, as for `drive`.
    """
    models: list[Any] = list(model) if isinstance(model, list | tuple) and model else [model]
    for one in models:
        Driver(one, **conditions)  # checks them
    curves = _checked(curves, models[0])
    if len(models) not in (1, len(curves)):
        raise ValueError(f"there are {len(models)} models for {len(curves)} curves; give one each")
    unknowns = Unknowns.of(models[0], parameters, start or {})
    for one in models[1:]:
        for name in unknowns.full_names:
            full_name(one, name)
    misfit = Misfit(models * (len(curves) // len(models)), curves, unknowns, conditions, progress)
    if max(misfit.rows - 1, 0) + len(misfit.sizes) < len(unknowns.names):
        data = "rows than the curves have" if misfit.rows else "final sizes, or a curve"
        raise ValueError(f"{len(unknowns.names)} parameters need more {data}")
    x = np.zeros(len(unknowns.names))
    if models[0].is_film:
        x, found, converged = _descend_film(misfit, x)
    else:
        x, found, converged = _descend(misfit, _scan(misfit, x, _FACTORS))
    result = _result(misfit, x, found, converged)
    for remark in result.warnings:
        warnings.warn(remark, stacklevel=2)
    return result


def _title(curve: Curve, number: int) -> str:
    return curve.name or f"curves[{number}]"


def _checked(given: Curve | Iterable[Curve], model: NetworkPlasticity) -> list[Curve]:
    curves: list[Any] = list(given) if isinstance(given, list | tuple | Iterator) else [given]
    stiffness = model.network.stiffness[:, 0, 0, 0, 0].max()
    if not curves or not all(isinstance(curve, Curve) for curve in curves):
        raise ValueError("curves must be a Curve or a list of them; Curve.from_csv reads one")
    for number, curve in enumerate(curves):
        peak = abs(curve.stress).max()
        if peak > 20 * stiffness * abs(curve.strain).max() + 0.05 * stiffness:
            raise ValueError(
                f"{_title(curve, number)}: the stress reaches {peak:g} GPa, far more "
                "than elasticity gives; if that is MPa, add [MPa] to its header"
            )
    return curves


def _descend(misfit: Misfit, x: Floats) -> _Optimum:
    """To the nearest optimum."""
    misfit.plan(x)
    for _ in range(_ROUNDS):
        step, converged = _search(misfit, x)
        x = x + step
        found = misfit.plan(x)
        if not misfit.is_local or abs(step).max() < _SETTLED:
            break
    return x, found, converged


def _descend_film(misfit: Misfit, start: Floats) -> _Optimum:
    """Slip and boundaries can stand in for each other, and the stronger one then lies idle.

    A scan tends to such a false optimum, so it only serves if the plain descent ends badly.
    """
    best = _descend(misfit, start)
    least = np.linalg.norm(residual := misfit(best[0]))
    idle = ~is_felt(misfit.jacobian(best[0]))
    missed = abs(residual[misfit.rows :]) > SIZE_ERROR * misfit.size_weight
    if not (idle.any() or missed.any() or (misfit.rows and is_systematic(residual[: misfit.rows]))):
        return best
    for origin in (np.where(idle, start, best[0]), start):
        misfit.forget()
        x = _scan(misfit, origin, _FILM_FACTORS)
        if not any(np.array_equal(x, known) for known in (start, best[0])):
            other = _descend(misfit, x)
            if (size := np.linalg.norm(misfit(other[0]))) < 0.99 * least:
                best, least = other, size
        if idle.all():
            break
    return best[0], misfit.plan(best[0]), best[2]


def _search(misfit: Misfit, origin: Floats) -> tuple[Floats, bool]:
    """The step from `origin` to the least misfit, and whether the search settled."""
    unknowns, film = misfit.unknowns, misfit.models[0].is_film  # whose runs are dear
    # The trust region starts with the size of x, so x counts from the best point so far.
    found = least_squares(
        lambda x: misfit(origin + x),
        np.zeros(len(origin)),
        lambda x: misfit.jacobian(origin + x),
        (np.minimum(unknowns.lower - origin, 0), np.maximum(unknowns.upper - origin, 0)),
        ftol=1e-6 if film else 1e-9,
        xtol=1e-4 if film else 1e-7,
        gtol=1e-12,
        max_nfev=_MAX_STEPS,
    )
    return found.x, found.status > 0


def _scan(misfit: Misfit, best: Floats, scanned: Mapping[str, Any]) -> Floats:
    """A start within reach of the optimum.

    The curves do not depend on an idle mechanism's constants, nor on φ1 while it is small.
    """
    unknowns = misfit.unknowns
    least = np.linalg.norm(misfit(best))
    for kind, factors in scanned.items():
        for k in [k for k, name in enumerate(unknowns.full_names) if kind_of(name) == kind]:
            for step in np.log(factors):
                trial = best.copy()
                trial[k] = step
                if unknowns.lower[k] < step < unknowns.upper[k] and (
                    (size := np.linalg.norm(misfit(trial))) < 0.99 * least
                ):
                    best, least = trial, size
    return best


def _result(misfit: Misfit, x: Floats, found: list[Prediction], converged: bool) -> Fit:
    unknowns, residual = misfit.unknowns, misfit(x)
    stated = np.full(len(misfit.sizes), SIZE_ERROR * misfit.size_weight)
    error, correlation, remarks = assess(unknowns.names, misfit.sensitivity(x), residual, stated)
    values, size = unknowns.values(x), misfit.rms(residual)
    for name, gap in zip(values, np.minimum(x - unknowns.lower, unknowns.upper - x), strict=True):
        if gap < 1e-3:
            remarks.append(f"{name} ended on its bound, so its standard error means little")
    if not converged:
        remarks.append(f"the search had not converged after {_MAX_STEPS} steps")
    if misfit.rows and is_systematic(residual[: misfit.rows]):
        remarks.append(
            f"the model misses the data systematically, by {100 * size:.2g} % of the peak, so "
            "the standard errors are too small" + "; check the units of the columns" * (size > 0.1)
        )
    sizes = [
        {name: final_size(name, test.pool) for name in curve.final_sizes}
        for curve, test in zip(misfit.curves, found, strict=True)
    ]
    models = misfit.fitted(x)
    return Fit(
        models[0],
        values,
        dict(zip(values, (error * unknowns.slope(x)).tolist(), strict=True)),
        correlation,
        misfit.curves,
        [test.values for test in found],
        size,
        [*remarks, *misfit.remarks, *_missed_sizes(misfit.curves, sizes)],
        models,
        sizes,
    )


def _missed_sizes(curves: list[Curve], sizes: list[dict[str, float]]) -> Iterator[str]:
    for number, (curve, reached) in enumerate(zip(curves, sizes, strict=True)):
        for name, measured in curve.final_sizes.items():
            if abs(np.log(reached[name] / measured)) > 2.5 * SIZE_ERROR:
                yield (
                    f"{_title(curve, number)}: the model's {name} is {reached[name]:.3g} µm, not "
                    f"the measured {measured:.3g} µm; check its initial size, and note that a "
                    "network's grains can only grow to about 1.5 times that"
                )
