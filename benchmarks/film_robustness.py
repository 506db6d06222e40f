"""How often the film model's local solve fails, over all its options and on wild strains."""

import dataclasses
import math
import sys
import warnings

import numpy as np

from benchmarks.load import directions
from benchmarks.report import report
from benchmarks.robustness import GRAINS, LAWS
from np_material import (
    BowingHardening,
    ConvergenceError,
    Network,
    NetworkPlasticity,
    Slip,
    ThermalActivation,
    voronoi,
)

POINTS, UPDATES = 20, 10
DRIFT = 1e-6  # in GPa, or relative to a larger stress; exponents near 200 come close to it


def _between(rng: np.random.Generator, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def _slip(rng: np.random.Generator, phase: str) -> Slip:
    hardens = rng.random() < 0.5
    return Slip(
        tau0=_between(rng, 0.005, 0.2),
        hall_petch=rng.choice([0, 0.05]),
        saturation=0.1 * hardens,
        modulus=_between(rng, 0.1, 10) * hardens,
        exponent=rng.choice([1, 20, 50, 200, _between(rng, 1, 200), _between(rng, 1, 200)]),
        ratios=(1, 0.7, 2.5) if phase == "Ti" else None,
        activation_energy=rng.choice([0, 0, 0.5, 1.6]),
        interaction=rng.choice(["self_consistent", "self_consistent", "taylor", "uniform"]),
    )


def random_law(rng: np.random.Generator) -> NetworkPlasticity:
    """Any lattice and any set of the options, on grains of 10 nm to 10 µm."""
    grains = int(rng.choice(list(GRAINS), p=list(GRAINS.values())))
    phase, dim = str(rng.choice(["Cu", "Al", "alpha-Fe", "Ti"])), 2 if rng.random() < 0.7 else 3
    micro = voronoi(grains, dim, _between(rng, 0.01, 10), seed=int(rng.integers(2**31)))
    network = Network.from_microstructure(micro, phase)
    network = dataclasses.replace(network, phi1=rng.choice([0, 5e-10, 1.0]) * network.phi0)
    hardening = LAWS[rng.choice(len(LAWS), p=[0.6, 0.25, 0.06, 0.06, 0.02, 0.01])]
    resweep = rng.random() < 0.75 and not isinstance(hardening, BowingHardening)
    slip = _slip(rng, phase) if rng.random() < 0.8 else None
    activated = rng.random() < 0.7 or not (slip or resweep)
    return NetworkPlasticity(
        network,
        hardening,
        regrowth=rng.random() < 0.5,
        slip=slip,
        activation=ThermalActivation(rng.uniform(0.5, 2.5)) if activated else None,
        boundary_energy=0.8 * (resweep and rng.random() < 0.6),
        resweep=resweep,
    )


def trial(seed: int, count: int = POINTS) -> tuple[int, int]:
    """Jump between strains of 0.1 to 50 %, in 1e-9 to 1e7 s, at 4 to 1,300 K.

    Returns the number of fallbacks and of failures. A stress that the same update moves when it
    is repeated had not converged, and counts as a failure.
    """
    rng = np.random.default_rng(seed)
    points = random_law(rng).points(count, plane_stress=rng.random() < 0.5)
    fallbacks = failures = 0
    for _ in range(UPDATES):
        shape = directions(count, 3, rng.integers(2**32))
        shape += 0.1 * rng.normal(size=(count, 1, 1)) * np.eye(3)
        size = np.exp(rng.uniform(np.log(0.001), np.log(0.5), count))
        kelvin = rng.choice([4, 1300, *rng.uniform(4, 1300, 2)])
        F, dt = np.eye(3) + size[:, None, None] * shape, _between(rng, 1e-9, 1e7)
        try:
            P, C = points.update(F, dt, temperature=kelvin)
            fallbacks += points.pool.records["retry"].sum()
            again = points.update(F, dt, temperature=kelvin)[0]
        except ConvergenceError as error:
            failures += len(error.points)
        else:
            settled = abs(again - P).max((1, 2)) <= DRIFT * abs(P).max((1, 2), initial=1)
            failures += np.count_nonzero(~(settled & np.isfinite(C.sum((1, 2, 3, 4)))))
            if rng.random() < 0.5:
                points.commit()
    return fallbacks, failures + np.count_nonzero(~np.isfinite(points.statev).all(axis=1))


def main(updates: int = 10**6) -> None:
    warnings.filterwarnings("ignore", "the mean grain diameter")
    counts = np.sum([trial(seed) for seed in range(updates // (POINTS * UPDATES))], axis=0)
    report(f"film model: fallbacks in {updates:,} random updates", str(counts[0]))
    report(f"film model: failures in {updates:,} random updates", str(counts[1]), "none")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
