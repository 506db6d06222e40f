"""Reading results from the committed state of a range of points."""

from typing import Any

from np_material.arrays import Floats
from np_material.model.kernel.compiler import entry
from np_material.model.kernel.film.boundaries.kinetics import describe
from np_material.model.kernel.film.commit import measure_sizes
from np_material.model.kernel.film.layout import Problem
from np_material.model.kernel.film.newton import stiffness
from np_material.model.kernel.film.site import measure_room, visit
from np_material.model.kernel.film.update import elastic_compliance
from np_material.model.kernel.hardening import back_stress
from np_material.model.kernel.lanes.elementary import exp, log
from np_material.model.kernel.lanes.packs import WIDTH, Packs, where
from np_material.model.kernel.lanes.tensors import reflect_matrix, summed, zero_vectors
from np_material.model.kernel.lanes.tracing import summing
from np_material.model.kernel.layout import CONSUMED, Record
from np_material.model.kernel.simd import load


@summing
def _add_counts(sums: Packs, network: Record, grains: Record, state: Record, room: Any) -> Packs:
    """Add to Σ G^(1 + 1/dim), the consumed grains, and all grains."""
    real = where(grains.volume > 0, 1, 0)
    size = exp(log(state.grown) / network.dim)
    sums[:3] += [state.grown * size, where(room > CONSUMED * grains.volume, 0, real), real]
    return sums


@entry
def statistics(problem: Problem, start: int, stop: int, out: Floats) -> int:
    """Fill (4, n): the mean grain size, the consumed fraction, and both mean diameters."""
    for i in range(start, stop):
        site, sums = visit(problem, i), zero_vectors()
        measure_room(site)
        for b in range(len(site.grains)):
            room = load(site.room, WIDTH * b)
            sums = _add_counts(sums, site.network, site.grains[b], site.state[b], room)
        counts, sizes = summed(sums), measure_sizes(site)
        out[0, i], out[1, i] = counts[0] * site.network.length, counts[1] / counts[2]
        out[2, i], out[3, i] = sizes[1] / sizes[0], sizes[2]
    return 0


@entry
def back_stresses(problem: Problem, start: int, stop: int, out: Floats) -> int:
    """Fill the (n, E) back stresses of points that share a network."""
    for i in range(start, stop):
        site = visit(problem, i)
        measure_room(site)
        for e in range(out.shape[1]):
            out[i, e] = back_stress(site.law, describe(site, e), site.v[e])
    return 0


@entry
def add_stiffness(
    problem: Problem, start: int, stop: int, tangent: Floats, factor: float, free: Floats
) -> int:
    """Add a multiple of the elastic stiffness, within the free components, to (n, 6, 6)."""
    for i in range(start, stop):
        C = reflect_matrix(stiffness(elastic_compliance(visit(problem, i)), load(free, 0)))
        for j in range(6):
            for k in range(6):
                tangent[i, j, k] += factor * free[j] * free[k] * C[j][k]
    return 0
