"""A stateless call in the conventions of Abaqus's UMAT."""

import math
import sys
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from np_material.adapters.host import check_model
from np_material.arrays import Floats, as_floats
from np_material.crystal import mandel
from np_material.errors import ConvergenceError
from np_material.model.plasticity import NetworkPlasticity

# The tensor indices (i, j) of the components, by NTENS.
COMPONENTS = {
    3: ([0, 1, 0], [0, 1, 1]),
    4: ([0, 1, 2, 0], [0, 1, 2, 1]),
    6: ([0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]),
}
_GROW, _CUT = 1.5, 0.25


class UmatResult(NamedTuple):
    """The end of an increment. The arrays have the leading axes of `stran`.

    Attributes
    ----------
    stress : (..., ntens) array
        In GPa.
    ddsdde : (..., ntens, ntens) array
        ∂stress/∂dstran in GPa.
    statev : (..., nstatv) array
        Keep it once the increment has converged.
    pnewdt : float
        The proposed step as a multiple of this one: 1.5, or 0.25 if any point failed. The
        increment must then be tried again; stress and state are those of its start, and `ddsdde`
        is elastic.
    """

    stress: Floats
    ddsdde: Floats
    statev: Floats
    pnewdt: float


def umat(
    model: NetworkPlasticity,
    stran: ArrayLike,
    dstran: ArrayLike,
    statev: ArrayLike | None = None,
    dtime: float = math.inf,
    *,
    heating: float = 0.0,
    temperature: float | None = None,
) -> UmatResult:
    """Integrate one increment at one point or many. No argument is changed, and nothing is kept.

    Parameters
    ----------
    model : NetworkPlasticity
        With small kinematics.
    stran, dstran : (..., ntens) arrays
        The strain at the increment's start and its change, with engineering shears. The order is
        11, 22, 33, 12, 13, 23; with four components 11, 22, 33, 12 (plane strain, axisymmetry);
        with three 11, 22, 12 (plane stress).
    statev : (..., nstatv) array, optional
        The state at the increment's start, as in `points.statev`; by default unloaded.
    dtime : float
        The time step in s, 0 or more; `inf` is the rate-independent limit.
    heating : float
        The temperature change ΔT from the stress-free state, in K. Leave it at 0 if
        the host has taken the thermal strain out of `stran` and `dstran`.
    temperature : float, optional
        At the increment's end, in K, for slip and activation; by default 293.15 plus `heating`.
    """
    check_model(model)
    if model.kinematics != "small":
        raise ValueError(
            "umat takes strains, so the model needs kinematics='small'; given Green strains, "
            "it returns the second Piola–Kirchhoff stress"
        )
    if not (isinstance(dtime, Real) and dtime >= 0):
        raise ValueError(f"dtime = {dtime!r}: must be 0 or more (inf for slow loading)")
    shape = np.shape(stran)
    if not shape or shape[-1] not in COMPONENTS:
        raise ValueError(
            f"stran has shape {shape}, but needs 3, 4 or 6 components on its last axis"
        )
    *leading, ntens = shape
    strain = as_floats("stran", stran, shape) + as_floats("dstran", dstran, shape)
    i, j = np.array(COMPONENTS[ntens])

    points = model.points(math.prod(leading), plane_stress=ntens == 3)
    rows = points.statev.shape
    if statev is not None:
        points.statev = as_floats("statev", statev, (*leading, rows[1])).reshape(rows)
    F = np.tile(np.eye(3), (len(points), 1, 1))
    F[:, i, j] += strain.reshape(-1, ntens)  # its symmetric part halves the engineering shears
    try:
        P, C = points.update(
            F, dtime or sys.float_info.min, heating=heating, temperature=temperature
        )
        points.commit()
        pnewdt = _GROW
    except ConvergenceError:
        P, C, pnewdt = points.stress, points.stiffness, _CUT
        if ntens == 3:
            C = _in_plane_stress(C)
    return UmatResult(
        P[:, i, j].reshape(shape),
        C[:, i[:, None], j[:, None], i, j].reshape(*shape, ntens),
        points.statev.reshape(*leading, rows[1]),
        pnewdt,
    )


def _in_plane_stress(stiffness: Floats) -> Floats:
    block = (slice(None), *np.ix_([0, 1, 5], [0, 1, 5]))
    reduced = np.zeros((len(stiffness), 6, 6))
    reduced[block] = np.linalg.inv(np.linalg.inv(mandel.to_matrix(stiffness))[block])
    return mandel.from_matrix(reduced)
