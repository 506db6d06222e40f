"""The [[step]] tables: what is done to the sample."""

import re
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, model_validator

from np_material.case.schema.table import (
    Count,
    InputPath,
    Length,
    Number,
    Stress,
    Table,
    Temperature,
    Time,
    key,
    measured_in,
)

COMPONENTS = ("xx", "yy", "zz", "yz", "xz", "xy")  # in the order of a Mandel vector
AXES = ("x", "y", "z")


class StrainTable(Table):
    """Tensor components of a strain: `xy` is half the engineering shear."""

    xx: Number | None = key("Normal strain along x.", None)
    yy: Number | None = key("Normal strain along y.", None)
    zz: Number | None = key("Normal strain along z.", None)
    yz: Number | None = key("Shear strain in the y–z plane.", None)
    xz: Number | None = key("Shear strain in the x–z plane.", None)
    xy: Number | None = key("Shear strain in the x–y plane.", None)


class StressTable(Table):
    """Components of a stress."""

    xx: Stress | None = key("Normal stress along x.", None)
    yy: Stress | None = key("Normal stress along y.", None)
    zz: Stress | None = key("Normal stress along z.", None)
    yz: Stress | None = key("Shear stress in the y–z plane.", None)
    xz: Stress | None = key("Shear stress in the x–z plane.", None)
    xy: Stress | None = key("Shear stress in the x–y plane.", None)


def _length_or_free(value: object) -> float | str:
    if isinstance(value, str) and not re.search(r"\d", value):
        if value.strip().lower() != "free":
            raise ValueError(f'must be a length or "free", not {value!r}')
        return "free"
    return measured_in("µm").func(value)


_Move = Annotated[
    float | Literal["free"],
    BeforeValidator(_length_or_free, json_schema_input_type=Length | Literal["free"]),
]


class DisplacementTable(Table):
    """The displacement of a boundary. `"free"` releases a component that was prescribed."""

    x: _Move | None = key("Along x.", None)
    y: _Move | None = key("Along y.", None)
    z: _Move | None = key("Along z.", None)


class TractionTable(Table):
    """The force on a boundary per undeformed area. It keeps its direction."""

    x: Stress | None = key("Along x.", None)
    y: Stress | None = key("Along y.", None)
    z: Stress | None = key("Along z.", None)


class Leg(Table):
    """One leg of a cycle. It has the keys of a step, without `cycle` and `repeat`."""

    duration: Time = key("How long it takes.", 1.0, gt=0)
    strain_rate: Annotated[float, measured_in("1/s")] | None = key(
        "In place of `duration`. The strain is the largest change of a component of `strain`, or "
        "of a `displacement` over the mesh's extent along that axis.",
        None,
        gt=0,
    )
    increments: Count | None = key(
        "The number of equal increments: 10 by default, and 1 for each row of a `history`. "
        "One that fails is subdivided.",
        None,
    )
    strain: StrainTable | None = key(
        "On a material point, components that are in neither `strain` nor `stress` are "
        "stress-free. On a mesh, u = ε·x on the whole boundary, with unlisted components 0.",
        None,
    )
    stress: StressTable | None = key("Prescribed stresses; on a material point only.", None)
    displacement: dict[str, DisplacementTable] | None = key("By boundary name.", None)
    traction: dict[str, TractionTable] | None = key("By boundary name.", None)
    pressure: dict[str, Stress] | None = key(
        'By boundary name; positive pushes on the body. With `kinematics = "green"` it follows '
        "the surface.",
        None,
    )
    symmetry: list[str] | None = key("Names of flat boundaries that stay in their plane.", None)
    temperature: Temperature | None = key("The temperature, the same everywhere.", None)
    history: InputPath | None = key(
        "A CSV table of targets over time, counted from the start of the step. Its columns are "
        "`time` and any of `strain_xx` (or `E11`), `stress_xx` (or `P11`), `temperature`, "
        "`displacement_<boundary>_<axis>`, `traction_<boundary>_<axis>` and "
        "`pressure_<boundary>`. A header may give a unit: `time [min]`.",
        None,
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        timing = sorted({"duration", "strain_rate"} & self.model_fields_set)
        if self.history and timing:
            raise ValueError(f"a history brings its own times; remove {timing[0]}")
        if len(timing) > 1:
            raise ValueError("has both duration and strain_rate; choose one")
        return self


class Step(Leg):
    """A part of the load history.

    Targets are totals, reached linearly from those of the last step. What a step does not name
    stays as it was, so a step with only a `duration` is a hold. `strain` and `stress` are the
    exception: a step that gives either replaces both.
    """

    cycle: list[Leg] | None = key(
        "Legs that follow one another, each written as `[[step.cycle]]`.", None, min_length=1
    )
    repeat: Count = key("How often the `cycle` or the `history` is run.", 1)

    @model_validator(mode="after")
    def _cycle_stands_alone(self) -> Self:
        beside = sorted(self.model_fields_set - {"cycle", "repeat"})
        if self.cycle and beside:
            raise ValueError(f"{beside[0]} belongs in a leg of the cycle, not beside it")
        if self.repeat > 1 and not (self.cycle or self.history):
            raise ValueError("repeat needs a cycle or a history")
        return self
