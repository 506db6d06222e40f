"""How grains share the load: their equations condensed onto σ, and a step in σ spread over them.

Grains are coupled through y, which their mean stress settles, and through the relaxation a, which
follows the spread s of their stresses.
"""

import math
from typing import Any

from np_material.model.kernel.compiler import compiled, inline
from np_material.model.kernel.film.grains import start_grains, sweep_grains
from np_material.model.kernel.film.layout import SELF_CONSISTENT, Site
from np_material.model.kernel.film.packs import Packs, largest, maximum, total, traced
from np_material.model.kernel.film.slip import step_error
from np_material.model.kernel.film.tensors import (
    DEVIATORIC,
    deviator,
    diagonal,
    shared,
    summed,
    summed_matrix,
    unpacked,
    zero_matrices,
    zero_vectors,
)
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
from np_material.model.kernel.simd import Vector, dot, load, store, vector


@traced
def _add_stress(sums: Packs, state: Record, work: Record) -> Packs:
    return sums + work.stress * state.grown


@traced
def _add_response(P: Packs, steps: Packs, state: Record, work: Record) -> Any:
    return P + work.stiffness * state.grown, steps + work.own_step * state.grown


@traced
def _add_spread(sums: Packs, state: Record, work: Record, mean: Vector) -> Packs:
    misfit = (work.stress - shared(mean)) * DEVIATORIC
    sums[0] += state.grown * (misfit @ misfit)
    return sums


@traced
def _add_spread_response(gives: Packs, sums: Packs, state: Record, work: Record, mean: Any) -> Any:
    """Σ w P:d, and Σ w of d:d, d:(own step) and d:P:d, with d = (σ_g − mean)′ and P = ∂σ_g/∂y."""
    misfit = (work.stress - shared(mean)) * DEVIATORIC
    give, weighted = unpacked(work.stiffness) @ misfit, misfit * state.grown
    sums[:3] += [weighted @ misfit, weighted @ work.own_step, weighted @ give]
    return gives + give * state.grown, sums


@inline
def _mean_stress(site: Site) -> Vector:
    sums = zero_vectors()
    for b in range(len(site.grains)):
        sums = _add_stress(sums, site.state[b], site.work[b])
    return summed(sums)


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
    increment, gives, sums = site.increment, zero_vectors(), zero_vectors()
    mean = load(increment.mean, 0)
    for b in range(len(site.grains)):
        gives, sums = _add_spread_response(gives, sums, site.state[b], site.work[b], mean)
    give, totals = summed(gives), summed(sums)
    coupling = apply(medium, give)
    store(increment.coupling, 0, coupling)
    increment.spread, increment.spread_drift = math.sqrt(totals[0]), totals[1]
    increment.spread_give = max(totals[2] - dot(coupling, give), 1e-9 * totals[2])


@compiled
def condense(site: Site, sigma: Vector) -> None:
    """From the grains' linearization, set Δε_G at σ and its derivative."""
    increment, P, steps = site.increment, zero_matrices(), zero_vectors()
    for b in range(len(site.grains)):
        P, steps = _add_response(P, steps, site.state[b], site.work[b])
    mean = _mean_stress(site)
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
    push = apply(medium, sigma - load(increment.next_mean, 0)) + _relax(site, sigma) * coupling
    store(increment.grain_strain, 0, load(increment.field, 0) + push - around * sigma)
    K = add(medium, -1.0, diagonal(around))
    if increment.spread_give > 0:
        rise = (_exponent(site) - 1) * increment.next_relaxation
        factor = rise / (increment.spread**2 + rise * increment.spread_give)
        K = add(K, factor, outer(coupling, coupling))
    store_matrix(increment.grain_compliance, K)


@inline
def grain_strain(increment: Record, sigma: Vector) -> Vector:
    """Δε_G, by the latest linearization."""
    change = apply(load_matrix(increment.grain_compliance), sigma - load(increment.centre, 0))
    return load(increment.grain_strain, 0) + change


@traced
def _set_step(
    sums: Packs, network: Record, increment: Record, grains: Record, state: Record, work: Record
) -> Any:
    misfit = (work.stress - shared(increment.mean)) * DEVIATORIC
    push = shared(increment.push) - misfit * increment.relaxation_push
    work.step = step = work.own_step + unpacked(work.stiffness) @ push
    apart = (step - shared(increment.centre - increment.mean)) * DEVIATORIC
    sums[0] += state.grown * (apart @ apart)
    sums[1] = maximum(sums[1], step_error(network, grains, work, step))
    return sums


@inline
def _relaxation_error(site: Site, change: float) -> float:
    """What linearizing a misses, in GPa, when the misfit changes by this root mean square."""
    increment, modulus = site.increment, site.network.modulus
    a, s = increment.relaxation, increment.spread
    r = min((_exponent(site) - 1) * change / (s + 1e-300), 1.0)
    curved = min(_relaxation(site, s + change) * (s + change) * modulus * r, change) * r
    return curved + change * abs(increment.next_relaxation - a) / (1 / modulus + a)


@compiled
def spread_step(site: Site, sigma: Vector) -> float:
    """Set the step of each grain that leads to σ; return the linearization's error in GPa."""
    increment, sums = site.increment, zero_vectors()
    strain, centre = grain_strain(increment, sigma), load(increment.centre, 0)
    increment.relaxation_push = _relax(site, sigma)
    push = apply(load_matrix(increment.medium), sigma - load(increment.next_mean, 0))
    store(increment.push, 0, push + increment.relaxation_push * load(increment.coupling, 0))
    store(increment.next_field, 0, strain + _medium(site, increment.next_relaxation) * sigma)
    store(increment.centre, 0, sigma)
    for b in range(len(site.grains)):
        sums = _set_step(sums, site.network, increment, site.grains[b], site.state[b], site.work[b])
    store(increment.centre, 0, centre)
    error = largest(sums[1])
    if site.options.interaction == SELF_CONSISTENT:
        error = max(error, _relaxation_error(site, math.sqrt(total(sums[0]))))
    return error if total(sums[0]) < math.inf else math.nan


@inline
def relinearize(site: Site, sigma: Vector, sweeps: int) -> None:
    """Take the steps that `spread_step` set."""
    increment = site.increment
    increment.relaxation = increment.next_relaxation
    store(increment.field, 0, load(increment.next_field, 0))
    sweep_grains(site, -1.0, sweeps)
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
    increment.relaxation = 0.0
    if site.options.interaction == SELF_CONSISTENT:
        spread = math.sqrt(total(sums[0]))
        increment.relaxation = _relaxation(site, spread)
        if not tried:
            plausible = most / (spread + 1e-300) + 1 / network.modulus
            increment.relaxation = min(increment.relaxation, max(plausible, _relaxation(site, 0.0)))
    store(increment.field, 0, _medium(site, increment.relaxation) * sigma)
    sweep_grains(site, most, 1)
    condense(site, sigma)
