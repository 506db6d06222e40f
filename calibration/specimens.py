"""The simulated experiments by which presets are fitted and judged."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from np_material import Load, Microstructure, NetworkPlasticity, drive, voronoi
from np_material.point.driver.loads import segments
from np_material.point.driver.mixed_control import Driver

OFFSET = 0.01  # the plastic strain at which the stress counts as the strength
RATE = 1e-3  # 1/s
DAY, HOUR = 86400.0, 3600.0


class Tension(NamedTuple):
    """The state at a given plastic strain."""

    stress: float  # GPa
    by_boundaries: float  # the fraction of the plastic strain that boundary motion carries
    growth: float  # the ratio of the mean grain size to the first


@cache
def polycrystal(
    diameter: float, grains: int = 200, dim: int = 3, seed: int = 0, **options: Any
) -> Microstructure:
    """Random grains whose equivalent spheres, or circles, have this mean diameter in µm."""
    volume = voronoi(grains, dim, 1.0, seed, **options).volume
    mean = np.mean((2 * dim / np.pi * volume) ** (1 / dim))
    return voronoi(grains, dim, diameter / mean, seed, **options)


def tension(
    model: NetworkPlasticity, rate: float = RATE, offset: float = OFFSET, step: float = 1e-3
) -> Tension:
    """Uniaxial tension along x at room temperature, in increments of `step` in strain."""
    end = offset + 0.05  # beyond any elastic strain
    load = Load(strain={"xx": end}, duration=end / rate, increments=round(end / step))
    driver = Driver(model)
    first_size = driver.pool.grain_statistics()[0][0]
    rows = [(0.0, 0.0, 0.0, 1.0)]
    for _ in driver.follow(segments([load], driver.temperature)):
        swept = driver.points.boundary_strain[0, 0, 0]
        plastic = swept + driver.points.slip_strain[0, 0, 0]
        size = driver.pool.grain_statistics()[0][0]
        rows.append((plastic, driver.stress[0], swept / offset, size / first_size))
        if plastic >= offset:
            break
    strain, *columns = np.array(rows[-2:]).T
    return Tension(*(float(np.interp(offset, strain, column)) for column in columns))


def rate_sensitivity(model: NetworkPlasticity) -> float:
    """m = Δln σ / Δln ε̇, between tests at 1e-4/s and 1e-2/s."""
    slow, fast = (tension(model, rate).stress for rate in (RATE / 10, RATE * 10))
    return float(np.log(fast / slow) / np.log(100))


def anneal(model: NetworkPlasticity, temperature: float, duration: float) -> float:
    """The ratio of the mean grain size after a hold without load to that before it."""
    size = drive(model, Load(stress={}, duration=duration), temperature=temperature).grain_size
    return float(size[-1] / size[0])
