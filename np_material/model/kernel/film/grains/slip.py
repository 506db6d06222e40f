"""The flow rule of a block of grains: the equivalent shear stress τ̄, and the slip ΔΓ under it."""

import math
from functools import partial
from typing import Any

import numpy as np

from np_material.model.kernel.compiler import compiled, inline
from np_material.model.kernel.film.layout import RIGID, Site
from np_material.model.kernel.lanes.elementary import exp, log, power, rough_log
from np_material.model.kernel.lanes.packs import Packs, array, maximum, minimum, sqrt, where
from np_material.model.kernel.lanes.tensors import packed, unpacked
from np_material.model.kernel.lanes.tracing import fold, in_parts, splat, total, traced
from np_material.model.kernel.layout import Record, Records
from np_material.model.kernel.simd import load, store

NEGLIGIBLE = 1e-13  # less slip than this cannot change σ by the tolerance
_ONSET = 1e-5  # from this slip on, the corners of the yield surface steer a grain's stress
_FLUID = 25.0  # a flow stress of g·exp(−25) is below the tolerance, so grains get no softer
_MOST = 100.0  # of ln ΔΓ


@traced
def _resistance(grains: Record, work: Record, slip: Any) -> Any:
    """g and dg/dΓ at the accumulated slip Γ."""
    unused = grains.saturation * exp(-grains.decay * slip)
    return work.resistance + (grains.saturation - unused), grains.decay * unused


@traced
def _prepare(grains: Record, state: Record, work: Record, elastic: Any, returns: Any) -> Any:
    gone = (state.grown <= 0) & ((grains.volume <= 0) | (returns <= 0))
    work.resistance = where(gone, RIGID, work.resistance)
    work.committed = g = _resistance(grains, work, state.slip)[0]
    work.elastic = g * elastic
    work.anchor, work.exponent = [g, work.log_slip], grains.exponent
    return state.grown * grains.mean_ratio * g


@compiled
def prepare_slip(site: Site) -> None:
    """Set each grain's resistance and reference slip for this increment, and s₀."""
    increment, mean, log_bound, bound = site.increment, splat(0.0), 0.0, 1.0
    for b in range(len(site.grains)):
        grains, work = site.grains[b], site.work[b]
        log_slip = increment.log_dt + grains.log_rate - grains.activation * increment.coldness
        work.log_slip = min(log_slip, _FLUID * grains.exponent)
        work.at_rest, work.relaxation = False, math.inf
        last, log_bound = log_bound, (math.log(NEGLIGIBLE) - work.log_slip) / grains.exponent
        if log_bound != last:
            bound = math.exp(log_bound)
        mean = mean + _prepare(grains, site.state[b], work, bound, site.law.regrowth)
    increment.spread_limit = 0.5 * total(mean)


@traced
def _direction(grains: Record, work: Record, surface: Record) -> Any:
    """Set the direction of σ_g′; return its norm, and the lanes that may slip."""
    stress = work.stress[1:]
    stress[0] = stress[0] + 1e-30  # a linear law is viscous at zero stress too
    size = sqrt(stress @ stress)
    surface.unit = stress * (1 / size)
    return size, grains.schmid_bound * size > work.elastic


@traced
def _rest(work: Record, bound: Any) -> None:
    work.tau, work.slip, work.normal = bound, 0.0, 0.0


@traced
def _resolved(system: Record, surface: Record) -> Any:
    return maximum(abs(system.schmid @ surface.unit), 1e-12)


@in_parts
def _add_systems(systems: Records, shares: Records, work: Record, surface: Record) -> None:
    def add(part: slice, sums: Packs, system: Record, share: Record) -> Packs:
        return sums + packed(np.outer(system.schmid * share.weight, system.schmid))[part]

    # In two passes, whose sums each fit into the registers.
    first = fold(partial(add, slice(9)), [0.0] * 9, systems, shares)
    second = fold(partial(add, slice(9, 15)), [0.0] * 6, systems, shares)
    surface.corners = corners = np.concatenate([first, second])
    work.normal = gradient = unpacked(corners) @ surface.unit
    work.tau = gradient @ surface.unit


