"""Running a case with a mesh. All ranks solve; the first writes the tables."""

import logging
import signal
from contextlib import ExitStack
from dataclasses import replace
from itertools import accumulate, chain
from pathlib import Path
from typing import Any

from np_material import fem
from np_material.case.build.plausibility import warn_of_doubts
from np_material.case.build.ramps import Ramp
from np_material.case.build.solver import build_solver
from np_material.case.mpirun import on_first
from np_material.case.results import pictures
from np_material.case.results.claim import claim, locked, recorded, run_outputs
from np_material.case.results.fingerprint import fingerprint, refuse_changes
from np_material.case.results.folder import HISTORY
from np_material.case.results.mesh_sites import write_sites
from np_material.case.results.mesh_tables import Tables
from np_material.case.results.record import describe, read_record, write_record
from np_material.case.results.warnings_log import warnings_so_far
from np_material.case.schema.case import Case
from np_material.case.schema.table import Progress
from np_material.errors import ConvergenceError
from np_material.fem.meshes.measures import describe_boundary
from np_material.fem.output.checkpoint_file import read_header
from np_material.fem.parallel.agreement import on_root, world
from np_material.point.validity import outlasting, warn

_log = logging.getLogger(__name__)


def run_mesh(
    case: Case, ramps: list[Ramp], folder: Path, progress: Progress, restart: bool, overwrite: bool
) -> None:
    """Check a case in full, and only then touch `folder` and solve. Collective."""
    with ExitStack() as lock:
        earlier = None
        if restart:
            on_first(lock.enter_context, locked(folder))
            earlier = on_root(world(), _earlier_fingerprint, folder)
        if earlier is not None:  # the quick part of the comparison, before any long work
            on_first(lambda: refuse_changes(earlier, fingerprint(case, ramps, []), case, ramps))
        solver, networks, micros = build_solver(case, ramps)
        tag = on_root(world(), fingerprint, case, ramps, networks)
        if earlier is not None:
            refuse_changes(earlier, tag, case, ramps)
        warn_of_doubts(case, ramps, networks, solver.extent)
        assert case.mesh
        for name in dict.fromkeys(name for ramp in ramps for name in ramp.boundaries()):
            size = describe_boundary(solver.mesh, name, case.mesh.thickness)
            _log.info("Boundary %s: %s", name, size)
        run = _Run(case, ramps, solver, micros, folder, tag)
        with fem.StopSignal(world()) as stop:
            if earlier is not None:
                run.resume()
                on_first(lock.enter_context, recorded(folder, run_outputs(case)))
            else:
                lock.close()
                fresh = claim(folder, run_outputs(case), overwrite or restart, case.inputs())
                on_first(lock.enter_context, fresh)
                run.start()
            run.solve(stop, progress)


def _earlier_fingerprint(folder: Path) -> str | None:
    """That of the checkpoint; None if the run was killed before it had anything to lose."""
    if header := read_header(folder):
        return header["tag"]
    history = folder / HISTORY
    if history.exists() and history.read_bytes().count(b"\n") > 2:
        raise ValueError(f"{folder} has no checkpoint; use --overwrite to start again")
    return None


class _Recorder(fem.Recorder):
    _keeps_history = False  # history.csv does


