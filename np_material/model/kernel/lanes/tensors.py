"""Tensors of eight grains at once, and the basis in which the film model's kernel works.

The *split* basis is Mandel's, reflected so that component 0 is hydrostatic and 1 to 5 are
deviatoric. Slip then involves five components, and however soft it makes a grain, it cannot round
away the bulk modulus. The reflection is its own inverse, and leaves the shear components alone.
"""

from typing import Any

import numpy as np

from np_material.model.kernel.compiler import inline
from np_material.model.kernel.lanes.packs import WIDTH, Packs, array, gathered, picked, totals
from np_material.model.kernel.lanes.tracing import traced, zero_sums
from np_material.model.kernel.matrix import Matrix
from np_material.model.kernel.simd import Vector, dot, vector

_MIRROR = np.array([1.0, 0, 0, 0, 0, 0]) - np.array([1.0, 1, 1, 0, 0, 0]) / np.sqrt(3)
_MIRROR *= np.sqrt(2) / np.linalg.norm(_MIRROR)
_X, _Y = _MIRROR[:2].tolist()
REFLECTION = np.eye(6) - np.outer(_MIRROR, _MIRROR)
DEVIATORIC = np.array([0.0, 1, 1, 1, 1, 1])


@inline
def reflect(x: Vector) -> Vector:
    """From the Mandel basis to the split one, or back."""
    mirror = vector((_X, _Y, _Y, 0.0, 0.0, 0.0))
    return x - dot(mirror, x) * mirror


@inline
def reflect_matrix(A: Matrix) -> Matrix:
    a, b, c = reflect(A[0]), reflect(A[1]), reflect(A[2])
    along = _X * a + _Y * (b + c)
    return (
        a - _X * along,
        b - _Y * along,
        c - _Y * along,
        reflect(A[3]),
        reflect(A[4]),
        reflect(A[5]),
    )


@inline
def deviator(x: Vector) -> Vector:
    return x * vector((0.0, 1.0, 1.0, 1.0, 1.0, 1.0))


@inline
def diagonal(x: Vector) -> Matrix:
    return (
        vector((x[0], 0.0, 0.0, 0.0, 0.0, 0.0)),
        vector((0.0, x[1], 0.0, 0.0, 0.0, 0.0)),
        vector((0.0, 0.0, x[2], 0.0, 0.0, 0.0)),
        vector((0.0, 0.0, 0.0, x[3], 0.0, 0.0)),
        vector((0.0, 0.0, 0.0, 0.0, x[4], 0.0)),
        vector((0.0, 0.0, 0.0, 0.0, 0.0, x[5])),
    )


def reflected(x: Packs) -> Packs:
    return x - _MIRROR * (x @ _MIRROR)


def shared(x: Any) -> Packs:
    """One vector, as the same tensor in every lane."""
    return array(x[k] for k in range(6))


def unpacked(triangle: Packs) -> Packs:
    """The symmetric matrix of an upper triangle, given row by row."""
    size = int(np.sqrt(2 * len(triangle)))
    matrix = np.empty((size, size), object)
    matrix[np.triu_indices(size)] = matrix.T[np.triu_indices(size)] = triangle
    return matrix


def packed(matrix: Packs) -> Packs:
    """The upper triangle. The compiler drops whatever only the lower one needed."""
    return matrix[np.triu_indices(len(matrix))]


def inverse(matrix: Packs) -> Packs:
    """Of positive definite matrices, by symmetric Gauss–Jordan exchanges."""
    for k in range(len(matrix)):
        pivot = 1 / matrix[k, k]
        row = matrix[k] * pivot
        matrix = unpacked(packed(matrix - np.outer(matrix[k], row)))
        matrix[k] = matrix[:, k] = row
        matrix[k, k] = -pivot
    return -matrix


def transposed(x: Packs) -> list[Vector]:
    """The tensor of each lane, as a vector."""
    return [gathered((row, lane) for row in x) for lane in range(WIDTH)]


@traced
def summed(x: Packs) -> Vector:
    """The sum of a tensor over the lanes."""
    return totals(x)


@traced
def summed_matrix(triangle: Packs) -> Matrix:
    return [totals(row) for row in unpacked(triangle)]


_PAIRS = np.array(
    [*((i, j) for i in range(6) for j in range(4)), (4, 4), (4, 5), (5, 5), *[(6, 6)] * 5]
)


@traced
def add_outer(sums: Packs, x: Vector, y: Vector) -> Packs:
    """Add a symmetric x⊗y to four packs, which leave more registers free than a `Matrix`."""
    return sums + array(
        picked(x, i) * picked(y, j) for i, j in _PAIRS.reshape(4, 8, 2).swapaxes(1, 2).tolist()
    )


@traced
def outer_matrix(sums: Packs) -> Matrix:
    """What `add_outer` has summed."""
    rows = [[0.0] * 8 for _ in range(6)]
    for k, (i, j) in enumerate(_PAIRS[:27]):
        rows[i][j] = rows[j][i] = (sums[k // 8], k % 8)
    return [gathered(row) for row in rows]


@traced
def no_outer() -> Packs:
    return [0.0] * 4


zero_vectors, zero_matrices, zero_moments = zero_sums(6), zero_sums(21), zero_sums(9)
