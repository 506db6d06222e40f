"""Starting on a point: what follows from its committed state, and from the increment's size."""

import math
from typing import Any

from np_material.constants import ROOM_TEMPERATURE
from np_material.model.kernel.compiler import compiled, inline, pasted
from np_material.model.kernel.film.layout import Problem, Site
from np_material.model.kernel.lanes.elementary import exp, log
from np_material.model.kernel.lanes.packs import WIDTH, Packs, maximum, where
from np_material.model.kernel.lanes.tensors import (
    reflect,
    summed,
    summed_matrix,
    zero_matrices,
    zero_vectors,
)
from np_material.model.kernel.lanes.tracing import out_of_line, splat, summing, traced
from np_material.model.kernel.layout import CONSUMED, EMPTY, LINEAR, Record
from np_material.model.kernel.matrix import Matrix
from np_material.model.kernel.simd import load, prefetch, store


@pasted
def visit(problem: Problem, i: int) -> Site:
    tables, state, scratch = problem.tables, problem.state, problem.scratch
    point = state.points[i]
    network = tables.networks[point.network]
    place, edge = WIDTH * int(network.grains[0]), WIDTH * int(network.edges[0])
    return Site(
        problem.law[0],
        problem.options[0],
        problem.step[0],
        network,
        point,
        scratch.increment[0],
        scratch.slot[0],
        tables.grains[network.grains[0] : network.grains[1]],
        tables.systems,
        tables.edges[network.edges[0] : network.edges[1]],
        tables.shear[edge:],
        tables.links[edge:],
        tables.ends[2 * edge :],
        tables.incidence[2 * edge :],
        tables.stops[place:],
        state.v[point.edge_start :],
        state.grains[point.block_start :],
        scratch.grains,
        scratch.surface[0],
        scratch.shares,
        scratch.energy,
        scratch.strain,
        scratch.room,
        scratch.demand,
        scratch.gain,
        scratch.edges[0],
        scratch.edges[1],
        scratch.edges[2],
        scratch.stages,
        scratch.listed,
        scratch.rivals,
        scratch.rival_rows,
    )


@inline
def first_link(site: Site, p: int) -> int:
    """Where the edges of the grain at place p start in `incidence`."""
    return int(site.stops[p - 1]) if p > 0 else 0


@traced
def without_rounding(grains: Record, volume: Any) -> Any:
    return where(volume > EMPTY * grains.volume, volume, 0.0)


@traced
def log_diameter(network: Record, grains: Record, grown: Any) -> Any:
    least = maximum(CONSUMED * grains.volume, 1e-100)
    return network.log_diameter + log(maximum(grown, least)) * (1 / network.shape)


@traced
def _pressure(network: Record, grains: Record, state: Record, room: Any, energy: Any) -> Any:
    """u with Hillert's term, 1/√d, and whether a grain is consumed."""
    root = exp(-0.5 * log_diameter(network, grains, state.grown))
    pressure = grains.energy + (network.shape - 1) * energy * root * root
    return pressure, where(room > CONSUMED * grains.volume, pressure, math.nan), root


@summing
def add_compliance(sums: Packs, grains: Record, weight: Any) -> Packs:
    return sums + grains.compliance * weight


@summing
def _add_expansion(sums: Packs, grains: Record, weight: Any) -> Packs:
    return sums + grains.expansion * weight


@compiled
def measure_room(site: Site) -> None:
    """What each grain can give: its grown volume, or without resweeping what is left of V⁰."""
    for b in range(len(site.grains)):
        whole = site.state[b].grown if site.options.resweep else site.grains[b].volume
        store(site.room, WIDTH * b, load(whole, 0))
    if not site.options.resweep:
        for e in range(WIDTH * len(site.edges)):
            site.room[site.links[e].grain[1 if site.v[e] < 0 else 0]] -= abs(site.v[e])
        for b in range(len(site.grains)):
            left = without_rounding(site.grains[b], load(site.room, WIDTH * b))
            store(site.room, WIDTH * b, left)


@compiled
def weigh_grains(site: Site) -> None:
    """Set all that depends on the committed volumes alone."""
    measure_room(site)
    for b in range(len(site.grains)):
        grains, state, work = site.grains[b], site.state[b], site.work[b]
        room, energy = load(site.room, WIDTH * b), site.options.boundary_energy
        pressure, locking, root = _pressure(site.network, grains, state, room, energy)
        store(work.pressure, 0, pressure if site.law.regrowth else locking)
        store(work.resistance, 0, grains.tau0 + grains.hall_petch * root)
        store(work.multiplier, 0, splat(0.0))
        store(work.inverse_size, 0, root * root)
        for k in range(6):  # these are needed soon, and seldom in the cache
            prefetch(state.misfit, k)
            prefetch(state.trial_misfit, k)
    site.energy[WIDTH * len(site.grains)] = math.nan
    store(site.increment.old_stress, 0, reflect(load(site.point.stress, 0)))


@compiled
def mean_compliance(site: Site) -> Matrix:
    """Σ w S."""
    out_of_line()
    S = zero_matrices()
    for b in range(len(site.grains)):
        S = add_compliance(S, site.grains[b], load(site.state[b].grown, 0))
    return summed_matrix(S)


@compiled
def set_clock(site: Site, fraction: float) -> None:
    """Set the time and the temperature, for a fraction of the increment."""
    increment, step, options = site.increment, site.step, site.options
    dt = fraction * step.dt
    increment.rate, increment.log_dt = 1 / dt, math.log(dt)
    increment.regularization = step.regularization / fraction
    increment.heating_change = fraction * (step.heating - site.point.heating)
    increment.heating = step.heating - (1 - fraction) * (step.heating - site.point.heating)
    increment.coldness = 1 / step.temperature - 1 / ROOM_TEMPERATURE
    increment.barrier = options.activation / step.temperature
    increment.chance = math.exp(-increment.barrier) if increment.barrier < 150 else 0.0
    increment.attempt = 2 * options.speed * dt
    increment.cold = increment.attempt * site.network.reach_bound * increment.chance < 2e-14
    increment.staged = False
    increment.hardness = site.law.parameters[0] if site.law.kind == LINEAR else 0.0
    expansion = zero_vectors()
    if increment.heating_change != 0:
        for b in range(len(site.grains)):
            expansion = _add_expansion(expansion, site.grains[b], load(site.state[b].grown, 0))
    store(increment.thermal_strain, 0, increment.heating_change * summed(expansion))
