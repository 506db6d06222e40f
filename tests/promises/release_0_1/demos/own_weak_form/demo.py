"""A clamped strip in tension, with the weak form and the Newton solver written by hand."""

from pathlib import Path

import numpy as np
from mpi4py import MPI

# isort: split
import ufl
from dolfinx import fem, io, mesh
from dolfinx.fem.petsc import NonlinearProblem

from np_material import Network, NetworkPlasticity, PowerHardening, voronoi
from np_material.fem import QuadratureMaterial


def main(folder: Path) -> None:
    comm = MPI.COMM_WORLD
    domain = mesh.create_rectangle(comm, [[0, 0], [10, 4]], [10, 4])  # µm
    V = fem.functionspace(domain, ("Lagrange", 2, (2,)))
    u, du, v = fem.Function(V), ufl.TrialFunction(V), ufl.TestFunction(V)

    network = Network.from_microstructure(voronoi(50, seed=1), "Cu")
    law = NetworkPlasticity(network, PowerHardening(modulus=0.03, exponent=2))
    material = QuadratureMaterial(u, law, "plane_stress")
    residual = ufl.dot(material.stress, material.strain(v)) * material.dx
    jacobian = ufl.dot(material.tangent * material.strain(du), material.strain(v)) * material.dx

    pull = fem.Constant(domain, np.zeros(2))
    left = fem.locate_dofs_geometrical(V, lambda x: np.isclose(x[0], 0))
    right = fem.locate_dofs_geometrical(V, lambda x: np.isclose(x[0], 10))
    problem = NonlinearProblem(
        residual,
        u,
        J=jacobian,
        bcs=[fem.dirichletbc(np.zeros(2), left, V), fem.dirichletbc(pull, right, V)],
        petsc_options_prefix="strip_",
        petsc_options={
            "snes_atol": 1e-9,
            "snes_rtol": 0,
            "snes_linesearch_type": "bisection",
            "snes_linesearch_max_it": 20,
            "ksp_type": "preonly",
            "pc_type": "cholesky",
            "pc_factor_mat_solver_type": "mumps",
        },
    )
    material.attach(problem)

    # The force is the virtual work of moving the right end by 1 µm.
    end = fem.Function(V)
    end.x.array[2 * right] = 1
    force = fem.form(material.residual(end))

    rows = []
    for pull.value[0] in np.linspace(0.02, 0.2, 10):
        material.dt = 1.0  # s
        problem.solve()
        material.commit()
        rows.append((pull.value[0], comm.allreduce(fem.assemble_scalar(force))))
        if comm.rank == 0:
            print("{:.2f} µm  {:.4f} mN".format(*rows[-1]))

    with io.XDMFFile(comm, folder / "stress.xdmf", "w") as file:
        file.write_mesh(domain)
        file.write_function(material.field("von_mises"))
    if comm.rank == 0:
        header = "displacement [um],force [mN]"
        np.savetxt(folder / "force.csv", rows, delimiter=",", header=header, comments="")


if __name__ == "__main__":
    main(Path())
