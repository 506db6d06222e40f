"""A stiffer tangent for the points that Newton's steps carry across a kink.

With little hardening a point's stress is a staircase: flat while a boundary moves, and steep from
the end of one grain to the threshold of the next. The consistent tangent sees only the stair that
it stands on, so the few points that overshoot would shorten the step of all. Each point therefore
remembers the risers that the last steps met, as symmetric rank-one secant terms.
"""

import math

import numpy as np

from np_material.arrays import Floats

MEMORY = 0.3  # the fraction of its terms that a point keeps for another iteration
SLOW = 2 / 3  # while the residual falls by less, the terms count in full; beyond, they fade fast

_State = tuple[Floats, Floats]  # strain and stress, (..., m)


class Secants:
    """What the iterations of one increment have shown of each point's law."""

    def __init__(self) -> None:
        self._states: list[_State] = []
        self._terms: Floats | float = 0.0
        self._norm = math.inf

    def note(self, strain: Floats, stress: Floats) -> None:
        """Keep the start of a step, its first trial, which is its whole length, and its last."""
        self._states[2:] = [(strain, stress)]

    def stiffening(
        self, tangent: Floats, elastic: Floats, norm: float, first: bool
    ) -> Floats | float:
        """What to add to `tangent`, which belongs to the last state and to this residual."""
        *others, (strain, stress) = self._states
        weight = 0.0 if first else min(norm / (SLOW * self._norm), 1.0) ** 3
        terms: Floats | float = 0.0
        if weight > 1e-6:
            terms = MEMORY * self._terms
            for other in reversed(others):
                terms += _rank_one(tangent + terms, elastic, other[0] - strain, other[1] - stress)
        self._states, self._terms, self._norm = [(strain, stress)], weight * terms, norm
        return self._terms


def _rank_one(tangent: Floats, elastic: Floats, strain: Floats, stress: Floats) -> Floats:
    """The term with which `tangent` gives this change; never negative, and at most elastic."""
    missed = stress - np.einsum("...ij,...j->...i", tangent, strain)
    work = np.einsum("...i,...i", missed, strain)
    least = np.einsum("...i,...i", missed, missed) / elastic[..., 0, 0]
    missed /= np.sqrt(np.where(work > 0, np.maximum(work, least), np.inf))[..., None]
    return np.einsum("...i,...j->...ij", missed, missed)
