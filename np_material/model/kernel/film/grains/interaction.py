"""How grains share the load: their equations condensed onto σ, and a step in σ spread over them.

Grains are coupled through y, which their mean stress settles, and through the relaxation a, which
follows the spread s of their stresses.
"""

import math
from typing import Any

from np_material.model.kernel.compiler import compiled, inline
from np_material.model.kernel.film.grains.slip import step_error
from np_material.model.kernel.film.grains.sweep import STIFF, start_grains, sweep_grains
from np_material.model.kernel.film.layout import SELF_CONSISTENT, Site
from np_material.model.kernel.lanes.packs import Packs, array, maximum
from np_material.model.kernel.lanes.tensors import (
    DEVIATORIC,
    deviator,
    diagonal,
    shared,
    summed,
    summed_matrix,
    unpacked,
    zero_matrices,
    zero_moments,
    zero_vectors,
)
from np_material.model.kernel.lanes.tracing import largest, out_of_line, summing, total
from np_material.model.kernel.layout import Record
from np_material.model.kernel.matrix import (
    Matrix,
    add,
    apply,
    invert,
    load_matrix,
    outer,
    store_matrix,
)
from np_material.model.kernel.simd import Vector, dot, load, store, vector, with_lane


@summing
def _add_stress(sums: Packs, state: Record, work: Record) -> Packs:
    return sums + work.stress * state.grown


@summing
def _add_own_step(sums: Packs, state: Record, work: Record) -> Packs:
    return sums + work.own_step * state.grown


@summing
def _add_stiffness(sums: Packs, state: Record, work: Record) -> Packs:
    return sums + work.stiffness * state.grown


@summing
def _add_spread(sums: Packs, state: Record, work: Record, mean: Vector) -> Packs:
    misfit = (work.stress - shared(mean)) * DEVIATORIC
    sums[0] += state.grown * (misfit @ misfit)
    return sums


@summing
def _add_spread_response(sums: Packs, state: Record, work: Record, mean: Vector) -> Packs:
    """Σ w P:d, and Σ w of d:d, d:(own step) and d:P:d, with d = (σ_g − mean)′ and P = ∂σ_g/∂y."""
    misfit = (work.stress - shared(mean)) * DEVIATORIC
    give = unpacked(work.stiffness) @ misfit
    moments = misfit @ misfit, misfit @ work.own_step, misfit @ give
    return sums + array([*give, *moments]) * state.grown


@inline
def _medium(site: Site, a: float) -> Vector:
    """The diagonal of M* + a·D."""
    return load(site.network.constraint, 0) + vector((0.0, a, a, a, a, a))


@inline
def _exponent(site: Site) -> float:
    return site.grains[site.network.largest_phase].exponent


@inline
def _relaxation(site: Site, spread: float) -> float:
    """a at this s."""
    limit, log_slip = site.increment.spread_limit, site.work[site.network.largest_phase].log_slip
    rise = (_exponent(site) - 1) * math.log(max(spread / limit, 1e-300))
    return math.exp(max(min(log_slip + rise, 200.0), -200.0)) / limit


@compiled
def _relax(site: Site, sigma: Vector) -> float:
    """Set the next a and s at this σ, and return the change in a that the linearization takes.

    The misfit acts as a spring of compliance c in series with the power law: (c + a)·s stays as it
    is. Solving that exactly keeps the steep law from overshooting.
    """
    out_of_line()
    increment = site.increment
    a, s, n = increment.relaxation, increment.spread, _exponent(site)
    increment.next_relaxation, increment.next_spread = a, s
    if site.options.interaction != SELF_CONSISTENT or not increment.spread_give > 0:
        return 0.0
    moved = dot(load(increment.coupling, 0), sigma - load(increment.next_mean, 0))
    free = max(s + (increment.spread_drift + moved) / s, 0.1 * s)
    c = max(s * s / increment.spread_give - a, 1e-3 / site.network.modulus)
    load_, x = (c + a) * free, free * (1 + a / c)
    log_slip = site.work[site.network.largest_phase].log_slip
    x = min(x, increment.spread_limit * math.exp(min((math.log(load_) - log_slip) / n, 200.0)))
    following = a
    for _ in range(100):  # from above, on a convex function
        following = _relaxation(site, x)
        change = (load_ - (c + following) * x) / (c + n * following)
        x += change
        if abs(change) * n <= 1e-8 * x:
            following *= 1 + (n - 1) * change / x
            break
    increment.next_relaxation, increment.next_spread = following, x
    return (following - a) * x / max(s, free)


