"""The update of a range of points: strain in, stress and tangent out."""

import math

from np_material.arrays import Floats
from np_material.model.kernel.compiler import compiled, entry, inline
from np_material.model.kernel.film.grains.interaction import grain_strain
from np_material.model.kernel.film.layout import NO_SLIP, TAYLOR, Problem, Site
from np_material.model.kernel.film.newton import (
    TOLERANCE,
    norm,
    restrict,
    solve,
    stiffness,
    tangent_compliance,
    total_strain,
)
from np_material.model.kernel.film.site import mean_compliance, set_clock, visit, weigh_grains
from np_material.model.kernel.lanes.packs import Packs, array, maximum
from np_material.model.kernel.lanes.tensors import (
    deviator,
    diagonal,
    reflect,
    reflect_matrix,
    shared,
    summed,
    summed_matrix,
    zero_matrices,
    zero_vectors,
)
from np_material.model.kernel.lanes.tracing import out_of_line, summing, total
from np_material.model.kernel.layout import Record
from np_material.model.kernel.matrix import Matrix, add, apply, load_matrix, store_matrix
from np_material.model.kernel.simd import Vector, load, store, vector
from np_material.model.kernel.update import read_target, write_result

_ATTEMPTS = 200  # of the fallback


@summing
def _keep_grains(sums: Packs, state: Record, work: Record, sigma: Vector) -> Packs:
    """Take the last, linear step into the trial state; add to Σ w τ̄ ΔΓ, and to Σ w Δe."""
    rise = work.normal @ work.step[1:]
    slip = work.slip * maximum(1 + work.exponent * rise / work.tau, 0)
    state.trial_misfit, state.trial_slip = work.stress + work.step - shared(sigma), slip
    return sums + array([maximum(work.tau + rise, 0), *work.normal]) * (state.grown * slip)


@compiled
def _keep_trial(site: Site, sigma: Vector) -> None:
    point, increment = site.point, site.increment
    strain, sums = grain_strain(increment, sigma), zero_vectors()
    store(point.trial_strain, 0, reflect(total_strain(increment, sigma)))
    if site.options.interaction != NO_SLIP:
        for b in range(len(site.grains)):
            sums = _keep_grains(sums, site.state[b], site.work[b], sigma)
    point.trial_dissipation = total(sums[0])
    if site.options.interaction >= TAYLOR:
        point.trial_dissipation += increment.next_relaxation * increment.next_spread**2
    else:
        strain = strain + deviator(summed(sums))
    store(point.trial_grain_strain, 0, strain)
    store(point.trial, 0, sigma)
    point.tried = True


@compiled
def _attempt(site: Site, target: Vector, fraction: float) -> bool:
    """Solve a fraction of the increment, and keep the solution as the trial state."""
    out_of_line()
    point, free = site.point, load(site.step.free, 0)
    stress = load(point.stress, 0)
    set_clock(site, fraction)
    store(site.increment.strain, 0, reflect(fraction * free * (target - load(point.strain, 0))))
    prescribed = reflect((1.0 - free) * (target - (1 - fraction) * (target - stress)))
    guess = load(point.trial, 0) if point.tried else reflect(stress)
    converged, sigma = solve(site, restrict(guess, free) + prescribed)
    strayed = norm(sigma - restrict(sigma, free) - prescribed)  # by rounding, on a huge detour
    converged &= strayed <= TOLERANCE * max(1.0, norm(sigma))
    if converged:
        _keep_trial(site, sigma)
    return converged


@inline
def _extrapolate(point: Record, change: Vector) -> None:
    """Move the last σ along its tangent, unless that takes it far."""
    sigma, step = load(point.trial, 0), apply(load_matrix(point.trial_tangent), reflect(change))
    if norm(deviator(step)) < 0.02 * norm(deviator(sigma)):
        store(point.trial, 0, sigma + step)


@inline
def _fall_back(site: Site, target: Vector) -> bool:
    """Approach the solution through growing fractions of the increment, each the next one's guess.

    Each is solved from the committed state, so the path decides nothing but the last guess.
    """
    done, fraction = 0.0, 1.0 if site.point.tried else 1 / 16
    site.point.tried = False
    for _ in range(_ATTEMPTS):
        if _attempt(site, target, fraction):
            if fraction == 1:
                return True
            growth = (fraction / done) ** 2 if done > 0 else 4.0
            done, fraction = fraction, min(growth * fraction, 1.0)
        else:
            fraction = math.sqrt(done * fraction) if done > 0 else fraction / 16
            if fraction < 1e-20 or fraction < 1.0001 * done:
                break
    return False


@summing
def _add_stiffness(sums: Packs, grains: Record, state: Record) -> Packs:
    return sums + grains.stiffness * state.grown


@compiled
def elastic_compliance(site: Site) -> Matrix:
    """Of the committed state, while nothing moves or slips."""
    out_of_line()
    if site.options.interaction < TAYLOR:
        return mean_compliance(site)
    sums = zero_matrices()
    for b in range(len(site.grains)):
        sums = _add_stiffness(sums, site.grains[b], site.state[b])
    medium = stiffness(summed_matrix(sums), vector((1.0, 1.0, 1.0, 1.0, 1.0, 1.0)))
    return add(medium, -1.0, diagonal(load(site.network.constraint, 0)))


@inline
def _tangent(site: Site) -> Matrix:
    free = load(site.step.free, 0)
    C = stiffness(tangent_compliance(site.increment), free)
    store_matrix(site.point.trial_tangent, C)
    if site.law.elastic_tangent:
        K = elastic_compliance(site)
        if site.options.interaction < TAYLOR:
            K = add(K, 1.0, load_matrix(site.increment.swept_compliance))
        C = stiffness(K, free)
    C = reflect_matrix(C)
    return (
        C[0] * free * free[0],
        C[1] * free * free[1],
        C[2] * free * free[2],
        C[3] * free * free[3],
        C[4] * free * free[4],
        C[5] * free * free[5],
    )


@entry
def update(
    problem: Problem, start: int, stop: int, given: Floats, stress: Floats, tangent: Floats
) -> int:
    """Solve points start to stop from their committed state; return how many failed."""
    step, failures = problem.step[0], 0
    for i in range(start, stop):
        site = visit(problem, i)
        point, target, free = site.point, read_target(given, i, step.plane), load(step.free, 0)
        weigh_grains(site)
        if point.tried:
            _extrapolate(point, free * (target - load(point.trial_strain, 0)))
        point.retry = not _attempt(site, target, 1.0)
        point.failed = point.retry and not _fall_back(site, target)
        point.tried = not point.failed
        failures += point.failed
        sigma = free * reflect(load(point.trial, 0)) + (1.0 - free) * target
        solved = load(point.strain, 0) + load(point.trial_strain, 0)
        store(point.trial_stress, 0, sigma)
        store(point.trial_strain, 0, free * target + (1.0 - free) * solved)
        write_result(stress, tangent, i, sigma, _tangent(site))
    return failures
