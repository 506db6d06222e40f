"""Grain size as the field reports it: the diameter of the equal circle, or of the equal sphere."""

import numpy as np

from np_material.arrays import Floats
from np_material.microstructure.graph import Microstructure


def in_plane(micro: Microstructure) -> bool:
    """Whether sizes are those of circles: in 2D, and in a film of columnar grains."""
    return micro.dim == 2 or _thickness(micro) is not None


def _thickness(micro: Microstructure) -> float | None:
    if micro.dim == 3 and micro.period[:2].all() and not micro.period[2]:
        return micro.volume.sum() / micro.period[:2].prod()
    return None


def equivalent_diameters(micro: Microstructure, volume: Floats) -> Floats:
    """The diameters in µm that grains of `micro` have at these volumes in µm^dim."""
    if in_plane(micro):
        return np.sqrt(4 / np.pi * volume / (_thickness(micro) or 1))
    return np.cbrt(6 / np.pi * volume)


def mean_diameters(micro: Microstructure, volume: Floats) -> tuple[float, float]:
    """The number mean and the mean weighted by area or volume, without grains of volume 0."""
    diameter = equivalent_diameters(micro, volume)
    return float(diameter[volume > 0].mean()), float(np.average(diameter, weights=volume))
