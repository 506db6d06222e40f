"""The film with a hole at 50,000 points, against J2 in the same solver.

`python -m benchmarks.film PART POINTS NM` runs one part, with at least so many points, and with
grains of that size in the preset. The parts are paper, preset, threads, and parallel, which adds
two ranks to the last two. Comparisons with J2 count processor time; speed-ups need a quiet machine.
"""

import sys
import time
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

from benchmarks.j2 import J2
from benchmarks.processes import on_ranks
from benchmarks.report import report
from np_material import Network, NetworkPlasticity, PowerHardening, fem, preset, voronoi

POINTS = 50_000
GRAIN_SIZE = 90  # nm
DEMO = Path(__file__).parents[1] / "fem_demos" / "film_with_hole"
CASE = tomllib.loads((DEMO / "case.toml").read_text("utf-8"))
HELD = {"left": {"x": 0}, "pin": {"y": 0}}
STEPS = [  # through yield, and on to 2 % at the same rate
    {"duration": 80, "increments": 8, "displacement": HELD | {"right": {"x": 0.4}}},
    {"duration": 320, "increments": 16, "displacement": {"right": {"x": 2}}},
]


def refined_film(points: int) -> fem.Mesh:
    """The demo's mesh, with its cells split until they have at least so many points."""
    domain = fem.read_mesh(DEMO / CASE["mesh"]["file"]).domain
    from dolfinx.mesh import refine

    while 3 * domain.topology.index_map(2).size_global < points:
        domain.topology.create_entities(1)
        domain = refine(domain)[0]

    def at(*position: float) -> Callable[[Any], Any]:
        return lambda x: np.isclose(x[: len(position)].T, position).all(axis=1)

    return fem.Mesh(domain, {"left": at(-50), "right": at(50), "pin": at(-50, 0)})


def _law(name: str, grain_size: float) -> NetworkPlasticity:
    if name == "preset":
        return preset("Cu", voronoi(100, 2, grain_size / 1000, seed=1))
    network = Network.from_microstructure(voronoi(150, 2, 0.09, seed=1), "Al")
    hardening = PowerHardening(0.03, 2) if name == "hardening" else None
    return NetworkPlasticity(network, hardening, regrowth=False)


def measure(name: str, j2: bool, points: int, grain_size: float, serial: bool) -> dict[str, Any]:
    law = _law(name, grain_size)
    baseline = J2.matching(law)  # which also loads the law's kernel
    steps = [fem.Step(**step) for step in STEPS]
    solver = fem.Solver(refined_film(points), baseline if j2 else law, steps, "plane_stress")
    if serial:
        solver.timer.clock = time.process_time
    increments = solver.run()[1:]
    seconds = solver.timings()
    del seconds["output"]
    return seconds | {
        "solve": sum(seconds.values()),
        "iterations": [increment.iterations for increment in increments],
        "force": increments[-1].forces["right", "x"],
        "points": solver.point_count,
        "imbalance": solver.imbalance(),
    }


def thread_gains(points: int, grain_size: float) -> dict[str, float]:
    """Two runs take their increments in turn, so that a slow spell of the machine hits both."""
    law, steps = _law("preset", grain_size), [fem.Step(**step) for step in STEPS]
    solvers = [fem.Solver(refined_film(points), law, steps, "plane_stress") for _ in range(2)]
    runs = [solver.increments() for solver in solvers]
    while not solvers[-1].finished:
        for threads, run in enumerate(runs, 1):
            numba.set_num_threads(threads)
            next(run)
    one, two = (solver.timings() | {"output": 0, "compilation": 0} for solver in solvers)
    solve = sum(one.values()) / sum(two.values())
    return {"material": one["material"] / two["material"], "solve": solve}


class _Film:
    def __init__(self, points: int = POINTS, grain_size: float = GRAIN_SIZE) -> None:
        self._size = points, grain_size

    def _run(self, name: str, law: str, ranks: int = 1, j2: bool = False) -> dict[str, Any]:
        run = on_ranks(ranks, measure, law, j2, *self._size, ranks == 1)
        counts = run["iterations"]
        split = " + ".join(f"{run[key]:.1f}" for key in ("material", "assembly", "linear solve"))
        most = "" if j2 else "at most 15" if law == "no hardening" else "at most 7"
        report(f"{name}: material + assembly + linear solve, s", split)
        report(f"{name}: mean iterations in {len(counts)} increments", np.mean(counts), most)
        report(f"{name}: most iterations", max(counts))
        return run

    def _against_j2(self, name: str, law: str, target: str) -> dict[str, Any]:
        run, j2 = self._run(name, law), self._run(f"{name}, J2", law, j2=True)
        report(f"{name}: points", str(run["points"]))
        report(f"{name}: last force against J2's", run["force"] / j2["force"], "near 1")
        report(f"{name}: solve against J2's", run["solve"] / j2["solve"], target)
        return run

    def _on_two_ranks(self, name: str, law: str, one: dict[str, Any]) -> None:
        name = f"{name} on two ranks"
        two = self._run(name, law, ranks=2)
        for part in ("material", "solve"):
            target = "1.7 or more" if part == "material" or law == "preset" else ""
            report(f"{name}: speed-up of the {part}", one[part] / two[part], target)
        report(f"{name}: imbalance", two["imbalance"], "at most 0.1")

    def paper(self) -> None:
        mild = self._against_j2("film", "hardening", "at most 3")
        report("film: the material's share", mild["material"] / mild["solve"], "at most 0.5")
        self._on_two_ranks("film", "hardening", mild)
        self._run("film without hardening, two ranks", "no hardening", ranks=2)

    def preset(self) -> dict[str, Any]:
        return self._against_j2("copper preset", "preset", "at most 8")

    def threads(self) -> None:
        for part, gain in on_ranks(1, thread_gains, *self._size, threads=2).items():
            report(f"copper preset on two threads: speed-up of the {part}", gain, "1.7 or more")

    def parallel(self) -> None:
        self._on_two_ranks("copper preset", "preset", self.preset())
        self.threads()


if __name__ == "__main__":
    film = _Film(*map(int, sys.argv[2:]))
    parts = {part.__name__: part for part in (film.paper, film.preset, film.threads, film.parallel)}
    for name in sys.argv[1:2] or ("paper", "parallel"):
        parts[name]()
