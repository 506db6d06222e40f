"""The material points of a rank's cells, whatever their materials and wherever they are solved."""

from collections.abc import Callable, Iterator, Sequence
from time import process_time
from typing import Any, NamedTuple

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.errors import ConvergenceError
from np_material.fem.material.error_sample import ErrorSample, chosen
from np_material.fem.material.materials import Conditions, Material
from np_material.fem.meshes.named_mesh import Mesh
from np_material.fem.parallel.agreement import agreed, total
from np_material.fem.parallel.exchange import Exchange
from np_material.fem.parallel.memory import memory_need, pool_need, require_memory
from np_material.model.protocol import IN_PLANE, Pool
from np_material.point.driver.subdivision import Halving, is_subdivided

CHUNK = 2**21  # floats of state that are copied at a time


def material_of_cells(mesh: Mesh, materials: Sequence[Material]) -> Integers:
    """Which material each of this rank's cells has. Collective."""
    rest = [k for k, material in enumerate(materials) if material.region is None]
    if len(rest) > 1:
        raise ValueError("several materials name no region: only one can take the remaining cells")
    index = np.full(len(mesh.cell_ids), -1)
    with agreed(mesh.comm):
        for k, material in enumerate(materials):
            if material.region is not None:
                cells = mesh.region(material.region)
                if (other := index[cells].max(initial=-1)) >= 0:
                    raise ValueError(
                        f"the regions {materials[other].region!r} and {material.region!r} share "
                        "cells, which cannot have two materials"
                    )
                index[cells] = k
    if rest:
        index[index < 0] = rest[0]
    bare, *counts = total(mesh.comm, np.bincount(index + 1, minlength=len(materials) + 1))
    if bare:
        names = ", ".join(mesh.regions)
        raise ValueError(f"{bare:.0f} cells have no material; the mesh's regions are {names}")
    if 0 in counts:
        raise ValueError(f"material {counts.index(0) + 1} has no cells")
    return index


def region_names(mesh: Mesh, materials: Sequence[Material], index: Integers) -> list[str]:
    """A name for the cells of each material, given `material_of_cells`. Collective."""
    names = []
    for k, material in enumerate(materials):
        if material.region is not None:
            names.append(material.region)
            continue
        own = np.flatnonzero(index == k)
        unlike = total(mesh.comm, [not np.array_equal(own, c) for c in mesh.regions.values()])
        same = (name for name, count in zip(mesh.regions, unlike, strict=True) if not count)
        names.append(next(same, f"material_{k + 1}"))
    return names


class Group(NamedTuple):
    """The hosted cells from `start` to `stop`, which have one material."""

    material: Material
    pool: Pool
    start: int
    stop: int
    sample: ErrorSample | None


