"""The cost of the material alone: time in bare passes, scaling, threads and memory."""

import math
import tracemalloc
from collections.abc import Callable
from functools import partial

import numba
import numpy as np
from numpy.typing import ArrayLike

from benchmarks.load import MILD, POINTS, STRAINS, bare_pass, copper, directions, seconds
from benchmarks.report import report
from np_material import BowingHardening, Network, NetworkPlasticity, PowerHardening
from np_material.arrays import Floats

Job = Callable[[], ArrayLike]

ROUNDS = 15
GRAINS = (50, 500, 5000)
NETWORKS = ((150, 2), (100, 3))
NONLINEAR = {  # the paper's constants for polycrystals, with both of its φ2, and for bicrystals
    "bowing, phi2 2e5": BowingHardening(0, 1.03, 2e5, 11, 0.01, 0.1),
    "bowing, phi2 2e-5": BowingHardening(0, 1.03, 2e-5, 11, 0.01, 0.1),
    "bowing, twins, f 5e-3": BowingHardening(0, 1.5, 2e-5, 11, 5e-3, 13.33),
    "bowing, twins, f 5e-5": BowingHardening(0, 1.5, 2e-5, 11, 5e-5, 13.33),
    "bowing, both terms": BowingHardening(0.001, 1.03, 2e5, 11, 0.01, 0.1),
    "bowing, phi1 0.65": BowingHardening(0.65, 1.03, 0, 11, 10, 10),
    "bowing, phi2 1e5, f 0.5": BowingHardening(0, 1.5, 1e5, 11, 0.5, 0.1),
    "power, exponent 11": PowerHardening(2e5, 11),
    "power, exponent 1.03": PowerHardening(0.65, 1.03),
}


def least(rounds: int, *jobs: Job) -> list[float]:
    """Each job's mean over its steps of the least time, in rounds that take the jobs in turn.

    Noise only adds time, and a slow spell of the machine falls on all jobs alike.
    """
    runs = [[job() for job in jobs] for _ in range(rounds)]
    return [float(np.min(times, axis=0).mean()) for times in zip(*runs, strict=True)]


def _path(network: Network, count: int) -> Floats:
    return np.eye(3) + STRAINS[:, None, None, None] * directions(count, network.dim)


def load_times(
    model: NetworkPlasticity, count: int = POINTS, threads: int = 1, dt: float = math.inf
) -> list[float]:
    """Seconds for an update and commit of one point, at each step of the standard load."""
    numba.set_num_threads(threads)
    points = model.points(count)
    return [
        seconds(lambda F=F: (points.update(F, dt), points.commit())) / count
        for F in _path(model.network, count)
    ]


def repeat_times(
    model: NetworkPlasticity, count: int = POINTS, dt: float = math.inf
) -> list[float]:
    """The same for a second update, whose F differs from the first's by 1e-6."""
    points, times = model.points(count), []
    nudge = 1e-6 * directions(count, model.network.dim, 1)
    for F in _path(model.network, count):
        points.update(F, dt)
        times.append(seconds(partial(points.update, F + nudge, dt)) / count)
        points.commit()
    return times


def elastic_times(model: NetworkPlasticity) -> list[float]:
    """The same for updates with new strains of 0.02 %, a fifth of the yield strain."""
    points = model.points(POINTS)
    path = [np.eye(3) + 2e-4 * directions(POINTS, model.network.dim, seed) for seed in range(10)]
    return [seconds(partial(points.update, F)) / POINTS for F in path]


def work(model: NetworkPlasticity, count: int = 200) -> tuple[float, float]:
    """The mean numbers of edges that an update moves, and of its residual evaluations."""
    points, moving = model.points(count), []
    for F in _path(model.network, count):
        points.update(F)
        moving.append(points.pool.records["moves"].mean())
        points.commit()
    return float(np.mean(moving)), points.pool.evaluations / (count * len(STRAINS))


def bytes_per_point(model: NetworkPlasticity, dt: float = math.inf) -> float:
    """What one more point adds to the peak, without F, P and C."""

    def peak(count: int) -> int:
        F = np.eye(3) + 0.03 * directions(count, model.network.dim)
        out = np.empty((count, 3, 3)), np.empty((count, 3, 3, 3, 3))
        tracemalloc.start()
        points = model.points(count)
        points.update(F, dt, out=out)
        points.commit()
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    return (peak(2 * POINTS) - peak(POINTS)) / POINTS


def _passes(name: str, network: Network) -> None:
    model = NetworkPlasticity(network, MILD)
    one, mild, repeat, elastic, perfect = least(
        ROUNDS,
        bare_pass(network),
        *(partial(times, model) for times in (load_times, repeat_times, elastic_times)),
        partial(load_times, NetworkPlasticity(network)),
    )
    report(f"{name}: a bare pass over {len(network.edges)} edges, µs", 1e6 * one)
    report(f"{name}: update and commit, µs", 1e6 * mild)
    report(f"{name}: update and commit, passes", mild / one, "at most 4")
    report(f"{name}: repeated update, passes", repeat / one, "at most 1.5")
    report(f"{name}: elastic update, passes", elastic / one, "at most 0.5")
    report(f"{name}: without hardening, passes", perfect / one)
    limit = 10 * len(network.edges) + 1000
    report(f"{name}: bytes per point", f"{bytes_per_point(model):.0f}", f"at most {limit}")


def _laws(name: str, network: Network) -> None:
    laws = {"linear hardening": MILD, **NONLINEAR}
    models = [NetworkPlasticity(network, law) for law in laws.values()]
    jobs = (partial(load_times, model, POINTS // 5) for model in models)
    one, *times = least(5, bare_pass(network), *jobs)
    for label, model, time in zip(laws, models, times, strict=True):
        target = "at most 50" if "bowing" in label else ""
        report(f"{name}: {label}: update and commit, passes", time / one, target)
        report(f"{name}: {label}: moving edges, evaluations", "{:.0f}, {:.1f}".format(*work(model)))


def _scaling(dim: int) -> None:
    models = [NetworkPlasticity(copper(grains, dim), MILD) for grains in GRAINS]
    loaded = least(5, *(partial(load_times, model, POINTS // 5) for model in models))
    elastic = least(ROUNDS, *(partial(elastic_times, model) for model in models))
    for grains, model, time, rest in zip(GRAINS, models, loaded, elastic, strict=True):
        name, edges = f"{grains} grains in {dim}D", len(model.network.edges)
        report(f"{name}: update and commit, ns per edge", 1e9 * time / edges, "does not rise")
        report(f"{name}: elastic update, ns", 1e9 * rest, "flat")


def _threads() -> None:
    """By the median: least times would favour one thread, which needs only one quiet core."""
    model, count = NetworkPlasticity(copper(*NETWORKS[0]), MILD), 10 * POINTS
    gains = [sum(load_times(model, count)) / sum(load_times(model, count, 2)) for _ in range(11)]
    report(f"two threads against one, {count} points", np.median(gains), "at least 1.7")


def main() -> None:
    threads = numba.get_num_threads()
    numba.set_num_threads(1)
    for grains, dim in NETWORKS:
        name, network = f"{grains} grains in {dim}D", copper(grains, dim)
        _passes(name, network)
        _laws(name, network)
        _scaling(dim)
    if threads > 1:
        _threads()


if __name__ == "__main__":
    main()
