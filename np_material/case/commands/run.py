"""Running a case file into a result folder."""

import logging
import os
import re
import time
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from np_material.case.build.ramps import Ramp, ramps
from np_material.case.mpirun import on_each, on_first, require_dolfinx, together
from np_material.case.results.claim import check_free, claim, refuse_strangers, run_outputs
from np_material.case.results.evolved import Site
from np_material.case.results.folder import RECORD, REPORT
from np_material.case.results.record import describe, read_record, write_record
from np_material.case.results.warnings_log import keeping_warnings, warnings_so_far
from np_material.case.schema.case import Case
from np_material.case.schema.read import load_case
from np_material.case.schema.table import Progress
from np_material.errors import ConvergenceError
from np_material.files.text import PathLike

if TYPE_CHECKING:
    from np_material.case.results.load import Results

_log = logging.getLogger(__name__)


def run_case(
    case: PathLike | Mapping[str, Any],
    output: PathLike,
    restart: bool = False,
    overwrite: bool = False,
) -> "Results":
    """Run a case as `np-material run` does, and return what `load_results` reads of it.

    Warnings are Python's own, and notes go to the logger "np_material". Under mpirun, call it on
    all ranks.

    Parameters
    ----------
    case : path or dict
        A case file, or its tables as `tomllib` reads them. Paths in a dict are relative to the
        working directory.
    output : path
        The result folder.
    restart, overwrite : bool
        Whether to continue the results in that folder, or to replace them.

    Raises
    ------
    ConvergenceError
        If the run cannot go on. The folder then holds the results so far.
    """
    from np_material.case.results.load import load_results

    if not isinstance(case, str | os.PathLike | Mapping):
        raise ValueError(f"case must be a path or a dict, not {type(case).__name__}")
    if not isinstance(output, str | os.PathLike):
        raise ValueError(f"output must be the path of a folder, not {type(output).__name__}")
    folder = Path(output).absolute()  # results are read lazily, perhaps after a chdir
    try:
        run(case, folder, restart=restart, overwrite=overwrite)
    except ValueError as error:
        raise ValueError(re.sub(r"--(restart|overwrite)\b", r"\1=True", str(error))) from None
    return on_each(load_results, folder)


def run(
    source: PathLike | Mapping[str, Any],
    folder: Path,
    progress: Progress | None = None,
    *,
    restart: bool = False,
    overwrite: bool = False,
) -> None:
    """Run a case on a mesh or at a material point. Under mpirun, call it on all ranks."""
    progress = progress or (lambda *_: None)
    with together(), keeping_warnings():
        case = on_each(load_case, source)
        loading = on_each(ramps, case)
        on_first(_check_folder, case, folder, restart, overwrite)
        if case.mesh:
            require_dolfinx(f"{case.path}: a case with a [mesh]")
            from np_material.case.commands.run_mesh import run_mesh

            run_mesh(case, loading, folder, progress, restart, overwrite)
        else:
            on_first(_run_point, case, loading, folder, progress, restart, overwrite)
        count = len(warnings_so_far())
    _log.info("Results are in %s", folder)
    if count:  # those from the start of a long run have scrolled away
        _log.info("Warnings: %d; see above, or %s", count, folder / REPORT)


def _check_folder(case: Case, folder: Path, restart: bool, overwrite: bool) -> None:
    if restart and overwrite:
        raise ValueError("--restart continues results and --overwrite replaces them; choose one")
    if not restart:
        advice = "add --overwrite to replace them, or --restart to continue"
        check_free(folder, run_outputs(case), overwrite, case.inputs(), advice)
    elif not (folder / RECORD).is_file():
        raise ValueError(f"{folder} holds no run to restart (it has no {RECORD})")
    elif ("mesh" in read_record(folder)["case"]) != bool(case.mesh):
        raise ValueError(f"{case.path} is not the case that was run: only one of them has a [mesh]")
    else:
        refuse_strangers(folder, run_outputs(case))


def _run_point(
    case: Case,
    loading: list[Ramp],
    folder: Path,
    progress: Progress,
    restart: bool,
    overwrite: bool,
) -> None:
    """A point is quick and has no checkpoint, so a restart computes it again from time 0."""
    from np_material.case.build.materials import build_point, labelled
    from np_material.case.build.plausibility import warn_of_doubts
    from np_material.case.commands.run_point import run_point
    from np_material.case.results.fingerprint import fingerprint, refuse_changes

    # Whatever can be refused is built before old results are removed.
    model, micro = build_point(case)
    tag = fingerprint(case, loading, [model.network])
    if restart:
        refuse_changes(read_record(folder).get("fingerprint"), tag, case, loading)
    warn_of_doubts(case, loading, [model.network])
    record = describe(case) | {"fingerprint": tag}
    with claim(folder, run_outputs(case), overwrite or restart, case.inputs()):
        write_record(folder, record | {"status": "unfinished"})
        began = time.perf_counter()
        try:
            run_point(case, model, labelled(case.material[0], micro), loading, folder, progress)
        except ConvergenceError as error:
            _conclude_point(folder, record | {"status": "failed", "reason": str(error)})
            raise
        _conclude_point(folder, record | {"status": "finished"})
        _log.info("Time: %.2f s", time.perf_counter() - began)


def _conclude_point(folder: Path, record: dict[str, Any]) -> None:
    from np_material.case.results import pictures

    record = record | {"evolved": [Site("point").entry()], "warnings": warnings_so_far()}
    pictures.draw(folder, record)
    write_record(folder, record)
