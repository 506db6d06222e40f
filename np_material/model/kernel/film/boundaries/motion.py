"""The strain that the boundaries give under a stress, and its derivative."""

import math
from typing import Any

from numba import uint64
from numba.cpython.unsafe.numbers import trailing_zeros

from np_material.model.kernel.compiler import compiled, inline
from np_material.model.kernel.film.boundaries.limit import (
    force_gradient,
    limit_volume,
)
from np_material.model.kernel.film.boundaries.staged import respond_all
from np_material.model.kernel.film.layout import NEAR, Site
from np_material.model.kernel.film.site import add_compliance
from np_material.model.kernel.lanes.packs import WIDTH, Packs, where
from np_material.model.kernel.lanes.tensors import (
    add_outer,
    diagonal,
    no_outer,
    outer_matrix,
    shared,
    summed,
    summed_matrix,
    transposed,
    unpacked,
    zero_matrices,
    zero_vectors,
)
from np_material.model.kernel.lanes.tracing import (
    in_parts,
    out_of_line,
    splat,
    summing,
    traced,
)
from np_material.model.kernel.layout import Record
from np_material.model.kernel.matrix import add, load_matrix, store_matrix
from np_material.model.kernel.simd import Vector, dot, load, store

# The Δv and the ∂v/∂f in 1/GPa below which an edge counts in Σ Δv M only
_LEAST_WEIGHT = 1e-7  # which changes the tangent by 1e-6 at most
_ROUGH_MOVE, _ROUGH_WEIGHT = 3e-7, 1e-4  # far from the solution


@in_parts
def _grain_energy(increment: Record, grains: Record, work: Record, sigma: Vector) -> None:
    """Set the energy whose jump drives a boundary, and its derivative by σ."""
    stress = shared(sigma)
    elastic, thermal = unpacked(grains.compliance) @ stress, grains.expansion * increment.heating
    work.energy, work.strain = stress @ (0.5 * elastic + thermal) - work.pressure, elastic + thermal


@traced
def _strain_rows(work: Record) -> Any:
    return transposed(work.strain)


@traced
def _add_shear_work(edges: Record, sigma: Vector, jump: Any) -> Any:
    return jump + edges.M @ shared(sigma)


@traced
def _is_listed(increment: Record, move: Any, weight: Any) -> Any:
    return (abs(move) > increment.least_move) | (weight > increment.least_weight)


@summing
def _add_small_moves(sums: Packs, increment: Record, edges: Record, move: Any, weight: Any) -> Any:
    """Add to Σ Δv M the edges whose other terms are below the tolerance."""
    return sums + edges.M * where(_is_listed(increment, move, weight), 0, move)


@inline
def driving_forces(site: Site, sigma: Vector) -> None:
    """Set f of every edge; NaN for one that is locked."""
    for b in range(len(site.grains)):
        _grain_energy(site.increment, site.grains[b], site.work[b], sigma)
    for b in range(len(site.grains)):
        work = site.work[b]
        store(site.energy, WIDTH * b, load(work.energy, 0))
        rows = _strain_rows(work)
        for lane in range(WIDTH):
            store(site.strain, uint64(WIDTH * b + lane), rows[lane])
    for e in range(uint64(WIDTH * len(site.edges))):
        site.force[e] = site.energy[site.ends[e + e + uint64(1)]] - site.energy[site.ends[e + e]]
    for b in range(len(site.edges)):
        jump = load(site.force, WIDTH * b)
        store(site.force, WIDTH * b, _add_shear_work(site.edges[b], sigma, jump))


@inline
def _move_freely(site: Site) -> None:
    increment, small, count = site.increment, zero_vectors(), uint64(0)
    respond_all(site)
    for b in range(len(site.edges)):
        first, edges = WIDTH * b, site.edges[b]
        move, weight = load(site.move, first), load(site.weight, first)
        small = _add_small_moves(small, increment, edges, move, weight)
        listed = _is_listed(increment, move, weight)
        for lane in range(WIDTH):
            site.listed[count] = first + lane
            count += uint64(listed >> lane & 1)
    increment.listed = count
    store(increment.flow, 0, summed(small))


@traced
def _may_exceed(increment: Record, grains: Record, work: Record, demand: Any, room: Any) -> Any:
    """The grains whose edges may want more than there is, and those that are near the limit."""
    unlisted, free = grains.degree * increment.least_move, work.pressure < math.inf
    near = (abs(demand - room) < NEAR * demand + unlisted) & (room > 0)
    return (demand + unlisted > room) & free, near & free


@inline
def _respect_volumes(site: Site) -> None:
    increment = site.increment
    for b in range(len(site.grains)):
        store(site.demand, WIDTH * b, splat(0.0))
    if site.options.resweep:
        for k in range(uint64(increment.listed)):
            e = site.listed[k]
            site.demand[site.links[e].grain[uint64(site.move[e] < 0)]] += abs(site.move[e])
    else:
        increment.smooth = False
        for k in range(uint64(increment.listed)):
            e = site.listed[k]
            start, grain = site.v[e], site.links[e].grain
            site.demand[grain[0]] += max(start + site.move[e], 0.0) - max(start, 0.0)
            site.demand[grain[1]] += min(start, 0.0) - min(start + site.move[e], 0.0)
    for b in range(len(site.grains)):
        first = WIDTH * b
        demand, room = load(site.demand, first), load(site.room, first)
        tight, near = _may_exceed(increment, site.grains[b], site.work[b], demand, room)
        if near:
            increment.smooth = False
        while tight:
            limit_volume(site, first + trailing_zeros(tight))
            tight &= tight - 1


@inline
def _add_listed_moves(site: Site) -> None:
    increment, weight = site.increment, 0.0
    strain, K = load(increment.flow, 0), no_outer()
    for b in range(len(site.grains)):
        store(site.gain, WIDTH * b, splat(0.0))
    for k in range(uint64(increment.listed)):
        e = site.listed[k]
        N, grain, move = force_gradient(site, e), site.links[e].grain, site.move[e]
        strain = strain + move * N
        site.gain[grain[0]] -= move
        site.gain[grain[1]] += move
        K = add_outer(K, N, site.weight[e] * N)
        weight += site.weight[e]
    S = zero_matrices()
    for b in range(0 if increment.rough else len(site.grains)):
        S = add_compliance(S, site.grains[b], load(site.gain, WIDTH * b))
    store(increment.flow, 0, strain)
    store_matrix(
        increment.flow_compliance, add(load_matrix(increment.flow_compliance), 1.0, outer_matrix(K))
    )
    store_matrix(increment.swept_compliance, summed_matrix(S))
    increment.weight = weight


@compiled
def move_boundaries(site: Site, sigma: Vector, linearize: bool) -> None:
    """Put every edge where σ takes it; on request, set `flow` and its derivatives."""
    out_of_line()
    increment, network = site.increment, site.network
    increment.evaluations += 1
    store(increment.flow_centre, 0, sigma)
    mismatch = network.elastic_bound * math.sqrt(dot(sigma, sigma))
    mismatch += network.thermal_bound * abs(increment.heating)
    increment.least_move = _ROUGH_MOVE if increment.rough else 1e-13 / max(mismatch, 1e-3)
    increment.least_weight = _ROUGH_WEIGHT if increment.rough else _LEAST_WEIGHT
    store_matrix(increment.flow_compliance, diagonal(0.0 * sigma))
    driving_forces(site, sigma)
    _move_freely(site)
    _respect_volumes(site)
    if linearize:
        _add_listed_moves(site)
