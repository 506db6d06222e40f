"""A case's material as a compiled UMAT."""

import json
import logging
import re
import warnings
from pathlib import Path

from np_material.adapters.compiled.build import LIBRARY, SUMMARY, compiler, export, file_names
from np_material.adapters.compiled.material import LONGEST_NAME, Material, check_options
from np_material.case.build.materials import build_model, stress_tensor
from np_material.case.results.claim import Outputs, check_free, claim
from np_material.case.results.folder import replacing
from np_material.case.schema.case import Case
from np_material.case.schema.read import load_case
from np_material.case.schema.steps import StressTable
from np_material.crystal import mandel
from np_material.point import validity
from np_material.point.driver.arrhenius import Arrhenius
from np_material.point.driver.subdivision import is_subdivided

_MANY = 10_000  # state variables

_log = logging.getLogger(__name__)


def run_export(
    path: Path,
    folder: Path,
    stress_unit: str = "MPa",
    name: str | None = None,
    *,
    overwrite: bool = False,
) -> None:
    """Write the library, the object file, the header and the lines for input decks."""
    name = _name_of(folder) if name is None else name.upper()
    check_options(name, stress_unit)
    case, outputs = load_case(path), Outputs("export", file_names(name))
    check_free(folder, outputs, overwrite, case.inputs())
    compiler()
    material = _material(case, name, stress_unit)
    files = export(material)
    with claim(folder, outputs, overwrite, case.inputs()):
        for file, content in files.items():
            with replacing(folder / file) as partial:
                partial.write_bytes(content)

    summary = json.loads(files[SUMMARY])
    _warn(material, summary["nstatv"])
    error = summary["stress_error"] * material.unit
    _log.info("The UMAT matches points.update to %.1g %s", error, stress_unit)
    _log.info(
        "%s has %d state variables, and no thermal strain at %g K",
        *(name, summary["nstatv"], material.temperature),
    )
    _log.info("%s and the lines for input decks are in %s", LIBRARY, folder)


def _name_of(folder: Path) -> str:
    """Exports that meet in one job come from different folders."""
    name = re.sub("[^A-Z0-9]", "", folder.resolve().name.upper())
    return (name if name[:1].isalpha() else f"NP{name}")[:LONGEST_NAME]


def _material(case: Case, name: str, stress_unit: str) -> Material:
    if len(case.material) > 1:
        raise ValueError(
            f"{case.path}: has {len(case.material)} materials, but an export holds one; "
            "export each from a case of its own"
        )
    table = case.material[0]
    if table.elastic:
        raise ValueError(f"{case.path}: the material is elastic; use the host's own *ELASTIC")
    if table.window or (table.realizations or 1) > 1:
        key = "window" if table.window else "realizations"
        raise ValueError(
            f"{case.path}: {key} gives the cells different networks, but a UMAT has one for all; "
            "remove that key, or export several materials"
        )
    residual = mandel.to_vector(stress_tensor(table.residual_stress or StressTable()))
    arrhenius = Arrhenius(**table.arrhenius.given()) if table.arrhenius else None
    model = build_model(case)
    validity.warn(validity.unit_slips(model, mandel.from_vector(residual)))
    return Material(model, name, stress_unit, case.initial.temperature, residual, arrhenius)


def _warn(material: Material, nstatv: int) -> None:
    if is_subdivided(material.model):
        warnings.warn(
            "np-material subdivides this law's increments by their error, but a UMAT takes each as "
            "the host gives it: limit the increments, and check that halving them changes little",
            stacklevel=1,
        )
    if material.model.kinematics == "green":
        warnings.warn(
            'kinematics = "green" is not exported, since the host chooses the strain measure: '
            "give its steps NLGEOM",
            stacklevel=1,
        )
    if nstatv > _MANY:
        warnings.warn(
            f"the host must keep {nstatv} state variables ({8e-3 * nstatv:.0f} kB) at each "
            "integration point, and may refuse so many; crop the microstructure to fewer grains",
            stacklevel=1,
        )
