"""Grain size as the field reports it: the diameter of the equal circle, or of the equal sphere."""

from typing import Any, Protocol

import numpy as np

from np_material.arrays import Floats

VANISHED = 1e-5  # of a grain's initial volume


class Grains(Protocol):
    """A `Microstructure`, or a `Network`."""

    @property
    def dim(self) -> int: ...

    @property
    def volume(self) -> Floats: ...

    @property
    def thickness(self) -> float | None: ...


def in_plane(micro: Grains) -> bool:
    """Whether sizes are those of circles: in 2D, and in a film of columnar grains."""
    return micro.dim == 2 or micro.thickness is not None


def remaining(micro: Grains, grown_volume: Floats) -> Floats:
    """The volumes in µm^dim at (..., N) grown fractions; 0 for a grain that has vanished."""
    volume = grown_volume * micro.volume.sum()
    return np.where(volume > VANISHED * micro.volume, volume, 0.0)


def equivalent_diameters(micro: Grains, volume: Floats) -> Floats:
    """The diameters in µm that grains of `micro` have at these volumes in µm^dim."""
    if in_plane(micro):
        return np.sqrt(4 / np.pi * volume / (micro.thickness or 1))
    return np.cbrt(6 / np.pi * volume)


def mean_diameters(micro: Grains, volume: Floats) -> tuple[Any, Any]:
    """Of (..., N) volumes, the number mean and the mean weighted by them; 0 does not count."""
    diameter = equivalent_diameters(micro, volume)
    return np.average(diameter, -1, volume > 0), np.average(diameter, -1, volume)
