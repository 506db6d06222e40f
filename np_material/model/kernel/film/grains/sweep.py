"""Each grain's own equation, (S + M* + a·D):σ_g + Δe(σ_g) = y + offset, for given y and a.

A sweep takes a Newton step, scales the new deviator so that the equation holds along it (a radial
return), and linearizes there. The return is what keeps a steep power law from overshooting.
"""

import math
from typing import Any

import numpy as np

from np_material.model.kernel.compiler import compiled, inline
from np_material.model.kernel.film.grains.slip import (
    equivalent_stress,
    resolve_stress,
    return_radially,
    slip_compliance,
    stays_at_rest,
    step_length,
)
from np_material.model.kernel.film.layout import Site
from np_material.model.kernel.lanes.elementary import exp, log
from np_material.model.kernel.lanes.packs import Packs, copysign, maximum, minimum, where
from np_material.model.kernel.lanes.tensors import (
    DEVIATORIC,
    inverse,
    packed,
    reflected,
    shared,
    unpacked,
)
from np_material.model.kernel.lanes.tracing import in_parts, out_of_line, splat, traced
from np_material.model.kernel.layout import Record
from np_material.model.kernel.simd import Vector

STIFF = 1e-6  # a smaller relative change of a grain's compliance is left out of its tangent
_RADIAL_TOLERANCE = 0.01  # on ln ΔΓ; the Newton step takes care of the rest


@in_parts
def start_grains(
    network: Record,
    increment: Record,
    grains: Record,
    state: Record,
    work: Record,
    sigma: Vector,
    tried: Any,
) -> None:
    """Set the offset, and take the misfit of the trial state or the committed one as a guess."""
    misfit = reflected(state.misfit)
    elastic = unpacked(grains.compliance) @ (shared(increment.old_stress) + misfit)
    thermal = grains.expansion * increment.heating_change
    work.offset = elastic + shared(network.constraint) * misfit - thermal
    guess = [where(tried > 0, *pair) for pair in zip(state.trial_misfit, misfit, strict=True)]
    work.stress = shared(sigma) + guess


def _compliance(network: Record, increment: Record, grains: Record) -> Packs:
    medium = shared(network.constraint) + DEVIATORIC * increment.relaxation
    return unpacked(grains.compliance) + np.diag(medium)


@in_parts
def _project(
    network: Record, increment: Record, grains: Record, work: Record, surface: Record
) -> None:
    A, stress = _compliance(network, increment, grains), work.stress
    load = (shared(increment.field) + work.offset - A[0] * stress[0])[1:] @ stress[1:]
    doubled = np.triu(A + np.triu(A, 1))[1:, 1:]
    surface.radial = [stress[1:] @ (doubled @ stress[1:]), load]


@traced
def _radial_equation(network: Record, surface: Record, tau: Any) -> Any:
    """c and the load of c·τ̄ + ΔΓ = load, which is the grain's equation along its deviator."""
    (square, load), per_tau = surface.radial, 1 / tau
    c = maximum(square * per_tau * per_tau, 0.1 / network.modulus)
    return c, maximum(abs(load) * per_tau, 1e-40), load


@traced
def _holding_load(state: Record, c: Any, tau: Any, guess: Any, most: Any, tried: Any) -> Any:
    """The load that leaves the stress as it is, unless that takes implausible slip, and ln ΔΓ."""
    known = where(tried > 0, state.trial_slip, 0)
    guess = where(known > 0, log(known), guess)
    return c * tau + minimum(exp(guess), maximum(known, most + c * tau)), guess


@traced
def _rescale(work: Record, tau: Any, sign: Any) -> None:
    stress = work.stress
    stress[1:] *= copysign(work.tau / tau, sign)
    work.stress, work.normal = stress, work.normal * copysign(1.0, sign)


@traced
def _softens(network: Record, work: Record) -> Any:
    return work.slip * (work.exponent + 20) * network.modulus > STIFF * work.tau


@in_parts
def _factorize(
    network: Record, increment: Record, grains: Record, work: Record, surface: Record
) -> None:
    A = _compliance(network, increment, grains) + slip_compliance(work, surface)
    work.stiffness = packed(inverse(unpacked(packed(A))))


@in_parts
def _factorize_at_rest(network: Record, increment: Record, grains: Record, work: Record) -> None:
    work.stiffness = packed(inverse(_compliance(network, increment, grains)))


@in_parts
def _stay_elastic(grains: Record, work: Record) -> None:
    work.stiffness = grains.stiffness


@in_parts
def _own_step(network: Record, increment: Record, grains: Record, work: Record) -> None:
    residual = shared(increment.field) + work.offset
    residual -= _compliance(network, increment, grains) @ work.stress
    residual[1:] -= work.normal * work.slip
    work.own_step = unpacked(work.stiffness) @ residual


@traced
def _is_long(work: Record) -> Any:
    return work.error > 0.01


@traced
def _advance(work: Record, length: Any) -> None:
    work.stress = work.stress + work.step * length


@inline
def _return(site: Site, b: int, size: Any, most: float) -> None:
    """Put a block that slips on its flow curve."""
    network, surface = site.network, site.surface
    grains, state, work = site.grains[b], site.state[b], site.work[b]
    _project(network, site.increment, grains, work, surface)
    tau, guess = equivalent_stress(site, grains, work, size)
    c, load, sign = _radial_equation(network, surface, tau)
    if most >= 0:
        load, guess = _holding_load(state, c, tau, guess, most, site.point.tried)
        sign = load
    return_radially(grains, state, work, surface, guess, c, load, 1.0, _RADIAL_TOLERANCE)
    _rescale(work, tau, sign)


@inline
def _linearize(site: Site, b: int, most: float) -> None:
    network, increment, grains, work = site.network, site.increment, site.grains[b], site.work[b]
    increment.sweeps += 1
    if not stays_at_rest(work):
        size = resolve_stress(site, grains, work)
        if not work.at_rest:
            _return(site, b, size, most)
    if not work.at_rest and _softens(network, work):
        _factorize(network, increment, grains, work, site.surface)
        work.relaxation = math.inf
    elif abs(increment.relaxation - work.relaxation) * network.modulus > STIFF:
        if increment.relaxation * network.modulus > STIFF:
            _factorize_at_rest(network, increment, grains, work)
            work.relaxation = increment.relaxation
        else:
            _stay_elastic(grains, work)
            work.relaxation = 0.0
    _own_step(network, increment, grains, work)


@compiled
def sweep_grains(site: Site, most: float) -> None:
    """Step and linearize every block.

    The first call of an attempt knows no y. It gives `most` ≥ 0, the most slip that is plausible,
    and the grains are linearized where they stand.
    """
    out_of_line()
    for b in range(len(site.grains)):
        grains, work = site.grains[b], site.work[b]
        if most < 0:
            _advance(
                work, step_length(site.systems, grains, work) if _is_long(work) else splat(1.0)
            )
        _linearize(site, b, most)
