"""An increment as a row of the history, and of each probe's table."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from np_material.arrays import Floats
from np_material.crystal.mandel import PAIRS
from np_material.fem.loading.steps import AXES
from np_material.point.components import NAMES, NUMBERS

Row = dict[str, float]


def history_row(increment: Any) -> Row:
    """The columns of history.csv."""
    row = {
        "time": increment.time,
        "step": increment.step,
        "increment": increment.number,
        "iterations": increment.iterations,
        "temperature": increment.temperature,
        **_components("P", NUMBERS, increment.stress),
        **_components("E", NUMBERS, increment.strain),
        "dissipation": increment.dissipation,
    }
    if not math.isnan(increment.grain_size):
        row |= {"grain_size": increment.grain_size, "consumed": increment.consumed}
    for prefix, part in (
        ("slip_E", increment.slip_strain),
        ("boundary_E", increment.boundary_strain),
    ):
        row |= {} if part is None else _components(prefix, NUMBERS, part)
    for (boundary, axis), force in increment.forces.items():
        row[f"force_{boundary}_{axis}"] = force
    for (boundary, axis), moved in increment.displacements.items():
        row[f"displacement_{boundary}_{axis}"] = moved
    row |= {f"pressure_{name}": value for name, value in increment.pressures.items()}
    if not math.isnan(increment.mean_diameter):
        row |= {name: getattr(increment, name) for name in ("mean_diameter", "weighted_diameter")}
    for region, stress in increment.region_stress.items():
        row |= _components("P", [f"{number}_{region}" for number in NUMBERS], stress)
    if (curvature := increment.curvature) is not None:
        row["curvature"] = float(curvature.mean())
        if len(curvature) > 1:
            row["curvature_x"], row["curvature_y"] = curvature.tolist()
    return row


def probe_rows(increment: Any) -> dict[str, Row]:
    """By the probes' names."""
    film = increment.slip_strain is not None
    return {
        name: {"time": increment.time} | _probe_row(reading, film)
        for name, reading in increment.probes.items()
    }


def fillers(columns: Iterable[str]) -> Row:
    """What a column holds in the rows from before it existed: no load, or else no number."""
    loads = ("force_", "displacement_", "pressure_")
    return {name: 0.0 if name.startswith(loads) else math.nan for name in columns}


def _components(prefix: str, suffixes: Sequence[str], tensor: Floats) -> Row:
    return {prefix + name: float(tensor[pair]) for name, pair in zip(suffixes, PAIRS, strict=True)}


def _probe_row(reading: Any, film: bool) -> Row:
    moved = zip(AXES, reading.displacement.tolist(), strict=False)
    row = {f"displacement_{axis}": value for axis, value in moved}
    for name in ("stress", "strain", *(("slip_strain", "boundary_strain") if film else ())):
        row |= _components(f"{name}_", NAMES, getattr(reading, name))
    for name in ("volume", "grown_volume"):
        row |= {f"{name}_{p}": value for p, value in enumerate(getattr(reading, name).tolist())}
    return row