@traced
def _yield_surface(grains: Record, work: Record, surface: Record, size: Any) -> Any:
    """Scale the sums over the systems; return τ̄ and a first guess of ln ΔΓ."""
    whole, (known, log_slip) = work.tau, work.anchor
    log_ratio = log(whole) * (1 / grains.corner)
    guess = log_slip + work.exponent * (log(size / known) + log_ratio)
    ratio = exp(log_ratio)
    scale = ratio * (1 / whole)
    work.normal, surface.bending = work.normal * scale, (grains.corner - 1) * ratio * scale
    return ratio * size, minimum(guess, _MOST)


@traced
def _overstress(work: Record, size: Any) -> Any:
    """|σ′| over the τ̄ below which slip is negligible, kept where its powers are finite."""
    return minimum(maximum(size / work.elastic, 1e-9), 1e9)


@traced
def _exceeds_one(x: Any) -> Any:
    return x > 1


@traced
def _bound(grains: Record, work: Record, size: Any, load: Any) -> Any:
    """On τ̄, where `load` is (τ̄ / `elastic`)^p ≤ 1."""
    below = minimum(rough_log(load) + 0.005, 0) * (-1 / grains.corner)
    return minimum(work.elastic / (1 + below * (1 + 0.5 * below)), grains.schmid_bound * size)


@inline
def resolve_stress(site: Site, grains: Record, work: Record) -> Any:
    """Return |σ_g′|. Set each system's share, or the block at rest if none of its grains slips."""
    size, suspects = _direction(grains, work, site.surface)
    work.at_rest = not suspects
    if work.at_rest:
        _rest(work, grains.schmid_bound * size)
        return size
    systems, whole = site.systems[grains.systems[0] : grains.systems[1]], splat(0.0)
    for k in range(len(systems)):
        resolved = _resolved(systems[k], site.surface)
        weight = power(resolved, grains.corner - 2)
        store(site.shares[k].weight, 0, weight)
        whole = whole + weight * (resolved * resolved)
    ratio = _overstress(work, size)
    load_ = power(ratio, grains.corner - 2) * (ratio * ratio * whole)
    work.at_rest = not _exceeds_one(load_)
    if work.at_rest:
        _rest(work, _bound(grains, work, size, load_))
    return size


@traced
def _may_slip(work: Record) -> Any:
    return where(work.reach < work.elastic, 0, 1) > 0


@inline
def stays_at_rest(work: Record) -> bool:
    """Whether the bound from the block's last step still proves it elastic."""
    if not work.at_rest or _may_slip(work):
        return False
    store(work.tau, 0, load(work.reach, 0))
    return True


@inline
def equivalent_stress(site: Site, grains: Record, work: Record, size: Any) -> tuple[Any, Any]:
    """From the shares, set N and the curvature of τ̄; return τ̄ and a first guess of ln ΔΓ."""
    _add_systems(
        site.systems[grains.systems[0] : grains.systems[1]], site.shares, work, site.surface
    )
    return _yield_surface(grains, work, site.surface, size)


def slip_compliance(work: Record, surface: Record) -> Packs:
    """∂Δe/∂σ_g, as a 6×6 matrix."""
    turning, radial = surface.bending
    triangle = surface.corners * turning + packed(np.outer(work.normal * radial, work.normal))
    return np.pad(unpacked(triangle), (1, 0))


@traced
def _flow_curve(grains: Record, work: Record, log_slip: Any, slip: Any, g: Any, slope: Any) -> Any:
    """τ̄ and d ln τ̄ / d ln ΔΓ."""
    sensitivity = 1 / grains.exponent
    return g * exp((log_slip - work.log_slip) * sensitivity), sensitivity + slope * slip / g


@traced
def _newton(c: Any, load: Any, plastic: Any, tau: Any, m: Any, tolerance: Any) -> Any:
    change = (load - c * tau - plastic) / (c * tau * m + plastic)
    # Where the equation is linear before and after the change, Newton's next step solves it.
    linear = (plastic > 0) & (plastic < 1e-3 * c * tau * m) & (change < 3)
    return change, abs(where(linear, 0, change)) > tolerance


@traced
def _ceiling(grains: Record, work: Record, c: Any, load: Any, share: Any) -> Any:
    """Neither the elastic nor the plastic strain can exceed the load."""
    elastic = work.log_slip + grains.exponent * log(load / (c * work.committed))
    return minimum(minimum(elastic, where(share > 0, log(load), _MOST)), _MOST)


