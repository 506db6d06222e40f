"""The [fit] table."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Tag

from np_material.case.schema.microstructure import MicrostructureKey
from np_material.case.schema.table import (
    Length,
    Number,
    Table,
    Temperature,
    Time,
    by_form,
    key,
    measured_in,
)
from np_material.case.schema.yield_surface import Component


class ParameterTable(Table):
    """The range of a fitted parameter. A value may carry a unit: `max = "80 MPa"`."""

    min: float | str | None = key("The lower bound; by default the least valid value.", None)
    max: float | str | None = key("The upper bound; none by default.", None)
    start: float | str | None = key("The first guess; by default the material's value.", None)


def _pair_as_bounds(given: object) -> object:
    if not isinstance(given, list):
        return given
    if len(given) != 2:
        raise ValueError("bounds are a pair, [min, max]")
    return {"min": given[0], "max": given[1]}


def _dotted(given: Any) -> Any:
    """TOML reads the key slip.tau0 as a table inside a table."""
    if not isinstance(given, dict):
        return given
    flat: dict[str, Any] = {}
    for name, entry in given.items():
        groups = name in ("slip", "activation", "hardening") or str(name).isdecimal()
        if groups and isinstance(entry, dict) and entry:
            flat |= {f"{name}.{inner}": value for inner, value in _dotted(entry).items()}
        else:
            flat[name] = entry
    return flat


_Parameters = Annotated[
    Annotated[list[str], Tag("<list>")]
    | Annotated[
        dict[str, Annotated[ParameterTable, BeforeValidator(_pair_as_bounds)]], Tag("<table>")
    ],
    by_form("a list of names, or a table of bounds by name"),
    BeforeValidator(_dotted),
]


class ColumnsTable(Table):
    """Headers that are not found by their usual names. `"S [MPa]"` also sets the unit."""

    strain: str | None = key("The column of the strain.", None)
    stress: str | None = key("The column of the stress.", None)
    travel: str | None = key("The column of the travel, in place of the strain.", None)
    force: str | None = key("The column of the force, in place of the stress.", None)
    time: str | None = key("The column of the time.", None)
    temperature: str | None = key("The column of the temperature.", None)


class SampleTable(Table):
    """The grains of one sample."""

    microstructure: MicrostructureKey | None = key("In place of the material's.", None)
    mean_diameter: Length | None = key(
        "The number mean of the equivalent diameters before the test. The microstructure is "
        "scaled to it.",
        None,
        gt=0,
    )
    final_mean_diameter: Length | None = key("That after the test, to be matched.", None, gt=0)
    final_weighted_diameter: Length | None = key(
        "The mean weighted by area (by volume, in 3D) after the test, to be matched.", None, gt=0
    )


class AnnealTable(SampleTable):
    """A hold without load, of which only a final diameter is known."""

    temperature: Temperature = key("Of the hold.")
    duration: Time = key("Of the hold.", gt=0)


class CurveTable(SampleTable):
    """How a curve was measured."""

    component: Component | None = key(
        "The loaded component. By default the headers tell: `xy` if they speak of shear, and "
        "otherwise `xx`.",
        None,
    )
    control: Literal["strain", "stress"] | None = key(
        'What the model follows: the strain by default, and `"stress"` for creep.', None
    )
    ratios: dict[Component, Number] | None = key(
        "Further controlled components, as multiples of the loaded one: `{ yy = 1 }` is "
        "equibiaxial. All others are stress-free.",
        None,
    )
    rate: Annotated[float, measured_in("1/s")] | None = key(
        "The rate of what is controlled, in place of a time column; a stress counts in GPa. With "
        "neither, the response is rate-independent.",
        None,
        gt=0,
    )
    temperature: Temperature | None = key("In place of a temperature column.", None)
    area: Annotated[float, measured_in("µm^2")] | None = key(
        'The specimen\'s initial cross-section, which turns force into stress: `"2.5 mm^2"`.',
        None,
        gt=0,
    )
    gauge_length: Annotated[float, measured_in("µm")] | None = key(
        'The initial length that turns travel into strain: `"25 mm"`.', None, gt=0
    )
    compliance: Annotated[float, measured_in("µm/mN")] | None = key(
        'Of the test frame: `"0.02 mm/kN"`. Times the force, it is subtracted from the travel.',
        None,
        ge=0,
    )
    specimen: int | None = key("Which one to read, if the file holds several.", None, ge=1)
    columns: ColumnsTable | None = key("Names the columns.", None)


class FitTable(CurveTable):
    """What `np-material fit` varies. Its other keys describe all of the curves."""

    parameters: _Parameters | None = key(
        "A list of names, or a table from names to `[min, max]` or to a range. The names are "
        "`phi0_scale`, `phi1_scale`, `stiffness_scale` and the material's constants, such as "
        "`slip.tau0`, `activation.energy`, `boundary_energy` and `hardening.modulus`. By default: "
        "`phi0_scale`, and with slip its `hall_petch` (or else `tau0`); without slip, the "
        "hardening law's `modulus` or its `phi1` and `phi2` unless 0.",
        None,
    )
    curve: dict[str, CurveTable] = key(
        'What differs for one curve, by its file name: `[fit.curve."creep.csv"]`.', {}
    )
    anneal: list[AnnealTable] = key("Anneals to match, beside the curves or without any.", [])
