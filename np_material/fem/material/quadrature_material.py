"""Network plasticity inside your own weak form."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from np_material.constants import ROOM_TEMPERATURE
from np_material.fem.meshes.named_mesh import Mesh

# isort: split
import dolfinx
import ufl
from dolfinx.fem.petsc import NonlinearProblem, assign
from petsc4py import PETSc

from np_material.errors import ConvergenceError
from np_material.fem import kinematics as measures
from np_material.fem.arguments import check_positive
from np_material.fem.material.body import Body
from np_material.fem.material.materials import as_materials, common_kinematics
from np_material.fem.material.snapshot import Snapshot


class QuadratureMaterial:
    """Stress and tangent as quadrature functions of a displacement. All calls are collective.

    Parameters
    ----------
    u : dolfinx.fem.Function
        The displacement, in µm. Use degree 2: linear elements lock, except in plane stress.
    materials : NetworkPlasticity, Elastic or Material, or a list of these
    model : str
        "plane_stress" or "plane_strain"; on a 3D mesh "3d", the default.
    regions : mapping, optional
        The regions that the materials name, as for `Mesh`.
    kinematics : str, optional
        "small" or "green"; by default that of the laws.
    temperature : float
        The initial, stress-free temperature in K.

    Attributes
    ----------
    stress, tangent : dolfinx.fem.Function
        A Mandel vector and matrix in GPa: 11, 22, 33, 23, 13, 12, or in 2D 11, 22, 12, with the
        shear components times √2. With green kinematics they refer to the second
        Piola–Kirchhoff stress.
    P : UFL expression
        The first Piola–Kirchhoff stress, (dim, dim).
    dx : ufl.Measure
        The measure whose points are those of the state.
    dt : float
        The next time step in s; at first `inf`, the rate-independent limit.
    temperature : float
        The temperature at its end, in K.
    """

    def __init__(
        self,
        u: dolfinx.fem.Function,
        materials: Any,
        model: str | None = None,
        *,
        regions: Mapping[str, Any] | None = None,
        kinematics: str | None = None,
        temperature: float = ROOM_TEMPERATURE,
    ) -> None:
        if not isinstance(u, dolfinx.fem.Function):
            raise ValueError("u must be the displacement, a dolfinx.fem.Function")
        mesh = Mesh(u.function_space.mesh, regions=regions)
        if u.ufl_shape != (mesh.dim,):
            raise ValueError(f"u has shape {u.ufl_shape}, but needs shape ({mesh.dim},)")
        materials = as_materials(materials)
        green = common_kinematics(materials, kinematics) == "green"
        self.dt, self.temperature = np.inf, check_positive("temperature", temperature)
        self._body = body = Body(mesh, u, materials, model, green, temperature)
        self.stress, self.tangent, self.dx = body.stress, body.tangent, body.rule.dx
        tensor = measures.as_tensor(self.stress, mesh.dim)
        self.P = body.deformation() * tensor if green else tensor
        self._solver: Any = None
        linear = u.ufl_element().embedded_subdegree < 2 and body.model != "plane_stress"
        if linear and mesh.comm.rank == 0 and any(m.has_grains for m in materials):
            message = "boundary shear keeps volume, so linear elements lock: use degree 2"
            warnings.warn(message, stacklevel=2)

    def __repr__(self) -> str:
        laws = ", ".join(repr(material.law) for material in self._body.points.materials)
        return f"QuadratureMaterial({laws}, model={self._body.model!r})"

    def strain(self, v: Any) -> Any:
        """The change of the strain along `v`, as a UFL Mandel vector."""
        return self._body.strain(v)

    def residual(self, v: Any) -> ufl.Form:
        """The internal virtual work, ``dot(stress, strain(v)) * dx``."""
        return self._body.residual(v)

    def jacobian(self, du: Any, v: Any) -> ufl.Form:
        """The derivative of `residual`, with the geometric term under green kinematics."""
        return self._body.jacobian(du, v)

    def _update_stress(self) -> None:
        if not self.dt > 0:
            raise ValueError(f"dt = {self.dt}: must be positive")
        self._body.dt = float(self.dt)
        self._body.temperature = check_positive("temperature", self.temperature)
        self._body.u.x.scatter_forward()
        self._body.update()

    def update(self) -> None:
        """Bring `stress` and `tangent` up to date with `u`, from the committed state.

        Raises
        ------
        ConvergenceError
            On every rank, if a point fails on any.
        """
        self._update_stress()
        self._body.update_tangent()

    def attach(self, problem: NonlinearProblem) -> None:
        """Make a problem update this material whenever it evaluates its forms.

        A point that fails ends the solve with a negative converged reason. Far from the solution
        the Jacobian gains some stiffness, which fades with the residual.
        """
        solver = self._solver = problem.solver
        unknowns = problem.u
        residual, (assemble_residual, residual_args, residual_options) = solver.getFunction()
        *matrices, (assemble_jacobian, jacobian_args, jacobian_options) = solver.getJacobian()
        first_norm = 0.0

        def move_to(x: Any) -> None:
            assign(x, unknowns)
            self.update()

        def evaluate_residual(snes: Any, x: Any, b: Any) -> None:
            try:
                move_to(x)
            except ConvergenceError:
                b.set(np.inf)
            else:
                assemble_residual(snes, x, b, *residual_args, **residual_options)

        def evaluate_jacobian(snes: Any, x: Any, *operators: PETSc.Mat) -> None:
            nonlocal first_norm
            move_to(x)
            iteration, norm = snes.getIterationNumber(), snes.getFunctionNorm()
            first_norm = first_norm if iteration else norm
            # The first residual was lifted with the consistent tangent, so that one must stay.
            self._body.stiffen_tangent(iteration, norm, first_norm if iteration else np.inf)
            assemble_jacobian(snes, x, *operators, *jacobian_args, **jacobian_options)

        solver.setFunction(evaluate_residual, residual)
        solver.setJacobian(evaluate_jacobian, *matrices)

    def commit(self) -> None:
        """Accept the state that belongs to `u`, once the increment has converged.

        Raises
        ------
        ConvergenceError
            If the attached problem's last solve failed. The committed state is then unchanged.
        """
        if self._solver and (reason := self._solver.getConvergedReason()) < 0:
            raise ConvergenceError(
                f"the last solve failed (SNES reason {reason}): reset u and try a smaller increment"
            )
        self._update_stress()
        self._body.commit()
        self.stress.x.scatter_forward()
        self._body.rebalance()

    def field(self, name: str) -> dolfinx.fem.Function:
        """The cell means of a committed quantity, as a function that DOLFINx's writers accept.

        Parameters
        ----------
        name : str
            stress, strain, plastic_strain, von_mises, grain_size, consumed, material,
            mean_diameter, weighted_diameter,
            slip_strain or boundary_strain.
        """
        return Snapshot(self._body).function(name)
