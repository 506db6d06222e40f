"""The default linear solver against MUMPS at every iteration, and Newton's method on a membrane.

`python -m benchmarks.linear block` runs one part: block, film or membrane.
"""

import sys
import time
from typing import Any

from benchmarks.load import MILD, copper
from benchmarks.report import report
from np_material import Network, NetworkPlasticity, PowerHardening, fem, voronoi

MUMPS = {"pc_type": "cholesky"}
CLAMP = {"x": 0.0, "y": 0.0, "z": 0.0}


def pulled(
    size: list[float], cells: list[int], grains: int, options: dict[str, Any] | None = None
) -> fem.Solver:
    """Tetrahedra, pulled between clamps to 0.6 %, well past yield. It counts processor time."""
    pull = fem.Step(1, 2, displacement={"xmin": CLAMP, "xmax": CLAMP | {"x": 0.006 * size[0]}})
    law = NetworkPlasticity(copper(grains, 3), MILD)
    mesh = fem.box_mesh(size, cells, "tetrahedron")
    solver = fem.Solver(mesh, law, pull, petsc_options=options)
    solver.timer.clock = time.process_time
    return solver


def _against_mumps(name: str, size: list[float], cells: list[int], target: str) -> None:
    seconds, forces = [], []
    for label, options in (("default", None), ("MUMPS", MUMPS)):
        solver = pulled(size, cells, 50, options)
        increments = solver.run()
        seconds.append(solver.timings()["linear solve"])
        forces.append(increments[-1].forces["xmax", "x"])
        figure = f"{name} of {solver.unknowns:,} unknowns, {label}"
        report(f"{figure}: iterations", sum(increment.iterations for increment in increments))
        report(f"{figure}: linear solves, s", seconds[-1])
        del solver
    report(f"{name}: linear solves against MUMPS", seconds[0] / seconds[1], target)
    report(f"{name}: relative difference in force", abs(forces[0] / forces[1] - 1))


def block() -> None:
    _against_mumps("block", [20, 10, 10], [18, 9, 9], "at most 0.25")


def film() -> None:
    _against_mumps("film", [100, 100, 0.2], [78, 78, 1], "at most 1.3")


def membrane() -> None:
    """A quarter of a flat, stress-free window of 200 × 200 × 0.1 µm, to 100 kPa and back."""
    network = Network.from_microstructure(voronoi(20, 3, 0.1, seed=1), "Cu")
    frame = {"symmetry": ["xmin", "ymin"], "displacement": {"xmax": CLAMP, "ymax": CLAMP}}
    steps = [
        fem.Step(1, 10, pressure={"zmin": 1e-4}, **frame),
        fem.Step(1, 10, pressure={"zmin": 0}),
    ]
    law = NetworkPlasticity(network, PowerHardening(0.03, 2))
    run = fem.Solver(fem.box_mesh([100, 100, 0.1], [4, 4, 1]), law, steps, kinematics="green").run()
    report("slack membrane: iterations", sum(i.iterations for i in run), "at most 150")
    report("slack membrane: cutbacks", sum(i.cutbacks for i in run), "at most 2")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (block, film, membrane)}
    for name in sys.argv[1:] or parts:
        parts[name]()
