"""Equilibrium at the end of one increment, by DOLFINx's `NonlinearProblem` on PETSc's SNES."""

import math
import warnings
import weakref
from collections.abc import Callable, Mapping
from itertools import count
from typing import Any

import dolfinx
import numpy as np
import ufl
from dolfinx.fem.petsc import NonlinearProblem
from petsc4py import PETSc

from np_material.arrays import Floats
from np_material.errors import ConvergenceError
from np_material.fem.loading.tractions import Loads
from np_material.fem.material.body import Body
from np_material.fem.meshes.displacement_nodes import Nodes
from np_material.fem.parallel.agreement import total
from np_material.fem.parallel.form_cache import form_cache
from np_material.fem.parallel.petsc_lifetime import keep
from np_material.fem.solve.convergence import NOISE, Convergence
from np_material.fem.solve.line_search import step_length
from np_material.fem.solve.linear.choice import LinearSolver
from np_material.fem.solve.linear.petsc_options import Options, name_a_solver, without_effect

_REASONS = PETSc.SNES.ConvergedReason
_problems = count()


def _weak(method: Any) -> Callable[..., Any]:
    """A callback that lets its owner go, since Python cannot collect a cycle through PETSc."""
    reference: Any = weakref.WeakMethod(method)
    return lambda *arguments: reference()(*arguments)


def _thicknesses(mesh: Any) -> Floats:
    """About the least width of each cell: twice the deviation of its corners from their plane."""
    arms = (mesh.domain.geometry.x[mesh.corners] - mesh.centres[:, None])[..., : mesh.dim]
    return 2 * np.linalg.svd(arms, compute_uv=False)[:, -1] / math.sqrt(arms.shape[1])


