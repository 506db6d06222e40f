"""Laws whose increments are subdivided, for the tests of the driver and of the solver."""

from contextlib import contextmanager
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from np_material import (
    BoundaryRule,
    BowingHardening,
    Network,
    NetworkPlasticity,
    Slip,
    ThermalActivation,
    voronoi,
)
from np_material.model.assembly import resolve_phases
from np_material.model.rules.boundaries import Boundaries

PINNED = BowingHardening(0, 1.5, 2e5, 11, 0.05, 0.1)


def copper(grains, dim=2, grain_size=0.1, seed=1):
    return Network.from_microstructure(voronoi(grains, dim, grain_size, seed), "Cu")


@contextmanager
def without_error_control(module="np_material.point.driver.mixed_control"):
    """New drivers, or the solvers of another module, take each increment as it is."""
    with patch(f"{module}.is_subdivided", lambda law: False):
        yield


def film(grains=100, dim=3, grain_size=0.015, seed=0, **options):
    """Nanocrystalline copper that slips, creeps and coarsens."""
    micro = voronoi(grains, dim, grain_size, seed)
    network = Network.from_microstructure(micro, "Cu", BoundaryRule("frank_bilby"))
    angle = Boundaries(micro, resolve_phases(micro, "Cu")).angle
    phi0 = np.interp(angle, [9, 20, 30], [0.063, 0.14, 0.24])
    shear = np.interp(angle, [15, 40], [1, 0.2])[:, None, None] * network.shear
    defaults = {
        "slip": Slip(tau0=0.007, hall_petch=0.058, exponent=50),
        "activation": ThermalActivation(1.6),
        "boundary_energy": 0.8,
        "resweep": True,
        "regrowth": False,
    }
    return NetworkPlasticity(replace(network, shear=shear, phi0=phi0), **defaults | options)
