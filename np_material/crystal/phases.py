"""Phases: elastic constants and thermal expansion of a lattice, and the built-in metals."""

import re
from dataclasses import KW_ONLY, dataclass

import numpy as np

from np_material.arrays import Floats, as_floats
from np_material.crystal import mandel
from np_material.crystal.symmetry import CUBIC, HEXAGONAL
from np_material.errors import suggestion

LATTICES = {"fcc": CUBIC, "bcc": CUBIC, "cubic": CUBIC, "hexagonal": HEXAGONAL}


@dataclass(frozen=True)
class Phase:
    """A cubic or hexagonal crystal. A hexagonal one has x along a and z along c.

    Parameters
    ----------
    name : str
    lattice : {"fcc", "bcc", "cubic", "hexagonal"}
        Only "fcc" has the twinning shear; the cubic ones are otherwise alike.
    c11, c12, c44 : float
        Elastic constants in GPa.
    c13, c33 : float
        In GPa, for a hexagonal lattice only.
    expansion : float or (float, float)
        Thermal expansion in 1/K; for a hexagonal lattice, the values along a and along c.
    c_over_a : float
        The axial ratio of a hexagonal lattice. It only locates planes for surface energies.
    """

    name: str
    lattice: str
    c11: float
    c12: float
    c44: float
    _: KW_ONLY
    c13: float | None = None
    c33: float | None = None
    expansion: float | tuple[float, float] = 0.0
    c_over_a: float = 1.633

    def __post_init__(self) -> None:
        where = f"phase {self.name!r}"
        if self.lattice not in LATTICES:
            hint = suggestion(str(self.lattice), LATTICES)
            raise ValueError(f"{where}: lattice {self.lattice!r} is unknown: {hint}")
        hexagonal = self.lattice == "hexagonal"
        if any((constant is None) == hexagonal for constant in (self.c13, self.c33)):
            raise ValueError(f"{where}: a hexagonal lattice, and only that, needs c13 and c33")
        for key in ("c11", "c12", "c44", "c_over_a", *(("c13", "c33") if hexagonal else ())):
            object.__setattr__(
                self, key, float(as_floats(f"{where}: {key}", getattr(self, key), ()))
            )
        shape = (2,) if hexagonal and np.ndim(self.expansion) else ()
        expansion = as_floats(f"{where}: expansion", self.expansion, shape).tolist()
        object.__setattr__(self, "expansion", tuple(expansion) if shape else expansion)
        if np.linalg.eigvalsh(mandel.to_matrix(self.stiffness))[0] <= 0:
            raise ValueError(f"{where}: the elastic constants are not positive definite")
        if self.c_over_a <= 0:
            raise ValueError(f"{where}: c_over_a = {self.c_over_a}: must be positive")

    @property
    def symmetry(self) -> str:
        """The Laue class."""
        return LATTICES[self.lattice]

    @property
    def stiffness(self) -> Floats:
        """The (3, 3, 3, 3) elastic tensor in the crystal frame, in GPa."""
        matrix = np.diag([self.c11 - self.c12] * 3 + [2 * self.c44] * 3)
        matrix[:3, :3] += self.c12
        if self.lattice == "hexagonal":
            matrix[2, :2] = matrix[:2, 2] = self.c13
            matrix[2, 2] = self.c33
            matrix[5, 5] = self.c11 - self.c12
        return mandel.from_matrix(matrix)

    @property
    def shear_modulus(self) -> float:
        """That of a random polycrystal in GPa: the mean of Voigt's and Reuss's (Hill's)."""
        matrix = mandel.to_matrix(self.stiffness)
        stiff, soft = (np.trace(m) - m[:3, :3].sum() / 3 for m in (matrix, np.linalg.inv(matrix)))
        return float(stiff / 10 + 2.5 / soft) / 2

    @property
    def expansion_tensor(self) -> Floats:
        """The (3, 3) thermal expansion in the crystal frame, in 1/K."""
        along_a, along_c = np.broadcast_to(self.expansion, 2)
        return np.diag([along_a, along_a, along_c])


