"""Strain measures, as arrays and as UFL. In 2D, Mandel vectors hold 11, 22 and 12 only."""

from typing import Any

import numpy as np
import ufl

from np_material.arrays import Floats
from np_material.crystal import mandel
from np_material.model.protocol import IN_PLANE


def components(dim: int) -> list[int]:
    """The Mandel components that a weak form in `dim` dimensions needs."""
    return IN_PLANE if dim == 2 else list(range(6))


def _basis(dim: int) -> Floats:
    return mandel.from_vector(np.eye(6))[components(dim), :dim, :dim]


def strain_of(gradient: Floats, green: bool) -> Floats:
    """Small or Green strain vectors from displacement gradients (..., dim, dim)."""
    dim = gradient.shape[-1]
    if green:
        gradient = gradient + gradient.mT @ gradient / 2
    basis = _basis(dim).reshape(-1, dim * dim)
    return (gradient.reshape(-1, dim * dim) @ basis.T).reshape(*gradient.shape[:-2], len(basis))


def deformation_of(gradient: Floats, strain: Floats) -> Floats:
    """F (..., 3, 3) from displacement gradients and, for a 2D body's thickness, Green strains."""
    dim = gradient.shape[-1]
    deformation = np.zeros((*gradient.shape[:-2], 3, 3))
    deformation[..., 2, 2] = np.sqrt(np.maximum(1 + 2 * strain[..., 2, 2], 0))
    deformation[..., :dim, :dim] = np.eye(dim) + gradient
    return deformation


def collapses(begin: Floats, end: Floats) -> Any:
    """Where the volume vanishes on the straight way between two displacement gradients.

    The sign of det F at the end is not enough. Past a limit load, Newton's method can find an
    equilibrium that is mirrored in two directions, and its det F is positive.
    """
    unit = np.eye(end.shape[-1])
    change = np.linalg.solve(unit + begin, end - begin)
    far = np.linalg.norm(change, axis=(-2, -1)) >= 1  # no other has an eigenvalue of -1 or less
    values = np.linalg.eigvals(change[far])
    collapsed = np.zeros_like(far)
    collapsed[far] = ((values.real <= -1) & (abs(values.imag) < 1e-6)).any(axis=-1)
    return collapsed


def as_mandel(tensor: Any) -> Any:
    """The symmetric part of a UFL tensor, as a vector."""
    basis = _basis(tensor.ufl_shape[0])
    return ufl.as_vector(
        [
            sum(float(part[i, j]) * tensor[i, j] for i, j in np.argwhere(part).tolist())
            for part in basis
        ]
    )


def as_tensor(vector: Any, dim: int) -> Any:
    """A UFL Mandel vector as a symmetric tensor."""
    return sum(vector[k] * ufl.as_matrix(part.tolist()) for k, part in enumerate(_basis(dim)))
