"""Newton's method on σ and the grains' stresses together.

Each step solves for σ with the grains linearized. A line search on the slope of the convex
potential tames the boundaries' response. The grains are linearized anew when the step has taken
them further than σ is from its own solution.
"""

import math

from np_material.model.kernel.compiler import compiled, inline
from np_material.model.kernel.film.boundaries.motion import move_boundaries
from np_material.model.kernel.film.boundaries.staged import is_staged
from np_material.model.kernel.film.grains.interaction import (
    grain_strain,
    relinearize,
    spread_step,
    start_interaction,
)
from np_material.model.kernel.film.grains.slip import prepare_slip
from np_material.model.kernel.film.grains.uniform import slip_uniformly
from np_material.model.kernel.film.layout import NEAR, NO_SLIP, TAYLOR, UNIFORM, Site
from np_material.model.kernel.film.site import mean_compliance
from np_material.model.kernel.lanes.tensors import deviator, reflect, reflect_matrix
from np_material.model.kernel.lanes.tracing import out_of_line
from np_material.model.kernel.layout import Record
from np_material.model.kernel.matrix import Matrix, add, apply, invert, load_matrix, store_matrix
from np_material.model.kernel.search import split
from np_material.model.kernel.simd import Vector, dot, load, store

TOLERANCE = 1e-10  # on σ, in GPa
_STRAIN_TOLERANCE = 2e-12
_ROUGH = 0.2  # after a step that can change moves by more than this, another is sure to follow
_EARLY = 6  # iterations; in the cold, Newton's method could cycle on a rough evaluation's own error


@inline
def norm(x: Vector) -> float:
    return math.sqrt(dot(x, x))


@inline
def _mixes_bases(free: Vector) -> bool:
    """Whether a normal stress is prescribed, so that `free` is no mask in the split basis."""
    return free[0] + free[1] + free[2] < 3


@inline
def restrict(x: Vector, free: Vector) -> Vector:
    """The part of x in the components whose stress is unknown."""
    return reflect(free * reflect(x)) if _mixes_bases(free) else free * x


@compiled
def stiffness(K: Matrix, free: Vector) -> Matrix:
    """K⁻¹ within the components whose stress is unknown."""
    out_of_line()
    mixed = _mixes_bases(free)
    C = invert(reflect_matrix(K) if mixed else K, free)
    return reflect_matrix(C) if mixed else C


@inline
def _compliance(increment: Record) -> Matrix:
    """K, without the compliance that the moves themselves add."""
    return add(load_matrix(increment.grain_compliance), 1.0, load_matrix(increment.flow_compliance))


@inline
def tangent_compliance(increment: Record) -> Matrix:
    return add(_compliance(increment), 1.0, load_matrix(increment.swept_compliance))


@inline
def _relative_change(site: Site, sigma: Vector) -> float:
    """A bound on that of any activated edge's Δv, since the flow was last evaluated."""
    increment, network = site.increment, site.network
    mismatch = network.elastic_bound * norm(sigma) + network.thermal_bound * abs(increment.heating)
    gradient = network.yield_bound + network.softness_bound * (mismatch + 1e-3)
    return increment.barrier * gradient * norm(sigma - load(increment.flow_centre, 0))


@inline
def _flow(increment: Record, sigma: Vector) -> Vector:
    """By the latest linearization."""
    K = add(load_matrix(increment.flow_compliance), 1.0, load_matrix(increment.swept_compliance))
    return load(increment.flow, 0) + apply(K, sigma - load(increment.flow_centre, 0))


@inline
def total_strain(increment: Record, sigma: Vector) -> Vector:
    """Δε, by the latest linearizations."""
    return grain_strain(increment, sigma) + _flow(increment, sigma)


@inline
def _is_linear(increment: Record, sigma: Vector, change: float) -> bool:
    """Whether the flow's linearization holds up to σ, within both tolerances."""
    step = sigma - load(increment.flow_centre, 0)
    strain = apply(load_matrix(increment.flow_compliance), step)
    share = dot(step, strain) / (dot(step, apply(_compliance(increment), step)) + 1e-300)
    missed = 0.5 * change  # of the change in the flow
    in_stress, in_strain = missed * norm(step) * math.sqrt(abs(share)), missed * norm(strain)
    return change < NEAR / 2 and in_stress < TOLERANCE / 2 and in_strain < _STRAIN_TOLERANCE


@compiled
def _evaluate(site: Site, sigma: Vector) -> Vector:
    """Find the flow under σ; return its part from slip under uniform stress."""
    out_of_line()
    increment, uniform = site.increment, site.options.interaction == UNIFORM
    if increment.staged and not uniform:
        change = _relative_change(site, sigma)
        if increment.smooth and not increment.rough and _is_linear(increment, sigma, change):
            return 0.0 * sigma
        increment.rough = increment.early and change > _ROUGH
    move_boundaries(site, sigma, True)
    return slip_uniformly(site, sigma) if uniform else 0.0 * sigma


@inline
def _residual(increment: Record, sigma: Vector, free: Vector) -> Vector:
    return restrict(load(increment.strain, 0) - total_strain(increment, sigma), free)