class Newton:
    """Methods are collective.

    Attributes
    ----------
    iterations : int
        Linear solves so far.
    scale : float
        The largest norm of the nodal forces so far, against which the residual is measured.
    linear : LinearSolver
    """

    def __init__(
        self, body: Body, nodes: Nodes, loads: Loads, tolerance: float, options: Mapping[str, Any]
    ) -> None:
        self.body, self.nodes, self._tolerance = body, nodes, tolerance
        self.u: Floats = body.u.x.array.reshape(nodes.x.shape)
        self.fixed = np.zeros(self.u.shape, bool)
        self.external = np.zeros(self.u.shape)
        self.iterations, self.scale = 0, 0.0
        self.interrupted: Callable[[], Any] = bool
        self._bcs: list[dolfinx.fem.DirichletBC] = []
        self._failure: Exception | None = None
        self._forces = self.external
        self._assembled_for: Any = None
        options = {name.lstrip("-"): value for name, value in options.items()}
        self._unchecked = set(options) if body.comm.rank == 0 else set()
        volumes = body.rule.weights.sum(axis=1)
        self._areas = volumes ** (1 - 1 / body.mesh.dim)
        self._noise = NOISE * math.sqrt(total(body.comm, self._areas @ self._areas))
        faces = volumes / _thicknesses(body.mesh)
        flat_noise = NOISE * math.sqrt(total(body.comm, faces @ faces))
        self._convergence = Convergence(tolerance, self._noise, flat_noise, options)
        self._given, self._automatic = options, not name_a_solver(options)
        self._create_problem(loads, options)

    def _create_problem(self, loads: Loads, given: Mapping[str, Any]) -> None:
        body = self.body
        du, v = ufl.TrialFunction(self.nodes.space), ufl.TestFunction(self.nodes.space)
        residual, jacobian = body.residual(v), body.jacobian(du, v)
        if (work := loads.follower_work(v)) is not None:
            residual, jacobian = residual + work, jacobian + ufl.derivative(work, body.u, du)
        prefix = f"np_material_{next(_problems)}_"
        with form_cache(body.comm) as jit:
            self._problem = NonlinearProblem(
                residual,
                body.u,
                J=jacobian,
                bcs=self._bcs,
                petsc_options_prefix=prefix,
                jit_options=jit,
            )
        keep(self._problem, self, body.comm)
        self.snes = snes = self._problem.solver
        self.linear = LinearSolver(self.nodes, self._problem.A, work is None, body.points.memory)
        secant = any(getattr(m.law, "tangent", "") == "elastic" for m in body.points.materials)
        options = {
            "snes_max_it": 2000 if secant else 80,
            "snes_linesearch_type": "none",
            "snes_max_linear_solve_fail": 5,
        }
        if self._automatic:
            snes.getKSP().setType("python")
            snes.getKSP().setPythonContext(self.linear)
            snes.getKSP().getPC().setType("none")
            options["ksp_max_it"] = 2000
        else:
            options |= self.linear.options_for(given, definite=not body.green)
        self._options = Options(prefix, {**options, **given})
        with self._options.in_force():
            snes.setFromOptions()
        snes.setFunction(_weak(self._residual), self._problem.b)
        *matrices, self._assemble_jacobian = snes.getJacobian()
        snes.setJacobian(_weak(self._jacobian), *matrices)
        if "snes_convergence_test" not in given:
            snes.setConvergenceTest(_weak(self._verdict))
        if "snes_linesearch_type" not in given:
            snes.setLineSearchPreCheck(_weak(self._shorten))

    def hold(self, fixed: Any) -> None:
        """Keep the `fixed` entries of `u` where they are, from now on."""
        self.fixed, space = fixed, self.nodes.space
        self.linear.hold(fixed)
        dofs = np.flatnonzero(fixed).astype(np.int32)
        self._bcs[:] = [
            dolfinx.fem.dirichletbc(0.0, dofs[dofs % fixed.shape[1] == k], space.sub(k))
            for k in range(fixed.shape[1])
        ]

    def internal(self) -> Floats:
        """The nodal forces of the body's present stress and following pressures."""
        with self.body.timer("assembly"):
            forces = dolfinx.fem.assemble_vector(self._problem.F).array
            return self.nodes.shared(forces.reshape(self.u.shape), add=True)

    def _free(self, forces: Floats) -> Floats:
        """The residual as this rank's part of a PETSc vector."""
        return np.where(self.fixed, 0.0, forces - self.external)[: self.nodes.owned].ravel()

    def move(self, x: Floats) -> None:
        """Set `u` from this rank's part of a PETSc vector."""
        self.body.u.x.array[: len(x)] = x
        self.body.u.x.scatter_forward()

    def _residual_at(self, x: Floats) -> Floats:
        """Infinite if the material fails, since an error must not pass through PETSc."""
        self.move(x)
        if isinstance(self._failure, ConvergenceError):  # only a fatal error is final
            self._failure = None
        try:
            if self.body.update() or self._assembled_for is not self.external:
                self._forces, self._assembled_for = self.internal(), self.external
        except Exception as error:
            self._failure = self._failure or error
        return np.full(len(x), np.inf) if self._failure else self._free(self._forces)

    def _residual(self, snes: Any, x: PETSc.Vec, b: PETSc.Vec) -> None:
        b.array[:] = self._residual_at(x.array_r)

    def _jacobian(self, snes: Any, x: PETSc.Vec, *matrices: PETSc.Mat) -> None:
        self._residual_at(x.array_r)
        iteration, norm = snes.getIterationNumber(), snes.getFunctionNorm()
        self.body.stiffen_tangent(iteration, norm, self._force_scale())
        if not snes.getUseEW():
            self._ask_of_linear_solver(self._convergence.forcing() if self._automatic else 1e-3)
        self._assemble(x, *matrices)

    def _ask_of_linear_solver(self, tolerance: float) -> None:
        if "ksp_rtol" not in self._given:
            self.snes.getKSP().setTolerances(rtol=tolerance)

    def _assemble(self, x: PETSc.Vec, *matrices: PETSc.Mat) -> None:
        assemble, args, context = self._assemble_jacobian
        with self.body.timer("assembly"):
            assemble(self.snes, x, *matrices, *args, **context)
        if not self.body.green:  # assembly clears this mark, which spares MUMPS the pivoting
            self._problem.A.setOption(PETSc.Mat.Option.SPD, True)
        self.iterations += 1

    def slope(self, x: Floats, direction: Floats) -> float:
        """Of the energy at `x`; infinite if the material fails."""
        residual = self._residual_at(x)
        return math.inf if self._failure else total(self.body.comm, residual @ direction)

    def _shorten(self, x: PETSc.Vec, step: PETSc.Vec) -> bool:
        start, way = x.array_r, -step.array_r
        length = step_length(lambda t: self.slope(start + t * way, way), -self._problem.b.dot(step))
        step.scale(length)
        return length != 1

    def _force_scale(self) -> float:
        forces = self._forces[: self.nodes.owned]
        stress = self._areas**2 @ (self.body.trial_stress**2).sum(axis=2).mean(axis=1)
        squares = total(self.body.comm, [(forces**2).sum(), 1e-4 * stress])
        return max(self.scale, *np.sqrt(squares), self._noise / self._tolerance)

    def _verdict(self, snes: Any, iteration: int, norms: tuple[float, float, float]) -> int:
        reason = self._convergence.verdict(snes, iteration, norms, self._force_scale())
        return reason or (_REASONS.DIVERGED_MAX_IT if self.interrupted() else _REASONS.ITERATING)

    def assemble_elastic(self) -> None:
        """Set the matrix to the elastic stiffness at the present `u`."""
        problem, self._failure = self._problem, None
        self.body.update()
        self.body.update_tangent(consistent=False)
        dolfinx.fem.petsc.assign(self.body.u, problem.x)
        self._assemble(problem.x, problem.A, problem.A)

    def imbalance(self) -> Floats:
        """The residual of the body's present stress."""
        return self._free(self.internal())

    def answer(self, residual: Floats) -> Floats:
        """The change of `u` that removes a residual, by the matrix as it stands."""
        problem, ksp = self._problem, self.snes.getKSP()
        problem.b.array[:] = residual
        ksp.setOperators(problem.A)
        self._ask_of_linear_solver(1e-10)
        with self.body.timer("linear solve"), self._options.in_force():
            ksp.solve(problem.b, problem.x)
        return -problem.x.array_r

    def solve(self) -> Floats:
        """Bring `u` to equilibrium and return the reactions, or raise a `ConvergenceError`."""
        self._failure = None
        with self.body.timer("linear solve"), self._options.in_force():
            self._problem.solve()
        reason = self.snes.getConvergedReason()
        if reason < 0:
            raise self._failure or self._diagnosis(reason)
        self._residual_at(self._problem.x.array_r)
        self.scale = self._force_scale()
        self._warn_of_idle_options()
        return self._forces - self.external

    def _warn_of_idle_options(self) -> None:
        exact = self._automatic and self.linear.exact
        for name in sorted(self._unchecked):
            if name not in self._options.used:
                warnings.warn(f"PETSc did not use the option {name!r}", stacklevel=1)
            elif reason := without_effect(name, self._given, self.snes, exact):
                warnings.warn(f"the PETSc option {name!r} has no effect: {reason}", stacklevel=1)
        self._unchecked.clear()

    def _diagnosis(self, reason: int) -> ConvergenceError:
        name = next(name for name, value in vars(_REASONS).items() if value == reason)
        residual = np.nan_to_num(abs(self._free(self._forces)))
        node = np.argmax(residual) // self.u.shape[1] if len(residual) else None
        worst = [(residual.max(), tuple(self.nodes.x[node]))] if node is not None else []
        _, position = max(self.body.comm.allreduce(worst))
        return ConvergenceError(
            f"Newton's method stopped after {self.snes.getIterationNumber()} iterations ({name}), "
            f"with the largest residual at {self.body.mesh.place(np.array(position))}"
        )
