"""Newton's method on σ and the moves together, with springs in place of a line search.

The springs' width follows the last step, as in a proximal point method. They are gone in the last
evaluations, so the residual, the tangent and the tolerance are those of `newton.solve`. No grain
can run out, since each edge stays short of the law's pole. Whatever does not converge here, as
beyond that pole, is left to `newton.solve`.
"""

import math

from np_material.model.kernel.bowing.edges import (
    driving_forces,
    relax,
    set_back_stresses,
    settle,
    sums,
)
from np_material.model.kernel.bowing.filling import fill, measure_volumes, put_geometry, report
from np_material.model.kernel.compiler import inline
from np_material.model.kernel.layout import Records, Site
from np_material.model.kernel.matrix import Matrix, add, apply, invert, load_matrix
from np_material.model.kernel.newton import committed_strain, is_solved
from np_material.model.kernel.screen import gather, set_window
from np_material.model.kernel.simd import Vector, dot, load
from np_material.model.kernel.working_set import is_locked

CROWD = 16  # fewer edges are cheaper one by one
_STEPS = 24


@inline
def solve_in_packs(
    site: Site, packs: Records, guess: Vector, target: Vector
) -> tuple[bool, Vector, Matrix]:
    """Like `newton.solve`, but it gives up early where few edges move."""
    free, S = load(site.step.free, 0), load_matrix(site.point.compliance)
    C, sigma, step, width = S, guess, 0.0 * guess, 0.0
    if site.point.moves <= CROWD:  # no earlier solve tells how far the edges go
        r = free * (target - committed_strain(site, sigma))
        if not dot(r, r) > site.network.crowded**2:
            return False, guess, C
        step = apply(invert(S, free), r)
        sigma, width = sigma + 0.4 * step, 0.25 * math.sqrt(dot(step, step))
    force, filled, used = site.network.force, 0, packs
    for _ in range(_STEPS):
        gather(site, sigma)
        count = site.counts.slots
        if count <= CROWD:
            break
        if filled == 0:
            measure_volumes(site, packs)
        exact = width <= 2e-5 * force
        if filled < count:
            used, filled = packs[: fill(site, packs, filled, sigma, False)], count
        site.counts.evaluations += 1
        driving_forces(used, sigma, step)
        if not exact:
            relax(site.law, used, width, 1e-3 * force)
        elif not settle(site.law, used):
            break
        strain, K, weight = sums(used, exact)
        strain = committed_strain(site, sigma) + strain
        r = free * (target - strain)
        C = invert(add(S, 1.0, K), free)
        step = apply(C, r)
        if exact and is_solved(site, sigma, strain, weight, r, step):
            report(used, site.slots, count)
            return True, sigma, C
        width = math.sqrt(dot(step, step))
        if not width < math.inf:
            break
        sigma = sigma + step
    return False, guess, C


@inline
def move_in_packs(site: Site, packs: Records, sigma: Vector) -> bool:
    """Put every edge where σ takes it; return whether that worked."""
    gather(site, sigma)
    measure_volumes(site, packs)
    solved = settle(site.law, packs[: fill(site, packs, 0, sigma, True)])
    report(packs, site.slots, site.counts.slots)
    return solved


@inline
def refresh_in_packs(site: Site, packs: Records) -> None:
    """Follow the new grain volumes with the rest window of every displaced edge."""
    count = measure_volumes(site, packs)
    for i in range(count):
        pack, k = packs[i >> 3], i & 7
        put_geometry(pack, k, site.edges[pack.edge[k]], site.v[pack.edge[k]], site.tallies)
    set_back_stresses(site.law, packs[: (count + 7) >> 3])
    for i in range(count):
        pack, k = packs[i >> 3], i & 7
        if not is_locked(site.windows, pack.edge[k]):
            set_window(site, pack.edge[k], pack.start[k], pack.back[k])
