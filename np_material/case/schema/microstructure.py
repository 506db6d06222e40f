"""A material's `microstructure`, `phase` and `rule`."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Discriminator, Field, Tag

from np_material.case.schema.table import (
    Count,
    InputPath,
    Length,
    Number,
    Stress,
    Table,
    Whole,
    by_form,
    key,
    measured_in,
)
from np_material.errors import suggestion

Angle = Annotated[float, measured_in("deg")]
Vector = Annotated[list[Number], Field(min_length=3, max_length=3)]
Threshold = Annotated[float, measured_in("GPa", infinite=True)]
InverseMobility = Annotated[float, measured_in("GPa*s/µm")]
_Expansion = Annotated[float, measured_in("1/K")]


class VoronoiTable(Table):
    """A random periodic polycrystal: one call of `voronoi`."""

    grains: Count = key("The number of grains, twins included.")
    dim: Literal[2, 3] = key("2 for columnar grains, with boundaries normal to the film.", 2)
    grain_size: Length = key("(V/N)^(1/dim); with `thickness`, the size in the plane.", 0.1, gt=0)
    seed: Whole = key("The seed of the random generator.", 0, ge=0)
    size_spread: Number | None = key(
        "Makes the sizes log-normal, with this standard deviation of ln(size).", None
    )
    texture: str | list[Whole] | None = key('The lattice plane of a fibre texture: "111".', None)
    texture_spread: Angle = key("The root mean square tilt of that plane.", 5.0)
    thickness: Length | None = key("With `dim = 3`, makes a film of columnar grains.", None)
    inclination: Angle = key("The mean angle between such a film's boundaries and z.", 0.0)
    twins: Number = key("The Σ3 fraction of the boundary area.", 0.0)


class LaminateTable(Table):
    """A stack of coherent fcc twins: one call of `twin_laminate`."""

    lamellae: Whole = key("The number of grains.", ge=2)
    dim: Literal[2, 3] = key("2 for a columnar film.", 2)
    spacing: Length = key("The mean thickness of a lamella.", 0.1, gt=0)
    inclination: Angle = key("The angle from x to the boundaries, about z.", 0.0)
    twin_fraction: Number = key("The volume fraction of every second lamella.", 0.5, gt=0, lt=1)


class FileTable(Table):
    """A microstructure file, with the options of `read_microstructure`."""

    file: InputPath = key("Any supported file.")
    threshold: Angle | None = key("The misorientation threshold; 5° by default.", None)
    min_points: Count | None = key("Smaller grains join their neighbours; 5 by default.", None)
    max_gap: Whole | None = key("The widest unindexed gap that is filled, in points.", None, ge=0)
    crop: list[Length] | None = key("xmin, xmax, ymin, ymax, and for 3D zmin, zmax.", None)
    scale: Number | None = key("Multiplies all lengths, after cropping.", None, gt=0)
    length_unit: str | None = key('Of the file\'s lengths, such as "nm".', None)
    angle_unit: Literal["degrees", "radians"] | None = key("Of the file's Euler angles.", None)
    symmetry: str | list[str] | None = key("For all phases or one each; overrides the file.", None)
    frame: str | None = key('The axes of the Euler angles: "map", "edax", "oxford", …', None)
    hexagonal_x: Literal["a", "a*"] | None = key("The crystal direction along x.", None)
    periodic: bool | None = key("Whether a voxel file repeats.", None)
    materials: InputPath | None = key("DAMASK's material.yaml, if not beside the file.", None)
    boundaries: InputPath | None = key("The boundary table that goes with a grain table.", None)


class PhaseTable(Table):
    """A phase with your own constants."""

    name: str = key("For messages.", "custom")
    lattice: Literal["fcc", "bcc", "cubic", "hexagonal"] = key("Only fcc has the twinning shear.")
    c11: Stress = key("An elastic constant.")
    c12: Stress = key("An elastic constant.")
    c44: Stress = key("An elastic constant.")
    c13: Stress | None = key("For a hexagonal lattice.", None)
    c33: Stress | None = key("For a hexagonal lattice.", None)
    expansion: Annotated[
        Annotated[_Expansion, Tag("<number>")]
        | Annotated[_Expansion, Tag("<text>")]
        | Annotated[list[_Expansion], Tag("<list>")],
        by_form("a number, or a list of two"),
    ] = key("Thermal expansion; for a hexagonal lattice, `[along a, along c]`.", 0.0)
    c_over_a: Number = key("The axial ratio of a hexagonal lattice.", 1.633)


_ShearName = Literal["paper", "frank_bilby", "atomistic", "twinning"]


class ModeTable(Table):
    """A shear mode. What it leaves out comes from `coupling` and `table`."""

    beta: (
        Annotated[
            Annotated[Number, Tag("<number>")] | Annotated[_ShearName, Tag("<text>")],
            by_form("a number, or the name of a formula"),
        ]
        | None
    ) = key("The coupling factor β, or a formula for the shear.", None)
    direction: Vector | None = key("Of the shear, in the sample frame; it goes with `beta`.", None)
    phi0: Threshold | None = key("The threshold driving force; `inf` never moves.", None, ge=0)
    phi1: InverseMobility | None = key("The inverse mobility; 5e-10 s/µm × φ0.", None, ge=0)


_Modes = Annotated[
    Annotated[ModeTable, Tag("<table>")]
    | Annotated[list[ModeTable], Field(min_length=1), Tag("<list>")],
    by_form("a table such as { phi0 = 0.1 }, or a list of them"),
]


def _sigma_keys(given: Any) -> Any:
    for name in given if isinstance(given, dict) else ():
        if not str(name).isdecimal():
            raise ValueError(f"the key {name!r} must be a number, such as 3 for Σ3")
    return given


class RuleTable(Table):
    """A boundary rule. Each key overrides those above it, on the boundaries that it covers."""

    coupling: Literal["paper", "frank_bilby", "atomistic", "preset"] = key(
        'The shear in cubic phases. "atomistic" brings its own thresholds too, as does "preset", '
        "which is the default in a material with a preset.",
        "paper",
    )
    table: InputPath | None = key("A CSV file of `beta`, `phi0` or `phi1` against `theta`.", None)
    modes: _Modes | None = key("One mode or several, for every boundary inside a phase.", None)
    sigma: Annotated[dict[str, _Modes], BeforeValidator(_sigma_keys)] | None = key(
        'The modes of special boundaries, by Σ: `{ 3 = { beta = "twinning" } }`.', None
    )
    interphase: _Modes | None = key("Between phases; these boundaries are fixed by default.", None)


_SOURCES: dict[str, type[Table]] = {
    "file": FileTable,
    "grains": VoronoiTable,
    "lamellae": LaminateTable,
}


def _source(given: Any) -> str | None:
    """Which kind of microstructure this is: a table is known by its one required key."""
    if isinstance(given, str | Path):
        return "<text>"
    names = dict(given) if isinstance(given, dict | Table) else {}
    return next((f"<{name}>" for name in _SOURCES if name in names), None)


def _misspelt_source(given: Any) -> Any:
    if isinstance(given, dict) and not _source(given):
        known = [name for table in _SOURCES.values() for name in table.model_fields]
        for name in given:
            if name not in known:
                raise ValueError(f"unknown key {name!r}; {suggestion(name, known)}")
    return given


MicrostructureKey = Annotated[
    Annotated[InputPath, Tag("<text>")]
    | Annotated[FileTable, Tag("<file>")]
    | Annotated[VoronoiTable, Tag("<grains>")]
    | Annotated[LaminateTable, Tag("<lamellae>")],
    Discriminator(
        _source,
        custom_error_type="form",
        custom_error_message="must be a file name, or a table with file, grains or lamellae",
    ),
    BeforeValidator(_misspelt_source),
]
_OnePhase = Annotated[str, Tag("<text>")] | Annotated[PhaseTable, Tag("<table>")]
PhaseKey = Annotated[
    _OnePhase | Annotated[list[Annotated[_OnePhase, by_form("a name or a table")]], Tag("<list>")],
    by_form('a name such as "Cu", a table of constants, or a list with one for each phase'),
]
RuleKey = Annotated[
    Annotated[_ShearName, Tag("<text>")] | Annotated[RuleTable, Tag("<table>")],
    by_form('a name such as "frank_bilby", or a table'),
]
