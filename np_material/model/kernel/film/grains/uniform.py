"""Slip under a stress that all grains share: it adds to the boundaries' strain."""

import numpy as np

from np_material.model.kernel.compiler import compiled
from np_material.model.kernel.film.grains.slip import (
    equivalent_stress,
    resolve_stress,
    return_radially,
    slip_compliance,
)
from np_material.model.kernel.film.layout import Site
from np_material.model.kernel.lanes.packs import Packs
from np_material.model.kernel.lanes.tensors import (
    packed,
    shared,
    summed,
    summed_matrix,
    zero_matrices,
    zero_vectors,
)
from np_material.model.kernel.lanes.tracing import out_of_line, splat, summing, traced
from np_material.model.kernel.layout import Record
from np_material.model.kernel.matrix import add, load_matrix, store_matrix
from np_material.model.kernel.simd import Vector, load, store


@traced
def _impose(work: Record, sigma: Vector) -> None:
    work.stress, work.step = shared(sigma), 0.0


@summing
def _add_strain(sums: Packs, state: Record, work: Record) -> Packs:
    sums[1:] += work.normal * (state.grown * work.slip)
    return sums


@summing
def _add_compliance(sums: Packs, state: Record, work: Record, surface: Record) -> Packs:
    return sums + packed(slip_compliance(work, surface)) * state.grown


@compiled
def slip_uniformly(site: Site, sigma: Vector) -> Vector:
    """Add Σ w Δe and its derivative to the increment's `flow`, and return that strain."""
    out_of_line()
    increment, strain, K = site.increment, zero_vectors(), zero_matrices()
    for b in range(len(site.grains)):
        grains, state, work = site.grains[b], site.state[b], site.work[b]
        _impose(work, sigma)
        size = resolve_stress(site, grains, work)
        if not work.at_rest:
            tau, guess = equivalent_stress(site, grains, work, size)
            tolerance = 1e-10 if grains.decay > 0 else np.inf
            return_radially(
                grains, state, work, site.surface, guess, splat(1.0), tau, 0.0, tolerance
            )
            strain, K = (
                _add_strain(strain, state, work),
                _add_compliance(K, state, work, site.surface),
            )
    compliance = add(load_matrix(increment.flow_compliance), 1.0, summed_matrix(K))
    store_matrix(increment.flow_compliance, compliance)
    store(increment.flow, 0, load(increment.flow, 0) + summed(strain))
    return summed(strain)
