"""How far the edges of a block move under given forces, as if their grains had no end."""

import math
from typing import Any

from np_material.model.kernel.compiler import compiled, inline
from np_material.model.kernel.film.boundaries.activation import activated_motion
from np_material.model.kernel.film.layout import Site
from np_material.model.kernel.film.site import first_link
from np_material.model.kernel.hardening import back_stress
from np_material.model.kernel.lanes.packs import WIDTH, copysign, maximum, where
from np_material.model.kernel.lanes.tracing import out_of_line, traced
from np_material.model.kernel.layout import LINEAR, Record
from np_material.model.kernel.simd import with_lane

_LEAST = 1e-19  # of a v or Δv that hardening feels


@traced
def viscosity(increment: Record, edges: Record) -> Any:
    """η."""
    return maximum(edges.drag * increment.rate, edges.floor * increment.regularization)


@traced
def linear_hardness(increment: Record, edges: Record, side: Any) -> Any:
    """b′ of linear hardening, on the side of v = 0 where `side` lies."""
    return increment.hardness * where(side < 0, *edges.inverse_volume[::-1])


@traced
def _linearized(increment: Record, edges: Record, start: Any, force: Any, side: Any) -> Any:
    """f − b(vⁿ) and η + b′."""
    hardness = linear_hardness(increment, edges, side)
    push = where(force <= math.inf, force - hardness * start, 0)
    return push, viscosity(increment, edges) + hardness


@traced
def _threshold_motion(edges: Record, push: Any, k: Any) -> Any:
    excess = abs(push) - edges.phi0
    weight = where(excess > 0, 1 / k, 0)
    return copysign(excess * weight, push), weight


@traced
def _expected_side(start: Any, force: Any) -> Any:
    return where(abs(start) > 0, start, force)


@traced
def _crossed(side: Any, v: Any) -> Any:
    return ((side < 0) & (v > _LEAST)) | ((side > 0) & (v < -_LEAST))


@traced
def _unless_locked(force: Any, move: Any, weight: Any) -> Any:
    return where(force <= math.inf, move, 0), where(force <= math.inf, weight, 0)


@inline
def describe(site: Site, e: int) -> Record:
    """The slot, filled with what the hardening laws read of edge e."""
    slot, link, edges = site.slot, site.links[e], site.edges[e // WIDTH]
    slot.area = link.area
    for side in range(2):
        slot.volume[side] = slot.room[side] = 1 / edges.inverse_volume[side, e % WIDTH]
        slot.degree[side] = 0.0
        if site.law.current:
            p = link.grain[side]
            slot.degree[side] = site.stops[p] - first_link(site, p)
            held = max(-site.v[e] if side else site.v[e], 0.0)
            slot.room[side] = site.room[p] + slot.degree[side] * held
    return slot


@compiled
def _nonlinear_motion(
    law: Record, increment: Record, slot: Record, reach: float, most: float
) -> tuple[float, float]:
    """Δv and ∂v/∂f of the slot's edge, which would move by `most` if b stayed as it is.

    The resistance spans many decades, so the steps are Newton's in the logarithms of both.
    """
    sign, load = math.copysign(1.0, most), abs(slot.force - slot.back)
    low, high, x, slope = _LEAST, abs(most), abs(most), math.inf
    for attempt in range(300):
        v = slot.start + sign * x
        b, friction = back_stress(law, slot, v), slot.eta * x
        slope, threshold = slot.eta + (slot.last[2] if v != 0 else math.inf), slot.phi0
        if increment.barrier > 0:
            scale, y = slot.phi0 / increment.barrier, x / reach
            root = math.sqrt(y * y + increment.chance * increment.chance)
            small = y < 1e6 * increment.chance
            asinh = math.asinh(y / increment.chance) if small else math.log(y + root)
            friction += scale * (asinh if small else asinh + increment.barrier)
            slope, threshold = slope + scale / (root * reach), 0.0
        goal, resistance = load - threshold, friction + sign * (b - slot.back)
        excess = sign * (slot.force - b) - threshold - friction  # free of b(vⁿ), which may be huge
        change = excess / slope
        if abs(excess) <= 1e-9 * goal and abs(change) <= 1e-7 * min(x, abs(v)):
            return sign * (x + change), 1 / slope
        if excess > 0:
            low = x
        elif excess <= 0:
            high = x
        else:
            return math.nan, math.nan
        if high <= _LEAST:
            return 0.0, 0.0
        if high - low <= 4e-16 * high:
            break
        guess = x * math.pow(goal / resistance, resistance / (slope * x))
        if guess <= low and low == _LEAST:
            guess = _LEAST
        elif not low < guess < high or (attempt > 6 and attempt % 2 == 0):
            guess = math.sqrt(low * high)
        x = guess
    return sign * x, 1 / slope


@inline
def _motion(increment: Record, edges: Record, push: Any, k: Any) -> tuple[Any, Any]:
    if increment.barrier > 0:
        return activated_motion(increment, edges, push, k)
    return _threshold_motion(edges, push, k)


@inline
def _linear_motion(increment: Record, edges: Record, start: Any, force: Any) -> tuple[Any, Any]:
    """b′ differs between the sides, so an edge that crosses 0 is solved again."""
    side = _expected_side(start, force) if increment.hardness > 0 else start
    for _ in range(2):
        push, k = _linearized(increment, edges, start, force, side)
        move, weight = _motion(increment, edges, push, k)
        if increment.hardness == 0 or not _crossed(side, start + move):
            break
        side = start + move
    return move, weight


@compiled
def _hardened_motion(site: Site, edges: Record, start: Any, force: Any) -> tuple[Any, Any]:
    out_of_line()
    increment, law = site.increment, site.law
    back = 0.0 * start
    for lane in range(WIDTH):
        if start[lane] != 0:
            b = back_stress(law, describe(site, edges.edge[lane]), start[lane])
            back = with_lane(back, lane, b)
    push, eta = _linearized(increment, edges, start, force - back, start)
    move, weight = _motion(increment, edges, push, eta)
    for lane in range(WIDTH):
        if abs(move[lane]) > _LEAST:
            slot = describe(site, edges.edge[lane])
            slot.start, slot.force, slot.back = start[lane], force[lane], back[lane]
            slot.phi0, slot.eta = edges.phi0[lane], eta[lane]
            reach = edges.reach[lane] * increment.attempt
            x, w = _nonlinear_motion(law, increment, slot, reach, move[lane])
            move, weight = with_lane(move, lane, x), with_lane(weight, lane, w)
    return move, weight


@inline
def respond(site: Site, edges: Record, start: Any, force: Any) -> tuple[Any, Any]:
    """Δv and ∂v/∂f, from vⁿ = `start`. An edge whose force is NaN is locked."""
    if site.law.kind == LINEAR:
        move, weight = _linear_motion(site.increment, edges, start, force)
    else:
        move, weight = _hardened_motion(site, edges, start, force)
    return _unless_locked(force, move, weight)
