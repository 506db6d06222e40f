"""Copies of a few points, on which the error of a sub-step is estimated before it is accepted.

The body's own points could undo a commit only with a second copy of their state. The sample
follows from the cells' numbers, so no partition of the mesh changes it.
"""

import math
import warnings
from collections.abc import Sequence

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.fem.material.materials import Conditions, Material
from np_material.fem.material.spatial_variation import scrambled
from np_material.model.network import Network
from np_material.model.pool_base import KernelPool
from np_material.model.protocol import Pool
from np_material.point.driver.subdivision import Halving, halve

POINTS = 400  # of each material, on all ranks together


def chosen(ids: Integers, per_cell: int, cells: int) -> Integers:
    """The sampled ones among the points of the cells `ids`, of a material with `cells` in all."""
    stride = math.ceil(cells * per_cell / POINTS)
    numbers = (per_cell * ids[:, None] + np.arange(per_cell)).ravel()
    return np.flatnonzero(scrambled(numbers) % np.uint64(stride) == 0)


class ErrorSample:
    """The `points` of a pool whose points have the networks `networks[index]`."""

    def __init__(
        self,
        material: Material,
        networks: Sequence[Network],
        index: Integers,
        plane_stress: bool,
        points: Integers,
    ) -> None:
        self._material, self._points = material, points
        used, index = np.unique(index[points], return_inverse=True)
        self._copy = material.pool([networks[k] for k in used], index, plane_stress)
        self._buffers = np.empty((len(points), 6)), np.empty((len(points), 6, 6))

    def halve(self, pool: Pool, strain: Floats, end: Conditions, warming: float) -> Halving:
        """Go from the committed state of `pool` straight to the trial `strain` of its points.

        `warming` is the sub-step's change of temperature, in K.
        """
        assert isinstance(pool, KernelPool)  # no other law is subdivided
        copy = self._copy
        state = pool.states_of(self._points)
        copy.set_state(0, len(self._points), state)
        start = copy.strain
        change = strain[self._points] - start

        def advance(first: float, last: float) -> None:
            rest = (1 - last) * warming
            now = Conditions((last - first) * end.dt, end.temperature - rest, end.heating - rest)
            self._material.solve(copy, start + last * change, *self._buffers, now)
            copy.commit()

        with warnings.catch_warnings(action="ignore"):  # the body's own points give them
            found = halve(self._material.law, copy, state, advance)
        # The strain is given; in plane stress its normal part only repeats the stress's error.
        return found._replace(strain_error=0 * found.strain_error)
