"""Small polycrystals and laws that use the film model's options."""

from dataclasses import replace

import numpy as np

from np_material import (
    BowingHardening,
    Network,
    NetworkPlasticity,
    PowerHardening,
    Slip,
    ThermalActivation,
    voronoi,
)

BOLTZMANN = 8.617333262e-5
HARDENING = {"tau0": 0.02, "hall_petch": 0.045, "saturation": 0.08, "modulus": 1.5}
HOT = ThermalActivation(1.0)
SLUGGISH = ThermalActivation(2.0)
GROWTH = {"resweep": True, "boundary_energy": 0.8}


def grains(count=12, dim=3, phases=("Cu",), size=0.03, seed=0):
    micro = voronoi(count, dim, size, seed=seed)
    return replace(micro, phase=np.arange(count) % len(phases))


def network(count=12, dim=3, phases=("Cu",), size=0.03, seed=0):
    """With mobile boundaries between phases too, and with grain energies."""
    base = Network.from_microstructure(grains(count, dim, phases, size, seed), list(phases))
    rng = np.random.default_rng(seed)
    phi0 = rng.uniform(0.1, 0.4, len(base.edges))
    phi0[0] = np.inf
    return replace(base, phi0=phi0, phi1=0.1 + 0 * base.area, energy=rng.uniform(0, 0.01, count))


OPTIONS = {
    "resweep": {"resweep": True},
    "activation": {"activation": HOT},
    "growth": {**GROWTH, "activation": HOT, "regrowth": False},
    "slip": {"slip": Slip(**HARDENING)},
    "taylor": {"slip": Slip(**HARDENING, exponent=7.5, interaction="taylor"), "resweep": True},
    "uniform": {"slip": Slip(**HARDENING, exponent=12, interaction="uniform"), "activation": HOT},
    "viscous": {"slip": Slip(0.1, exponent=1), "resweep": True},
    "whole": {
        "slip": Slip(**HARDENING | {"hall_petch": 0.005}, exponent=50),
        "activation": SLUGGISH,
        **GROWTH,
    },
    "linear hardening": {"hardening": PowerHardening(0.2, 2), "activation": HOT, **GROWTH},
    "power hardening": {"hardening": PowerHardening(0.2, 3), "activation": HOT, "slip": Slip(0.1)},
    "bowing": {"hardening": BowingHardening(0.01, 1.5, 2.0, 3, 1.0, 0.1), "slip": Slip(0.3)},
}


def law(name, **changes):
    if name == "phases":
        slip = [Slip(0.1, exponent=10), Slip(0.15, ratios=(1, 0.7, 2)), Slip(0.2, rate=1e-2)]
        mixed = network(phases=("Cu", "Ti", "alpha-Fe"))
        return NetworkPlasticity(mixed, slip=slip, activation=SLUGGISH, **GROWTH | changes)
    return NetworkPlasticity(network(), **OPTIONS[name] | changes)


NAMES = [*OPTIONS, "phases"]
