"""Options for PETSc: the user's, and the defaults of each linear solver."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from petsc4py import PETSc

_BAD_OPTION = (56, 62, 63, 86, 92)  # PETSc's codes for unsupported, wrong and unknown values
_OF_LINEAR_SOLVER = ("ksp_", "pc_", "mat_", "mg_", "snes_lag_precond", "snes_mf", "snes_type")
_OF_ANY_SOLVER = (
    "ksp_rtol",
    "ksp_atol",
    "ksp_max_it",
    "ksp_monitor",
    "ksp_view",
    "ksp_converged_reason",
    "ksp_error_if_not_converged",
)
_KRYLOV_LIMITS = ("ksp_rtol", "ksp_atol", "ksp_divtol", "ksp_max_it", "ksp_min_it")
_SEARCH_LIMITS = tuple(
    f"snes_linesearch_{name}"
    for name in ("max_it", "rtol", "atol", "ltol", "minlambda", "maxlambda", "order")
)
GAMG = {"pc_type": "gamg", "pc_gamg_coarse_eq_limit": 1000, "pc_gamg_reuse_interpolation": True}


def factorization(symmetric: bool) -> dict[str, Any]:
    """The options of a preconditioner that solves exactly."""
    if not PETSc.Sys.hasExternalPackage("mumps"):
        return {"pc_type": "lu"}
    return {
        "pc_type": "cholesky" if symmetric else "lu",
        "pc_factor_mat_solver_type": "mumps",
        "mat_mumps_icntl_14": 60,  # room for pivots that move while the analysis is reused
        "mat_mumps_cntl_1": 1e-8,  # a thin film's bending pivots are tiny, and must stay in place
    }


def prefixed(prefix: str, options: Mapping[str, Any]) -> dict[str, Any]:
    return {prefix + name: value for name, value in options.items()}


def name_a_solver(given: Mapping[str, Any]) -> bool:
    """Whether these options are meant for one linear solver, which must then be the one in use."""
    return any(
        name.startswith(_OF_LINEAR_SOLVER) and not name.startswith(_OF_ANY_SOLVER) for name in given
    )


def ask_for_factors(given: Mapping[str, Any], otherwise: bool) -> bool:
    """Whether the solver that these options are meant for is a direct one."""
    if "pc_type" in given:
        return given["pc_type"] in ("lu", "cholesky")
    if given.get("ksp_type") == "preonly" or any(
        n.startswith(("pc_factor", "mat_")) for n in given
    ):
        return True
    return otherwise and not any(name.startswith(("pc_gamg", "mg_")) for name in given)


def named_solver(direct: bool, symmetric: bool, definite: bool) -> dict[str, Any]:
    """The defaults beneath options that name a solver."""
    if direct:
        return {"ksp_type": "preonly", **factorization(symmetric)}
    return {
        "ksp_type": "cg" if definite else "gmres",
        "ksp_norm_type": "unpreconditioned",
        "ksp_gmres_restart": 100,
        "ksp_max_it": 1000,
        "mg_levels_pc_type": "jacobi",
        **GAMG,
    }


def without_effect(name: str, given: Mapping[str, Any], snes: PETSc.SNES, exact: bool) -> str:
    """Why an option that PETSc has read changes nothing; empty if it does change something.

    `exact` says that the automatic choice is a factorization at every iteration.
    """
    if name in _KRYLOV_LIMITS and (exact or snes.getKSP().getType() == "preonly"):
        return "the linear solver is direct"
    if name == "ksp_rtol" and snes.getUseEW():
        return "snes_ksp_ew sets that tolerance"
    if name in _SEARCH_LIMITS and "snes_linesearch_type" not in given:
        return "it needs one of PETSc's line searches, in snes_linesearch_type"
    return ""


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
