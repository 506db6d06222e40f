"""The stored form of a film point's state: one row of float64, all zeros when unloaded.

| columns | content |
|---|---|
| 0 | the layout's version: 1, or 0 before the first commit |
| 1 to 6 | σ as a Mandel vector, in GPa |
| 7, 8 | the dissipation, and the work Σ b·Δv against hardening, in GPa |
| 9, 10 | the temperature change ΔT, and the temperature, in K |
| 11 to 16, 17 to 22 | the strain, and the strain from slip |
| E more | the swept fraction v of each edge |
| with slip, 7 for each grain | σ_g − σ, and Γ |
"""

import numpy as np

from np_material.arrays import Floats, require
from np_material.model.kernel.film.layout import VERSION
from np_material.model.kernel.layout import Records
from np_material.model.law import Law
from np_material.model.network import Network, grown_volumes
from np_material.model.statev import check_volumes

HEADER = 23
HEATING, TEMPERATURE = 9, 10
PER_GRAIN = 7
SCALARS = {"version": 0, "dissipation": 7, "hardening_work": 8, "heating": 9, "temperature": 10}
VECTORS = {"stress": 1, "strain": 11, "slip_strain": 17}


def size(model: Law, network: Network) -> int:
    return HEADER + len(network.edges) + PER_GRAIN * len(network.volume) * (model.slip is not None)


def headers(points: Records) -> Floats:
    rows = np.empty((len(points), HEADER))
    for name, column in SCALARS.items():
        rows[:, column] = points[name]
    for name, column in VECTORS.items():
        rows[:, column : column + 6] = points[name][:, :6]
    rows[points["version"] == 0, 1:7] = 0  # the residual stress, which restoring brings back
    return rows


def assign_headers(points: Records, rows: Floats) -> None:
    for name, column in SCALARS.items():
        points[name] = rows[:, column]
    for name, column in VECTORS.items():
        points[name][:, :6] = rows[:, column : column + 6]


def check_headers(rows: Floats) -> None:
    versions = rows[:, :1]
    reason = f"is the layout's version, and this release reads only {VERSION:g}"
    require("statev", versions, (versions == VERSION) | (versions == 0), reason)


def check_grains(rows: Floats, model: Law, network: Network) -> None:
    """Refuse rows that leave a grain a negative volume or a negative slip."""
    v, grains = np.split(rows[:, HEADER:], [len(network.edges)], axis=1)
    if not model.resweep:
        check_volumes(v, network)
    least = -1e-6 * network.volume / network.volume.sum() - 1e-14
    slip = grains[:, PER_GRAIN - 1 :: PER_GRAIN]
    for name, wrong in (("volume", grown_volumes(network, v) < least), ("slip", slip < 0)):
        for point, grain in np.argwhere(wrong)[:1]:
            raise ValueError(
                f"statev[{point}] leaves grain {grain} a negative {name}; "
                "is it from another network?"
            )
