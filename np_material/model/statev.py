"""The stored form of a point's state: one row of float64, all zeros when unloaded.

| columns | content |
|---|---|
| 0 | the layout's version, 0 |
| 1 to 6 | σ as a Mandel vector, in GPa |
| 7 | the dissipation in GPa |
| 8 | the work Σ b·Δv against hardening, in GPa |
| 9 | the temperature change ΔT in K |
| 10 on | the swept fraction v of each edge |
"""

import numpy as np

from np_material.arrays import Floats, require
from np_material.model.kernel.layout import Records
from np_material.model.network import Network, taken_volumes

VERSION = 0
HEADER = 10
HEATING = 9


def headers(points: Records, heating: float) -> Floats:
    """The (n, HEADER) first columns."""
    rows = np.empty((len(points), HEADER))
    rows[:, 0], rows[:, HEATING] = VERSION, heating
    rows[:, 1:7] = points["stress"][:, :6]
    rows[:, 7], rows[:, 8] = points["dissipation"], points["hardening_work"]
    return rows


def assign_headers(points: Records, rows: Floats) -> None:
    points["stress"][:, :6] = rows[:, 1:7]
    points["dissipation"], points["hardening_work"] = rows[:, 7], rows[:, 8]


def check_headers(rows: Floats) -> None:
    versions = rows[:, :1]
    reason = f"is the layout's version, and this release reads only {VERSION}"
    require("statev", versions, versions == VERSION, reason)


def check_volumes(v: Floats, network: Network) -> None:
    """Refuse (n, E) swept fractions that take more from a grain than it has."""
    taken, initial = taken_volumes(network, v), network.volume / network.volume.sum()
    for point, grain in np.argwhere(taken > (1 + 1e-6) * initial)[:1]:
        raise ValueError(
            f"statev[{point}] leaves grain {grain} a negative volume; is it from another network?"
        )