class CellPoints:
    """`per_cell` points in each cell. Methods are collective, except those on hosted cells.

    A cell is *owned* by the rank that assembles it, and *hosted* by the rank that keeps its state.
    These are the same unless `hosts` names a rank for each owned cell. Arrays are by owned cell,
    (cells, per_cell, ...), and in 2D `solve` and the tangents have in-plane components only.
    """

    def __init__(
        self,
        mesh: Mesh,
        materials: Sequence[Material],
        per_cell: int,
        plane_stress: bool,
        hosts: Integers | None = None,
    ) -> None:
        self.mesh, self.materials, self.comm = mesh, materials, mesh.comm
        self.per_cell, self.plane_stress = per_cell, plane_stress
        self.material = material_of_cells(mesh, materials)
        self.route = Exchange(self.comm, self.material, hosts)
        self.hosted_ids = self.route.forward(mesh.cell_ids)
        self.hosted_centres = self.route.forward(mesh.centres)
        self.groups = self._create_groups()
        self.busy = 0.0  # processor seconds in the laws
        count = len(self.hosted_ids) * per_cell
        self._stress, self._tangent = np.zeros((count, 6)), np.zeros((count, 6, 6))
        self._strain = np.zeros((count, 6))
        self._vector = np.array(IN_PLANE) if mesh.dim == 2 else np.arange(6)

    def _create_groups(self) -> list[Group]:
        hosted = self.route.forward(self.material)
        bounds = np.searchsorted(hosted, range(len(self.materials) + 1)).tolist()
        plans, state = [], 0.0
        with agreed(self.comm):
            for material, start, stop in zip(self.materials, bounds, bounds[1:], strict=False):
                networks, index = material.networks_of(
                    self.hosted_ids[start:stop], self.hosted_centres[start:stop, : self.mesh.dim]
                )
                index = np.repeat(index, self.per_cell)
                plans.append((material, networks, index, start, stop))
                state += pool_need(material.law, networks, index)
        cells, state = total(self.comm, [len(hosted), state])
        self.memory = state + memory_need(self.mesh.cell_type, cells)
        require_memory(self.comm, self.memory)
        counts = total(self.comm, np.diff(bounds)).astype(int).tolist()
        groups = []
        with agreed(self.comm):
            for (material, networks, index, start, stop), count in zip(plans, counts, strict=True):
                if stop == start:
                    continue
                recipe, sample = (networks, index, self.plane_stress), None
                if is_subdivided(material.law):
                    points = chosen(self.hosted_ids[start:stop], self.per_cell, count)
                    sample = ErrorSample(material, *recipe, points) if len(points) else None
                groups.append(Group(material, material.pool(*recipe), start, stop, sample))
        return groups

    def _points(self, group: Group) -> slice:
        return slice(group.start * self.per_cell, group.stop * self.per_cell)

    def _to_owners(self, values: Floats) -> Floats:
        return self.route.backward(values.reshape(-1, self.per_cell, *values.shape[1:]))

    def solve(self, strain: Floats, end: Conditions) -> Floats:
        """The trial stress. If a point on any rank fails, all raise a `ConvergenceError`."""
        self._strain[:, self._vector] = self.route.forward(strain).reshape(-1, len(self._vector))
        with agreed(self.comm):
            began = process_time()
            for group in self.groups:
                at = self._points(group)
                arrays = self._strain[at], self._stress[at], self._tangent[at]
                try:
                    group.material.solve(group.pool, *arrays, end)
                except ConvergenceError as error:
                    raise self._located(error, group) from error
            self.busy += process_time() - began
        return self._to_owners(self._stress.take(self._vector, axis=1))

    def halvings(self, end: Conditions, warming: float) -> list[tuple[Any, Halving]]:
        """Each subdivided law, and the means of what halving the last `solve` would change."""
        sums = np.zeros((len(self.materials), 1 + len(Halving._fields)))
        with agreed(self.comm):
            for group in self.groups:
                if group.sample:
                    strain = self._strain[self._points(group)]
                    norms = np.array(group.sample.halve(group.pool, strain, end, warming))
                    row = self.materials.index(group.material)
                    sums[row] = norms.shape[1], *norms.sum(axis=1)
        return [
            (material.law, Halving(*(row[1:] / row[0]).tolist()))
            for material, row in zip(self.materials, total(self.comm, sums), strict=True)
            if row[0]
        ]

    def _located(self, error: ConvergenceError, group: Group) -> ConvergenceError:
        if not error.points:
            return error
        centre = self.hosted_centres[group.start + error.points[0] // self.per_cell]
        return ConvergenceError(
            f"the material did not converge at {len(error.points)} of a rank's points, "
            f"the first in the cell at {self.mesh.place(centre)}"
        )

    def _matrices(self, tangent: Floats) -> Floats:
        entries = 6 * self._vector[:, None] + self._vector
        return self._to_owners(tangent.reshape(-1, 36).take(entries, axis=1))

    def tangent(self) -> Floats:
        """The tangent of the last `solve`."""
        return self._matrices(self._tangent)

    def elastic_tangent(self) -> Floats:
        """The tangent of points whose boundaries stand still."""
        tangent = np.zeros_like(self._tangent)
        for group in self.groups:
            group.pool.add_elastic_tangent(tangent[self._points(group)], 1.0)
        return self._matrices(tangent)

    def commit(self) -> None:
        """Accept the last `solve`."""
        with agreed(self.comm):
            began = process_time()
            for group in self.groups:
                group.pool.commit()
            self.busy += process_time() - began

    def collect(self, read: Callable[[Pool], Floats], *shape: int) -> Floats:
        """Something that `read` finds in each pool, with this `shape` at each point."""
        parts = [read(group.pool) for group in self.groups]
        return self._to_owners(np.concatenate([np.empty((0, *shape)), *parts]))

    def state_sizes(self) -> Integers:
        """The length of each hosted cell's state."""
        sizes = np.concatenate([np.empty(0, int), *(g.pool.state_sizes for g in self.groups)])
        return sizes.reshape(-1, self.per_cell).sum(axis=1)

    def chunks(self) -> Iterator[tuple[int, int]]:
        """Ranges of hosted cells of one material, whose states are small enough to copy."""
        sizes = self.state_sizes()
        for _, _, start, stop, _ in self.groups:
            step = max(CHUNK // int(sizes[start:stop].max()), 1)
            yield from ((first, min(first + step, stop)) for first in range(start, stop, step))

    def locate(self, cell: int) -> tuple[Pool, int]:
        """The pool of a hosted cell, and the cell's first point in it."""
        group = next(group for group in self.groups if cell < group.stop)
        return group.pool, (cell - group.start) * self.per_cell

    def get_states(self, start: int, stop: int) -> list[Floats]:
        """The state of each hosted cell in a range of one material."""
        pool, first = self.locate(start)
        last = first + (stop - start) * self.per_cell
        ends = np.cumsum(pool.state_sizes[first:last])[self.per_cell - 1 :: self.per_cell]
        return np.split(pool.get_state(first, last), ends[:-1])

    def set_states(self, start: int, states: Sequence[Floats]) -> None:
        """The inverse of `get_states`."""
        pool, first = self.locate(start)
        pool.set_state(first, first + len(states) * self.per_cell, np.concatenate(states))
