"""Fitting a case's material to measured curves."""

import itertools
import json
import logging
import math
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from np_material.case.build.materials import build_model
from np_material.case.commands.fitted_case import CASE, LOAD, write_fitted_case
from np_material.case.commands.run_point import conditions
from np_material.case.results.claim import Outputs, check_free, claim
from np_material.case.schema.case import Case
from np_material.case.schema.fit import CurveTable, ParameterTable
from np_material.case.schema.read import blame, load_case
from np_material.case.schema.table import Progress
from np_material.errors import suggestion
from np_material.files.table import write_table
from np_material.files.units import quantity
from np_material.plot.point import plot_fit
from np_material.plot.style import save
from np_material.point.fitting.curves import Curve
from np_material.point.fitting.least_squares import Fit, fit
from np_material.point.fitting.parameters import SCALES, STRESSES, Bounds

FORMAT = 1
_REPORT, _CURVES, _FIGURE = "fit.json", "fit.csv", "fit.png"
_RESULTS = Outputs("fit", (_REPORT, _CURVES, _FIGURE, CASE, LOAD))

_log = logging.getLogger(__name__)


def run_fit(
    path: Path, data: Sequence[Path], folder: Path, progress: Progress, *, overwrite: bool = False
) -> None:
    """Fit the parameters that a case names to the curves in the files `data`."""
    case = load_case(path)
    inputs = [*case.inputs(), *data]
    check_free(folder, _RESULTS, overwrite, inputs)
    curves = list(_curves(case, data))
    with blame(f"{path}: fit.parameters"):
        bounds, start = _ranges(case)
    # The fit multiplies the network, and the case's own scales must not count twice.
    unscaled = case.material[0].model_copy(update=dict.fromkeys(bounds.keys() & SCALES, 1.0))
    model = build_model(case.model_copy(update={"material": [unscaled, *case.material[1:]]}))
    runs = itertools.count(1)

    def report(misfit: float) -> None:
        run = next(runs)  # their number is not known beforehand
        progress(run / (run + 30), f"run {run}, misfit {100 * misfit:.3g} %")

    with blame(path):
        result = fit(model, curves, bounds, start=start, progress=report, **conditions(case))
    with claim(folder, _RESULTS, overwrite, inputs):
        _write_report(folder / _REPORT, result)
        _write_curves(folder / _CURVES, result)
        write_fitted_case(folder, case, result)
        save(plot_fit(result), folder / _FIGURE)
    _log.info("%s\nResults are in %s", result, folder)


def _curves(case: Case, data: Sequence[Path]) -> Iterator[Curve]:
    names = [path.name for path in data]
    for name in sorted(case.fit.curve.keys() - set(names)):
        raise ValueError(
            f"{case.path}: fit.curve has {name!r}, which is not among the data files; "
            f"{suggestion(name, names)}"
        )
    for path in data:
        options: dict[str, Any] = {}
        for table in (case.fit, case.fit.curve.get(path.name, CurveTable())):
            options |= table.model_dump(include=set(CurveTable.model_fields), exclude_none=True)
        yield Curve.from_csv(path, **options)


def _ranges(case: Case) -> tuple[dict[str, Bounds], dict[str, float]]:
    """The bounds of the parameters to fit, and those first guesses that the model lacks."""
    material, tables = case.material[0], case.fit.parameters
    if tables is None:
        strengths = [name for name in STRESSES if getattr(material.hardening, name, 0)]
        tables = ["phi0_scale", *strengths]
    if isinstance(tables, list):
        tables = dict.fromkeys(tables, ParameterTable())
    bounds, start = {}, {}
    for name, table in tables.items():
        with blame(name):
            unit = "GPa" if name in STRESSES else ""
            given = {key: quantity(value, unit) for key, value in table.given().items()}
        lower, upper = bounds[name] = given.get("min", 0.0), given.get("max", math.inf)
        if "start" in given:
            start[name] = given["start"]
        elif name in SCALES and (own := getattr(material, name)) and lower <= own <= upper:
            start[name] = own
    return bounds, start


def _write_report(path: Path, result: Fit) -> None:
    report = {
        "format": FORMAT,
        "version": version("np-material"),
        "curves": [curve.name for curve in result.curves],
        "parameters": {
            name: {
                "value": value,
                "standard_error": error if math.isfinite(error := result.errors[name]) else None,
                "unit": "GPa" if name in STRESSES else "1",
            }
            for name, value in result.values.items()
        },
        "correlation": result.correlation.tolist(),
        "misfit": result.misfit,
        "warnings": result.warnings,
    }
    path.write_text(json.dumps(report, indent=1, ensure_ascii=False) + "\n", "utf-8")


def _write_curves(path: Path, result: Fit) -> None:
    parts = []
    for curve, predicted in zip(result.curves, result.predictions, strict=True):
        measured = {"strain": curve.strain, "stress": curve.stress}
        fitted = {
            f"fitted_{kind}": values if kind == curve.control else predicted
            for kind, values in measured.items()
        }
        parts.append({"curve": np.full(len(predicted), curve.name), **measured, **fitted})
    write_table(path, {name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
