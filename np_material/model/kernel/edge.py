"""Step 1: the driving force on an edge, and its one-dimensional solution."""

import math

from np_material.model.kernel.compiler import compiled, inline
from np_material.model.kernel.hardening import TINY_VOLUME, evaluate_law
from np_material.model.kernel.layout import LINEAR, Record, Site
from np_material.model.kernel.matrix import Matrix, add, apply, load_matrix
from np_material.model.kernel.simd import Vector, dot, load, store

LEAST = 1e-200  # a smaller swept fraction counts as 0


@inline
def compliance_jump(site: Site, slot: Record) -> Matrix:
    """S_q − S_p."""
    p, q = site.grains[slot.grain[0]], site.grains[slot.grain[1]]
    return add(load_matrix(q.compliance), -1.0, load_matrix(p.compliance))


@inline
def expansion_jump(site: Site, slot: Record) -> Vector:
    """α_q − α_p."""
    p, q = site.grains[slot.grain[0]], site.grains[slot.grain[1]]
    return load(q.expansion, 0) - load(p.expansion, 0)


@inline
def driving_force(site: Site, slot: Record, sigma: Vector) -> None:
    """Set the slot's f and N = ∂f/∂σ."""
    edge = site.edges[slot.edge]
    M = load(edge.M, 0)
    if site.step.heating != 0:
        M = M + site.step.heating * expansion_jump(site, slot)
    jump = apply(compliance_jump(site, slot), sigma)
    slot.force = dot(sigma, M + 0.5 * jump) + edge.bias
    store(slot.N, 0, M + jump)
    store(slot.direction, 0, M + jump)


@inline
def _halley(slot: Record, x: float, load: float) -> tuple[float, float, float]:
    """From the law's evaluation at x: h, Newton's step, and the divisor that makes it Halley's."""
    h, weight = slot.eta * x + slot.last[1], 1 / (slot.eta + slot.last[2])
    change = (load - h) * weight
    return h, change, 1 + 0.5 * slot.bend * weight * (change * (1 / x))


@inline
def _step_in_logarithms(slot: Record, side: int, x: float, factor: float) -> float:
    """Newton's guess at where h is `factor` times larger, for ln h against ln(x / (1 − x/pole)).

    The laws span hundreds of decades, but in these a power law is straight even near bowing's pole.
    """
    room, degree = slot.room[side], slot.degree[side]
    inverse_pole = degree / (room + TINY_VOLUME) if degree * x < room else 0.0
    gap = 1 - x * inverse_pole
    h, slope = slot.eta * x + slot.last[1], slot.eta + slot.last[2]
    u = x / gap * math.exp(math.log(factor) * (h / (slope * x * gap)))
    return u / (1 + u * inverse_pole)


@compiled
def _invert_nonlinear(law: Record, slot: Record, side: int, load: float) -> float:
    """Solve h(x) = η·x + b(x) = load for x > 0, from the law's last evaluation; set the weight."""
    low, high = 0.0, load / slot.eta
    most = high
    x = -slot.last[0] if side else slot.last[0]
    if not x > 0 or x > high + slot.reach:
        x = min(high, 0.1 * slot.volume[side])
        evaluate_law(law, slot, side, x)
    for _ in range(300):
        h, change, divisor = _halley(slot, x, load)
        step = change / divisor
        in_reach = abs(change) < slot.reach and h < 2 * load  # an infinite slope gives no change
        if in_reach or (abs(load - h) <= 1e-7 * load and abs(change) <= 1e-7 * x):
            slot.weight = 1 / (slot.eta + slot.last[2] + slot.bend * (step / x))
            return x + step
        if h < load:
            low = x
        elif h > load:
            high = x
        elif h != load:
            break
        if h == load or high - low <= 1e-15 * high or high <= LEAST:
            slot.weight = 1 / (slot.eta + slot.last[2])
            return x if h == load else low
        guess = x + step
        if not (0.5 * load < h < 2 * load and abs(change) < 0.2 * x and abs(divisor - 1) < 0.5):
            guess = max(_step_in_logarithms(slot, side, x, load / h), LEAST)
        if guess >= high and high == most and x < high:
            guess = high  # the root, where b is negligible
        elif not low < guess < high:
            guess = math.sqrt(low) * math.sqrt(high) if low > 0 else 1e-3 * high
        x = guess
        evaluate_law(law, slot, side, x)
    slot.weight = math.nan
    return math.nan


@inline
def sweep(law: Record, slot: Record, side: int, load: float) -> float:
    """Move the edge to where η·|v| + |b| balances `load` on one side; return |v|."""
    if load <= 0:
        x = slot.weight = 0.0
    elif law.kind == LINEAR:
        slot.weight = slot.volume[side] / (slot.eta * slot.volume[side] + law.parameters[0])
        x = load * slot.weight
    else:
        x = _invert_nonlinear(law, slot, side, load)
    slot.v = -x if side else x
    return x


@inline
def solve_edge(law: Record, slot: Record) -> bool:
    """Set the slot's v and w = dv/df as if its grains had no end; return whether it moves."""
    push = slot.force - slot.back
    if abs(push) <= slot.phi0:
        slot.v, slot.weight = slot.start, 0.0
        slot.side = 1 if slot.start < 0 else 0
        return False
    load = slot.force - math.copysign(slot.phi0, push) + slot.eta * slot.start
    slot.side = 1 if load < 0 else 0
    sweep(law, slot, slot.side, abs(load))
    return True


@inline
def taken(slot: Record, side: int) -> float:
    """What the edge's move takes from the grain on this side; negative if it gives back."""
    sign = 1.0 - 2.0 * side
    return max(sign * slot.v, 0.0) - max(sign * slot.start, 0.0)
