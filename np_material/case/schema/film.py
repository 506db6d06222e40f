"""The tables of the film model. A key that is left out stays None, so that a preset can fill it."""

from typing import Annotated, Literal

from pydantic import Field, Tag

from np_material.case.schema.table import Number, Stress, Table, by_form, key, measured_in


class SlipTable(Table):
    """Slip inside the grains of a phase, against g = tau0 + hall_petch/√d + Voce hardening."""

    tau0: Annotated[float, measured_in("GPa", infinite=True)] | None = key(
        "The slip resistance of a large grain; `inf` keeps the phase elastic. Required.", None, ge=0
    )
    hall_petch: Annotated[float, measured_in("GPa·√µm")] | None = key(
        'The Hall–Petch slope, as a resolved shear stress, such as `"0.058 MPa·√m"`; 0 by default.',
        None,
        ge=0,
    )
    saturation: Stress | None = key("The most that hardening adds to g; 0 by default.", None, ge=0)
    modulus: Stress | None = key("The initial slope of hardening; 0 by default.", None, ge=0)
    rate: Annotated[float, measured_in("1/s")] | None = key(
        "The reference slip rate at 293.15 K; 0.001 by default.", None, gt=0
    )
    exponent: Number | None = key("The stress exponent n; 20 by default.", None, ge=1)
    ratios: list[Annotated[Number, Field(gt=0)]] | None = key(
        "The basal, prismatic and pyramidal resistances as multiples of g. A hexagonal phase "
        "needs them.",
        None,
        min_length=3,
        max_length=3,
    )
    activation_energy: Annotated[float, measured_in("eV")] | None = key(
        "Makes `rate` rise with the temperature; 0 by default.", None, ge=0
    )
    interaction: Literal["self_consistent", "taylor", "uniform"] | None = key(
        "How the grains share stress and strain; self-consistently by default.", None
    )


class ActivationTable(Table):
    """Thermal activation, which lets a boundary move below its threshold."""

    energy: Annotated[float, measured_in("eV")] | None = key("Q, per atom. Required.", None, gt=0)
    speed: Annotated[float, measured_in("µm/s")] | None = key(
        "The prefactor c of the boundary's velocity; 1e9 by default.", None, gt=0
    )


SlipKey = Annotated[
    Annotated[SlipTable, Tag("<table>")]
    | Annotated[list[SlipTable], Field(min_length=1), Tag("<list>")],
    by_form("a table such as { tau0 = 0.007 }, or a list with a table for each phase"),
]
