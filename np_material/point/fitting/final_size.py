"""A point's mean grain diameters, as a fit compares them with measured ones."""

from typing import Any

import numpy as np

from np_material.model.network import Network, diameters

FINAL_SIZES = ("final_mean_diameter", "final_weighted_diameter")
SIZE_ERROR = 0.02  # relative; what the standard errors assume of a measured size


def final_size(name: str, pool: Any) -> float:
    """One of `FINAL_SIZES` in µm, of a pool's first point."""
    return float(pool.diameters()[FINAL_SIZES.index(name)][0])


def smooth_size(name: str, pool: Any, network: Network) -> float:
    """Nearly `final_size`, but continuous in the law's constants.

    The number mean falls while a small grain shrinks, and jumps up when it vanishes, so its slope
    has the wrong sign. Here such a grain fades out of the count.
    """
    if name != FINAL_SIZES[0]:
        return final_size(name, pool)
    first = diameters(network, network.volume / network.volume.sum())
    last = diameters(network, pool.volumes(0)[1].clip(0))
    count = np.minimum(last / np.minimum(first, first.mean()), 1)
    return float(last.sum() / count.sum())
