"""Steps 3 and 4: the residual in six unknowns, its Jacobian, and Newton's method on them."""

import math

from np_material.model.kernel.compiler import inline
from np_material.model.kernel.edge import compliance_jump, driving_force, solve_edge, taken
from np_material.model.kernel.layout import Site
from np_material.model.kernel.limit import limit_volume
from np_material.model.kernel.matrix import Matrix, add, apply, invert, load_matrix, outer
from np_material.model.kernel.screen import gather
from np_material.model.kernel.search import kink, mark_end, split
from np_material.model.kernel.simd import Vector, dot, load
from np_material.model.kernel.working_set import open_grain, prepare

TOLERANCE = 1e-10  # on σ, in GPa


@inline
def move_edges(site: Site, sigma: Vector) -> None:
    """Steps 1 and 2: put every edge where σ takes it."""
    gather(site, sigma)
    counts, i = site.counts, 0
    while i < counts.slots:  # opening a grain may add slots
        i += 1
        if i > counts.prepared:
            prepare(site, i)
        slot = site.slots[i]
        driving_force(site, slot, sigma)
        if solve_edge(site.law, slot):
            for side in range(2):
                if taken(slot, side) != 0:
                    open_grain(site, slot.grain[side]).demand += taken(slot, side)
    for k in range(counts.opened):
        tally = site.tallies[site.opened[k]]
        if tally.demand > tally.volume:
            counts.limited = True
            limit_volume(site.law, site.slots, tally)
        tally.demand = 0.0


@inline
def committed_strain(site: Site, sigma: Vector) -> Vector:
    """The strain under σ if no edge moves."""
    point = site.point
    thermal = site.step.heating * load(point.expansion, 0) - load(site.network.prestrain, 0)
    return apply(load_matrix(point.compliance), sigma) + (load(point.plastic, 0) + thermal)


@inline
def linearize(site: Site, sigma: Vector) -> tuple[Vector, Matrix, float]:
    """The strain under σ with the edges as they stand, its derivative K, and Σw."""
    strain, K, weight = committed_strain(site, sigma), load_matrix(site.point.compliance), 0.0
    for i in range(1, site.counts.slots + 1):
        slot = site.slots[i]
        change = slot.v - slot.start
        if change != 0 or slot.weight != 0:
            direction = load(slot.direction, 0)
            strain = strain + change * load(slot.N, 0)
            K = add(K, change, compliance_jump(site, slot))
            K = add(K, slot.weight, outer(direction, direction))
            weight += slot.weight
    return strain, K, weight


@inline
def _rounding(site: Site, sigma: Vector, strain: Vector, weight: float) -> float:
    """The noise in the residual, where w magnifies that of f."""
    network = site.network
    stress = math.sqrt(dot(sigma, sigma))
    N = network.shear_bound + 2 * network.elastic_bound[0] * stress + 1e-3
    force = N * stress + network.bias_bound + network.force
    return 2e-15 * (weight * N * force + math.sqrt(dot(strain, strain)))


@inline
def is_solved(
    site: Site, sigma: Vector, strain: Vector, weight: float, r: Vector, step: Vector
) -> bool:
    """Whether the residual r is within the tolerance, or is rounding that gives no step."""
    residual = math.sqrt(dot(r, r))
    return residual * site.network.modulus <= TOLERANCE or (
        dot(step, step) <= 0.01 * TOLERANCE**2 * max(1.0, dot(sigma, sigma))
        and residual <= _rounding(site, sigma, strain, weight)
    )


@inline
def solve(site: Site, sigma: Vector, target: Vector) -> tuple[bool, Vector, Matrix]:
    """Find the free components of σ at which the strain is `target`.

    Returns whether it converged, σ and K⁻¹. The slots are left at that σ.
    """
    free = load(site.step.free, 0)
    C = load_matrix(site.point.compliance)
    base, step = sigma, 0.0 * sigma
    t = first_slope = 0.0
    steps = tries = 0
    for _ in range(site.step.evaluations):
        site.counts.evaluations += 1
        move_edges(site, sigma)
        strain, K, weight = linearize(site, sigma)
        r = free * (target - strain)
        residual = math.sqrt(dot(r, r))
        if not residual < math.inf:
            break
        # K is never below S(v), so this bounds the error in σ across any kink.
        converged = residual * site.network.modulus <= TOLERANCE

        # The dual is concave, so its slope along the step falls. Late steps must not overshoot.
        slope = dot(r, step)
        most, least = (0.5, -0.5) if steps < 12 else (0.1, -1e-4)
        overshot = slope < least * first_slope
        if not converged and (overshot or (t < 1 and slope > most * first_slope)):
            mark_end(site, 1 if overshot else 0, t, slope)
            low, high = site.counts.bracket[0], site.counts.bracket[1]
            if high - low > 1e-14 * high and residual > _rounding(site, sigma, strain, weight):
                tries += 1
                newton = t + slope / dot(step, apply(K, step))
                t = kink(site, step, t)
                if not low < t < high:
                    t = newton
                if not low < t < high or tries % 4 == 0:
                    t = split(low, high, tries)
                sigma = base + t * step
                continue

        if steps == 0 or site.counts.slots > 0:
            C = invert(K, free)
        if converged:
            return True, sigma, C
        step = apply(C, r)
        if is_solved(site, sigma, strain, weight, r, step):
            return True, sigma, C
        base, first_slope, t, tries = sigma, dot(r, step), 1.0, 0
        mark_end(site, 0, 0.0, first_slope)
        sigma = base + step
        steps += 1
    return False, sigma, C
