"""What a UMAT reports of a state: the variables that people plot, and the energies.

These are `Observables` for one `statev` row, in one pass, since a host pays for them at each call.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from np_material.arrays import Floats
from np_material.crystal import mandel
from np_material.model.film.options import GPA_MICRON, constraint
from np_material.model.hardening import PowerHardening
from np_material.model.kernel.layout import CONSUMED
from np_material.model.law import Law
from np_material.model.network import diameters, shape_of

_OPTIONS = {"_nrt": False, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
_STRESS, _DISSIPATION, _HARDENING_WORK = 1, 7, 8  # columns of either law's `statev`


class Grains(NamedTuple):
    """Read-only but for `work`; volumes are fractions."""

    volume: Floats
    diameter: Floats  # at the start
    energy: Floats
    compliance: Floats  # (21, N): upper triangles, with the diagonal halved
    constraint: Floats  # M*
    ends: NDArray[np.uint32]  # p and q of each edge
    constants: Floats  # shape, γ, resweep, and the modulus and exponent of power hardening, or 0
    work: Floats  # (3, N)
    displaced: NDArray[np.uint32]


def grains_of(model: Law) -> Grains:
    network, law = model.network, model.hardening
    volume = network.volume / network.volume.sum()
    i, j = np.triu_indices(6)
    compliance = np.linalg.inv(mandel.to_matrix(network.stiffness))[:, i, j] / (1 + (i == j))
    power = (law.modulus, law.exponent) if isinstance(law, PowerHardening) else (0, 0)
    constants = shape_of(network), GPA_MICRON * model.boundary_energy, model.resweep, *power
    return Grains(
        volume,
        diameters(network, volume),
        network.energy,
        compliance.T,
        np.zeros((6, 6)) if model.slip is None else constraint(model.slip, network),
        network.edges.astype(np.uint32),
        np.array(constants, float),
        np.zeros((3, len(volume))),
        np.zeros(len(network.edges) + 1, np.uint32),
    )


@njit(inline="always", **_OPTIONS)
def _cube_root(x: float) -> float:
    """For 1e-6 < x < 1e8. Unlike the library's, it vectorizes."""
    root = np.sqrt(np.sqrt(np.float32(x)))
    next_root = np.sqrt(np.sqrt(root))
    y = np.float64(root * next_root * np.sqrt(np.sqrt(next_root)))
    for _ in range(2):  # Halley's method
        y *= (y * y * y + 2 * x) / (2 * y * y * y + x)
    return y


@njit(**_OPTIONS)
def _sweep(grains: Grains, v: Floats) -> float:
    """Leave what is left of each grain and its grown volume; return power hardening's energy."""
    left, grown = grains.work[0], grains.work[1]
    modulus, exponent = grains.constants[3], grains.constants[4]
    for p in range(len(left)):
        left[p] = grown[p] = grains.volume[p]
    count = np.uint64(0)
    for e in range(len(v)):  # without a branch, which could not be predicted
        grains.displaced[count] = e
        count += np.uint64(v[e] != 0)
    energy = 0.0
    for k in range(count):
        e = grains.displaced[k]
        side, swept = np.uint64(v[e] < 0), abs(v[e])
        p, q = grains.ends[e, side], grains.ends[e, np.uint64(1) - side]
        left[p] -= swept
        grown[p] -= swept
        grown[q] += swept
        if modulus > 0:
            ratio = swept / grains.volume[p]
            energy += swept * (ratio if exponent == 2 else ratio ** (exponent - 1))
    return modulus / exponent * energy if modulus > 0 else 0.0


@njit(**_OPTIONS)
def _sizes(grains: Grains, plotted: Floats) -> float:
    """Fill in the diameters and the consumed fraction; return the grains' change in energy."""
    shape, gamma, resweep = grains.constants[0], grains.constants[1], grains.constants[2]
    left, grown, diameter = grains.work[0 if resweep == 0 else 1], grains.work[1], grains.work[2]
    volume, first = grains.volume, grains.diameter
    if shape == 2:
        for p in range(len(volume)):
            diameter[p] = first[p] * math.sqrt(max(grown[p] / volume[p], CONSUMED))
    else:
        for p in range(len(volume)):
            diameter[p] = first[p] * _cube_root(max(grown[p] / volume[p], CONSUMED))
    remaining = by_number = by_area = consumed = energy = 0.0
    for p in range(len(volume)):
        remains = 1.0 if grown[p] > CONSUMED * volume[p] else 0.0
        remaining += remains
        by_number += remains * diameter[p]
        by_area += grown[p] * diameter[p]
        consumed += 1.0 if left[p] <= CONSUMED * volume[p] else 0.0
        energy += (grown[p] - volume[p]) * grains.energy[p]
    plotted[0], plotted[1], plotted[4] = by_number / remaining, by_area, consumed / len(volume)
    if gamma > 0:
        for p in range(len(volume)):
            energy += shape * gamma * (grown[p] / diameter[p] - volume[p] / first[p])
    return energy


@njit(**_OPTIONS)
def _elastic_energy(grains: Grains, row: Floats, slip: Floats) -> float:
    grown, energy, k = grains.work[1], 0.0, 0
    for i in range(6):
        for j in range(i, 6):
            S, a, b, part = grains.compliance[k], row[_STRESS + i], row[_STRESS + j], 0.0
            if len(slip):
                around = grains.constraint[i, j] * (0.5 if i == j else 1.0)
                for p in range(len(grown)):
                    x, y = slip[p, i], slip[p, j]
                    part += grown[p] * (S[p] * (a + x) * (b + y) + around * x * y)
            else:
                for p in range(len(grown)):
                    part += grown[p] * S[p]
                part *= a * b
            energy, k = energy + part, k + 1
    return energy


@njit(**_OPTIONS)
def _equivalent(strain: Floats) -> float:
    mean, square = (strain[0] + strain[1] + strain[2]) / 3, 0.0
    for k in range(6):
        square += (strain[k] - (mean if k < 3 else 0.0)) ** 2
    return math.sqrt(2 / 3 * square)


@njit(no_cfunc_wrapper=True, **_OPTIONS)
def measure(
    grains: Grains,
    row: Floats,
    v: Floats,
    slip: Floats,
    slip_strain: Floats,
    boundary_strain: Floats,
    plotted: Floats,
    energies: Floats,
) -> int:
    """Fill in `statev.PLOTTED`, and the Helmholtz energy and the dissipation in GPa.

    `v` and `slip` (N, 7) are parts of the row; the last is empty in a law without slip.
    """
    potential = _sweep(grains, v)
    hardening = potential if grains.constants[4] > 0 else row[_HARDENING_WORK]
    energies[0] = hardening + _sizes(grains, plotted) + _elastic_energy(grains, row, slip)
    energies[1] = row[_DISSIPATION]
    plotted[2], plotted[3] = _equivalent(slip_strain), _equivalent(boundary_strain)
    return 0


with suppress(RuntimeError):  # no folder is writable
    measure.enable_caching()
