"""Laws whose increments are subdivided, for the tests of the driver and of the solver."""

from contextlib import contextmanager
from unittest.mock import patch

from np_material import BowingHardening, Network, voronoi

PINNED = BowingHardening(0, 1.5, 2e5, 11, 0.05, 0.1)


def copper(grains, dim=2, grain_size=0.1, seed=1):
    return Network.from_microstructure(voronoi(grains, dim, grain_size, seed), "Cu")


@contextmanager
def without_error_control(module="np_material.point.driver.mixed_control"):
    """New drivers, or the solvers of another module, take each increment as it is."""
    with patch(f"{module}.is_subdivided", lambda law: False):
        yield
