"""The default linear solver against GAMG, on one plastic tangent of the million-point block.

`python -m benchmarks.multigrid CELLS RANKS` takes a block that is CELLS thick instead of 28, on
RANKS instead of two. 13 gives a tenth of the points.
"""

import sys
import time
from types import SimpleNamespace
from typing import Any

from benchmarks.linear import pulled
from benchmarks.processes import on_ranks, peak_memory
from benchmarks.report import report

ITERATIONS = 4  # the elastic prediction and three of Newton's, by when yielding has spread
ROUNDS = 3  # of later solves, by both solvers in turn; the least time counts
SOLVES = 20  # of a whole run, of which only the first sets a solver up from nothing


def measure(across: int) -> dict[str, Any]:
    solver = pulled([20, 10, 10], [2 * across, across, across], 50)
    from petsc4py import PETSc

    from np_material.fem.solve.linear.petsc_options import Options

    newton = solver._march.newton
    list(solver.increments(SimpleNamespace(requested=lambda: newton.iterations >= ITERATIONS)))
    result = {"points": solver.point_count, "estimate": solver.memory, "peak": peak_memory()}
    default = newton.snes.getKSP()
    matrix, b = default.getOperators()[0], newton.snes.getFunction()[0]
    x, residual = b.duplicate(), b.duplicate()

    def timed(ksp: PETSc.KSP) -> list[float]:
        matrix.scale(2.0)  # new values, as in Newton's next iteration
        matrix.setOption(PETSc.Mat.Option.SPD, True)
        ksp.setTolerances(rtol=1e-3)
        start = time.process_time()
        ksp.solve(b, x)
        seconds = solver.comm.allreduce(time.process_time() - start) / solver.comm.size
        matrix.mult(x, residual)
        residual.axpy(-1.0, b)
        return [seconds, ksp.getIterationNumber(), residual.norm() / b.norm()]

    newton.linear.destroy(default)
    gamg = PETSc.KSP().create(solver.comm)
    gamg.setOptionsPrefix("baseline_")
    gamg.setOperators(matrix)
    with Options("baseline_", newton.linear.options_for({"pc_type": "gamg"}, True)).in_force():
        gamg.setFromOptions()
        ours, theirs = zip(*((timed(default), timed(gamg)) for _ in range(1 + ROUNDS)), strict=True)
    return result | {"default": [ours[0], min(ours[1:])], "GAMG": [theirs[0], min(theirs[1:])]}


def main(across: int = 28, ranks: int = 2) -> None:
    run, whole = on_ranks(ranks, measure, across), {}
    name = f"block of {run['points']:,} points"
    for solver in ("default", "GAMG"):
        (first, *_), (later, iterations, residual) = run[solver]
        whole[solver] = first + (SOLVES - 1) * later
        report(f"{name}, {solver}: the first solve and a later one, s", f"{first:.2f}, {later:.2f}")
        report(f"{name}, {solver}: iterations, residual", f"{iterations}, {residual:.1e}")
    report(f"{name}: linear solves against GAMG", whole["default"] / whole["GAMG"], "at most 0.33")
    memory = f"{run['peak'] / 1e9:.2f}, {run['estimate'] / 1e9:.2f}"
    report(f"{name}: peak memory before GAMG, and its estimate, GB", memory)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
