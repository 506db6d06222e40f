"""Hardening laws: the back stress b that a boundary meets as it leaves its initial position."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from np_material.arrays import as_floats
from np_material.errors import suggestion


def _check(law: object, name: str, least: float, strictly: bool) -> None:
    value = float(as_floats(name, getattr(law, name), ()))
    if value < least or (strictly and value == least):
        bound = f"above {least:g}" if strictly else f"{least:g} or more"
        raise ValueError(f"{name} = {value:g}: must be {bound}")
    object.__setattr__(law, name, value)


@dataclass(frozen=True)
class PowerHardening:
    """b = modulus · sign(v) · (|v| / V⁰)^(exponent − 1), with V⁰ that of the consumed grain.

    Parameters
    ----------
    modulus : float
        The back stress in GPa on a boundary that has swept a whole grain.
    exponent : float
        Above 1; 2 is linear hardening.
    """

    modulus: float
    exponent: float

    def __post_init__(self) -> None:
        _check(self, "modulus", 0, strictly=False)
        _check(self, "exponent", 1, strictly=True)


@dataclass(frozen=True)
class BowingHardening:
    """Pinning by triple junctions, after Bugas and Runnels.

    b = sign(ĥ)/κ · [phi1·|ĥ/κ|^(n−1) + phi2·|ĥ/κ|^(m−1)], where κ falls with the volume of the
    boundary's smaller grain. Lengths are in units of V^(1/dim); the theory page defines κ.

    Parameters
    ----------
    phi1, n : float
        Coefficient in GPa and exponent (above 1) of the term that acts early.
    phi2, m : float
        The same for the term that stops the boundary.
    f : float
        The factor of the bowed area in κ.
    mu : float
        The bowing length.
    volumes : {"current", "initial"}
        The grain volumes in κ. With "initial", b derives from a potential.
    """

    phi1: float
    n: float
    phi2: float
    m: float
    f: float
    mu: float
    volumes: Literal["current", "initial"] = "current"

    def __post_init__(self) -> None:
        for name in ("phi1", "phi2"):
            _check(self, name, 0, strictly=False)
        for name, least in (("n", 1), ("m", 1), ("f", 0), ("mu", 0)):
            _check(self, name, least, strictly=True)
        if self.volumes not in (kinds := ("current", "initial")):
            raise ValueError(f"volumes = {self.volumes!r}: {suggestion(str(self.volumes), kinds)}")


@dataclass(frozen=True)
class CustomHardening:
    """A law of your own, which numba compiles and the kernel calls without Python.

    Parameters
    ----------
    law : function (v, volume, area, parameters) → (b, db/dv)
        Gets the swept fraction v > 0, the initial volume fraction of the consumed grain, the
        boundary's area divided by V^(1 − 1/dim), and the parameters as an array. Returns the
        back stress in GPa and its slope. b must start from 0 and never decrease; it is odd in v.
    parameters : sequence of float
        Up to 16 numbers. Changing them needs no new compilation.

    Examples
    --------
    >>> def saturating(v, volume, area, parameters):
    ...     limit, rate = parameters[0], parameters[1] / volume
    ...     return -limit * math.expm1(-rate * v), limit * rate * math.exp(-rate * v)
    >>> hardening = CustomHardening(saturating, (0.05, 3.0))
    """

    law: Callable[..., tuple[float, float]]
    parameters: Sequence[float] = ()
    _callback: Any = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        from np_material.model.kernel.custom import compile_law
        from np_material.model.kernel.layout import PARAMETERS

        parameters = as_floats("parameters", self.parameters, (None,))
        if len(parameters) > PARAMETERS:
            raise ValueError(f"parameters has {len(parameters)} entries; the most is {PARAMETERS}")
        object.__setattr__(self, "parameters", tuple(parameters.tolist()))
        law, callback = compile_law(self.law, len(parameters))
        object.__setattr__(self, "_callback", callback)
        _probe(lambda v: law(v, 0.1, 0.3, parameters.copy()))


def _probe(law: Callable[[float], tuple[float, float]]) -> None:
    """Catch the usual slips in a law here, where the solver would only fail to converge."""
    for v in (1e-3, 0.013, 0.047):
        try:
            (below, _), (b, slope), (above, _) = (law(v * k) for k in (1 - 1e-6, 1, 1 + 1e-6))
        except (ArithmeticError, IndexError) as error:
            raise ValueError(f"law fails at v = {v}, volume = 0.1: {error}") from None
        found = f"law gives b = {b:g} and slope {slope:g} at v = {v}, volume = 0.1"
        if not (0 <= b < math.inf and 0 <= slope < math.inf):
            raise ValueError(f"{found}: both must be finite, and 0 or more")
        sides = np.array([b - below, above - b]) / (1e-6 * v)
        if not np.isclose(sides, slope, rtol=0.01, atol=1e-6 * b / v).any():
            raise ValueError(f"{found}, but the slope of b there is {sides.mean():g}")


Hardening = PowerHardening | BowingHardening | CustomHardening
