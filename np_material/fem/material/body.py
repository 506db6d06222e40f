"""A displacement field joined to its material points."""

from collections.abc import Sequence
from typing import Any

import dolfinx
import numpy as np
import ufl
from mpi4py import MPI

from np_material.arrays import Floats
from np_material.errors import ConvergenceError, suggestion
from np_material.fem import kinematics
from np_material.fem.material import load_balance as balance
from np_material.fem.material.cell_points import CellPoints
from np_material.fem.material.materials import Conditions, Material
from np_material.fem.material.quadrature_rule import Rule, fill
from np_material.fem.material.secant_tangent import Secants
from np_material.fem.meshes.named_mesh import Mesh
from np_material.fem.parallel.agreement import agreed, share_cores, total
from np_material.fem.parallel.form_cache import form_cache
from np_material.fem.timer import Timer
from np_material.model.compilation import book_compilation
from np_material.model.warm_up import pool_class
from np_material.point.driver.subdivision import Halving

SHIFT = 0.03  # of the elastic tangent, for each unit of relative residual
MODELS = {2: ("plane_stress", "plane_strain"), 3: ("3d",)}


def _check_model(model: str | None, dim: int, materials: Sequence[Material]) -> str:
    model = "3d" if model is None and dim == 3 else model
    if model not in MODELS[dim]:
        hint = suggestion("", MODELS[dim])
        raise ValueError(f"model = {model!r} does not suit a {dim}D mesh; {hint}")
    if model == "plane_stress" and any(m.residual_stress[2].any() for m in materials):
        raise ValueError("in plane stress, residual_stress cannot have z components")
    return model


