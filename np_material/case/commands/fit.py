"""Fitting a case's material to measured curves."""

import itertools
import json
import logging
import math
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path

import numpy as np

from np_material.case.build.samples import sample_models
from np_material.case.commands.fitted_case import CASE, LOAD, write_fitted_case
from np_material.case.commands.run_point import conditions
from np_material.case.results.claim import Outputs, check_free, claim
from np_material.case.schema.case import Case
from np_material.case.schema.fit import CurveTable, ParameterTable, SampleTable
from np_material.case.schema.read import blame, load_case
from np_material.case.schema.table import Progress
from np_material.errors import suggestion
from np_material.files.table import write_table
from np_material.files.units import quantity
from np_material.model.plasticity import NetworkPlasticity
from np_material.plot.point import plot_fit
from np_material.plot.style import save
from np_material.point.fitting.curves import Curve
from np_material.point.fitting.least_squares import Fit, fit
from np_material.point.fitting.parameters import SCALES, Bounds, parameters_of, unit_of

FORMAT = 1
_REPORT, _CURVES, _FIGURE = "fit.json", "fit.csv", "fit.png"
_GRAINS = {"microstructure", "mean_diameter"}  # keys that describe the model, not the curve
_RESULTS = Outputs("fit", (_REPORT, _CURVES, _FIGURE, CASE, LOAD))

_log = logging.getLogger(__name__)


def run_fit(
    path: Path, data: Sequence[Path], folder: Path, progress: Progress, *, overwrite: bool = False
) -> None:
    """Fit the parameters that a case names to the curves in the files `data`."""
    case = load_case(path)
    inputs = [*case.inputs(), *data]
    check_free(folder, _RESULTS, overwrite, inputs)
    tests = [*_curves(case, data), *_anneals(case)]
    if not tests:
        raise ValueError(f"{path}: name a file with a measured curve, or add a [[fit.anneal]]")
    curves = [curve for curve, _ in tests]
    # The fit multiplies the network, and the case's own scales must not count twice.
    named = ["phi0_scale"] if case.fit.parameters is None else case.fit.parameters
    material = case.material[0].model_copy(update=dict.fromkeys(set(named) & set(SCALES), 1.0))
    unscaled = case.model_copy(update={"material": [material, *case.material[1:]]})
    models = sample_models(unscaled, [sample for _, sample in tests])
    with blame(f"{path}: fit.parameters"):
        bounds, start = _ranges(case, models[0])
    runs = itertools.count(1)

    def report(misfit: float) -> None:
        run = next(runs)  # their number is not known beforehand
        progress(run / (run + 30), f"run {run}, misfit {100 * misfit:.3g} %")

    with blame(path):
        result = fit(models, curves, bounds, start=start, progress=report, **conditions(case))
    with claim(folder, _RESULTS, overwrite, inputs):
        _write_report(folder / _REPORT, result)
        _write_curves(folder / _CURVES, result)
        write_fitted_case(folder, case, result)
        save(plot_fit(result), folder / _FIGURE)
    _log.info("%s\nResults are in %s", result, folder)


def _curves(case: Case, data: Sequence[Path]) -> Iterator[tuple[Curve, SampleTable]]:
    names = [path.name for path in data]
    for name in sorted(case.fit.curve.keys() - set(names)):
        raise ValueError(
            f"{case.path}: fit.curve has {name!r}, which is not among the data files; "
            f"{suggestion(name, names)}"
        )
    for path in data:
        own = case.fit.curve.get(path.name, CurveTable())
        keys = [name for name in CurveTable.model_fields if getattr(own, name) is None]
        table = own.model_copy(update={name: getattr(case.fit, name) for name in keys})
        yield Curve.from_csv(path, **table.model_dump(exclude=_GRAINS, exclude_none=True)), table


def _anneals(case: Case) -> Iterator[tuple[Curve, SampleTable]]:
    for number, table in enumerate(case.fit.anneal, 1):
        with blame(f"{case.path}: fit.anneal {number}"):
            curve = Curve.anneal(**table.model_dump(exclude=_GRAINS, exclude_none=True))
        shared = {name: getattr(case.fit, name) for name in _GRAINS if not getattr(table, name)}
        yield curve, table.model_copy(update=shared)


def _default_parameters(model: NetworkPlasticity) -> list[str]:
    """The strength of each mechanism."""
    present = [name for name, value in parameters_of(model).items() if value]
    for last in (".hall_petch", ".tau0"):
        if slip := [name for name in present if name.endswith(last)]:
            return ["phi0_scale", *slip]
    return ["phi0_scale", *(n for n in ("modulus", "phi1", "phi2") if f"hardening.{n}" in present)]


def _ranges(case: Case, model: NetworkPlasticity) -> tuple[dict[str, Bounds], dict[str, float]]:
    """The bounds of the parameters to fit, and those first guesses that the model lacks."""
    material, tables = case.material[0], case.fit.parameters
    if tables is None:
        tables = _default_parameters(model)
    if isinstance(tables, list):
        tables = dict.fromkeys(tables, ParameterTable())
    bounds, start = {}, {}
    for name, table in tables.items():
        with blame(name):
            unit = unit_of(name)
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
                "unit": unit_of(name) or "1",
            }
            for name, value in result.values.items()
        },
        "correlation": result.correlation.tolist(),
        "misfit": result.misfit,
        "final_sizes": [
            {"curve": curve.name, "kind": name, "measured": getattr(curve, name), "fitted": size}
            for curve, sizes in zip(result.curves, result.final_sizes, strict=True)
            for name, size in sizes.items()
        ],
        "warnings": result.warnings,
    }
    path.write_text(json.dumps(report, indent=1, ensure_ascii=False) + "\n", "utf-8")


def _write_curves(path: Path, result: Fit) -> None:
    parts = []
    for curve, predicted in zip(result.curves, result.predictions, strict=True):
        measured = {"strain": curve.strain, "stress": curve.stress}
        if curve.is_anneal:  # nothing was measured
            measured["strain"] = np.full(len(predicted), np.nan)
        fitted = {
            f"fitted_{kind}": values if kind == curve.control else predicted
            for kind, values in measured.items()
        }
        parts.append({"curve": np.full(len(predicted), curve.name), **measured, **fitted})
    write_table(path, {name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
