"""Write a microstructure's image as an EBSD map: EDAX's .ang or Oxford's .ctf.

The grid is rectangular and starts at the origin, and the Euler angles refer to its x and y.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from np_material.arrays import Floats
from np_material.crystal.symmetry import from_bunge, multiply, to_bunge
from np_material.microstructure.evolution.drawing import with_image
from np_material.microstructure.formats.ebsd import edax, oxford
from np_material.microstructure.formats.ebsd.indexing import OWN_MAP
from np_material.microstructure.frames import HEXAGONAL_AXES
from np_material.microstructure.graph import GrainImage, Microstructure, PhaseLabel
from np_material.microstructure.section import middle_section


def write_ang(micro: Microstructure, path: Path) -> None:
    """The column of the SEM signal holds the grains' numbers."""
    section = _section(micro)
    (rows, columns), (dx, dy) = section.grain.shape[1:], section.spacing[:2]
    header = [OWN_MAP, "TEM_PIXperUM 1.0", *(f"{axis}-star 0.5" for axis in "xyz")]
    header += ["WorkingDistance 10.0", ""]
    for number, label in enumerate(micro.labels, 1):
        code = next(key for key, name in edax.SYMMETRIES.items() if name == label.assumed_symmetry)
        header += [f"Phase {number}", f"MaterialName \t{_name(label, number)}", "Formula \t"]
        header += ["Info ", f"Symmetry {code}", f"LatticeConstants {' '.join(_lattice(label))}"]
        header += ["NumberFamilies 0", "Categories 0 0 0 0 0", ""]
    header += ["GRID: SqrGrid", f"XSTEP: {dx:.9g}", f"YSTEP: {dy:.9g}", f"NCOLS_ODD: {columns}"]
    header += [f"NCOLS_EVEN: {columns}", f"NROWS: {rows}", "", "OPERATOR: ", "", "SAMPLEID: ", ""]
    header += ["SCANID: ", ""]

    angles = np.radians(to_bunge(micro.orientation.as_quat()))
    before = [f"{a:.7f} {b:.7f} {c:.7f} " for a, b, c in angles] + ["12.56637 " * 3]
    first = int(len(micro.labels) > 1)  # to OIM, the only phase is phase 0
    grains = zip(micro.phase + first, micro.numbers, strict=True)
    after = [f" 1.0 1.000 {phase} {number} 0.0\n" for phase, number in grains]
    after += [" 0.0 -1.000 0 -1 180.0\n"]
    _write(path, [f"# {line}".rstrip(" ") for line in header], section, before, " ", after)


def write_ctf(micro: Microstructure, path: Path) -> None:
    """The optional column GrainIndex holds the grains' numbers."""
    section = _section(micro)
    (rows, columns), (dx, dy) = section.grain.shape[1:], section.spacing[:2]
    header = ["Channel Text File", f"Prj\t{OWN_MAP}", "Author\t[Unknown]", "JobMode\tGrid"]
    header += [f"XCells\t{columns}", f"YCells\t{rows}", f"XStep\t{dx:.9g}", f"YStep\t{dy:.9g}"]
    header += [
        *(f"AcqE{k}\t0" for k in "123"),
        "Euler angles refer to Sample Coordinate system (CS0)!"
        "\tMag\t0\tCoverage\t100\tDevice\t0\tKV\t0\tTiltAngle\t0\tTiltAxis\t0",
        f"Phases\t{len(micro.labels)}",
    ]
    groups = {name: number for number, name in oxford.LAUE.items()}
    for number, label in enumerate(micro.labels, 1):
        if label.assumed_symmetry not in groups:
            raise ValueError(f"a .ctf file has no Laue group {label.symmetry}; write .ang instead")
        lattice, group = _lattice(label), groups[label.assumed_symmetry]
        cell = f"{';'.join(lattice[:3])}\t{';'.join(lattice[3:])}"
        header.append(f"{cell}\t{_name(label, number)}\t{group}\t0")
    header.append("Phase\tX\tY\tBands\tError\tEuler1\tEuler2\tEuler3\tMAD\tBC\tBS\tGrainIndex")

    before = [f"{phase + 1}\t" for phase in micro.phase] + ["0\t"]
    grains = zip(to_bunge(_x_along_a_star(micro)), micro.numbers, strict=True)
    after = [f"\t8\t0\t{a:.5f}\t{b:.5f}\t{c:.5f}\t0\t255\t255\t{n}\n" for (a, b, c), n in grains]
    after += ["\t0\t3\t0\t0\t0\t0\t0\t0\t-1\n"]
    _write(path, header, section, before, "\t", after)


def _section(micro: Microstructure) -> GrainImage:
    section = middle_section(with_image(micro))
    assert section is not None
    return section


def _name(label: PhaseLabel, number: int) -> str:
    """On one line, and without the characters that separate a header's entries."""
    name = label.name or (label.constants.name if label.constants else "")
    words = "".join(c if c.isprintable() and c not in '";#' else " " for c in name).split()
    return " ".join(words) or f"unnamed {number}"


def _lattice(label: PhaseLabel) -> list[str]:
    """The cell's edges and angles. Only its shape is known, so a is 1."""
    if label.assumed_symmetry not in HEXAGONAL_AXES:
        return ["1.000"] * 3 + ["90"] * 3
    ratio = label.constants.c_over_a if label.constants else 1.633
    return ["1.000", "1.000", f"{ratio:.3f}", "90", "90", "120"]


def _x_along_a_star(micro: Microstructure) -> Floats:
    """The orientations in Oxford's frame of hexagonal crystals."""
    hexagonal = np.array([label.symmetry in HEXAGONAL_AXES for label in micro.labels])[micro.phase]
    turn = from_bunge(np.outer(hexagonal, [30, 0, 0]), degrees=True)
    return multiply(micro.orientation.as_quat(), turn)


def _write(
    path: Path,
    header: Sequence[str],
    section: GrainImage,
    before: Sequence[str],
    separator: str,
    after: Sequence[str],
) -> None:
    """A line for each pixel: its x and y between two texts of its grain; the last are for none."""
    xs = [f"{k * section.spacing[0]:.9g}{separator}" for k in range(section.grain.shape[2])]
    with path.open("w", encoding="utf-8", newline="\r\n") as file:  # OIM and Channel run on Windows
        file.writelines(f"{line}\n" for line in header)
        for k, row in enumerate(section.grain[0]):
            y, pixels = f"{k * section.spacing[1]:.9g}", zip(row.tolist(), xs, strict=True)
            file.write("".join([f"{before[grain]}{x}{y}{after[grain]}" for grain, x in pixels]))