@inline
def _measure_spread(site: Site, medium: Matrix) -> None:
    increment, sums = site.increment, zero_moments()
    mean = load(increment.mean, 0)
    for b in range(len(site.grains)):
        sums = _add_spread_response(sums, site.state[b], site.work[b], mean)
    give, totals = summed(sums[:6]), summed(sums[6:])
    if not totals[0] > 1e-24 * dot(deviator(mean), deviator(mean)):
        return  # the spread of a lone grain is rounding, and says nothing of a
    coupling = apply(medium, give)
    store(increment.coupling, 0, coupling)
    increment.spread, increment.spread_drift = math.sqrt(totals[0]), totals[1]
    increment.spread_give = max(totals[2] - dot(coupling, give), 1e-9 * totals[2])


@compiled
def condense(site: Site, sigma: Vector) -> None:
    """From the grains' linearization, set Δε_G at σ and its derivative."""
    out_of_line()
    increment, P, steps, stresses = site.increment, zero_matrices(), zero_vectors(), zero_vectors()
    for b in range(len(site.grains)):
        P = _add_stiffness(P, site.state[b], site.work[b])
    for b in range(len(site.grains)):
        steps = _add_own_step(steps, site.state[b], site.work[b])
        stresses = _add_stress(stresses, site.state[b], site.work[b])
    mean = summed(stresses)
    medium = invert(summed_matrix(P), vector((1.0, 1.0, 1.0, 1.0, 1.0, 1.0)))
    store(increment.centre, 0, sigma)
    store(increment.mean, 0, mean)
    store(increment.next_mean, 0, mean + summed(steps))
    store_matrix(increment.medium, medium)
    store(increment.coupling, 0, 0.0 * mean)
    increment.spread = increment.spread_give = 0.0
    if site.options.interaction == SELF_CONSISTENT:
        _measure_spread(site, medium)

    coupling, around = load(increment.coupling, 0), _medium(site, increment.relaxation)
    increment.centre_push, increment.push_slope = _relax(site, sigma), 0.0
    push = apply(medium, sigma - load(increment.next_mean, 0)) + increment.centre_push * coupling
    store(increment.grain_strain, 0, load(increment.field, 0) + push - around * sigma)
    K = add(medium, -1.0, diagonal(around))
    if increment.spread_give > 0:
        rise = (_exponent(site) - 1) * increment.next_relaxation
        increment.push_slope = rise / (increment.spread**2 + rise * increment.spread_give)
        K = add(K, increment.push_slope, outer(coupling, coupling))
    store_matrix(increment.grain_compliance, K)


@inline
def grain_strain(increment: Record, sigma: Vector) -> Vector:
    """Δε_G, by the latest linearization."""
    change = apply(load_matrix(increment.grain_compliance), sigma - load(increment.centre, 0))
    return load(increment.grain_strain, 0) + change


@summing
def _set_step(
    sums: Packs,
    network: Record,
    increment: Record,
    grains: Record,
    state: Record,
    work: Record,
    sigma: Vector,
) -> Any:
    misfit = (work.stress - shared(increment.mean)) * DEVIATORIC
    push = shared(increment.push) - misfit * increment.relaxation_push
    work.step = step = work.own_step + unpacked(work.stiffness) @ push
    apart = (step - (shared(sigma) - shared(increment.mean))) * DEVIATORIC
    error = step_error(network, grains, work, step)
    work.error = error / work.tau
    sums[0] += state.grown * (apart @ apart)
    sums[1] = maximum(sums[1], error)
    return sums


@inline
def _relaxation_error(site: Site, change: float) -> float:
    """What linearizing a misses, in GPa, when the misfit changes by this root mean square."""
    increment, modulus = site.increment, site.network.modulus
    a, s = increment.relaxation, increment.spread
    r = min((_exponent(site) - 1) * change / (s + 1e-300), 1.0)
    curved = min(_relaxation(site, s + change) * (s + change) * modulus * r, change) * r
    neglected = min(a * modulus, STIFF)  # by blocks that keep their stiffness
    return (
        curved
        + change * neglected
        + change * abs(increment.next_relaxation - a) / (1 / modulus + a)
    )


@inline
def _push_error(site: Site, sigma: Vector) -> float:
    """In GPa, how far the change in a that `grain_strain` holds is from the one that σ takes."""
    increment, coupling = site.increment, load(site.increment.coupling, 0)
    moved = dot(coupling, sigma - load(increment.centre, 0))
    missed = increment.centre_push + increment.push_slope * moved - increment.relaxation_push
    softness = 1 / site.network.modulus + increment.relaxation
    return abs(missed) * math.sqrt(dot(coupling, coupling)) / softness


