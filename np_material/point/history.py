"""The states that a driven material point went through."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.files.table import write_table
from np_material.files.text import PathLike
from np_material.point.components import tensor_columns

if TYPE_CHECKING:
    from np_material.model.points import Points


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """The state at time 0 and after each converged increment: T rows in all.

    Attributes
    ----------
    time, temperature : (T,) arrays
        In s and K.
    step, iterations : (T,) integer arrays
        The step, from 1, and the calls of the law that the increment took.
    stress, strain, plastic_strain : (T, 3, 3) arrays
        The stress is in GPa.
    dissipation : (T,) array
        Cumulative, in GPa.
    grain_size, consumed : (T,) arrays
        The mean grain size in µm, and the fraction of the grains that are consumed.
    volume, grown_volume : (T, N) arrays
        What is left of each grain, and its volume with what it has gained, as fractions.
    point : Points
        The one material point, in its final state.
    """

    time: Floats
    step: Integers
    iterations: Integers
    temperature: Floats
    stress: Floats
    strain: Floats
    plastic_strain: Floats
    dissipation: Floats
    grain_size: Floats
    consumed: Floats
    volume: Floats
    grown_volume: Floats
    point: "Points"

    def __repr__(self) -> str:
        return f"History({len(self.time)} rows, to {self.time[-1]:g} s)"

    def columns(self, first_row: int = 0) -> dict[str, Any]:
        """The columns of history.csv, with increments counted from `first_row`."""
        return {
            "time": self.time,
            "step": self.step,
            "increment": first_row + np.arange(len(self.time)),
            "iterations": self.iterations,
            "temperature": self.temperature,
            **tensor_columns("P", self.stress),
            **tensor_columns("E", self.strain),
            "dissipation": self.dissipation,
            "grain_size": self.grain_size,
            "consumed": self.consumed,
        }

    def to_csv(self, path: PathLike) -> None:
        """Write the history as `np-material run` does."""
        write_table(path, self.columns())
