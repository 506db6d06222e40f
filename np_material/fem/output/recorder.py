"""Keeping a run's fields and checkpoints in a folder, and continuing from there."""

from os import PathLike
from pathlib import Path
from time import perf_counter

from np_material.arrays import as_floats, as_indices
from np_material.fem import RESULT_FILES
from np_material.fem.output import checkpoint, checkpoint_file, journal, xdmf_index
from np_material.fem.output.field_files import frame_name, frame_numbers
from np_material.fem.output.field_writer import FieldWriter
from np_material.fem.parallel.agreement import on_root
from np_material.fem.solve.solver import Solver
from np_material.files.numbered import drafts, existing

SHARE = 0.05  # of the run's time that automatic checkpoints may take
SHORTEST_GAP, LONGEST_GAP = 10.0, 600.0  # s between them; less work is not worth saving


class Recorder:
    """Writes a solver's fields for ParaView, its history and its checkpoints.

    `load_results` reads the folder. A run may be killed at any moment. All calls are collective.

    Parameters
    ----------
    solver : Solver
    folder : path
        It must hold no results of another run.
    fields_every : int
        Fields are written every so many increments, and at the end.
    checkpoint_every : float, optional
        Wall-clock seconds between checkpoints. By default they are ten seconds to ten minutes
        apart, and within those limits take a twentieth of the run's time.
    tag : str
        Any text, which the checkpoint keeps.
    """

    _keeps_history = True

    def __init__(
        self,
        solver: Solver,
        folder: str | PathLike[str],
        *,
        fields_every: int = 1,
        checkpoint_every: float | None = None,
        tag: str = "",
    ) -> None:
        if not as_indices("fields_every", fields_every, (), 2**62):
            raise ValueError("fields_every = 0: must be 1 or more")
        if checkpoint_every and not as_floats("checkpoint_every", checkpoint_every, (), False) > 0:
            raise ValueError(f"checkpoint_every = {checkpoint_every}: must be 0 or more")
        self._solver, self._march, self._folder = solver, solver._march, Path(folder)
        self._fields_every, self._gap, self._tag = fields_every, checkpoint_every, tag
        self._writer = FieldWriter(self._march.body, self._folder)
        self._begun = False
        self._drawn = self._saved = -1  # the last increments with a frame and with a checkpoint
        self._listed = -1  # the last one in the history
        self._saved_time = self._due = 0.0

    def __repr__(self) -> str:
        return f"Recorder({str(self._folder)!r})"

    def record(self) -> None:
        """Write what is due at the solver's present increment."""
        number, comm = self._solver.increment.number, self._solver.comm
        fields = number % self._fields_every == 0 or self._solver.finished
        self._write(fields, not self._begun or comm.bcast(perf_counter() >= self._due))

    def finish(self) -> None:
        """Write a checkpoint; and the fields too, if the run is over or cannot go on."""
        self._write(self._solver.finished or self._march.stuck, True)
        if self._keeps_history:
            solver = self._solver
            status = "finished" if solver.finished else "failed" if self._march.stuck else "stopped"
            on_root(
                solver.comm,
                lambda: journal.add(self._folder, status=status, warnings=solver.warnings),
            )

    def restore(self) -> None:
        """Put the solver where the folder's checkpoint stands, and drop the later fields.

        The solver may have more steps than that which wrote it, and any number of ranks.

        Raises
        ------
        ValueError
            If the checkpoint is missing, damaged or from another run. The folder is then as it
            was, but the solver must not be used.
        """
        with self._solver.timer("output"):
            if header := on_root(self._solver.comm, checkpoint_file.read_header, self._folder):
                self._solver._timetable.restore(header["step"], header.get("durations", {}))
            checkpoint.load(self._march, self._folder)
            self._solver._observe()
            self._saved, self._begun = self._solver.increment.number, True
            self._saved_time = self._march.clock.time
            self._writer.write_mesh()
            self._drawn = on_root(self._solver.comm, self._drop_frames)
            self._listed = on_root(self._solver.comm, journal.cut_after, self._folder, self._saved)

    def _drop_frames(self) -> int:
        xdmf_index.rewrite(self._folder, self._saved)
        for number in frame_numbers(self._folder):
            if number > self._saved:
                (self._folder / frame_name(number)).unlink()
        for name in existing(self._folder, drafts(RESULT_FILES)):
            (self._folder / name).unlink()
        return max(frame_numbers(self._folder), default=-1)

    def _refuse_results(self) -> None:
        for name in existing(self._folder, [*RESULT_FILES, *drafts(RESULT_FILES)]):
            raise ValueError(
                f"{self._folder} already holds results ({name}): restore them, or remove them"
            )

    def _write(self, fields: bool, save: bool) -> None:
        """The frame comes first, so that no checkpoint is ahead of the fields."""
        number, time = self._solver.increment.number, self._solver.increment.time
        with self._solver.timer("output"):
            if not self._begun:
                on_root(self._solver.comm, self._refuse_results)
                self._writer.write_mesh()
                self._begun = True
            if self._keeps_history and number > self._listed:
                increment, self._listed = self._solver.increment, number
                on_root(self._solver.comm, journal.add_increment, self._folder, increment)
            if fields and number > self._drawn:
                self._writer.write_frame(number, time, self._solver._committed())
                self._drawn = number
            if save and (number, self._march.clock.time) > (self._saved, self._saved_time):
                began = perf_counter()
                checkpoint.save(self._march, self._folder, self._tag)
                automatic = min(max((perf_counter() - began) / SHARE, SHORTEST_GAP), LONGEST_GAP)
                self._saved, self._saved_time = number, self._march.clock.time
                self._due = perf_counter() + (automatic if self._gap is None else self._gap)
