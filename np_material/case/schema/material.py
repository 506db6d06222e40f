"""The [[material]] tables."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, Tag, model_validator

from np_material.case.schema.film import ActivationTable, SlipKey
from np_material.case.schema.microstructure import Angle, MicrostructureKey, PhaseKey, RuleKey
from np_material.case.schema.network import NetworkTable
from np_material.case.schema.preset import COUPLING, with_preset
from np_material.case.schema.steps import StressTable
from np_material.case.schema.table import (
    Count,
    Length,
    Number,
    Stress,
    Table,
    Temperature,
    by_form,
    key,
    measured_in,
)

_ELASTIC_KEYS = {"region", "elastic", "residual_stress"}


class PowerTable(Table):
    """Power-law hardening: b = modulus · (|v| / V⁰)^(exponent − 1)."""

    law: Literal["power"] = key("Selects this law.")
    modulus: Stress | None = key(
        "The back stress once a boundary has swept a whole grain. Required without a preset.",
        None,
        ge=0,
    )
    exponent: Number = key("2 is linear hardening.", 2.0, gt=1)


class BowingTable(Table):
    """Hardening by boundaries that bow out between pinned triple junctions."""

    law: Literal["bowing"] = key("Selects this law.")
    phi1: Stress = key("The coefficient of the first term.", ge=0)
    n: Number = key("The exponent of the first term.", gt=1)
    phi2: Stress = key("The coefficient of the second term.", 0.0, ge=0)
    m: Number = key("The exponent of the second term.", 2.0, gt=1)
    f: Number = key("The factor that divides the pinning length κ.", gt=0)
    mu: Number = key("The bowing length, in units of V^(1/dim).", gt=0)
    volumes: Literal["current", "initial"] = key("The grain volumes that set κ.", "current")


class ElasticTable(Table):
    """An isotropic linear elastic material, such as a substrate."""

    young: Stress = key("Young's modulus.", gt=0)
    poisson: Number = key("Poisson's ratio.", gt=-1, lt=0.5)
    expansion: Annotated[float, measured_in("1/K")] = key("Thermal expansion.", 0.0)


class ArrheniusTable(Table):
    """Mobility that rises with temperature: φ1(T) = φ1 · exp[Q/k · (1/T − 1/T_ref)]."""

    activation_energy: Annotated[float, measured_in("eV")] = key("Q, per atom.", ge=0)
    reference_temperature: Temperature = key("T_ref, at which the network's φ1 holds.")


_Energy = Annotated[float, measured_in("J/m^2"), Field(ge=0)]
_Energies = Annotated[
    Annotated[_Energy, Tag("<number>")]
    | Annotated[_Energy, Tag("<text>")]
    | Annotated[dict[str, _Energy], Tag("<table>")],
    by_form("an energy, or a table of energies by plane"),
]


class SurfaceEnergyTable(Table):
    """The energy of a film's two faces, which depends on the lattice plane that lies normal to z.

    Divided by the thickness, it drives the growth of the grains that have least of it.
    """

    surface: _Energies = key("Of the free surface, by plane: `{ 111 = 1.3, 100 = 1.5 }`.")
    interface: _Energies | None = key("Of the other face; a second free surface by default.", None)
    thickness: Length | None = key("Of the film; by default that of a 2D mesh.", None, gt=0)


class WindowTable(Table):
    """Lays the microstructure over the mesh: each cell takes the grains in a window around it."""

    size: Length = key("The side of the window.", gt=0)
    origin: list[Length] | None = key(
        "The position in the map of the mesh's origin.", None, min_length=2, max_length=3
    )


class OrientationTable(Table):
    """How the microstructure lies in the sample. Its own z is the normal of the film."""

    normal: Literal["x", "y", "z"] = key(
        'The sample\'s axis along that normal; `"y"` for the cross-section of a film. The '
        'microstructure\'s x stays along x, or for `"x"` goes along y.',
        "z",
    )
    angle: Angle = key("Turns it anticlockwise about that normal.", 0.0)


_Orientation = Annotated[
    Annotated[Angle, Tag("<number>")]
    | Annotated[Angle, Tag("<text>")]
    | Annotated[list[Angle], Field(min_length=3, max_length=3), Tag("<list>")]
    | Annotated[OrientationTable, Tag("<table>")],
    by_form('an angle, three Euler angles, or a table such as { normal = "y" }'),
]


class MaterialTable(Table):
    """A material. It needs one of `microstructure`, `network` and `elastic`."""

    region: str | None = key(
        "The mesh's cells that it fills; by default all that no other material takes.", None
    )
    microstructure: MicrostructureKey | None = key("The grains: a file, or a table.", None)
    network: NetworkTable | None = key("A small network, written out.", None)
    elastic: ElasticTable | None = key("Makes this an elastic material without grains.", None)
    preset: str | None = key(
        "A calibrated metal: Cu, Al, Ni, Au, Ag, Fe, Ti, Pt or Pd. It sets `phase`, `rule`, "
        "`hardening`, `regrowth` and the film model's keys. A key beside it overrides that value "
        "alone, and `false` turns off `slip`, `activation` or `hardening`.",
        None,
    )
    phase: PhaseKey | None = key("Elastic constants; overrides what a file names.", None)
    rule: RuleKey | None = key("How boundaries get their properties.", None)
    orientation: _Orientation | None = key(
        "Turns the whole microstructure: by an angle about z, by three Bunge Euler angles as if it "
        "were one crystal, or as a table says.",
        None,
    )
    hardening: Annotated[PowerTable | BowingTable, Field(discriminator="law")] | None = key(
        "None if absent.", None
    )
    regrowth: bool = key("Whether a consumed grain returns when its boundaries move back.", True)
    slip: SlipKey | None = key("Slip inside the grains: one table, or one for each phase.", None)
    activation: ActivationTable | None = key("Thermal activation of boundary motion.", None)
    boundary_energy: Annotated[float, measured_in("J/m^2")] | None = key(
        "γ, which drives grain growth and needs `resweep`; 0 by default.", None, ge=0
    )
    resweep: bool | None = key(
        "Whether a boundary may also consume what a grain has gained; false by default.", None
    )
    phi0_scale: Number = key("Multiplies every threshold φ0.", 1.0, ge=0)
    phi1_scale: Number = key("Multiplies every inverse mobility φ1.", 1.0, ge=0)
    stiffness_scale: Number = key("Multiplies every elastic constant.", 1.0, gt=0)
    energy: list[Stress] | None = key(
        "An extra energy density for each grain; those with more of it shrink.", None
    )
    surface_energy: SurfaceEnergyTable | None = key("Adds to `energy`.", None)
    arrhenius: ArrheniusTable | None = key("Makes φ1 depend on the temperature.", None)
    residual_stress: StressTable | None = key("The stress at zero strain, at the start.", None)
    realizations: Count | None = key(
        "Spreads this many random microstructures over the cells, with seeds that count up from "
        "the given one.",
        None,
        le=100_000,
    )
    window: WindowTable | None = key("Lays a large microstructure over the mesh.", None)
    regularization: Number = key("δ, which keeps each increment strictly convex.", 1e-4, gt=0)
    tangent: Literal["consistent", "elastic"] = key(
        "The tangent stiffness for Newton's method.", "consistent"
    )

    @property
    def slips(self) -> bool:
        """Whether its grains deform by slip."""
        return self.slip is not None

    @model_validator(mode="before")
    @classmethod
    def _preset(cls, given: Any) -> Any:
        wanted = isinstance(given, dict) and given.get("preset") is not None
        return with_preset(given) if wanted and "elastic" not in given else given

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        self.exactly_one("microstructure", "network", "elastic")
        if getattr(self.rule, "coupling", None) == COUPLING and not self.preset:
            raise ValueError(f"rule: the coupling {COUPLING!r} needs the key preset")
        if getattr(self.hardening, "modulus", 0) is None and not self.preset:
            raise ValueError("hardening needs the key modulus")
        if self.elastic and (extra := sorted(self.model_fields_set - _ELASTIC_KEYS)):
            raise ValueError(f"{extra[0]} does not apply to an elastic material")
        if self.realizations and self.window:
            raise ValueError("has both realizations and window; choose one")
        if self.realizations and getattr(self.microstructure, "seed", None) is None:
            raise ValueError("realizations needs a random microstructure, with a seed")
        if self.window and self.network:
            raise ValueError("window needs a microstructure")
        if self.energy and (self.window or self.realizations):
            raise ValueError("energy lists the grains of one network, but here there are many")
        return self
