"""A block in 3D with a million points of 150 grains, and one with a tenth of these."""

from typing import Any

from benchmarks.linear import pulled
from benchmarks.processes import on_ranks, peak_memory
from benchmarks.report import report

CELLS = ([26, 13, 13], [56, 28, 28])  # each is six tetrahedra of four points


def measure(cells: list[int]) -> dict[str, Any]:
    solver = pulled([20, 10, 10], cells, 150)
    increments = solver.run()
    return solver.timings() | {
        "points": solver.point_count,
        "unknowns": solver.unknowns,
        "iterations": sum(increment.iterations for increment in increments),
        "estimate": solver.memory,
        "peak": peak_memory(),
    }


def main() -> None:
    small, large = runs = [on_ranks(2, measure, cells) for cells in CELLS]
    for run in runs:
        name = f"block of {run['points']:,} points and {run['unknowns']:,} unknowns"
        split = " + ".join(f"{run[key]:.1f}" for key in ("material", "assembly", "linear solve"))
        report(f"{name}: material + assembly + linear solve, s", split)
        report(f"{name}: iterations", run["iterations"])
        report(f"{name}: peak memory of two ranks, GB", run["peak"] / 1e9)
        report(f"{name}: the estimate beforehand, GB", run["estimate"] / 1e9)
    ratio, points = (large[key] / small[key] for key in ("material", "points"))
    report(f"material time for {points:.1f} times the mesh", ratio, "about 10")
    report("the same for one iteration", ratio * small["iterations"] / large["iterations"])


if __name__ == "__main__":
    main()
