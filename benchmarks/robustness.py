"""How often the local solve fails on wild strains, such as a diverging global iteration tries."""

import dataclasses
import sys

import numpy as np

from benchmarks.load import MILD, copper, directions
from benchmarks.report import report
from np_material import BowingHardening, ConvergenceError, NetworkPlasticity, PowerHardening

LAWS = (
    None,
    MILD,
    PowerHardening(0.3, 1.5),
    PowerHardening(0.1, 4),
    BowingHardening(0.001, 1.03, 2e5, 11, 0.01, 0.1),
    BowingHardening(0, 1.5, 1e5, 11, 0.5, 0.1),
)
POINTS, UPDATES = 500, 20
# At wild strains every edge moves, so large networks are slow, and come up less often.
GRAINS = {4: 0.4, 8: 0.35, 16: 0.2, 50: 0.04, 150: 0.01}


def trial(seed: int) -> tuple[int, int]:
    """Jump between random strains of 0.1 % to 50 %; count the fallbacks and the failures."""
    rng = np.random.default_rng(seed)
    grains = int(rng.choice(list(GRAINS), p=list(GRAINS.values())))
    network = copper(grains, 2 if rng.random() < 0.7 else 3, seed)
    viscosity = rng.choice([0, 5e-10, 1.0]) * network.phi0
    network = dataclasses.replace(network, phi1=viscosity)
    model = NetworkPlasticity(network, LAWS[seed % len(LAWS)], regrowth=rng.random() < 0.5)
    points = model.points(POINTS, plane_stress=rng.random() < 0.5)
    fallbacks = failures = 0
    for _ in range(UPDATES):
        shape = directions(POINTS, 3, rng.integers(2**32))
        shape += 0.1 * rng.normal(size=(POINTS, 1, 1)) * np.eye(3)
        size = np.exp(rng.uniform(np.log(0.001), np.log(0.5), POINTS))
        try:
            points.update(np.eye(3) + size[:, None, None] * shape, dt=10 ** rng.uniform(-3, 3))
        except ConvergenceError as error:
            failures += len(error.points)
        else:
            if rng.random() < 0.5:
                points.commit()
        fallbacks += points.pool.records["retry"].sum()
    return fallbacks, failures


def main(updates: int = 10**7) -> None:
    counts = np.sum([trial(seed) for seed in range(updates // (POINTS * UPDATES))], axis=0)
    report(f"fallbacks in {updates:,} random updates", str(counts[0]))
    report(f"failures in {updates:,} random updates", str(counts[1]), "none")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
