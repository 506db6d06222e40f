"""When Newton's method stops, and how closely each of its linear systems is solved."""

import math
from collections.abc import Mapping
from typing import Any

from petsc4py import PETSc

NOISE = 1e-12  # GPa; a residual that stresses this small would leave is rounding
STALL = 100  # times that is the precision of the material's own solve
FLAT_STALL = 1e4  # times the goal is the most that flat cells can excuse
ROUGH = 0.01  # the loosest relative tolerance of a linear solve
_REASONS = PETSc.SNES.ConvergedReason
_OFF = (False, "0", "false", "no", "off")


class Convergence:
    """The solver's `tolerance`, unless the options `given` for PETSc set their own.

    `noise` is the norm of a residual that is only rounding. In flat cells, such as those of a film
    on a substrate, the material's precision acts on the large faces, and gives `flat_noise`.
    """

    def __init__(
        self, tolerance: float, noise: float, flat_noise: float, given: Mapping[str, Any]
    ) -> None:
        self._flat_noise = flat_noise
        self._tolerance, self._noise, self._given = tolerance, noise, given
        self._first = self._last = self._norm = math.inf
        self._goal = 0.0

    def verdict(self, snes: Any, iteration: int, norms: tuple[float, ...], scale: float) -> int:
        """The SNES's converged reason, given the norms of u, the step and the residual."""
        size, step, norm = norms
        if not iteration:
            self._first, self._norm = norm, math.inf
        self._last, self._norm, given = self._norm, norm, self._given
        relative, absolute, least_step, most = snes.getTolerances()
        growth, evaluations = snes.getDivergenceTolerance(), snes.getMaxFunctionEvaluations()
        self._goal = self._tolerance * scale
        if "snes_rtol" in given or "snes_atol" in given:
            relative *= self._first * ("snes_rtol" in given)
            self._goal = max(relative, absolute * ("snes_atol" in given), self._noise)

        if not iteration and norm and given.get("snes_force_iteration", False) not in _OFF:
            return _REASONS.ITERATING
        floor = max(STALL * self._noise, min(STALL * self._flat_noise, FLAT_STALL * self._goal))
        if norm <= self._goal or self._last / 2 < norm < floor:
            return _REASONS.CONVERGED_FNORM_ABS
        if iteration and "snes_stol" in given and step < least_step * size:
            return _REASONS.CONVERGED_SNORM_RELATIVE
        if "snes_divergence_tolerance" in given and 0 < growth < norm / self._first:
            return _REASONS.DIVERGED_DTOL
        if "snes_max_funcs" in given and 0 <= evaluations <= snes.getFunctionEvaluations():
            return _REASONS.DIVERGED_FUNCTION_COUNT
        return _REASONS.DIVERGED_MAX_IT if iteration >= most else _REASONS.ITERATING

    def forcing(self) -> float:
        """The relative tolerance of the next linear solve.

        It is well below what the step should gain, to judge by the last one, and asks for no
        digits far beyond the goal.
        """
        gain = self._norm / self._last if self._last < math.inf else 1.0
        return min(max(0.02 * gain, 0.1 * self._goal / self._norm), ROUGH)
