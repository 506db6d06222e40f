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
from np_material.model.film.options import GPA_MICRON
from np_material.model.hardening import BowingHardening
from np_material.model.protocol import Pool

SMALLEST = 2.0**-12  # of a requested increment
REJECTED = 2.0  # an error is in units of the tolerances; a sub-step past this is taken again

# The relative differences that a sub-step aims at. Errors of stress fade as loading goes on, while
# those of strain and of grain size add up.
STRESS, STRAIN, SIZE = 3e-3, 1e-3, 3e-4
GRAIN, SMALL_GRAIN = 5e-4, 0.05  # a grain counts as at least this fraction of the mean volume
CREEP = 2e-3
# Widens STRESS and SIZE on a mesh that is being strained. The strain then sets the pace of growth,
# so errors stay small, and each sub-step costs a Newton solve.
STRAINING = 4.0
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


def _small_stress(law: Any) -> float:
    return SMALL_STRAIN * law.network.stiffness[:, 0, 0, 0, 0].mean()


def is_subdivided(law: Any) -> bool:
    """Whether the increments of a law are subdivided by their error."""
    return getattr(law, "is_film", False) or _lags(law)


class Halving(NamedTuple):
    """Values at each point, or their means: of a quantity, and of what halving changes in it."""

    stress: Any
    stress_error: Any
    stress_bias: Any  # the change of the norm, whose scatter between points cancels as in a force
    strain: Any
    strain_error: Any
    size: Any
    size_bias: Any
    work: Any  # of the stress on the plastic strain that the sub-step adds

    def error(self, law: Any, slack: float = 1.0) -> float:
        """The largest error of the means, in units of its tolerance, which `slack` widens."""
        # A free body stays free of stress, whatever its points would do if they were held.
        loaded = self.stress > 1e-3 * _small_stress(law)
        # Growth by itself scatters the stress, by a few times the boundaries' pressure.
        scatter = 4 * GPA_MICRON * law.boundary_energy / self.size
        per_stress = loaded / max(self.stress, _small_stress(law), scatter)
        stress, strain = per_stress * self.stress_error, self._of_strain(self.strain_error)
        errors = [
            per_stress * abs(self.stress_bias) / STRESS / slack,
            abs(self.size_bias) / self.size / SIZE / slack,
            strain / STRAIN,
        ]
        if _lags(law):  # each further solve makes up only a part of the lag
            errors.append(_degree(law) * max(stress, strain) / LAG)
        return float(max(errors))

    def flow(self, law: Any) -> float:
        """The plastic strain that the sub-step adds along the stress."""
        return self.work / max(self.stress, _small_stress(law))

    def drift(self, law: Any, expected_flow: float, steps_left: float) -> float:
        """The error of the strain under given forces, which a given strain path cannot show.

        `expected_flow` is that at the last sub-step's rate. Bowing's lag fades over the
        `steps_left` to the end of the increment.
        """
        error = 0.0
        if law.needs_time:
            error = self._of_strain(abs(self.flow(law) - expected_flow) / 2) / CREEP
        if _lags(law):
            lag = _degree(law) * self._of_strain(abs(self.flow(law)))
            error = max(error, lag / (1 + steps_left / _degree(law)) ** 2 / LAG)
        return error

    def _of_strain(self, change: float) -> float:
        return change / max(self.strain, 10 * SMALL_STRAIN)


def grain_error(whole: Floats, halves: Floats) -> float:
    """The largest error in one grain's volume, in units of its tolerance.

    It sets the moment at which a small grain collapses, which a single point's stress shows. Beyond
    100 grains a collapse matters ever less, and the tolerance widens.
    """
    least = SMALL_GRAIN / len(halves)
    tolerance = GRAIN * max(len(halves) / 100, 1) ** 2
    return float((abs(halves - whole) / np.maximum(halves, least)).max() / tolerance)


def marks(law: Any) -> tuple[float, ...]:
    """Where the parts of a halved sub-step end.

    Without a rate, motion may set in late in the second half. A third, short part shows its lag.
    """
    return (0.5, 1.0) if law.needs_time else (0.5, 1 - 2.0**-8, 1.0)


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
        norm(stress) - norm(whole[0]),
        *(norm(strain), norm(strain - whole[1])),
        *(size, size - whole[2]),
        np.einsum("ni,ni->n", stress, pool.plastic_strain - first_flow),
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
