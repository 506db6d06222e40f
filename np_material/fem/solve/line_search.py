"""How far to go along a Newton step, judged by the slope of the energy."""

import math
from collections.abc import Callable

FLAT = 0.5  # of the first slope
TRIALS = 12


def step_length(slope: Callable[[float], float], first: float) -> float:
    """A length up to 1 at which the energy has nearly stopped falling.

    Parameters
    ----------
    slope : callable
        The energy's derivative at a length, or `inf` where the material fails.
    first : float
        Its value at 0. Unless that is negative, the energy is no guide and the step is whole.
    """
    if not first < 0:
        return 1.0
    length, low, high = 1.0, (0.0, first), (1.0, math.inf)
    for _ in range(TRIALS):
        value = slope(length)
        if value <= -FLAT * first and (length == 1 or value >= FLAT * first):
            return length
        low, high = ((length, value), high) if value < 0 else (low, (length, value))
        share = low[1] / (low[1] - high[1])
        length = low[0] + min(max(share, 0.2), 0.8) * (high[0] - low[0])
    return low[0] or length
