"""The presets' boundary rule: one coupling factor and one threshold for all general boundaries.

The atomistic rule predicts no single boundary's β, and its scatter would let a few boundaries carry
all the strain, so that the strength depended on the sample. What it knows of twins is kept.
"""

from dataclasses import dataclass, field

import numpy as np

from np_material.arrays import Floats
from np_material.model.presets.library import Metal
from np_material.model.rules import atomistic, estimates
from np_material.model.rules.boundaries import Boundaries
from np_material.model.rules.rule import BoundaryRule


@dataclass(frozen=True)
class PresetRule(BoundaryRule):
    """A rule whose layers lie over a preset's boundaries."""

    metal: Metal = field(kw_only=True)

    def _estimates(self, boundaries: Boundaries) -> tuple[Floats, Floats, Floats]:
        beta, direction = estimates.frank_bilby(boundaries)
        beta = np.minimum(beta, self.metal.coupling)
        phi0 = np.where(boundaries.interphase, np.inf, self.metal.threshold)
        found = atomistic.describe(boundaries)
        beta[boundaries.cubic] *= 1 - found.sigma3
        # Nickel's general boundaries have about 1 GPa. Those with less, incoherent twins and low
        # angles, have far less energy too: the law's single energy would sweep them away at rest.
        phi0[boundaries.cubic] *= np.maximum(atomistic.nickel_threshold(found), 1.0)
        return beta, direction, phi0
