"""`elastic_film`, which copies of the demos of release 0.1 import from here."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from np_material.case.build.first_material import load_model
from np_material.crystal import mandel

_IN_PLANE = [0, 1, 5]  # of a Mandel vector


class Film(NamedTuple):
    """Elastic constants, averaged over the directions in the plane, in GPa and 1/K."""

    biaxial_modulus: float
    poisson: float
    expansion: float


def elastic_film(folder: Path) -> Film:
    """The constants of a demo's film before any boundary moves, for closed-form solutions."""
    network = load_model(folder / "case.toml").network
    share = network.volume / network.volume.sum()
    compliance = np.tensordot(share, np.linalg.inv(mandel.to_matrix(network.stiffness)), 1)
    q = np.linalg.inv(compliance[np.ix_(_IN_PLANE, _IN_PLANE)])
    biaxial = q[:2, :2].sum() / 2
    uniaxial = (3 * q[0, 0] + 3 * q[1, 1] + 2 * q[0, 1] + 2 * q[2, 2]) / 8
    expansion = np.trace(np.tensordot(share, network.expansion, 1)[:2, :2]) / 2
    return Film(biaxial, biaxial / uniaxial - 1, expansion)
