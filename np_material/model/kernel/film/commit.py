"""Changing the committed state: accepting an update, or restoring a saved state."""

from typing import Any

from np_material.model.kernel.compiler import compiled, entry, inline
from np_material.model.kernel.film.boundaries.activation import activated_resistance
from np_material.model.kernel.film.boundaries.kinetics import describe, linear_hardness, viscosity
from np_material.model.kernel.film.boundaries.motion import move_boundaries
from np_material.model.kernel.film.boundaries.staged import is_staged
from np_material.model.kernel.film.layout import NO_SLIP, TAYLOR, VERSION, Problem, Site
from np_material.model.kernel.film.site import (
    log_diameter,
    mean_compliance,
    set_clock,
    visit,
    weigh_grains,
    without_rounding,
)
from np_material.model.kernel.hardening import back_stress
from np_material.model.kernel.lanes.elementary import exp
from np_material.model.kernel.lanes.packs import WIDTH, Packs, array, where
from np_material.model.kernel.lanes.tensors import (
    reflect,
    reflected,
    shared,
    summed,
    unpacked,
    zero_moments,
    zero_vectors,
)
from np_material.model.kernel.lanes.tracing import splat, summing, total, traced
from np_material.model.kernel.layout import CONSUMED, LINEAR, Record
from np_material.model.kernel.matrix import apply
from np_material.model.kernel.simd import Vector, dot, load, store


@summing
def _add_shear(sums: Packs, edges: Record, v: Any) -> Packs:
    return sums + edges.M * v


@summing
def add_sizes(sums: Packs, network: Record, grains: Record, state: Record) -> Packs:
    """Add to the number of grains that remain, and to Σ d over them, Σ G·d and Σ G/d."""
    d = exp(log_diameter(network, grains, state.grown))
    remains = state.grown > CONSUMED * grains.volume
    sums[:4] += [where(remains, 1, 0), where(remains, d, 0), state.grown * d, state.grown / d]
    return sums


@compiled
def measure_sizes(site: Site) -> Vector:
    sums = zero_vectors()
    for b in range(len(site.grains)):
        sums = add_sizes(sums, site.network, site.grains[b], site.state[b])
    return summed(sums)


@compiled
def _follow_positions(site: Site) -> None:
    """Set all that follows from v. Running sums would make a restored point differ by rounding."""
    for b in range(len(site.grains)):
        store(site.gain, WIDTH * b, load(site.grains[b].volume, 0))
        store(site.demand, WIDTH * b, splat(0.0))
    shear = zero_vectors()
    for b in range(len(site.edges)):
        shear = _add_shear(shear, site.edges[b], load(site.v, WIDTH * b))
    for e in range(WIDTH * len(site.edges)):
        site.demand[site.links[e].grain[0]] += site.v[e]
        site.gain[site.links[e].grain[1]] += site.v[e]
    for b in range(len(site.grains)):
        grown = load(site.gain, WIDTH * b) - load(site.demand, WIDTH * b)
        store(site.state[b].grown, 0, without_rounding(site.grains[b], grown))
    store(site.point.boundary_strain, 0, reflect(summed(shear)))


@traced
def _work(force: Any, move: Any) -> Any:
    return where(abs(move) > 0, force * move, 0)


@traced
def _friction(increment: Record, edges: Record, move: Any, threshold: Any) -> Any:
    return _work(threshold + viscosity(increment, edges) * abs(move), abs(move))


@inline
def _accept_moves(site: Site) -> float:
    """Move the edges, and return what they dissipate.

    With resweeping that is all the work of f − b, since a grain that collapses within an increment
    gives up its energy for good. Without, the work against the volume limit can come back.
    """
    increment, hardening, linear, dissipation = site.increment, 0.0, splat(0.0), splat(0.0)
    if site.law.kind != LINEAR:
        for e in range(WIDTH * len(site.edges)):
            if site.move[e] != 0:
                b = back_stress(site.law, describe(site, e), site.v[e] + site.move[e])
                hardening += b * site.move[e]
    for b in range(len(site.edges)):
        edges, move = site.edges[b], load(site.move, WIDTH * b)
        v = load(site.v, WIDTH * b) + move
        store(site.v, WIDTH * b, v)
        linear = linear + linear_hardness(increment, edges, v) * v * move
        if site.options.resweep:
            dissipation = dissipation + _work(load(site.force, WIDTH * b), move)
        else:
            threshold = load(edges.phi0, 0)
            if increment.barrier > 0:
                threshold = activated_resistance(increment, edges, move)
            dissipation = dissipation + _friction(increment, edges, move, threshold)
    hardening += total(linear)
    site.point.hardening_work += hardening
    return total(dissipation) - (hardening if site.options.resweep else 0.0)


@traced
def misfit_energy(network: Record, grains: Record, state: Record, sigma: Vector) -> Any:
    """What the trial misfit adds to the elastic energy ½σ:S:σ, in and around each grain."""
    misfit = state.trial_misfit
    strain = unpacked(grains.compliance) @ misfit
    around = shared(network.constraint) * misfit
    return state.grown * (strain @ shared(sigma) + 0.5 * (misfit @ (strain + around)))


