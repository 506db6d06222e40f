"""A microstructure in a few lines of text."""

import numpy as np

from np_material.crystal.symmetry import CUBIC
from np_material.microstructure.graph import Microstructure, PhaseLabel
from np_material.microstructure.sizes import equivalent_diameters, in_plane, mean_diameters


def summary(micro: Microstructure) -> str:
    """Grains, sizes, boundaries, phases, the Σ3 fraction, and what reading assumed and cleaned."""
    size = equivalent_diameters(micro, micro.volume)
    mean, weighted = mean_diameters(micro, micro.volume)
    shape, weight = ("circle", "area") if in_plane(micro) else ("sphere", "volume")
    pairs = len(np.unique(np.sort(micro.edges, axis=1), axis=0))
    repeats = ", ".join(axis for axis, length in zip("xyz", micro.period, strict=True) if length)
    extent = f"{micro.volume.sum():.4g} µm{'²' if micro.dim == 2 else '³'}"
    rows = [
        (
            "grains",
            f"{len(size)} in {micro.dim}D, {extent}{repeats and f', periodic in {repeats}'}",
        ),
        (
            "grain size",
            f"number mean {mean:.4g} µm, {weight}-weighted {weighted:.4g} µm, median "
            f"{np.median(size):.4g}, from {size.min():.4g} to {size.max():.4g} (diameter of the "
            f"equal {shape})",
        ),
        ("boundaries", f"{len(micro.edges)}, between {pairs} pairs of grains"),
    ]
    present = np.unique(micro.phase)
    for number in present:
        own = micro.phase == number
        share = micro.volume[own].sum() / micro.volume.sum()
        counts = f"{own.sum()} grains, {100 * share:.1f} % of the volume"
        rows.append((f"phase {number}", f"{_describe(micro.labels[number])}: {counts}"))
    if any(micro.labels[number].assumed_symmetry == CUBIC for number in present):
        rows.append(("Σ3 fraction", f"{100 * micro.sigma_share():.1f} % of the boundary area"))
    else:
        rows.append(("Σ3 fraction", "none, since no phase is cubic"))
    rows += [("note", note) for note in micro.notes]
    return "\n".join(f"{name:<12}{_printable(text)}" for name, text in rows)


def _describe(label: PhaseLabel) -> str:
    lattice = label.symmetry if label.symmetry == label.assumed_symmetry else "taken as cubic"
    constants = f"constants of {label.constants.name}" if label.constants else "constants not set"
    return f"{label.name or 'unnamed'} ({lattice}; {constants})"


def _printable(text: str) -> str:
    """A file's text must not steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
