"""The classical equivalent stresses, for comparison with a network's yield surface."""

import numpy as np

from np_material.arrays import Floats


def von_mises(stress: Floats) -> Floats:
    """√(3/2 s:s) of (..., 3, 3) stresses."""
    deviator = stress - np.trace(stress, axis1=-2, axis2=-1)[..., None, None] * np.eye(3) / 3
    return np.sqrt(1.5) * np.linalg.norm(deviator, axis=(-2, -1))


def tresca(stress: Floats) -> Floats:
    """The largest difference of two principal values of (..., 3, 3) stresses."""
    return np.ptp(np.linalg.eigvalsh(stress), axis=-1)


CRITERIA = {"von Mises": von_mises, "Tresca": tresca}
