"""The constants of slip and of thermal activation."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from np_material.arrays import Floats, Integers, as_floats
from np_material.crystal import mandel
from np_material.errors import suggestion
from np_material.model.network import Network

GPA_MICRON = 1e-3  # in one J/m²
INTERACTIONS = ("uniform", "taylor", "self_consistent")
MOST_EXPONENT = 1000


def _number(
    owner: object, name: str, unit: str, positive: bool = False, finite: bool = True
) -> None:
    value = float(as_floats(name, getattr(owner, name), (), finite))
    if not (value > 0 if positive else value >= 0):
        raise ValueError(
            f"{name} = {value:g}: must be {'above 0' if positive else '0 or more'}{unit}"
        )
    object.__setattr__(owner, name, value)


@dataclass(frozen=True)
class Slip:
    """Power-law slip inside the grains of one phase.

    A grain of diameter d, with the accumulated slip Γ, has the slip resistance
    g = tau0 + hall_petch/√d + saturation·[1 − exp(−modulus·Γ/saturation)].

    Parameters
    ----------
    tau0 : float
        The critical resolved shear stress of a large grain, in GPa; `inf` keeps the phase elastic.
    hall_petch : float
        In GPa·√µm, as a resolved shear stress: about a third of the coefficient in tension.
    saturation, modulus : float
        Voce hardening: what it adds in the end, and its initial slope, in GPa. It needs both.
    rate : float
        The slip rate at the resolved shear stress g and 293.15 K, in 1/s.
    exponent : float
        The stress exponent n, from 1 to 1,000; the rate sensitivity is 1/n.
    ratios : three floats, optional
        For a hexagonal phase: the resistance of basal, prismatic and pyramidal ⟨c+a⟩ slip over g.
    activation_energy : float
        Of `rate`, in eV.
    interaction : {"self_consistent", "taylor", "uniform"}
        How grains share the load. "taylor" gives them one strain, and "uniform" one stress.
    """

    tau0: float
    hall_petch: float = 0.0
    saturation: float = 0.0
    modulus: float = 0.0
    rate: float = 1e-3
    exponent: float = 20.0
    ratios: Sequence[float] | None = None
    activation_energy: float = 0.0
    interaction: Literal["self_consistent", "taylor", "uniform"] = "self_consistent"

    def __post_init__(self) -> None:
        _number(self, "tau0", ", in GPa", finite=False)
        _number(self, "hall_petch", ", in GPa·√µm")
        _number(self, "saturation", ", in GPa")
        _number(self, "modulus", ", in GPa")
        _number(self, "rate", ", in 1/s", positive=True)
        _number(self, "exponent", "", positive=True)
        _number(self, "activation_energy", ", in eV")
        if self.tau0 == self.hall_petch == 0:
            raise ValueError("tau0 = 0 leaves slip no resistance: make it or hall_petch positive")
        if not 1 <= self.exponent <= MOST_EXPONENT:
            raise ValueError(
                f"exponent = {self.exponent:g}: must be from 1 to {MOST_EXPONENT}; "
                "it is the inverse of the rate sensitivity"
            )
        if self.ratios is not None:
            ratios = as_floats("ratios (basal, prismatic, pyramidal)", self.ratios, (3,))
            if not ((ratios >= 1e-3) & (ratios <= 1e3)).all():
                raise ValueError(f"ratios = {ratios.tolist()}: each must be from 0.001 to 1,000")
            object.__setattr__(self, "ratios", tuple(ratios.tolist()))
        if self.interaction not in INTERACTIONS:
            hint = suggestion(str(self.interaction), INTERACTIONS)
            raise ValueError(f"interaction = {self.interaction!r}: {hint}")
        if self.modulus > 0 and self.saturation == 0:
            warnings.warn("slip does not harden: its modulus needs a saturation", stacklevel=3)


@dataclass(frozen=True)
class ThermalActivation:
    """Boundary motion below the threshold: φ0 becomes φ0·(kT/Q)·asinh(|ḣ|/(2c)·exp(Q/kT)).

    Parameters
    ----------
    energy : float
        The activation energy Q, in eV.
    speed : float
        c, the speed of a boundary at its threshold, in µm/s.
    """

    energy: float
    speed: float = 1e9

    def __post_init__(self) -> None:
        _number(self, "energy", ", in eV", positive=True)
        _number(self, "speed", ", in µm/s", positive=True)
        if self.energy > 50:
            raise ValueError(f"energy = {self.energy:g}: must be in eV; 1 eV is 96.5 kJ/mol")


def phase_numbers(network: Network) -> Integers:
    return np.zeros(len(network.volume), int) if network.phase is None else network.phase


def slip_of_phases(slip: Any, network: Network) -> dict[int, Slip]:
    """The slip of each phase that has grains, by its number, checked against its lattice."""
    present = np.unique(phase_numbers(network)).tolist()
    listed = [slip] * len(present) if isinstance(slip, Slip) else slip
    if not (isinstance(listed, list | tuple) and all(isinstance(one, Slip) for one in listed)):
        raise ValueError(
            f"slip = {slip!r}: must be None, a Slip, or a list with one for each phase"
        )
    if network.orientation is None or not network.phases:
        raise ValueError(
            "slip needs the grains' orientations and lattices: make the network with "
            "Network.from_microstructure, or give it `orientation` and `phases`"
        )
    if len(listed) not in (len(present), len(network.phases)):
        raise ValueError(f"slip lists {len(listed)}, but the network has {len(present)} phases")
    if len({one.interaction for one in listed}) > 1:
        raise ValueError("slip: all phases must have the same interaction")
    numbers = present if len(listed) == len(present) else range(len(listed))
    found = {number: one for number, one in zip(numbers, listed, strict=True) if number in present}
    for number, one in found.items():
        _check_lattice(one, network, number)
    return found


def _check_lattice(slip: Slip, network: Network, number: int) -> None:
    if (phase := network.phases[number]) is None:
        raise ValueError(f"slip needs the lattice of phase {number}: give it in `phases`")
    if slip.tau0 == math.inf:
        return
    if phase.lattice == "cubic":
        raise ValueError(
            f"slip needs to know the lattice of phase {phase.name!r}: give 'fcc' or 'bcc' in place "
            "of 'cubic', or keep the phase elastic with tau0=inf"
        )
    if phase.lattice == "hexagonal" and slip.ratios is None:
        raise ValueError(
            f"phase {phase.name!r} is hexagonal, so its slip needs ratios: the resistances of "
            "basal, prismatic and pyramidal slip, such as (1, 0.7, 2)"
        )
    if slip.ratios and not any(one and one.lattice == "hexagonal" for one in network.phases):
        raise ValueError(f"ratios is for hexagonal phases, but {phase.name!r} is {phase.lattice}")


def interaction_of(slip: Slip | Sequence[Slip]) -> str:
    return (slip if isinstance(slip, Slip) else slip[0]).interaction


def constraint(slip: Slip | Sequence[Slip], network: Network) -> Floats:
    """M* as a Mandel matrix: Hill's constraint on a sphere, if the grains are self-consistent."""
    if interaction_of(slip) != "self_consistent":
        return np.zeros((6, 6))
    C, weight = mandel.to_matrix(network.stiffness), network.volume / network.volume.sum()
    voigt, reuss = (
        np.tensordot(weight, C, 1),
        np.linalg.inv(np.tensordot(weight, np.linalg.inv(C), 1)),
    )
    J = np.pad(np.full((3, 3), 1 / 3), (0, 3))
    D = np.eye(6) - J
    K, mu = (J * (voigt + reuss)).sum() / 6, (D * (voigt + reuss)).sum() / 20
    return J / (4 * mu) + D * 3 * (K + 2 * mu) / (mu * (9 * K + 8 * mu))