class Body:
    """Turns the displacement `u` into the quadrature functions `stress` and `tangent`.

    Methods are collective. Arrays are by this rank's cells, (cells, points, ...).
    """

    def __init__(
        self,
        mesh: Mesh,
        u: dolfinx.fem.Function,
        materials: Sequence[Material],
        model: str | None,
        green: bool,
        temperature: float,
    ) -> None:
        self.mesh, self.comm, self.u, self.green = mesh, mesh.comm, u, green
        self.model = _check_model(model, mesh.dim, materials)
        self.rule = Rule(mesh, u.ufl_element().embedded_subdegree)
        share_cores(self.comm)
        self.timer = Timer()
        self._compile(materials)
        per_cell = len(self.rule.reference)
        self.points = CellPoints(mesh, materials, per_cell, self.model == "plane_stress")
        self.dt, self.temperature, self._stress_free = np.inf, temperature, temperature

        size = len(kinematics.components(mesh.dim))
        self.stress = self.rule.function("stress", size)
        self.tangent = self.rule.function("tangent", size, size)
        with form_cache(self.comm) as options:
            self._gradient = dolfinx.fem.Expression(
                ufl.grad(u), self.rule.reference, jit_options=options
            )
        self._cells = np.arange(len(mesh.cell_ids), dtype=np.int32)
        self._evaluated: tuple[Floats, float, float] | None = None
        self._elastic: Floats | None = None
        self._secants = Secants()
        self._may_deal = True

    def _compile(self, materials: Sequence[Material]) -> None:
        """On every rank, since load balancing may hand it cells of any material."""
        with agreed(self.comm):
            for material in materials:
                if material.has_grains:
                    pool_class(material.law.is_film)
        if seconds := total(self.comm, book_compilation(), MPI.MAX):
            self.timer.seconds["compilation"] = seconds

    @property
    def conditions(self) -> Conditions:
        return Conditions(self.dt, self.temperature, self.temperature - self._stress_free)

    def strain(self, v: Any) -> Any:
        """The change of the strain along `v`, as a UFL Mandel vector."""
        gradient = ufl.grad(v)
        return kinematics.as_mandel(self.deformation().T * gradient if self.green else gradient)

    def deformation(self) -> Any:
        """F, as UFL."""
        return ufl.Identity(self.mesh.dim) + ufl.grad(self.u)

    def residual(self, v: Any) -> ufl.Form:
        """The internal virtual work."""
        return ufl.dot(self.stress, self.strain(v)) * self.rule.dx

    def jacobian(self, du: Any, v: Any) -> ufl.Form:
        """The derivative of `residual`."""
        work = ufl.dot(self.tangent * self.strain(du), self.strain(v))
        if self.green:
            work += ufl.dot(self.stress, kinematics.as_mandel(ufl.grad(du).T * ufl.grad(v)))
        return work * self.rule.dx

    def gradient(self) -> Floats:
        """∇u at the points."""
        return self._gradient.eval(self.mesh.domain, self._cells)

    def _gradient_of(self, other: Floats) -> Floats:
        u = self.u.x.array.copy()
        self.u.x.array[:] = other.ravel()
        gradient = self.gradient()
        self.u.x.array[:] = u
        return gradient

    def update(self) -> bool:
        """Bring `stress` up to date with `u`, from the committed state; False if it already was."""
        last = self._evaluated
        same = (
            last and last[1:] == (self.dt, self.temperature) and (last[0] == self.u.x.array).all()
        )
        if not total(self.comm, not same):
            return False
        self._evaluated = None
        with self.timer("assembly"):
            strain = kinematics.strain_of(self.gradient(), self.green)
            with self.timer("material"):
                self.trial_stress = self.points.solve(strain, self.conditions)
            fill(self.stress, self.trial_stress)
            self._secants.note(strain, self.trial_stress)
        self._evaluated = (self.u.x.array.copy(), self.dt, self.temperature)
        return True

    def halvings(self, warming: float) -> list[tuple[Any, Halving]]:
        """The error estimates of the last update, whose temperature rose by `warming`."""
        with self.timer("material"):
            return self.points.halvings(self.conditions, warming)

    def extend_linearly(self, change: Floats) -> None:
        """Add to `stress` what the elastic tangent gives for a change of `u`; `u` itself stays."""
        with self.timer("assembly"):
            gradient = self._gradient_of(change)
            if self.green:
                gradient += self.gradient().mT @ gradient
            self._extend(gradient)

    def extend_quadratically(self, change: Floats) -> float:
        """The same for the second-order part of Green's strain; returns the largest |∇change|."""
        with self.timer("assembly"):
            gradient = self._gradient_of(change)
            self._extend(gradient.mT @ gradient / 2)
        return float(total(self.comm, abs(gradient).max(initial=0), MPI.MAX))

    def _extend(self, gradient: Floats) -> None:
        strain = kinematics.strain_of(gradient, green=False)
        fill(self.stress, self.trial_stress + (self._stiffness() @ strain[..., None])[..., 0])
        self._evaluated = None

    def _stiffness(self) -> Floats:
        if self._elastic is None:
            with self.timer("material"):
                self._elastic = self.points.elastic_tangent()
        return self._elastic

    def update_tangent(self, consistent: bool = True) -> None:
        """Set `tangent` to that of the last update, or to the elastic one."""
        with self.timer("assembly"):
            fill(self.tangent, self.points.tangent() if consistent else self._stiffness())

    def stiffen_tangent(self, iteration: int, norm: float, scale: float) -> None:
        """Set `tangent` for a Newton step: it tends to the consistent one as the residual falls."""
        with self.timer("assembly"):
            tangent, elastic = self.points.tangent(), self._stiffness()
            tangent += self._secants.stiffening(tangent, elastic, norm, iteration == 0)
            tangent += min(SHIFT * norm / scale, 1.0) * elastic
            fill(self.tangent, tangent)

    def commit(self, start: Floats | None = None) -> None:
        """Accept the state that belongs to `u`, reached from the displacement `start` if known."""
        self.update()
        if self.green:
            self._refuse_inversion(start)
        with self.timer("material"):
            self.points.commit()
        self.forget_trial()

    def _refuse_inversion(self, start: Floats | None) -> None:
        with agreed(self.comm):
            end = self.gradient()
            inverted = (np.linalg.det(np.eye(self.mesh.dim) + end) <= 0).any(axis=1)
            if start is not None:
                inverted |= kinematics.collapses(self._gradient_of(start), end).any(axis=1)
            if inverted.any():
                place = self.mesh.place(self.mesh.centres[np.argmax(inverted)])
                raise ConvergenceError(f"the cell at {place} turned inside out")

    def forget_trial(self) -> None:
        """Note that the committed state has changed."""
        self._evaluated = self._elastic = None

    def rebalance(self) -> None:
        """Deal the cells out if one rank has too much of the work. Only between increments."""
        if self._may_deal and balance.needs_dealing(self.points):
            try:
                self.points = balance.dealt(self.points)
            except ValueError:  # no memory for a second copy of the state
                self._may_deal = False