@compiled
def _set_steps(site: Site, sigma: Vector) -> tuple[float, float]:
    """The root mean square change of the misfit, and the largest error of a grain's step."""
    out_of_line()
    sums = zero_vectors()
    for b in range(len(site.grains)):
        grains, state, work = site.grains[b], site.state[b], site.work[b]
        sums = _set_step(sums, site.network, site.increment, grains, state, work, sigma)
    return math.sqrt(total(sums[0])), largest(sums[1])


@compiled
def spread_step(site: Site, sigma: Vector) -> float:
    """Set the step of each grain that leads to σ; return the linearization's error in GPa."""
    increment = site.increment
    increment.relaxation_push = _relax(site, sigma)
    push = apply(load_matrix(increment.medium), sigma - load(increment.next_mean, 0))
    store(increment.push, 0, push + increment.relaxation_push * load(increment.coupling, 0))
    field = grain_strain(increment, sigma) + _medium(site, increment.next_relaxation) * sigma
    store(increment.next_field, 0, field)
    change, error = _set_steps(site, sigma)
    if site.options.interaction == SELF_CONSISTENT:
        error = max(error, _relaxation_error(site, change), _push_error(site, sigma))
    return error if change < math.inf else math.nan


@summing
def _add_plastic_work(sums: Packs, state: Record, work: Record) -> Packs:
    """Σ w of τ̄·ΔΓ, of its change over the step, and of τ̄²."""
    change = work.exponent * (work.normal @ work.step[1:])
    sums[:3] += array([work.slip * work.tau, work.slip * change, work.tau * work.tau]) * state.grown
    return sums


@inline
def _trusted_fraction(site: Site) -> float:
    """How much of the change in y′ and in a·s to take.

    Where boundaries or free components let y vary, Newton's method can jump to and fro across the
    elastic range. So a step that reverses the slip stops inside that range, and one that turns back
    is at most half as long as the last.
    """
    increment, sums = site.increment, zero_vectors()
    relaxing = (increment.next_relaxation - increment.relaxation) * increment.spread
    push, last = with_lane(load(increment.push, 0), 0, relaxing), load(increment.last_push, 0)
    if dot(push, last) < 0:
        increment.trust = 0.5 * math.sqrt(dot(last, last))
    else:
        increment.trust *= 1.2
    fraction = min(1.0, increment.trust / (math.sqrt(dot(push, push)) + 1e-300))
    for b in range(len(site.grains)):
        sums = _add_plastic_work(sums, site.state[b], site.work[b])
    work = summed(sums)
    room = work[0] + 2 * work[2] / site.network.modulus
    if -work[1] * fraction > room:
        fraction = -room / work[1]
    store(increment.last_push, 0, fraction * push)
    return fraction


@compiled
def relinearize(site: Site, sigma: Vector, careful: bool) -> None:
    """Take the steps that `spread_step` set, or with `careful` the trusted part of them."""
    increment = site.increment
    fraction = _trusted_fraction(site) if careful else 1.0
    if fraction < 1:
        change = fraction * (increment.next_relaxation - increment.relaxation)
        push = fraction * load(increment.push, 0)
        store(increment.push, 0, push)
        increment.relaxation_push *= fraction
        _set_steps(site, sigma)
        field = load(increment.field, 0) + push + change * deviator(load(increment.mean, 0))
        store(increment.field, 0, field)
        increment.relaxation += change
    else:
        store(increment.field, 0, load(increment.next_field, 0))
        increment.relaxation = increment.next_relaxation
    sweep_grains(site, -1.0)
    condense(site, sigma)


@compiled
def start_interaction(site: Site, sigma: Vector) -> None:
    """Linearize about the misfit of the trial state, or else of the committed one."""
    increment, network, tried = site.increment, site.network, site.point.tried
    sums, strain = zero_vectors(), deviator(load(increment.strain, 0))
    most = 4 * math.sqrt(dot(strain, strain))
    for b in range(len(site.grains)):
        start_grains(network, increment, site.grains[b], site.state[b], site.work[b], sigma, tried)
        sums = _add_spread(sums, site.state[b], site.work[b], sigma)
    increment.relaxation, increment.trust = 0.0, math.inf
    store(increment.last_push, 0, 0.0 * sigma)
    if site.options.interaction == SELF_CONSISTENT:
        spread = math.sqrt(total(sums[0]))
        increment.relaxation = _relaxation(site, spread)
        if not tried:
            plausible = most / (spread + 1e-300) + 1 / network.modulus
            increment.relaxation = min(increment.relaxation, max(plausible, _relaxation(site, 0.0)))
    store(increment.field, 0, _medium(site, increment.relaxation) * sigma)
    sweep_grains(site, most)
    condense(site, sigma)
