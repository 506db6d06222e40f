"""From the film model's keys in [[material]] to the options of the law."""

from typing import Any

from np_material.case.schema.material import MaterialTable
from np_material.case.schema.read import blame
from np_material.case.schema.table import Table
from np_material.model.film.options import Slip, ThermalActivation


def film_options(material: MaterialTable) -> dict[str, Any]:
    """Those arguments of `NetworkPlasticity` that belong to the film model."""
    options: dict[str, Any] = {
        "boundary_energy": material.boundary_energy or 0.0,
        "resweep": bool(material.resweep),
    }
    if isinstance(material.slip, list):
        tables = enumerate(material.slip, 1)
        options["slip"] = [_built(f"slip {k}", table, Slip, "tau0") for k, table in tables]
    elif material.slip:
        options["slip"] = _built("slip", material.slip, Slip, "tau0")
    if material.activation:
        options["activation"] = _built(
            "activation", material.activation, ThermalActivation, "energy"
        )
    return options


def _built(place: str, table: Table, kind: Any, required: str) -> Any:
    with blame(place):
        if getattr(table, required) is None:
            raise ValueError(f"{required} is missing")
        return kind(**table.given())
