"""The cost of the film model alone: copper of 15 nm, in bare passes, and its memory."""

import warnings
from dataclasses import replace
from functools import partial

import numba
import numpy as np

from benchmarks.load import bare_pass
from benchmarks.material import NETWORKS, bytes_per_point, least, load_times, repeat_times
from benchmarks.report import report
from np_material import (
    Microstructure,
    Network,
    NetworkPlasticity,
    Slip,
    ThermalActivation,
    preset,
    voronoi,
)
from np_material.model.assembly import resolve_phases
from np_material.model.rules.boundaries import Boundaries

POINTS, ROUNDS = 200, 7
DIAMETER = 0.015
DT = 2.0  # for a step of the standard load, which makes 1e-3 per second


def _grains(grains: int, dim: int) -> Microstructure:
    return voronoi(grains, dim, DIAMETER * (np.pi / (2 * dim)) ** (1 / dim), seed=1)


def copper(grains: int, dim: int) -> NetworkPlasticity:
    return preset("Cu", _grains(grains, dim))


def plain_copper(grains: int, dim: int) -> NetworkPlasticity:
    """Without hardening of slip or boundaries, and with thresholds that rise with the angle."""
    micro = _grains(grains, dim)
    network = Network.from_microstructure(micro, "Cu", "frank_bilby")
    angle = Boundaries(micro, resolve_phases(micro, "Cu")).angle
    shear = network.shear * np.interp(angle, [15, 40], [1, 0.2])[:, None, None]
    phi0 = np.interp(angle, [9, 20, 30], [0.063, 0.14, 0.24])
    return NetworkPlasticity(
        replace(network, shear=shear, phi0=phi0, phi1=0 * phi0),
        regrowth=False,
        slip=Slip(0.007, 0.058, exponent=50),
        activation=ThermalActivation(1.6),
        boundary_energy=0.8,
        resweep=True,
    )


def _passes(name: str, model: NetworkPlasticity) -> None:
    one, load, repeat = least(
        ROUNDS,
        bare_pass(model.network),
        partial(load_times, model, POINTS, dt=DT),
        partial(repeat_times, model, POINTS, DT),
    )
    report(f"{name}: a bare pass, µs", 1e6 * one)
    report(f"{name}: update and commit, µs", 1e6 * load)
    report(f"{name}: update and commit, passes", load / one, "at most 60")
    report(f"{name}: repeated update, µs", 1e6 * repeat)
    report(f"{name}: repeated update, passes", repeat / one, "at most 20")
    limit = 10 * len(model.network.edges) + 120 * len(model.network.volume) + 1000
    report(f"{name}: bytes per point", f"{bytes_per_point(model, DT):.0f}", f"at most {limit}")


def main() -> None:
    warnings.filterwarnings("ignore", "the mean grain diameter")
    threads = numba.get_num_threads()
    for grains, dim in NETWORKS:
        _passes(f"copper preset, {grains} grains in {dim}D", copper(grains, dim))
        _passes(f"plain copper, {grains} grains in {dim}D", plain_copper(grains, dim))
    if threads > 1:
        times = partial(load_times, copper(*NETWORKS[1]), 4 * POINTS, dt=DT)
        gains = [sum(times(threads=1)) / sum(times(threads=2)) for _ in range(3)]
        report("copper preset: two threads against one", np.median(gains), "at least 1.7")


if __name__ == "__main__":
    main()
