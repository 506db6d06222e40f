"""When bowing stops each boundary so early that a step moves a crowd of them."""

import numpy as np

from np_material.model.kernel.bowing.newton import CROWD
from np_material.model.kernel.layout import BOWING, Record, Tables


def is_steep(law: Record) -> bool:
    """Whether the law is the one that `kernel/bowing` solves."""
    phi1, _, phi2, m = law["parameters"][:4]
    return bool(law["kind"] == BOWING and law["current"] and phi1 == 0 < phi2 and m >= 2)


def set_crowded_strains(law: Record, tables: Tables) -> None:
    """Estimate the strain that `CROWD` edges carry until b = φ_ref. It affects speed alone."""
    _, _, phi2, m, f = law["parameters"][:5]
    for network in tables.networks:
        edges = tables.edges[slice(*network["edges"])]
        grains = tables.grains[slice(*network["grains"])][edges["grain"]]
        if len(edges) <= CROWD:
            network["crowded"] = np.inf
            continue
        volume = grains["volume"].min(axis=1)
        degree = (grains["stop"] - grains["first"]).mean(axis=1)
        u = 2 * edges["area"] / f * (2 * network["force"] * volume / (f * phi2)) ** (1 / (m - 1))
        network["crowded"] = CROWD * np.mean(edges["norm"] * volume * u / (1 + degree * u))