@summing
def _add_misfit_strain(sums: Packs, grains: Record, state: Record) -> Packs:
    change = state.trial_misfit - reflected(state.misfit)
    return sums + unpacked(grains.compliance) @ change * state.grown


@summing
def _add_remaining(sums: Packs, grains: Record, state: Record) -> Packs:
    remaining = where(state.grown > CONSUMED * grains.volume, state.grown, 0)
    sums[:7] += array([*state.trial_misfit, 1.0]) * remaining
    return sums


@traced
def _centre(grains: Record, state: Record, mean: Vector) -> None:
    remains = state.grown > CONSUMED * grains.volume
    state.trial_misfit = [where(remains, x, 0) for x in state.trial_misfit - shared(mean)]
    state.misfit = reflected(state.trial_misfit)


@inline
def _accept_slip(site: Site, sigma: Vector) -> float:
    """Add to Γ and the strain from slip; return the misfit energy under the old weights."""
    point, increment, misfit, energy = site.point, site.increment, zero_vectors(), splat(0.0)
    for b in range(len(site.grains)):
        grains, state = site.grains[b], site.state[b]
        store(state.slip, 0, load(state.slip, 0) + load(state.trial_slip, 0))
        if site.options.interaction >= TAYLOR:
            energy = energy + misfit_energy(site.network, grains, state, sigma)
    if point.trial_dissipation > 1e-15 * dot(sigma, sigma):  # else the balance is only rounding
        if site.options.interaction >= TAYLOR:
            for b in range(len(site.grains)):
                misfit = _add_misfit_strain(misfit, site.grains[b], site.state[b])
        elastic = apply(mean_compliance(site), sigma - load(increment.old_stress, 0))
        elastic = elastic + summed(misfit) + load(increment.thermal_strain, 0)
        slip = reflect(load(point.trial_grain_strain, 0) - elastic)
        store(point.slip_strain, 0, load(point.slip_strain, 0) + slip)
    return total(energy)


@inline
def _accept_misfit(site: Site, sigma: Vector) -> float:
    """Keep σ the mean under the new weights; return the misfit energy under them."""
    sums, energy = zero_moments(), splat(0.0)
    for b in range(len(site.grains)):
        sums = _add_remaining(sums, site.grains[b], site.state[b])
    mean = summed(sums[:6]) * (1 / total(sums[6]))
    for b in range(len(site.grains)):
        _centre(site.grains[b], site.state[b], mean)
        energy = energy + misfit_energy(site.network, site.grains[b], site.state[b], sigma)
    return total(energy)


@inline
def _inverse_size(site: Site) -> float:
    """Σ G/d, with the diameters from the start of the increment."""
    sums = splat(0.0)
    for b in range(len(site.grains)):
        sums = sums + load(site.state[b].grown, 0) * load(site.work[b].inverse_size, 0)
    return total(sums)


@inline
def _accept_sizes(site: Site, before: float) -> float:
    """Note the growth; return the boundary energy released beyond the lagged pressure's work."""
    sizes, shape, lagged = measure_sizes(site), site.network.shape, _inverse_size(site)
    site.point.growth = sizes[1] / sizes[0] / site.network.first_diameter
    released = shape * (before - sizes[3]) - (shape - 1) * (before - lagged)
    return site.options.boundary_energy * released


@entry
def commit(problem: Problem, start: int, stop: int) -> int:
    """Accept the last update of points start to stop."""
    for i in range(start, stop):
        site = visit(problem, i)
        point, options, sigma = site.point, site.options, load(site.point.trial, 0)
        weigh_grains(site)
        set_clock(site, 1.0)
        site.increment.rough = is_staged(site)  # which changes no move
        move_boundaries(site, sigma, False)
        dissipation = point.trial_dissipation + _accept_moves(site)
        if options.interaction != NO_SLIP:
            dissipation += _accept_slip(site, sigma)
        before = _inverse_size(site) if options.boundary_energy > 0 else 0.0
        _follow_positions(site)
        if options.interaction >= TAYLOR:
            dissipation -= _accept_misfit(site, sigma)
        if options.boundary_energy > 0:
            dissipation += _accept_sizes(site, before)
        point.dissipation += max(dissipation, 0.0)
        store(point.stress, 0, load(point.trial_stress, 0))
        store(point.strain, 0, load(point.trial_strain, 0))
        point.heating, point.temperature = site.step.heating, site.step.temperature
        point.version, point.tried = VERSION, False
    return 0


@entry
def restore(problem: Problem, start: int, stop: int) -> int:
    """Rebuild all that follows from the stored state, for points start to stop."""
    for i in range(start, stop):
        site = visit(problem, i)
        point, stress = site.point, load(site.point.stress, 0)
        if point.version == 0 and dot(stress, stress) == 0:
            store(point.stress, 0, load(site.network.residual_stress, 0))
        point.tried = False
        _follow_positions(site)
    return 0
