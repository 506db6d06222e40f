"""Engineering stress and strain from a test frame's force and travel."""

import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from np_material.arrays import Floats
from np_material.files.units import quantity

_UNITS = {"area": "µm^2", "gauge_length": "µm", "compliance": "µm/mN"}
_STRONGEST = 200.0  # GPa, beyond any solid


class Specimen(NamedTuple):
    """Its cross-section in µm² and gauge length in µm, and the frame's compliance in µm/mN."""

    area: float | None
    gauge_length: float | None
    compliance: float | None

    @classmethod
    def of(cls, **given: float | str | None) -> "Specimen":
        """From numbers, or from text with units."""
        return cls(**{name: _size(name, value) for name, value in given.items()})

    def stress(self, path: Path, force: Floats) -> Floats:
        """In GPa, from a force in mN."""
        assert self.area
        if (peak := abs(force).max() / self.area) > _STRONGEST:
            raise ValueError(
                f"{path}: on an area of {self.area:g} µm², the stress reaches {peak:.3g} GPa; "
                'give the area with its unit, such as "2.5 mm^2"'
            )
        return force / self.area

    def strain(self, path: Path, travel: Floats, stress: Floats) -> Floats:
        """From a travel in µm, less the frame's own stretch."""
        assert self.gauge_length
        travel = _from_start(path, travel, stress)
        loaded = np.argmax(abs(stress) >= abs(stress).max() / 2)
        if travel[loaded] * stress[loaded] < 0:
            warnings.warn(f"{path}: force and travel have opposite signs", stacklevel=1)
        if self.compliance:
            if not self.area:
                raise ValueError(f"{path}: the compliance needs the `area` too, to find the force")
            frame = self.compliance * self.area * stress
            if abs(frame[loaded]) >= abs(travel[loaded]):
                raise ValueError(
                    f"{path}: a compliance of {self.compliance:g} µm/mN (mm/N) stretches the frame "
                    f"by {abs(frame[loaded]):.3g} µm at half the peak force, but the whole travel "
                    f"there is {abs(travel[loaded]):.3g} µm"
                )
            travel = travel - frame
        strain = travel / self.gauge_length
        if abs(strain).max() > 1 and self.gauge_length < 1e3:
            raise ValueError(
                f"{path}: over a gauge length of {self.gauge_length:g} µm, the strain reaches "
                f'{abs(strain).max():.3g}; give the length with its unit, such as "25 mm"'
            )
        return strain


def _size(name: str, value: float | str | None) -> float | None:
    if value is None:
        return None
    try:
        size = quantity(value, _UNITS[name])
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if not (0 < size < np.inf or (size == 0 and name == "compliance")):
        raise ValueError(f"{name} = {value!r}: must be positive and finite")
    return size


def _from_start(path: Path, travel: Floats, stress: Floats) -> Floats:
    """A crosshead may report its position. A first reading one step after 0 is no such offset."""
    first_step = travel[1] - travel[0] if len(travel) > 1 else 0.0
    if not travel[0] or (stress[0] and first_step and 0 < travel[0] / first_step <= 2):
        return travel
    if abs(stress[0]) > 0.05 * abs(stress).max():
        warnings.warn(
            f"{path}: the travel is counted from the first row, where the specimen is already "
            "under load",
            stacklevel=1,
        )
    return travel - travel[0]
