"""The linear solver inside Newton's method."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from petsc4py import PETSc

from np_material.fem.meshes.displacement_nodes import Nodes
from np_material.fem.parallel.memory import DIRECT_LIMIT

_DIRECT = ("lu", "cholesky")
_BAD_OPTION = (56, 62, 63, 86, 92)  # PETSc's codes for unsupported, wrong and unknown values


def _direct(symmetric: bool) -> dict[str, Any]:
    if not PETSc.Sys.hasExternalPackage("mumps"):
        return {"ksp_type": "preonly", "pc_type": "lu"}
    return {
        "ksp_type": "preonly",
        "pc_type": "cholesky" if symmetric else "lu",
        "pc_factor_mat_solver_type": "mumps",
        "mat_mumps_icntl_14": 60,  # room for pivots that move while the analysis is reused
    }


def _multigrid(definite: bool) -> dict[str, Any]:
    return {
        "ksp_type": "cg" if definite else "gmres",
        "ksp_norm_type": "unpreconditioned",
        "ksp_gmres_restart": 100,
        "ksp_max_it": 1000,
        "pc_type": "gamg",
        "pc_gamg_coarse_eq_limit": 1000,
        "pc_gamg_reuse_interpolation": True,
        "mg_levels_pc_type": "jacobi",
    }


def linear_options(
    nodes: Nodes, symmetric: bool, definite: bool, given: Mapping[str, Any]
) -> dict[str, Any]:
    """PETSc options: a factorization, or multigrid for a large 3D body, and then those `given`."""
    direct = nodes.mesh.dim == 2 or nodes.unknowns <= DIRECT_LIMIT
    if "pc_type" in given:
        direct = given["pc_type"] in _DIRECT
    return {**(_direct(symmetric) if direct else _multigrid(definite)), **given}


class Options:
    """Options that are in PETSc's database only while they are needed.

    MUMPS and multigrid read theirs at first use, and PETSc complains at exit of any that are left.
    """

    def __init__(self, prefix: str, values: Mapping[str, Any]) -> None:
        self._prefix, self._database = prefix, PETSc.Options(prefix)
        self._values = {name: None if value is True else value for name, value in values.items()}
        self.used: set[str] = set()

    @contextmanager
    def in_force(self) -> Iterator[None]:
        for name, value in self._values.items():
            self._database[name] = value
        try:
            yield
        except PETSc.Error as error:
            if error.ierr not in _BAD_OPTION:
                raise
            detail = [line for line in str(error).splitlines() if "() at " not in line]
            raise ValueError(f"PETSc refuses the options: {' '.join(detail[1:])}") from None
        finally:
            for name in self._values:
                if PETSc.Options().used(self._prefix + name):  # `used` ignores a database's prefix
                    self.used.add(name)
                del self._database[name]


def describe_matrix(matrix: PETSc.Mat, nodes: Nodes, symmetric: bool) -> None:
    """Tell PETSc what it may rely on, and the rigid motions that multigrid must keep."""
    matrix.setOption(PETSc.Mat.Option.SYMMETRIC, symmetric)
    matrix.setOption(PETSc.Mat.Option.SYMMETRY_ETERNAL, True)
    vectors = []
    for mode in nodes.rigid_modes(np.arange(nodes.owned)):
        vectors.append(matrix.createVecRight())
        vectors[-1].array[:] = mode.ravel()
    for k, vector in enumerate(vectors):
        for earlier in vectors[:k]:
            vector.axpy(-vector.dot(earlier), earlier)
        vector.normalize()
    matrix.setNearNullSpace(PETSc.NullSpace().create(vectors=vectors, comm=nodes.comm))
