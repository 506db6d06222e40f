"""The stresses at which proportional loading leaves a given plastic strain."""

import math

import numpy as np

from np_material.arrays import Floats
from np_material.model.points import Points

_STAGES = 4  # increments from first yield to the offset
_HALVINGS = 30
_BY_STRESS = np.ones(6, dtype=bool)


def offset_radius(points: Points, index: int, start: Floats, rays: Floats, offset: float) -> Floats:
    """The multiples t at which slow loading along start + t·ray adds the plastic strain `offset`.

    `start` (6,) and `rays` (m, 6) are Mandel vectors. The measure is von Mises's, √(⅔ Δε:Δε).
    A ray that does not get there below a stress as large as the stiffness gives `inf`.
    """
    pool = Points(points.model, len(rays)).pool
    buffers = np.empty((len(rays), 6)), np.empty((len(rays), 6, 6))
    state = np.tile(points.statev[index], len(rays))
    pool.set_state(0, len(rays), state)
    before = pool.plastic_strain.copy()

    def strain_at(radius: Floats) -> Floats:
        pool.set_state(0, len(rays), state)
        pool.solve(start + radius[:, None] * rays, *buffers, math.inf, points.heating, _BY_STRESS)
        pool.commit()
        return math.sqrt(2 / 3) * np.linalg.norm(pool.plastic_strain - before, axis=1)

    ceiling = points.model.network.stiffness[:, 0, 0, 0, 0].mean() / np.linalg.norm(rays, axis=1)
    low = 1e-9 * ceiling
    for goal in offset * np.arange(1, _STAGES + 1) / _STAGES:
        high = ceiling
        for _ in range(_HALVINGS):
            middle = np.sqrt(low * high)
            beyond = strain_at(middle) >= goal
            low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
        strain_at(low)
        state = pool.get_state(0, len(rays))
    return np.where(high < ceiling, high, np.inf)
