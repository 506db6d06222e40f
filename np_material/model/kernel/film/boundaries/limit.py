"""The multiplier λ that keeps the boundaries that consume a grain within what it can give.

An edge has taken `held + sign·Δv` from the grain, where `held` is 0 with resweeping and sign·vⁿ
without. λ can bring that back to 0 and no further, so grains do not interact.
"""

import math
from typing import Any

from np_material.model.kernel.compiler import compiled, inline
from np_material.model.kernel.film.boundaries.kinetics import respond
from np_material.model.kernel.film.layout import NEAR, Site
from np_material.model.kernel.film.site import first_link
from np_material.model.kernel.lanes.packs import WIDTH, maximum, where
from np_material.model.kernel.lanes.tracing import out_of_line, total, traced
from np_material.model.kernel.layout import Record
from np_material.model.kernel.matrix import add, load_matrix, outer, store_matrix
from np_material.model.kernel.simd import Vector, load, store

_SIGN, _START, _HELD, _FORCE, _TAKEN, _WEIGHT = range(6)  # the rows of `rival_rows`


@inline
def force_gradient(site: Site, e: int) -> Vector:
    """N = ∂f/∂σ, which is also the strain of a unit of Δv."""
    grain = site.links[e].grain
    return load(site.shear, e) + (load(site.strain, grain[1]) - load(site.strain, grain[0]))


@inline
def _enlist(site: Site, e: int) -> None:
    """Have an edge counted in full, before its move changes."""
    increment = site.increment
    if not (abs(site.move[e]) > increment.least_move or site.weight[e] > increment.least_weight):
        store(increment.flow, 0, load(increment.flow, 0) - site.move[e] * load(site.shear, e))
        site.listed[increment.listed] = e
        increment.listed += 1


