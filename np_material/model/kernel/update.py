"""The update of a range of points: strain in, stress and tangent out."""

import math

from np_material.arrays import Floats
from np_material.model.kernel.bowing.newton import solve_in_packs
from np_material.model.kernel.compiler import entry, inline
from np_material.model.kernel.edge import compliance_jump
from np_material.model.kernel.layout import KEPT, Problem, Site
from np_material.model.kernel.matrix import Matrix, add, invert, load_matrix
from np_material.model.kernel.newton import solve
from np_material.model.kernel.pinned import pinning_force
from np_material.model.kernel.simd import Vector, load, store, store_nine, store_six, vector
from np_material.model.kernel.working_set import anticipate, leave, visit

_R = math.sqrt(0.5)


@inline
def read_target(given: Floats, i: int, plane: bool) -> Vector:
    """Row i as a Mandel vector: six components as they are, or nine of F as sym(F − I)."""
    x = given[i]
    if len(x) == 6:
        a, b, c, d, e, f = x[0], x[1], x[2], x[3], x[4], x[5]
    else:
        a, b, c = x[0] - 1, x[4] - 1, x[8] - 1
        d, e, f = _R * (x[5] + x[7]), _R * (x[2] + x[6]), _R * (x[1] + x[3])
    return vector((a, b, 0.0, 0.0, 0.0, f) if plane else (a, b, c, d, e, f))


@inline
def write_result(stress: Floats, tangent: Floats, i: int, sigma: Vector, C: Matrix) -> None:
    """Write row i, in six Mandel or nine tensor components."""
    out = tangent[i]
    if stress.shape[1] == 6:
        store_six(stress, i, sigma)
        for k in range(6):
            store_six(out, k, C[k])
    else:
        scale = vector((1.0, 1.0, 1.0, _R, _R, _R))
        store_nine(stress, i, scale * sigma)
        shear = _R * scale
        rows = scale * C[0], scale * C[1], scale * C[2], shear * C[3], shear * C[4], shear * C[5]
        for row, k in enumerate((0, 5, 4, 5, 1, 3, 4, 3, 2)):
            store_nine(out, row, rows[k])


@inline
def _keep_moves(site: Site) -> None:
    point, moves = site.point, 0
    for i in range(1, site.counts.slots + 1):
        slot = site.slots[i]
        if slot.v != slot.start:
            if moves < KEPT:
                point.moved_edge[moves], point.moved_to[moves] = slot.edge, slot.v
            moves += 1
    point.moves, point.recent, point.pinned = moves, min(moves, KEPT), site.counts.pinned
    point.recompute = moves > KEPT or (point.pinned and site.counts.limited)  # λ acts on those too


@inline
def _elastic_tangent(site: Site) -> Matrix:
    S = load_matrix(site.point.compliance)
    for i in range(1, site.counts.slots + 1):
        slot = site.slots[i]
        S = add(S, slot.v - slot.start, compliance_jump(site, slot))
    return invert(S, load(site.step.free, 0))


@entry
def update(
    problem: Problem, start: int, stop: int, given: Floats, stress: Floats, tangent: Floats
) -> int:
    """Solve points start to stop from their committed state; return how many failed."""
    step, packs, failures = problem.step[0], problem.scratch.packs, 0
    network, pinning = -1, 0.0
    for i in range(start, stop):
        anticipate(problem.state, i)
        site = visit(problem, i)
        point = site.point
        if step.retry and not point.retry:
            continue
        if point.network != network:
            network, pinning = point.network, pinning_force(site.law, site.network)
        site.counts.pinning = pinning
        target, free = read_target(given, i, step.plane), load(step.free, 0)
        guess = free * load(point.trial, 0) + (1.0 - free) * target
        converged = False
        if len(packs) and not step.retry:
            converged, sigma, C = solve_in_packs(site, packs, guess, target)
        if not converged:
            converged, sigma, C = solve(site, guess, target)
        if site.law.elastic_tangent:
            C = _elastic_tangent(site)
        _keep_moves(site)
        leave(site)
        write_result(stress, tangent, i, sigma, C)
        store(point.trial, 0, sigma if converged else load(point.stress, 0))
        point.failed = not converged
        if not step.retry:
            point.retry = not converged
        failures += not converged
    return failures
