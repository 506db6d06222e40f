"""The stresses at which proportional loading leaves a given plastic strain."""

import math
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from np_material.arrays import Floats
from np_material.errors import ConvergenceError
from np_material.model.points import Points
from np_material.point.driver.subdivision import is_subdivided

_STAGES = 4  # increments from first yield to the offset
_HALVINGS = 30
# A law with a lag takes more and shorter increments. Its search starts from the last one's stress,
# since a power law overflows far above that.
_FILM_STAGES, _BOWING_STAGES = 8, 64
_PRECISION = 2e-4
_BY_STRESS = np.ones(6, dtype=bool)

_Test = Callable[[Floats], NDArray[np.bool_]]


class Offset(NamedTuple):
    """A von Mises plastic strain, √(⅔ Δε:Δε), and the conditions under which it is reached."""

    strain: float
    rate: float | None  # of that strain, in 1/s; None is the rate-independent limit
    temperature: float | None  # K


def offset_radius(
    points: Points, index: int, start: Floats, rays: Floats, offset: Offset
) -> Floats:
    """The multiples t at which loading along start + t·ray adds a plastic strain.

    `start` (6,) and `rays` (m, 6) are Mandel vectors. A ray that does not get there below a stress
    as large as the stiffness gives `inf`.
    """
    law = points.model
    pool = Points(law, len(rays)).pool
    buffers = np.empty((len(rays), 6)), np.empty((len(rays), 6, 6))
    state = np.tile(points.statev[index], len(rays))
    pool.set_state(0, len(rays), state)
    before = pool.plastic_strain.copy()
    stages = (_FILM_STAGES if law.is_film else _BOWING_STAGES) if is_subdivided(law) else _STAGES
    dt = offset.strain / stages / offset.rate if offset.rate else math.inf
    ceiling = law.network.stiffness[:, 0, 0, 0, 0].mean() / np.linalg.norm(rays, axis=1)
    temperature = offset.temperature or points.temperature
    floor = 1e-9 * ceiling

    def beyond(radius: Floats) -> NDArray[np.bool_]:
        failed = np.zeros(len(rays), bool)
        while True:
            pool.set_state(0, len(rays), state)
            stress = start + np.where(failed, floor, radius)[:, None] * rays
            try:
                pool.solve(stress, *buffers, dt, points.heating, _BY_STRESS, temperature)
                break
            except ConvergenceError as error:  # no finite strain rate carries these stresses
                if not law.needs_time or failed[list(error.points)].all():
                    raise
                failed[list(error.points)] = True
        pool.commit()
        strain = math.sqrt(2 / 3) * np.linalg.norm(pool.plastic_strain - before, axis=1)
        return failed | ~(strain < goal)

    low = 1e-3 * ceiling if is_subdivided(law) else floor
    for stage in range(1, stages + 1):
        goal, high, halvings = offset.strain * stage / stages, ceiling, _HALVINGS
        with warnings.catch_warnings(action="ignore"):  # of states that are only tried
            if is_subdivided(law):
                low, high = _bracket(beyond, low, floor, ceiling)
                halvings = math.ceil(math.log2(np.log(high / low).max() / _PRECISION + 1))
            for _ in range(halvings):
                middle = np.sqrt(low * high)
                past = beyond(middle)
                low, high = np.where(past, low, middle), np.where(past, middle, high)
            beyond(low)
        state = pool.get_state(0, len(rays))
    return np.where(high < ceiling, high, np.inf)


def _bracket(beyond: _Test, guess: Floats, floor: Floats, ceiling: Floats) -> tuple[Floats, Floats]:
    """Radii on either side of the goal, by growing steps from `guess`."""
    down, factor = beyond(guess), 1.02
    near, far, searching = guess, guess, np.ones(len(guess), bool)
    while searching.any():
        moved = np.clip(far * np.where(down, 1 / factor, factor), floor, ceiling)
        near, far = np.where(searching, far, near), np.where(searching, moved, far)
        searching &= beyond(far) == down
        if (searching & (far == floor)).any():
            raise ValueError(
                "the material reaches the offset without further load, so it has no surface: "
                "its grains grow or its strain recovers by themselves; try a higher rate"
            )
        searching &= far < ceiling
        factor = min(factor**2, 1.5)
    return np.minimum(near, far), np.maximum(near, far)
