"""What a least-squares fit can say about its parameters, from its Jacobian at the optimum."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from np_material.arrays import Floats

_NO_EFFECT = 1e-4  # rms change of the curves, relative to their peak
_SINGULAR = 1e-3  # of the Jacobian with unit columns; differences are not more exact than this
_LEAST_NOISE = 1e-3  # of the peak: so that exact, synthetic data do not hide a weak parameter


class Uncertainty(NamedTuple):
    """Of the logarithms of k parameters."""

    error: Floats  # (k,); inf for one that the data do not fix
    correlation: Floats  # (k, k)
    remarks: list[str]


def is_felt(change: Floats) -> np.ndarray:
    """Whether a change of the residuals, or each column of several, is more than negligible."""
    return np.sqrt(np.mean(change**2, axis=0)) > _NO_EFFECT


def assess(names: Sequence[str], jacobian: Floats, residual: Floats, stated: Floats) -> Uncertainty:
    """Standard errors for independent noise of one size, with residuals in units of the peak.

    The last residuals have the `stated` standard deviations instead.
    """
    rows, count = len(residual) - len(stated), len(names)
    norm = np.linalg.norm(jacobian, axis=0)
    felt = norm > 0
    left, singular, modes = np.linalg.svd(jacobian[:, felt] / norm[felt], full_matrices=False)
    covariance = np.eye(count)  # for unit columns and unit noise
    covariance[np.ix_(felt, felt)] = (modes.T / np.maximum(singular, 1e-9) ** 2) @ modes
    inflation = np.sqrt(np.diag(covariance))
    correlation = covariance / np.outer(inflation, inflation)

    response = np.zeros((count, len(residual)))  # of each parameter to each residual
    response[felt] = (modes.T / np.maximum(singular, 1e-9)) @ left.T / norm[felt, None]
    spread = np.linalg.norm(response[:, :rows], axis=1)
    others = np.linalg.norm(response[:, rows:] * stated, axis=1)
    noise = np.linalg.norm(residual[:rows]) / np.sqrt(max(rows - count, 1))
    fixed = felt & (inflation < 1 / _SINGULAR)
    error, doubt = (
        np.where(fixed, np.hypot(spread * size, others), np.inf)
        for size in (noise, max(noise, _LEAST_NOISE))
    )
    remarks = list(_remarks(names, felt, inflation, correlation, doubt))
    return Uncertainty(error, correlation, remarks)


def _remarks(
    names: Sequence[str], felt: np.ndarray, inflation: Floats, correlation: Floats, doubt: Floats
) -> Iterator[str]:
    # An inflation of 7 is a correlation of 0.99 with some combination of the others.
    tangled = (inflation > 100) | ((inflation > 7) & (doubt > 0.05))
    named = np.zeros(len(names), dtype=bool)
    for k in np.argsort(-inflation):
        if tangled[k] and not named[k]:
            strength = abs(correlation[k])
            group = strength >= min(0.9, np.sort(strength)[-2])
            named |= group
            *first, last = (name for name, member in zip(names, group, strict=True) if member)
            yield (
                f"the data cannot tell {', '.join(first)} and {last} apart (correlation "
                f"{np.sort(strength)[-2]:.4f}); fix one of them, or add a different test"
            )
    for k, name in enumerate(names):
        if not felt[k]:
            yield f"the curves hardly depend on {name}, so the data do not determine it"
        elif doubt[k] > 0.5 and not named[k]:
            yield f"{name} is poorly determined by the data"


def is_systematic(residual: Floats) -> bool:
    """Whether neighbouring residuals, in units of the peak, are too alike to be noise."""
    power = residual @ residual
    alike = residual[1:] @ residual[:-1] > max(0.5, 4 / np.sqrt(len(residual))) * power
    return bool(alike and power > _LEAST_NOISE**2 * len(residual))