@compiled
def _newton_step(network: Record, increment: Record, sigma: Vector, free: Vector) -> tuple:
    """The step, the slope of the potential along it, and whether σ has converged."""
    out_of_line()
    r = _residual(increment, sigma, free)
    step = apply(stiffness(tangent_compliance(increment), free), r)
    if not dot(r, step) > 0:  # phases of very unlike stiffness can make K indefinite
        step = apply(stiffness(_compliance(increment), free), r)
    step = restrict(step, free)  # a fluid's huge r would leak into the prescribed components
    K, stress = _compliance(increment), norm(sigma)
    N = network.shear_bound + network.elastic_bound * stress + 1e-3
    softness = K[1][1] + K[2][2] + K[3][3] + K[4][4] + K[5][5]
    rounding = increment.weight * N * (N * stress + network.force) + norm(load(increment.field, 0))
    rounding += softness * norm(deviator(sigma)) + norm(load(increment.flow, 0))
    small = not increment.rough and norm(step) <= 0.5 * TOLERANCE * max(1.0, stress)
    return step, dot(r, step), small and norm(r) <= _STRAIN_TOLERANCE + 1e-14 * rounding


@compiled
def _search_line(site: Site, base: Vector, step: Vector, first_slope: float, late: bool) -> Vector:
    """A σ along the step where the slope has fallen; the flow is left at that σ."""
    increment, free = site.increment, load(site.step.free, 0)
    smooth = increment.barrier > 0 or site.options.interaction == UNIFORM
    most, least = (0.1, -1e-4) if late else (0.5, -0.5)
    t, low, high = 1.0, 0.0, math.inf
    if increment.rough and _relative_change(site, base + step) < 0.1 * _ROUGH:
        _evaluate(site, base + step)  # the first slope is too rough to compare with
        return base + step
    for tries in range(1, 200):
        sigma = base + t * step
        _evaluate(site, sigma)
        slope = dot(_residual(increment, sigma, free), step)
        if not slope >= least * first_slope:
            high = t
        elif slope > most * first_slope and (high < math.inf or (late and t < 1e3)):
            low = t
        else:
            break
        if high < math.inf and (high - low) * norm(step) <= 4e-16 * norm(deviator(sigma)):
            break
        curvature, fall = dot(step, apply(tangent_compliance(increment), step)), first_slope - slope
        plain = t + slope / curvature
        t = t + fall * math.log(first_slope / fall) / curvature if smooth else plain
        if not low < t < high:
            t = plain
        if high == math.inf:
            t = min(max(plain, 2 * low), 10 * low)
        elif not low < t < high or tries % 4 == 0:
            t = split(low, high, tries)
    return sigma


@inline
def _start(site: Site, sigma: Vector) -> Vector:
    """Linearize the grains and evaluate the flow, at σ or at a better first guess."""
    increment, interaction = site.increment, site.options.interaction
    if interaction != NO_SLIP:
        prepare_slip(site)
    if interaction >= TAYLOR:
        start_interaction(site, sigma)
    else:
        store(increment.centre, 0, load(increment.old_stress, 0))
        store(increment.grain_strain, 0, load(increment.thermal_strain, 0))
        store_matrix(increment.grain_compliance, mean_compliance(site))
    increment.early = True
    increment.rough = is_staged(site) and interaction != UNIFORM and not site.point.tried
    plausible = 100 * (norm(load(increment.strain, 0)) + norm(sigma) / site.network.modulus)
    for _ in range(100):  # Newton's method descends a power law by only 1/n a step
        if not norm(_evaluate(site, sigma)) > plausible:
            return sigma
        lower = sigma - 0.3 * restrict(deviator(sigma), load(site.step.free, 0))
        if not norm(deviator(lower)) < 0.99 * norm(deviator(sigma)):
            return sigma
        sigma = lower
    _evaluate(site, sigma)
    return sigma


@compiled
def solve(site: Site, sigma: Vector) -> tuple[bool, Vector]:
    """Whether the increment converged from this guess, and σ. The scratch space is left there."""
    increment, network, free = site.increment, site.network, load(site.step.free, 0)
    sigma = _start(site, sigma)
    step, slope, settled = _newton_step(network, increment, sigma, free)
    for iteration in range(site.step.evaluations):
        if iteration == _EARLY:
            increment.early = False
            if increment.rough:
                _evaluate(site, sigma)
                step, slope, settled = _newton_step(network, increment, sigma, free)
        if not settled:
            if not 0 <= slope < math.inf:
                break
            sigma = _search_line(site, sigma, step, slope, iteration >= 12)
            step, slope, settled = _newton_step(network, increment, sigma, free)
        error = spread_step(site, sigma) if site.options.interaction >= TAYLOR else 0.0
        if settled and error <= TOLERANCE:
            return True, sigma
        if not error < math.inf:
            break
        if error > TOLERANCE and (settled or error > 3 * norm(step)):
            relinearize(site, sigma, iteration >= 2)
            step, slope, settled = _newton_step(network, increment, sigma, free)
    return False, sigma
