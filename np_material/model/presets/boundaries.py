"""The presets' boundary rule: the atomistic one, brought to the measured strength."""

from dataclasses import dataclass, field

import numpy as np

from np_material.arrays import Floats
from np_material.crystal.phases import BUILT_IN
from np_material.model.presets.library import Metal
from np_material.model.rules import atomistic, estimates
from np_material.model.rules.boundaries import Boundaries
from np_material.model.rules.rule import BoundaryRule

# In GPa, for nickel. Twins and low-angle boundaries have lower thresholds, but far less energy too.
# The law has one energy for all, which without this floor would sweep them away at rest.
LEAST_THRESHOLD = 0.6


@dataclass(frozen=True)
class PresetRule(BoundaryRule):
    """A rule whose layers lie over a preset's boundaries."""

    coupling: str = "atomistic"
    metal: Metal = field(kw_only=True)

    def _estimates(self, boundaries: Boundaries) -> tuple[Floats, Floats, Floats]:
        found = _descriptors(boundaries)
        beta, direction = estimates.frank_bilby(boundaries)
        beta *= atomistic.shear_fraction(found, atomistic.SHEAR_CONSTANTS)
        nickel = np.exp(atomistic.threshold_terms(found) @ atomistic.THRESHOLD_CONSTANTS)
        modulus = BUILT_IN[self.metal.phase].shear_modulus / BUILT_IN["Ni"].shear_modulus
        phi0 = self.metal.threshold_factor * modulus * np.maximum(nickel, LEAST_THRESHOLD)
        return beta, direction, np.where(boundaries.interphase, np.inf, phi0)


def _descriptors(boundaries: Boundaries) -> atomistic.Descriptors:
    """A hexagonal boundary counts as a general one of its angle."""
    columns = np.zeros((len(atomistic.Descriptors._fields), len(boundaries)))
    found = atomistic.Descriptors(*columns)
    found.angle[:] = np.nan_to_num(boundaries.angle)
    found.cube_axis[:] = 0.6  # its mean over all directions
    columns[:, boundaries.cubic] = atomistic.describe(boundaries)
    return found
