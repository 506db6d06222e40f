"""Subdividing an increment by an estimate of its error, at a point and on a mesh alike.

The film model is integrated to first order: its rates are those of the increment's end, and its
diameters those of the start. Bowing with current volumes lags in the same way. The estimate is the
difference between one sub-step and two of half its length.
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from np_material.arrays import Floats
from np_material.model.hardening import BowingHardening
from np_material.model.protocol import Pool

SMALLEST = 2.0**-12  # of a requested increment
REJECTED = 2.0  # an error is in units of the tolerances; a sub-step past this is taken again

# The relative differences that a sub-step aims at. Errors of stress fade as loading goes on, while
# those of strain and of grain size add up.
STRESS, STRAIN, SIZE = 3e-3, 1e-3, 3e-4
CREEP = 2e-3
LAG = 3e-2  # of bowing, in stress and strain
SMALL_STRAIN = 1e-4  # a smaller strain, or the stress that it causes, counts as this large


def _lags(law: Any) -> bool:
    hardening = getattr(law, "hardening", None)
    if not isinstance(hardening, BowingHardening):
        return False
    return hardening.volumes == "current" and hardening.phi1 + hardening.phi2 > 0


def _degree(law: Any) -> float:
    """The mean number of boundaries that a grain has."""
    return max(2 * len(law.network.edges) / len(law.network.volume), 1.0)


def is_subdivided(law: Any) -> bool:
    """Whether the increments of a law are subdivided by their error."""
    return getattr(law, "is_film", False) or _lags(law)


class Halving(NamedTuple):
    """Norms at each point, or their means: of a quantity, and of what halving changes in it."""

    stress: Any
    stress_error: Any
    strain: Any
    strain_error: Any
    size: Any
    size_error: Any
    flow: Any  # the plastic strain that the sub-step adds

    def error(self, law: Any) -> float:
        """The largest error of the means, in units of its tolerance."""
        small_stress = SMALL_STRAIN * law.network.stiffness[:, 0, 0, 0, 0].mean()
        # A free body stays free of stress, whatever its points would do if they were held.
        loaded = self.stress > 1e-3 * small_stress
        stress = loaded * self.stress_error / max(self.stress, small_stress)
        strain = self._of_strain(self.strain_error)
        errors = [stress / STRESS, strain / STRAIN, self.size_error / self.size / SIZE]
        if _lags(law):  # each further solve makes up only a part of the lag
            errors.append(_degree(law) * max(stress, strain) / LAG)
        return float(max(errors))

    def drift(self, law: Any, expected_flow: float, steps_left: float) -> float:
        """The error of the strain under given forces, which a given strain path cannot show.

        `expected_flow` is that at the last sub-step's rate. Bowing's lag fades over the
        `steps_left` to the end of the increment.
        """
        error = 0.0
        if getattr(law, "needs_time", False):
            error = self._of_strain(abs(self.flow - expected_flow) / 2) / CREEP
        if _lags(law):
            lag = _degree(law) * self._of_strain(self.flow)
            error = max(error, lag / (1 + steps_left / _degree(law)) ** 2 / LAG)
        return error

    def _of_strain(self, change: float) -> float:
        return change / max(self.strain, 10 * SMALL_STRAIN)


def marks(law: Any) -> tuple[float, ...]:
    """Where the parts of a halved sub-step end.

    Without a rate, motion may set in late in the second half. A third, short part shows its lag.
    """
    return (0.5, 1.0) if getattr(law, "needs_time", False) else (0.5, 1 - 2.0**-8, 1.0)


def halve(law: Any, pool: Pool, start: Floats, advance: Callable[[float, float], None]) -> Halving:
    """Take a sub-step whole, undo it, and take it in halves, after which the pool stays.

    `start` is the pool's present state. `advance(a, b)` solves and commits from the fraction a of
    the sub-step to b.
    """

    def norm(vectors: Floats) -> Floats:
        return np.sqrt(np.einsum("ni,ni->n", vectors, vectors))

    def outcome() -> tuple[Floats, Floats, Floats]:
        return pool.stress, pool.strain, pool.grain_statistics()[0]

    first_stress, first_flow = pool.stress, pool.plastic_strain
    advance(0.0, 1.0)
    whole = outcome()
    pool.set_state(0, len(first_stress), start)
    for part in pairwise((0.0, *marks(law))):
        advance(*part)
    stress, strain, size = outcome()
    return Halving(
        *(np.maximum(norm(stress), norm(first_stress)), norm(stress - whole[0])),
        *(norm(strain), norm(strain - whole[1])),
        *(size, abs(size - whole[2])),
        norm(pool.plastic_strain - first_flow),
    )


def resized(size: float, error: float) -> float:
    """The next sub-step, after one of `size` with this error; both as fractions of an increment.

    It is a power of √2, so that rounding, and with it the number of ranks, has no say in it.
    """
    factor = min(max(0.9 / math.sqrt(max(error, 1e-9)), 1 / 8), 4.0)
    return min(max(2 ** (round(2 * math.log2(size * factor) + 0.01) / 2), SMALLEST), 1.0)


def next_mark(done: float, size: float) -> float:
    """Where the next sub-step ends, if equal ones of at most `size` fill the increment's rest."""
    count = math.ceil((1 - done) / size - 1e-6)
    return 1.0 if count <= 1 else done + (1 - done) / count
