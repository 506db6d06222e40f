"""What Neper's two formats say of their cells."""

import numpy as np

from np_material.arrays import Integers
from np_material.crystal.symmetry import laue_class
from np_material.microstructure.formats.neper.fields import Fields, numbers
from np_material.microstructure.graph import PhaseLabel
from np_material.microstructure.options import Options


def phases(fields: Fields, cells: int) -> tuple[Integers, list[PhaseLabel]]:
    """The phase of each cell, and the phases: one for each of Neper's groups."""
    symmetry = None
    if "**cell *crysym" in fields:
        with fields.reading("**cell *crysym") as words:
            # Triclinic is what Neper writes when it was told nothing.
            symmetry = None if words[0] in ("triclinic", "-1") else laue_class(words[0])
    if "**cell *group" not in fields:
        return np.zeros(cells, dtype=int), [PhaseLabel("", symmetry)]
    with fields.reading("**cell *group") as words:
        groups, phase = np.unique(numbers(words).reshape(cells), return_inverse=True)
    return phase, [PhaseLabel(f"group {group:g}", symmetry) for group in groups]


def assumptions(groups: int, options: Options) -> list[str]:
    """Notes on what the file leaves open."""
    notes = ["The file has no length unit, so µm was taken."] * (not options.length_unit)
    return notes + [f"Its {groups} groups of cells became phases."] * (groups > 1)
