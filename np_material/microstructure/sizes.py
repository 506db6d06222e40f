"""Grain size as the field reports it: the diameter of the equal circle, or of the equal sphere."""

from typing import Protocol

import numpy as np

from np_material.arrays import Floats


class Grains(Protocol):
    """A `Microstructure`, or a `Network`."""

    @property
    def dim(self) -> int: ...

    @property
    def thickness(self) -> float | None: ...


def in_plane(micro: Grains) -> bool:
    """Whether sizes are those of circles: in 2D, and in a film of columnar grains."""
    return micro.dim == 2 or micro.thickness is not None


def equivalent_diameters(micro: Grains, volume: Floats) -> Floats:
    """The diameters in µm that grains of `micro` have at these volumes in µm^dim."""
    if in_plane(micro):
        return np.sqrt(4 / np.pi * volume / (micro.thickness or 1))
    return np.cbrt(6 / np.pi * volume)


def mean_diameters(micro: Grains, volume: Floats) -> tuple[float, float]:
    """The number mean and the mean weighted by area or volume, without grains of volume 0."""
    diameter = equivalent_diameters(micro, volume)
    return float(diameter[volume > 0].mean()), float(np.average(diameter, weights=volume))