@inline
def _copy_rival(site: Site, e: int, k: int) -> None:
    source, target, i, j = site.edges[e // WIDTH], site.rivals[k // WIDTH], e % WIDTH, k % WIDTH
    target.phi0[j], target.inverse_phi0[j] = source.phi0[i], source.inverse_phi0[i]
    target.drag[j], target.floor[j] = source.drag[i], source.floor[i]
    target.reach[j], target.edge[j] = source.reach[i], e
    for side in range(2):
        target.inverse_volume[side, j] = source.inverse_volume[side, i]


@inline
def _gather_rivals(site: Site, p: int) -> tuple[int, float, float]:
    """The number of edges that consume the grain, the volume open to them, and what they want."""
    rows, count, room, wanted = site.rival_rows, 0, site.room[p], 0.0
    for k in range(first_link(site, p), site.stops[p]):
        e, sign = site.incidence[k] >> 1, 1.0 - 2.0 * (site.incidence[k] & 1)
        held = 0.0 if site.options.resweep else sign * site.v[e]
        if math.isnan(site.force[e]):
            continue
        if held + sign * site.move[e] > 0:
            _copy_rival(site, e, count)
            rows[_SIGN, count], rows[_START, count] = sign, site.v[e]
            rows[_HELD, count], rows[_FORCE, count] = held, site.force[e]
            wanted += sign * site.move[e] + min(held, 0.0)
            count += 1
        else:
            room += max(held, 0.0)
    for k in range(count, count + -count % WIDTH):
        _copy_rival(site, site.rivals[0].edge[0], k)
        rows[_SIGN, k], rows[_START, k], rows[_HELD, k], rows[_FORCE, k] = 0.0, 0.0, 0.0, math.nan
    return count, room, wanted


@traced
def _taken(held: Any, advance: Any, weight: Any) -> Any:
    """What edges take in this increment, its ∂/∂f, and the sums of both by their direction."""
    inside = held + advance > 0
    taken = where(inside, advance - maximum(-held, 0), -maximum(held, 0))
    weight = where(inside, weight, 0)
    forward = where(taken > 0, weight, 0)
    parts = maximum(taken, 0), forward, maximum(-taken, 0), weight - forward
    return taken, weight, [total(part) for part in parts]


@inline
def _demand(site: Site, count: int, lam: float) -> tuple[float, float, float, float]:
    rows, advance, forward, retreat, backward = site.rival_rows, 0.0, 0.0, 0.0, 0.0
    for k in range(0, count, WIDTH):
        sign = load(rows[_SIGN], k)
        force = load(rows[_FORCE], k) - lam * sign
        move, weight = respond(site, site.rivals[k // WIDTH], load(rows[_START], k), force)
        taken, weight, sums = _taken(load(rows[_HELD], k), sign * move, weight)
        store(rows[_TAKEN], k, taken)
        store(rows[_WEIGHT], k, weight)
        advance, forward = advance + sums[0], forward + sums[1]
        retreat, backward = retreat + sums[2], backward + sums[3]
    return advance, forward, retreat, backward


@inline
def _find_multiplier(site: Site, p: int, count: int, room: float) -> tuple[float, float]:
    """Leave the rivals at the root, and return the excess that remains, and Σ ∂v/∂f.

    Activated edges respond exponentially, so the first choice is Newton's step in the logarithm.
    Others respond linearly between kinks, and the second is the plain step from the lower end.
    """
    last = site.work[p // WIDTH].multiplier
    lam, low, high, plain = last[p % WIDTH], 0.0, math.inf, 0.0
    excess = weight = 0.0
    for attempt in range(300):
        advance, forward, retreat, backward = _demand(site, count, lam)
        excess, weight = advance - retreat - room, forward + backward
        if abs(excess) <= 1e-17 + 4e-16 * (room + weight * lam) or high <= (1 + 4e-16) * low:
            break
        if abs(excess) <= 1e-8 * min(advance, room) and weight > 0:
            break
        guess = lam + excess / weight
        if excess > 0:
            low, plain = lam, guess
        elif excess < 0:
            high = lam
        else:
            break  # NaN, which the caller reports
        if site.increment.barrier > 0:
            supply = room + retreat + 1e-18
            guess = lam + math.log(advance / supply) / (forward / advance + backward / supply)
        if not low < guess < high:
            guess = plain
        if high == math.inf:
            guess = min(guess, 4 * low + site.network.force + abs(site.rival_rows[_FORCE, 0]))
            guess = guess if guess > low else 2 * low + site.network.force
        elif plain == 0:  # the last λ was too large, and nothing is known of λ = 0 yet
            guess = max(guess, 0.0) if attempt < 3 else 0.0
        elif not low < guess < high or (attempt > 12 and attempt % 2 == 0):
            guess = 0.5 * (low + high)
        lam = guess
    last[p % WIDTH] = lam if lam < math.inf else 0.0
    return excess, weight


@inline
def _project(increment: Record, mean: Vector, weight: float) -> None:
    """λ rises with the forces, which takes their common part out of the tangent."""
    K = add(load_matrix(increment.flow_compliance), -weight, outer(mean, mean))
    store_matrix(increment.flow_compliance, K)


@compiled
def limit_volume(site: Site, p: int) -> None:
    """Lower the force on the edges that consume the grain at place p, until they fit."""
    out_of_line()
    count, room, wanted = _gather_rivals(site, p)
    if not wanted > room:
        return
    rows, excess, weight = site.rival_rows, 0.0, 0.0
    if site.options.resweep and room == 0:
        for k in range(count):
            rows[_TAKEN, k] = rows[_WEIGHT, k] = 0.0
    else:
        excess, weight = _find_multiplier(site, p, count, room)
    mean = 0.0 * load(site.increment.flow, 0)
    for k in range(count):
        e, sign, held = site.rivals[k // WIDTH].edge[k % WIDTH], rows[_SIGN, k], rows[_HELD, k]
        share = rows[_WEIGHT, k] / weight if weight > 0 else 0.0
        _enlist(site, e)
        site.move[e] = sign * max(rows[_TAKEN, k] - share * excess - min(held, 0.0), -held)
        site.weight[e] = rows[_WEIGHT, k]
        if abs(site.v[e] + site.move[e]) < NEAR * abs(site.move[e]):
            site.increment.smooth = False
        mean = mean + sign * share * force_gradient(site, e)
    _project(site.increment, mean, weight)
