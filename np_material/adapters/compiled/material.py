"""What is exported: a law with the conditions that a case gives it, a name and a unit."""

import re
from dataclasses import dataclass, field

import numpy as np

from np_material.arrays import Floats
from np_material.constants import ROOM_TEMPERATURE
from np_material.errors import suggestion
from np_material.model.hardening import CustomHardening
from np_material.model.law import Law
from np_material.model.points import Points
from np_material.point.driver.arrhenius import Arrhenius

_PSI = 6894.757293168361  # Pa
UNITS = {"Pa": 1e9, "kPa": 1e6, "MPa": 1e3, "GPa": 1.0, "psi": 1e9 / _PSI, "ksi": 1e6 / _PSI}
LONGEST_NAME = 40


@dataclass(frozen=True, eq=False)
class Material:
    """`temperature` is the stress-free one in K, and `residual_stress` a Mandel vector in GPa."""

    model: Law
    name: str
    stress_unit: str = "MPa"
    temperature: float = ROOM_TEMPERATURE
    residual_stress: Floats = field(default_factory=lambda: np.zeros(6))
    arrhenius: Arrhenius | None = None

    def __post_init__(self) -> None:
        check_options(self.name, self.stress_unit)
        if isinstance(self.model.hardening, CustomHardening):
            raise ValueError(
                "a CustomHardening lives in this Python process, and cannot be exported; "
                "use PowerHardening or BowingHardening"
            )

    @property
    def unit(self) -> float:
        """One GPa in the host's unit."""
        return UNITS[self.stress_unit]

    def point(self, plane_stress: bool = False) -> Points:
        return Points(self.model, 1, plane_stress, self.residual_stress)


def check_options(name: str, stress_unit: str) -> None:
    # CalculiX turns a name into capitals, and reads an underscore as the end of the library's.
    if not re.fullmatch(rf"[A-Z][A-Z0-9]{{0,{LONGEST_NAME - 1}}}", name):
        raise ValueError(
            f"the name {name!r} must be a letter and then letters or digits, "
            f"at most {LONGEST_NAME} in all"
        )
    if stress_unit not in UNITS:
        raise ValueError(f"the stress unit {stress_unit!r}: {suggestion(stress_unit, UNITS)}")