@traced
def _within(log_slip: Any, change: Any, low: Any, high: Any, bisect: Any) -> Any:
    low = where(change > 0, minimum(log_slip, high), low)
    high = where(change < 0, minimum(log_slip, high), high)
    guess, middle = minimum(log_slip + change, high), 0.5 * (low + high)
    doubtful = (guess < low) | ((bisect > 0) & (abs(change) > 1e-3) & (low > -math.inf))
    return where(doubtful, middle, guess), low, high


@traced
def _settle(
    grains: Record, work: Record, surface: Record, log_slip: Any, slip: Any, tau: Any, m: Any
) -> None:
    slip, exponent = where(slip > 1e-100, slip, 0), 1 / m
    work.tau, work.slip, work.anchor, work.exponent = tau, slip, [tau, log_slip], exponent
    surface.bending = array([surface.bending[0], exponent + 1 - grains.corner]) * (slip / tau)


@inline
def return_radially(
    grains: Record,
    state: Record,
    work: Record,
    surface: Record,
    log_slip: Any,
    c: Any,
    load_: Any,
    share: float,
    tolerance: float,
) -> None:
    """Set τ̄, ΔΓ and ∂Δe/∂σ at a point of the flow curve where c·τ̄ + share·ΔΓ is near the load.

    The point is exactly on the curve, whatever the tolerance on ln ΔΓ.
    """
    low, high = splat(-math.inf), splat(_MOST)
    for attempt in range(100):
        slip = exp(log_slip)
        g, slope = load(work.committed, 0), splat(0.0)
        if grains.decay > 0:
            g, slope = _resistance(grains, work, load(state.slip, 0) + slip)
        tau, m = _flow_curve(grains, work, log_slip, slip, g, slope)
        change, far = _newton(c, load_, share * slip, tau, m, tolerance)
        if attempt == 0 and far:
            high = _ceiling(grains, work, c, load_, share)
        if not far or attempt == 99:
            break
        bisect = attempt > 8 and attempt % 2 == 0
        log_slip, low, high = _within(log_slip, change, low, high, bisect)
    _settle(grains, work, surface, log_slip, slip, tau, m)


@traced
def _reach(system: Record, work: Record, bound: Any, length: Any) -> Any:
    start, change = system.schmid @ work.stress[1:], system.schmid @ work.step[1:]
    room = bound - where(change < 0, -start, start)
    return minimum(room / abs(change), length)


@traced
def _corner_bound(grains: Record, work: Record) -> Any:
    predicted = work.tau + maximum(work.normal @ work.step[1:], 0)
    onset = work.elastic * exp(math.log(_ONSET / NEGLIGIBLE) / grains.exponent)
    return maximum(predicted * (1 + 0.5 / grains.corner), onset)


@inline
def step_length(systems: Records, grains: Record, work: Record) -> Any:
    """The fraction of each grain's step that stops at the next corner of its yield surface.

    On a flat part of the surface Newton's method cannot see the next slip system, and would pass
    it by far. From the corner itself it converges.
    """
    bound, length = _corner_bound(grains, work), splat(1.0)
    if grains.corner > 3:
        for k in range(grains.systems[0], grains.systems[1]):
            length = _reach(systems[k], work, bound, length)
    return length


@traced
def step_error(network: Record, grains: Record, work: Record, step: Packs) -> Any:
    """Set `reach`, and estimate in GPa what linearizing the flow rule misses over a step in σ_g."""
    change = step[1:]
    size, per_tau = sqrt(change @ change), 1 / work.tau
    rise, turn = abs(work.normal @ change), grains.schmid_bound * size
    r = (grains.exponent * rise + grains.corner * turn) * per_tau  # the relative change of Δe
    mostly_elastic = network.modulus * work.slip * r * (1 + 3.2 * r)
    error = 0.5 * r * minimum(mostly_elastic, maximum(size, 0.01 * r))
    error = where(grains.exponent * turn * per_tau < 2, error, maximum(size, 1e-6))
    work.reach = reach = work.tau + turn
    elastic = reach < work.elastic
    rounding = size * (1 / network.modulus + grains.exponent * work.slip * per_tau) < 1e-14
    return where(elastic | rounding, 0, error)
