"""From the film model's keys in [[material]] to the options of the law."""

from dataclasses import replace
from typing import Any

from np_material.case.schema.material import MaterialTable
from np_material.case.schema.read import blame
from np_material.case.schema.table import Table
from np_material.model.film.options import Slip, ThermalActivation


def film_options(material: MaterialTable, base: Any = None) -> dict[str, Any]:
    """The arguments of `NetworkPlasticity` that a material gives.

    A key that `slip` or `activation` leaves out keeps its value in the law `base`, if there is one.
    """
    options = {"boundary_energy": material.boundary_energy, "resweep": material.resweep}
    found: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    if material.slip is not None:
        with blame("slip"):
            found["slip"] = _slip(material.slip, base and base.slip)
    if material.activation is not None:
        with blame("activation"):
            kind, known = ThermalActivation, base and base.activation
            found["activation"] = _filled(material.activation, known, kind, "energy")
    return found


def _slip(given: Any, known: Any) -> Any:
    if not isinstance(given, list) and not isinstance(known, list | tuple):
        return _filled(given, known, Slip, "tau0")
    tables = given if isinstance(given, list) else [given] * len(known)
    laws = known if isinstance(known, list | tuple) else [known] * len(tables)
    if len(tables) != len(laws):
        raise ValueError(f"has {len(tables)} tables, but there are {len(laws)} phases")
    found = []
    for number, (table, law) in enumerate(zip(tables, laws, strict=True), 1):
        with blame(f"table {number}"):
            found.append(_filled(table, law, Slip, "tau0"))
    return found


def _filled(table: Table, known: Any, kind: Any, required: str) -> Any:
    if known is not None:
        return replace(known, **table.given())
    if getattr(table, required) is None:
        raise ValueError(f"{required} is missing")
    return kind(**table.given())
