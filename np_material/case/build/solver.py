"""From a case with a mesh to a solver. The quick checks come first, and nothing is written."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from np_material import fem
from np_material.case.build.materials import (
    build_law,
    build_network,
    microstructure,
    orientation,
    stress_tensor,
    unturned_network,
)
from np_material.case.build.ramps import Ramp
from np_material.case.mpirun import on_each
from np_material.case.schema.case import Case
from np_material.case.schema.material import MaterialTable
from np_material.case.schema.mesh import MeshTable, unit_length
from np_material.case.schema.read import blame
from np_material.case.schema.steps import AXES
from np_material.fem.material.spatial_variation import OnDemand
from np_material.fem.parallel.agreement import total, world
from np_material.fem.parallel.memory import memory_need, require_memory
from np_material.microstructure.graph import Microstructure
from np_material.model.network import Network
from np_material.model.pool import bytes_per_network

Grains = tuple[Microstructure, Network] | tuple[None, None]
_SIMPLICES = {"triangle": 2, "tetrahedron": 6}  # in each division of a box
_FEW_REALIZATIONS, _REALIZATIONS_PER_CELL = 1000, 10  # the greater of these is the limit


def build_solver(
    case: Case, ramps: Sequence[Ramp]
) -> tuple[fem.Solver, list[Network | None], list[Microstructure | None]]:
    """The checked solver of a case, and each material's first network and grains. Collective."""
    table = case.mesh
    assert table is not None
    with blame(case.path):
        grains = [on_each(_grains, case, number) for number in range(len(case.material))]
        networks = [network for _, network in grains]
        if divisions := table.divisions:
            cell = table.cell or ("quadrilateral" if len(divisions) == 2 else "hexahedron")
            _check_size(case, networks, cell, math.prod(divisions) * _SIMPLICES.get(cell, 1))
        with blame("mesh"):
            mesh = _mesh(table)
            model = table.model_for(mesh.dim)
        _check_names(case, ramps, mesh)
        _check_size(case, networks, mesh.cell_type, int(total(world(), len(mesh.cell_ids))))
        materials = [on_each(_material, case, k, found) for k, found in enumerate(grains)]
        solver = fem.Solver(
            mesh,
            materials,
            list(_steps(ramps, mesh.dim)),
            model,
            thickness=table.thickness,
            kinematics=case.solver.kinematics,
            temperature=case.initial.temperature,
            probes={probe.name: probe.position for probe in case.probe},
            tolerance=case.solver.tolerance,
            petsc_options=case.solver.petsc,
        )
    return solver, networks, [micro for micro, _ in grains]


def _grains(case: Case, index: int) -> Grains:
    table = case.material[index]
    if table.elastic:
        return None, None
    with blame(f"material {index + 1}"):
        micro = microstructure(table)
        return micro, build_network(case, table, micro)


def _check_size(case: Case, networks: Sequence[Network | None], cell: str, cells: int) -> None:
    """Refuse what is certain before the realizations are made. The solver checks the rest."""
    need, edges = 0.0, []
    most = max(_FEW_REALIZATIONS, _REALIZATIONS_PER_CELL * cells)
    for number, (material, network) in enumerate(zip(case.material, networks, strict=True), 1):
        if (count := material.realizations or 1) > most:
            raise ValueError(
                f"material {number}: realizations = {count:,} is more than the limit of {most:,} "
                f"for {cells:,} cells, each of which draws only one"
            )
        if network is None or material.window:
            edges.append(0)
        else:
            edges.append(len(network.edges))
            drawn = -count * math.expm1(-cells / count)  # the expected number of distinct ones
            need += drawn * bytes_per_network(len(network.volume), edges[-1])
    require_memory(world(), need + memory_need(cell, float(cells), min(edges)))


def _mesh(table: MeshTable) -> fem.Mesh:
    if table.file:
        return fem.read_mesh(table.file, unit_length(table.unit), merge=table.merge)
    assert table.box and table.cells
    layers = [layer.given() for layer in table.layers] if table.layers else None
    return fem.box_mesh(table.box, table.cells, table.cell, layers=layers)


def _check_names(case: Case, ramps: Sequence[Ramp], mesh: fem.Mesh) -> None:
    for number, material in enumerate(case.material, 1):
        if material.region is not None:
            with blame(f"material {number}"):
                mesh.region(material.region)
    for ramp in ramps:
        with blame(f"step {ramp.step}"):
            for name in ramp.boundaries():
                mesh.boundary(name)


def _material(case: Case, index: int, grains: Grains) -> fem.Material:
    table = case.material[index]
    with blame(f"material {index + 1}"):
        stress = stress_tensor(table.residual_stress) if table.residual_stress else None
        if grains[0] is None:
            assert table.elastic
            law = fem.Elastic.isotropic(**table.elastic.given())
            return fem.Material(law, table.region, residual_stress=stress)
        return fem.Material(
            build_law(case, table, grains[1]),
            table.region,
            networks=_variation(case, table, *grains),
            residual_stress=stress,
            arrhenius=fem.Arrhenius(**table.arrhenius.given()) if table.arrhenius else None,
        )


def _variation(
    case: Case, table: MaterialTable, micro: Microstructure, first: Network
) -> fem.Mapped | fem.Realizations | None:
    network = partial(build_network, case, table)
    if table.window:
        window, own = table.window, partial(unturned_network, case, table)
        return fem.Mapped(micro, window.size, window.origin, own, orientation=orientation(table))
    if table.realizations:

        def realization(k: int) -> Network:
            with blame(f"realization {k + 1}"):
                return network(microstructure(table, k)) if k else first

        return OnDemand(table.realizations, realization)
    return None


def _steps(ramps: Sequence[Ramp], dim: int) -> Iterator[fem.Step]:
    """A step for each ramp. Components that a plane model lacks are known to be 0."""
    start, axes = 0.0, AXES[:dim]
    for ramp in ramps:
        strain = {name: value for name, value in ramp.strain.items() if set(name) <= set(axes)}
        yield fem.Step(
            None if ramp.strain_rate else ramp.end - start,
            ramp.increments,
            displacement=_by_boundary(dict.fromkeys(ramp.freed) | ramp.displacement, axes),
            strain={"xx": 0.0} | strain if ramp.strain else {},
            traction=_by_boundary(ramp.traction, axes),
            pressure=ramp.pressure,
            symmetry=ramp.symmetry,
            temperature=ramp.temperature,
            strain_rate=ramp.strain_rate,
            label=f"step {ramp.step}",
        )
        start += ramp.end - start


def _by_boundary(targets: dict[tuple[str, str], Any], axes: Sequence[str]) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for (boundary, axis), value in targets.items():
        if axis in axes:
            nested.setdefault(boundary, {})[axis] = value
    return nested
