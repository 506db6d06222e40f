"""What EDAX's formats share: symmetry codes, and how they mark unindexed points."""

from collections.abc import Mapping, Sequence

from np_material.arrays import Floats, Integers
from np_material.crystal.symmetry import laue_class
from np_material.microstructure.formats.ebsd import indexing
from np_material.microstructure.graph import PhaseLabel
from np_material.microstructure.options import Options
from np_material.microstructure.raster.build import Raster
from np_material.microstructure.raster.grid import Grid

# For each Laue class: OIM's code, the symbols that other writers put in its place, and OIM's
# numbers for its point groups. Those up to 131 follow the International Tables.
_CLASSES = {
    "-1": ("1", range(100, 102)),
    "2/m": ("20 m 121 1m1 12/m1", range(102, 105)),
    "mmm": ("22 222 mm2 m2m 2mm", range(105, 108)),
    "4/m": ("4 -4", range(108, 111)),
    "4/mmm": ("42 422 4mm -42m -4m2", range(111, 115)),
    "-3": ("3", range(115, 117)),
    "-3m": ("32 321 3m 3m1 -3m1", range(117, 120)),
    "6/m": ("6 -6", range(120, 123)),
    "6/mmm": ("62 622 6mm -6m2 -62m", range(123, 127)),
    "m-3": ("23 m3", range(127, 129)),
    "m-3m": ("43 432 m3m -43m", range(129, 132)),
    "112/m": ("2 11m", range(132, 135)),
    "2/m11": ("21 211 m11", range(135, 138)),
}
SYMMETRIES = {
    **{code: name for name, (codes, _) in _CLASSES.items() for code in codes.split()},
    **{str(number): name for name, (_, numbers) in _CLASSES.items() for number in numbers},
}
_MONOCLINIC = ("2/m11", "2/m", "112/m")


def phase_label(
    name: str, formula: str, code: str, cell_angles: Sequence[float], options: Options
) -> PhaseLabel:
    """A phase from a header's entries; `cell_angles` are α, β and γ in degrees, or empty."""
    symmetry = None
    if code not in ("", "0") and not options.symmetry:
        try:
            symmetry = laue_class(SYMMETRIES.get(code, code))
        except ValueError:
            raise ValueError(f"Symmetry {code} is unknown; give the option symmetry") from None
    oblique = [k for k, angle in enumerate(cell_angles) if abs(angle - 90) > 0.01]
    if symmetry in _MONOCLINIC and len(oblique) == 1:  # writers disagree on the unique axis
        symmetry = _MONOCLINIC[oblique[0]]
    return PhaseLabel.named(name, symmetry, formula)


def raster(
    grid: Grid,
    row: Integers,
    angles: Floats,
    confidence: Floats,
    ids: Floats,
    declared: Mapping[int, PhaseLabel],
    options: Options,
    notes: list[str],
) -> Raster:
    """The map of points with (n, 3) angles, confidence indices and phase numbers."""
    blank = ~angles.any(axis=1) & (confidence == 0) & (confidence > 0).any()
    orientation, indexed, assumed = indexing.euler_orientations(
        angles, ~(confidence < 0) & ~blank, "radians", options
    )
    from_zero = indexing.zero_is_phase(ids, indexed, row, least=0.02)
    phase, labels, numbering = indexing.number_phases(ids, indexed, declared, from_zero)
    row = indexing.indexed_rows(row, phase)
    return Raster(grid, row, orientation, phase, labels, notes + numbering + assumed)
