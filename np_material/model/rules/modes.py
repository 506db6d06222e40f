"""Shear modes: as a user states one, and as arrays over many boundaries."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np

from np_material.arrays import Floats, Integers, as_floats
from np_material.errors import suggestion
from np_material.model.rules import atomistic, estimates

COUPLINGS = {
    "paper": estimates.paper,
    "frank_bilby": estimates.frank_bilby,
    "atomistic": atomistic.shear,
}
TWINNING = "twinning"
SHEAR_NAMES = (*COUPLINGS, TWINNING)


@dataclass(frozen=True)
class ShearMode:
    """One way in which a boundary can move. What is left out comes from the rule's defaults.

    Parameters
    ----------
    beta : float or {"paper", "frank_bilby", "atomistic", "twinning"}, optional
        The coupling factor in ΔF = β·t⊗n, or the name of a formula for the whole shear.
        "twinning" stands for three modes, 1/√2 along each ⟨112⟩ of a face-centred twin's plane.
    phi0 : float, optional
        The threshold in GPa; `inf` for a boundary that never moves.
    phi1 : float, optional
        The inverse mobility in GPa·s/µm; by default 5e-10 s/µm × φ0.
    direction : (3,) array, optional
        t in the sample frame, of any length. It goes with a number for `beta`.
    """

    beta: float | str | None = None
    phi0: float | None = None
    phi1: float | None = None
    direction: Sequence[float] | Floats | None = None

    def __post_init__(self) -> None:
        if isinstance(self.beta, str):
            if self.beta not in SHEAR_NAMES:
                hint = suggestion(self.beta, SHEAR_NAMES)
                raise ValueError(f"beta = {self.beta!r} is neither a number nor a formula: {hint}")
        elif self.beta is not None:
            as_floats("beta", self.beta, ())
        if self.phi0 is not None and not (isinstance(self.phi0, Real) and self.phi0 >= 0):
            raise ValueError(f"phi0 = {self.phi0!r}: must be a number, 0 or more")
        if self.phi1 is not None and not (isinstance(self.phi1, Real) and 0 <= self.phi1 < np.inf):
            raise ValueError(f"phi1 = {self.phi1!r}: must be a finite number, 0 or more")
        if self.direction is not None:
            direction = as_floats("direction", self.direction, (3,))
            if self.beta is None or isinstance(self.beta, str) or not direction.any():
                raise ValueError("direction must not be zero, and needs a number for beta")
            object.__setattr__(self, "direction", tuple(direction.tolist()))


ShearModes = ShearMode | Sequence[ShearMode]


def as_modes(name: str, modes: ShearModes) -> tuple[ShearMode, ...]:
    """One mode or several, as a tuple."""
    found = tuple(modes) if isinstance(modes, list | tuple) else (modes,)
    if not found or not all(isinstance(mode, ShearMode) for mode in found):
        raise ValueError(f"{name} must be a ShearMode or a list of them, not {modes!r}")
    return found


class Modes(NamedTuple):
    """K shear modes, of which several may lie on one boundary."""

    edge: Integers  # (K,)
    beta: Floats
    direction: Floats  # (K, 3); zero where the lattices do not determine it
    phi0: Floats
    phi1: Floats  # NaN follows φ0

    def at(self, rows: np.ndarray) -> "Modes":
        """A copy of some of the modes."""
        return Modes(*(column[rows] for column in self))

    def replacing(self, parts: Iterable["Modes"]) -> "Modes":
        """These modes, but on the boundaries that `parts` have, those instead."""
        parts = list(parts)
        covered = np.concatenate([self.edge[:0], *(part.edge for part in parts)])
        kept = self.at(~np.isin(self.edge, covered))
        return Modes(*map(np.concatenate, zip(kept, *parts, strict=True)))

    def in_edge_order(self) -> "Modes":
        """Each boundary's first mode, then the further modes, boundary by boundary."""
        order = np.argsort(self.edge, kind="stable")
        further = np.diff(self.edge[order], prepend=-1) == 0
        return self.at(order[np.argsort(further, kind="stable")])