def _hexagonal(name: str, constants: tuple[float, ...], a: float, c: float, ratio: float) -> Phase:
    c11, c12, c13, c33, c44 = constants
    return Phase(
        name, "hexagonal", c11, c12, c44, c13=c13, c33=c33, expansion=(a, c), c_over_a=ratio
    )


# At room temperature. docs/reference/boundaries.md gives the source of each figure.
BUILT_IN = {
    phase.name: phase
    for phase in (
        Phase("Cu", "fcc", 169.3, 122.5, 76.0, expansion=16.5e-6),
        Phase("Al", "fcc", 108.2, 61.3, 28.3, expansion=23.1e-6),
        Phase("Ni", "fcc", 248.1, 154.9, 124.2, expansion=13.4e-6),
        Phase("Au", "fcc", 192.44, 162.98, 42.0, expansion=14.2e-6),
        Phase("Ag", "fcc", 123.99, 93.67, 46.12, expansion=18.9e-6),
        Phase("Pt", "fcc", 346.7, 250.7, 76.5, expansion=8.8e-6),
        Phase("Pd", "fcc", 227.1, 176.04, 71.73, expansion=11.8e-6),
        Phase("alpha-Fe", "bcc", 232.2, 136.4, 117.0, expansion=11.8e-6),
        Phase("gamma-Fe", "fcc", 204.6, 137.7, 126.2, expansion=14.9e-6),
        Phase("W", "bcc", 522.39, 204.37, 160.58, expansion=4.5e-6),
        _hexagonal("Ti", (162.4, 92.0, 69.0, 180.7, 46.7), 8.6e-6, 8.6e-6, 1.587),
        _hexagonal("Zr", (143.4, 72.8, 65.3, 164.8, 32.0), 5.7e-6, 5.7e-6, 1.593),
        _hexagonal("Mg", (59.5, 26.12, 21.805, 61.55, 16.35), 26.2e-6, 28.0e-6, 1.624),
    )
}

_ELEMENTS = {
    "copper": "cu",
    "aluminium": "al",
    "aluminum": "al",
    "nickel": "ni",
    "gold": "au",
    "silver": "ag",
    "platinum": "pt",
    "palladium": "pd",
    "iron": "fe",
    "tungsten": "w",
    "titanium": "ti",
    "zirconium": "zr",
    "magnesium": "mg",
    "α": "alpha",
    "γ": "gamma",
}
_LATTICE_WORDS = {
    "fcc": {"fcc", "cubic"},
    "bcc": {"bcc", "cubic"},
    "hexagonal": {"hcp", "hex", "hexagonal", "alpha"},
}
_IRON_WORDS = {"alpha-Fe": {"alpha", "ferrite", "bcc"}, "gamma-Fe": {"gamma", "austenite", "fcc"}}


def recognize(name: str) -> Phase | None:
    """The built-in phase that a name such as "Nickel" or "Iron (Alpha)" means beyond doubt."""
    words = {_ELEMENTS.get(word, word) for word in re.findall(r"[^\W_]+", name.lower())}
    for key, phase in BUILT_IN.items():
        rest = words - _LATTICE_WORDS[phase.lattice] - {"old", "pure"}
        if key in _IRON_WORDS:
            is_iron = words & {"fe", "ferrite", "austenite"}
            if is_iron and words & _IRON_WORDS[key] and rest <= {"fe", *_IRON_WORDS[key]}:
                return phase
        elif rest == {key.lower()}:
            return phase
    return None


def as_phase(phase: "str | Phase") -> Phase:
    """A phase as it is, or the built-in one of that name."""
    if isinstance(phase, Phase):
        return phase
    if not isinstance(phase, str):
        raise ValueError(f"phases: {phase!r} is neither a name nor a Phase")
    if known := recognize(phase):
        return known
    if phase.strip().lower() in ("fe", "iron"):
        raise ValueError(f"phase {phase!r} has two lattices: say 'alpha-Fe' or 'gamma-Fe'")
    raise ValueError(
        f"phase {phase!r} is not built in: choose from {', '.join(BUILT_IN)}, "
        "or give its elastic constants"
    )
