"""The states that a driven material point went through."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from np_material import figures
from np_material.arrays import Floats, Integers
from np_material.errors import suggestion
from np_material.files.table import write_table
from np_material.files.text import PathLike
from np_material.microstructure.sizes import mean_diameters, remaining
from np_material.point.components import tensor_columns

if TYPE_CHECKING:
    from np_material.microstructure.evolution.growth import Growth
    from np_material.microstructure.graph import Microstructure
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
        The weighted mean of (grown volume)^(1/dim) in µm, and the fraction of consumed grains.
    volume, grown_volume : (T, N) arrays
        What is left of each grain, and its volume with what it has gained, as fractions.
    point : Points
        The one material point, in its final state.
    slip_strain, boundary_strain : (T, 3, 3) arrays
        The parts of the plastic strain from slip and from boundary motion.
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
    slip_strain: Floats = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        if self.slip_strain is None:
            object.__setattr__(self, "slip_strain", np.zeros_like(self.plastic_strain))

    @property
    def boundary_strain(self) -> Floats:
        return self.plastic_strain - self.slip_strain

    @property
    def mean_diameter(self) -> Floats:
        """(T,): the number mean of the remaining grains' equivalent diameters, in µm."""
        return self._diameters[0]

    @property
    def weighted_diameter(self) -> Floats:
        """(T,): their mean weighted by area, or by volume if the grains are not columnar."""
        return self._diameters[1]

    @cached_property
    def _diameters(self) -> tuple[Floats, Floats]:
        network = self.point.model.network
        return mean_diameters(network, remaining(network, self.grown_volume))

    def __repr__(self) -> str:
        return f"History({len(self.time)} rows, to {self.time[-1]:g} s)"

    def columns(self, first_row: int = 0) -> dict[str, Any]:
        """The columns of history.csv, with increments counted from `first_row`."""
        parts: dict[str, Floats] = {}
        if self.point.model.is_film:
            parts |= tensor_columns("slip_E", self.slip_strain)
            parts |= tensor_columns("boundary_E", self.boundary_strain)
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
            "mean_diameter": self.mean_diameter,
            "weighted_diameter": self.weighted_diameter,
            **parts,
        }

    def to_csv(self, path: PathLike) -> None:
        """Write the history as `np-material run` does."""
        write_table(path, self.columns())

    def evolved(self, micro: "Microstructure", row: int = -1) -> "Microstructure":
        """The microstructure at the end, or at another row, with an image.

        Its boundaries are moved until each grain's area is its grown volume. That pictures the
        volumes, and does not predict shapes. Vanished grains are left out; `number` tells which
        grains of `micro` remain.

        Parameters
        ----------
        micro : Microstructure
            The one that the model's network was made from.
        """
        if not -len(self.time) <= row < len(self.time):
            raise ValueError(f"row = {row}: the history has {len(self.time)} rows")
        return self._growth(micro).evolved(row)

    def plot(self, what: str = "curves", micro: "Microstructure | None" = None) -> Any:
        """A Matplotlib figure.

        Parameters
        ----------
        what : {"curves", "grains", "texture"}
            Stress and strain; or, before and after, maps and size distributions, or pole figures
            and inverse pole figures.
        micro : Microstructure
            As for `evolved`; the curves need none.
        """
        if what == "curves":
            return figures.draw("point.plot_stress_strain", self.time, self.strain, self.stress)
        if what not in figures.OF_GROWTH:
            known = ["curves", *figures.OF_GROWTH]
            raise ValueError(f"there is no figure {what!r}; {suggestion(str(what), known)}")
        return figures.draw(figures.OF_GROWTH[what], self._growth(micro))

    def animate(self, micro: "Microstructure", path: PathLike) -> None:
        """Write a GIF of the evolving map of `micro`, beside the stress–strain curve."""
        figures.draw("animation.animate", self._growth(micro), self.strain, self.stress, path)

    def _growth(self, micro: Any) -> "Growth":
        from np_material.microstructure.evolution.growth import Growth
        from np_material.microstructure.graph import Microstructure, with_phases

        network = self.point.model.network
        if not isinstance(micro, Microstructure):
            raise ValueError(
                f"micro must be the model's Microstructure, not {type(micro).__name__}"
            )
        if micro.volume.shape != network.volume.shape or not np.allclose(
            micro.volume / micro.volume.sum(), network.volume / network.volume.sum(), 1e-6, 0
        ):
            raise ValueError(f"the model's {network} was not made from this {micro}")
        phases = {k: phase for k, phase in enumerate(network.phases[: len(micro.labels)]) if phase}
        return Growth(with_phases(micro, phases), self.time, self.grown_volume)
