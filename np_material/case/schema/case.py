"""The case file as a whole."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import PrivateAttr, field_validator, model_validator

from np_material.case.results.folder import probe_file
from np_material.case.schema.fit import FitTable
from np_material.case.schema.material import MaterialTable
from np_material.case.schema.mesh import MeshTable
from np_material.case.schema.steps import Step
from np_material.case.schema.table import Count, Length, Number, Table, Temperature, Time, key
from np_material.case.schema.yield_surface import YieldSurfaceTable

FORMAT = 1
NO_FILE = Path("<dict>")  # the path of a case that a script made


class InitialTable(Table):
    """The state at time 0."""

    temperature: Temperature = key("There is no thermal strain at this temperature.", 293.15)


class SolverTable(Table):
    """How the case is solved."""

    kinematics: Literal["small", "green"] = key(
        '`"green"` allows large rotations, as in a bulge test.', "small"
    )
    tolerance: Number = key("Of the relative residual, on a mesh.", 1e-8, gt=0, lt=1)
    petsc: dict[str, bool | int | float | str] = key(
        'Options for PETSc, such as `{ ksp_type = "cg", pc_type = "gamg" }`.', {}
    )


class OutputTable(Table):
    """What a run writes, and on a mesh how often."""

    fields_every: Count = key(
        "Fields are written every so many increments, and at the end of the run.", 1
    )
    checkpoint_every: Time | None = key(
        "The wall-clock time between checkpoints; 0 writes one after every increment. By default "
        "they are ten seconds to ten minutes apart, and within those limits take a twentieth of "
        "the run's time.",
        None,
        ge=0,
    )
    animation: bool = key(
        "Whether the material point, or each probe, gets a GIF of its evolving map.", False
    )


class ProbeTable(Table):
    """A position at which the stress and every grain's volume are recorded over time."""

    name: str = key("Names the probe in the results.", min_length=1, max_length=60)
    position: list[Length] = key(
        "The nearest quadrature point is taken.", min_length=2, max_length=3
    )


class Case(Table):
    """The tables of a case. Those that are lists take double brackets: `[[step]]`."""

    format: Count = key("The version of this file format.", FORMAT)
    mesh: MeshTable | None = key("Without it, the case is one material point.", None)
    material: list[MaterialTable] = key("One, or one for each region of the mesh.", min_length=1)
    initial: InitialTable = key("The temperature at time 0.", InitialTable())
    step: list[Step] = key("The load history.", [])
    probe: list[ProbeTable] = key("Positions at which histories are recorded.", [])
    solver: SolverTable = key("Kinematics, tolerance and PETSc options.", SolverTable())
    output: OutputTable = key("What is written.", OutputTable())
    yield_surface: YieldSurfaceTable = key("For `np-material yield-surface`.", YieldSurfaceTable())
    fit: FitTable = key("For `np-material fit`.", FitTable())

    _path: Path = PrivateAttr(Path("case.toml"))

    @property
    def path(self) -> Path:
        """The file that the case was read from."""
        return self._path

    def inputs(self) -> list[Path]:
        """The case file, and every file that it names."""
        return [self.path, *_paths(self.model_dump())]

    @model_validator(mode="wrap")
    @classmethod
    def _not_newer(cls, given: Any, validate: Any) -> Any:
        """Comes before the check of the keys, since a newer format may have others."""
        stated = given.get("format") if isinstance(given, dict) else None
        if isinstance(stated, int) and stated > FORMAT:
            raise ValueError(f"has format {stated}; it needs a newer np-material")
        return validate(given)

    @field_validator("probe")
    @classmethod
    def _distinct(cls, probes: list[ProbeTable]) -> list[ProbeTable]:
        files = Counter(probe_file(probe.name).casefold() for probe in probes)
        for probe in probes:
            if files[probe_file(probe.name).casefold()] > 1:
                raise ValueError(f"two probes are named {probe.name!r}, or too nearly so")
        return probes

    @model_validator(mode="after")
    def _point_has_no_mesh_keys(self) -> Self:
        if self.mesh:
            return self
        if len(self.material) > 1:
            raise ValueError("a case without [mesh] is one point, and takes one [[material]]")
        misplaced = self.material[0].given().keys() & {
            "region",
            "elastic",
            "realizations",
            "window",
        }
        misplaced |= self.model_fields_set & {"probe"}
        misplaced |= {f"output.{name}" for name in self.output.model_fields_set - {"animation"}}
        misplaced |= self.solver.model_fields_set - {"kinematics"}
        if misplaced:
            raise ValueError(f"{min(misplaced)} needs a [mesh]")
        return self


def _paths(value: Any) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, dict | list | tuple):
        for entry in value.values() if isinstance(value, dict) else value:
            yield from _paths(entry)
