"""Boundaries that move faster when they are hot."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from np_material.arrays import as_floats
from np_material.constants import BOLTZMANN


@dataclass(frozen=True)
class Arrhenius:
    """φ1(T) = φ1 · exp(Q/k · (1/T − 1/T_ref)), for every boundary.

    Parameters
    ----------
    activation_energy : float
        Q, in eV.
    reference_temperature : float
        T_ref, at which the network's own φ1 holds, in K.
    """

    activation_energy: float
    reference_temperature: float

    def __post_init__(self) -> None:
        if as_floats("activation_energy", self.activation_energy, ()) < 0:
            raise ValueError(f"activation_energy = {self.activation_energy}: must be 0 or more")
        if as_floats("reference_temperature", self.reference_temperature, ()) <= 0:
            raise ValueError(
                f"reference_temperature = {self.reference_temperature}: must be above 0 K"
            )

    def speed(self, temperature: float) -> float:
        """How many times faster boundaries move at `temperature` than at the reference."""
        coldness = 1 / temperature - 1 / self.reference_temperature
        return math.exp(np.clip(-self.activation_energy / BOLTZMANN * coldness, -200, 200))

    def prepare(self, pool: Any, dt: float, temperature: float) -> float:
        """Make a pool's next solve use φ1(T), and return the dt to give it.

        Scaling the time does that, unless slip or thermal activation would feel it too.
        """
        if not pool.model.needs_time:
            return dt * self.speed(temperature)
        pool.set_mobility(self.speed(temperature))
        return dt
