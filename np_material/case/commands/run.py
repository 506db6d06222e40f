"""Running a case file into a result folder."""

import logging
import time
from pathlib import Path
from typing import Any

from np_material.case.build.ramps import Ramp, ramps
from np_material.case.mpirun import on_each, on_first, require_dolfinx, together
from np_material.case.results.claim import check_free, claim, refuse_strangers, run_outputs
from np_material.case.results.evolved import Site
from np_material.case.results.folder import RECORD
from np_material.case.results.record import describe, read_record, write_record
from np_material.case.results.warnings_log import keeping_warnings, warnings_so_far
from np_material.case.schema.case import Case
from np_material.case.schema.read import load_case
from np_material.case.schema.table import Progress
from np_material.errors import ConvergenceError

_log = logging.getLogger(__name__)


def run_case(
    path: Path,
    folder: Path,
    progress: Progress | None = None,
    *,
    restart: bool = False,
    overwrite: bool = False,
) -> None:
    """Run a case on a mesh or at a material point. Under mpirun, call it on all ranks."""
    progress = progress or (lambda *_: None)
    with together(), keeping_warnings():
        case = on_each(load_case, path)
        loading = on_each(ramps, case)
        on_first(_check_folder, case, folder, restart, overwrite)
        if case.mesh:
            require_dolfinx(f"{path}: a case with a [mesh]")
            from np_material.case.commands.run_mesh import run_mesh

            run_mesh(case, loading, folder, progress, restart, overwrite)
        else:
            on_first(_run_point, case, loading, folder, progress, restart, overwrite)
    _log.info("Results are in %s", folder)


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