class _Run:
    """A solver, and the files that follow it."""

    def __init__(
        self,
        case: Case,
        ramps: list[Ramp],
        solver: fem.Solver,
        micros: list[Any],
        folder: Path,
        tag: str,
    ) -> None:
        self._solver, self._folder, self._ramps = solver, folder, ramps
        self._case, self._micros = case, micros
        self._tables = Tables(folder, ramps)
        often = case.output.model_dump(exclude={"animation"})
        self._earlier: list[str] = []  # the warnings from before a restart
        self._recorder = _Recorder(solver, folder, tag=tag, **often)
        self._before = [0, *accumulate(ramp.increments for ramp in ramps)]
        self._record = on_root(world(), describe, case) | {
            "ranks": world().size,
            "points": int(solver.point_count),
            "unknowns": int(solver.unknowns),
            "probes": {name: at.position.tolist() for name, at in solver.increment.probes.items()},
        }

    def start(self) -> None:
        """Write time 0."""
        self._note(status="unfinished")
        self._write()

    def resume(self) -> None:
        """Return to the checkpoint, and drop all that was written after it."""
        self._recorder.restore()
        increment = self._solver.increment
        # A checkpoint between two sub-steps is ahead of its last row.
        reported = on_root(world(), lambda: (read_header(self._folder) or {}).get("reported"))
        row = increment if reported is None else replace(increment, time=reported)
        on_first(self._tables.cut_after, row)
        self._earlier = on_root(world(), read_record, self._folder).get("warnings", [])
        self._note(status="unfinished", warnings=self._earlier)
        if self._solver.finished:
            _log.info("The run had already reached its end, at %g s", increment.time)
        else:
            _log.info("Continuing from %g s, after increment %d", increment.time, increment.number)

    def solve(self, stop: fem.StopSignal, progress: Progress) -> None:
        """Go on to the end, or as far as is possible."""
        solver = self._solver
        _log.info(
            "Solving on %d rank%s: %s points, %s unknowns, about %s MB of data",
            *(world().size, "s" * (world().size > 1)),
            *(
                f"{solver.point_count:,}",
                f"{solver.unknowns:,}",
                f"{max(solver.memory / 1e6, 1):,.0f}",
            ),
        )
        try:
            try:
                for increment in solver.increments(stop):
                    self._write()
                    progress(*self._standing(increment))
            except ConvergenceError as error:
                self._finish(status="failed", reason=str(error))
                raise ConvergenceError(f"{error}\n{self._kept()}") from None
            self._finish(status="finished" if solver.finished else "stopped")
        except OSError as error:
            error.add_note(f"Once that is mended, --restart continues the run in {self._folder}.")
            raise
        if not solver.finished:
            name = signal.Signals(stop.requested()).name
            raise InterruptedError(
                f"received {name}\n{self._kept()}; --restart continues from there"
            )

    def _kept(self) -> str:
        return f"The results up to {self._solver.increment.time:g} s are in {self._folder}"

    def _write(self) -> None:
        with self._solver.timer("output"):  # rows first: no checkpoint may be ahead of them
            on_first(self._tables.append, self._solver.increment)
        self._recorder.record()

    def _standing(self, increment: Any) -> tuple[float, str]:
        """The fraction of the requested increments that is done, and a note."""
        k = increment.step - 1
        ramp, stage = self._ramps[k], self._solver._timetable.stages[k + 1]
        part = (increment.time - stage.start) / (stage.end - stage.start)
        done = self._before[k] + ramp.increments * part
        note = f"step {ramp.step}, time {increment.time:g} s, iterations {increment.iterations}"
        note += f", cutbacks {increment.cutbacks}" if increment.cutbacks else ""
        return 1.0 if self._solver.finished else min(done / self._before[-1], 0.99), note

    def _finish(self, **facts: Any) -> None:
        self._recorder.finish()
        warn(outlasting(self._earlier, self._solver.warnings))
        with self._solver.timer("output"):
            sites = write_sites(self._folder, self._case, self._solver, self._micros)
            warned = dict.fromkeys(chain(*world().allgather(warnings_so_far())))
            facts |= {"evolved": [site.entry() for site in sites], "warnings": list(warned)}
            pictures.draw(self._folder, self._record | facts, world())
        seconds, imbalance = self._solver.timings(), self._solver.imbalance()
        self._note(**facts, seconds=seconds, imbalance=imbalance)
        whole = sum(seconds.values())
        parts = (f"{name} {spent:.2f} s ({spent / whole:.0%})" for name, spent in seconds.items())
        _log.info("Time: %s", ", ".join(parts))
        if world().size > 1:
            _log.info("Imbalance of the material's work between ranks: %.0f%%", 100 * imbalance)

    def _note(self, **facts: Any) -> None:
        on_first(write_record, self._folder, self._record | facts)
