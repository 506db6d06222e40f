"""The check of every export: the library against `points.update`, increment by increment."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numba
import numpy as np
from numpy.typing import ArrayLike

from np_material.adapters.abaqus import COMPONENTS
from np_material.adapters.compiled import statev
from np_material.adapters.compiled.caller import HostPoint
from np_material.adapters.compiled.material import Material
from np_material.arrays import Floats
from np_material.errors import ConvergenceError
from np_material.model.points import Points

# Strains and temperature changes in K: through yield, back again, and a rest.
_STRAINS = 1e-3 * np.array([0.1, 2, 6, 12, 20, 16, 4, -8, -8.5])
_HEATINGS = 0, 5, 10, 20, 40, 60, 30, 10, 10
_DIRECTION = np.array([[1.0, 0.7, 0.3], [0.0, -0.6, -0.4], [0.0, 0.0, -0.35]])
_DT = 0.5
_TOLERANCE = 1e-9  # GPa; each side converges to a tenth of this


def check(library: Path, material: Material, nstatv: int) -> float:
    """Raise unless the library is right; return the largest difference in stress, in GPa."""
    material = replace(material, model=replace(material.model, kinematics="small"))
    errors: list[float] = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of what this path does to the grains
        for ntens in (6, 4) if material.residual_stress[2:5].any() else (6, 4, 3):
            errors += _follow(HostPoint(library, nstatv, ntens), material)
    if not errors:
        raise ConvergenceError("the law converged in no increment, so the UMAT cannot be checked")
    return max(errors)


def _follow(host: HostPoint, material: Material) -> Iterator[float]:
    i, j = np.array(COMPONENTS[int(host.ntens)])
    point, unit = material.point(len(i) == 3), material.unit
    for size, heating in zip(_STRAINS, _HEATINGS, strict=True):
        temperature, F = material.temperature + heating, np.eye(3)
        F[i, j] += size * _DIRECTION[i, j]
        point.statev = host.statev[None, statev.ROW :]
        converged = host.advance(size * _DIRECTION[i, j] - host.stran, _DT, temp=temperature)
        dt = material.arrhenius.prepare(point.pool, _DT, temperature) if material.arrhenius else _DT
        try:
            P, C = point.update(F[None], dt, heating=heating, temperature=temperature)
        except ConvergenceError:
            continue
        point.commit()
        _compare("convergence", converged, True, 0)
        yield _compare("stress", host.stress / unit, P[0, i, j], _TOLERANCE)
        _compare("tangent", host.ddsdde / unit, C[0, i[:, None], j[:, None], i, j], 1e-4)
        _compare("state", host.statev[statev.ROW :], point.statev[0], 1e-7)
        _compare("plotted variables", host.statev[: len(statev.PLOTTED)], plotted(point), 1e-6)
        energies = point.helmholtz_energy[0], point.dissipation[0]
        _compare("energies", np.array([host.sse, host.spd]) / unit, energies, _TOLERANCE)


def plotted(point: Points) -> Floats:
    """`statev.PLOTTED` of a single point."""
    strains = np.concatenate([point.slip_strain, point.boundary_strain])
    strains -= np.einsum("nii,jk->njk", strains, np.eye(3)) / 3
    equivalent = np.sqrt(2 / 3 * (strains**2).sum(axis=(1, 2)))
    return np.concatenate([*point.pool.diameters(), equivalent, point.pool.grain_statistics()[1]])


def _compare(what: str, found: ArrayLike, expected: ArrayLike, tolerance: float) -> float:
    found, expected = np.asarray(found, float), np.asarray(expected, float)
    scale = abs(expected).max() if what in ("stress", "tangent") else abs(expected)
    error = abs(found - expected)
    if not (error <= tolerance * np.maximum(scale, 1)).all():
        raise OSError(
            f"the compiled UMAT differs from points.update in its {what}, by {error.max():.3g}, so "
            f"nothing was exported. Please report this, with the case and numba {numba.__version__}"
        )
    return float(error.max())
