"""Each grain's own equation, (S + M* + a·D):σ_g + Δe(σ_g) = y + offset, for given y and a.

A sweep takes a Newton step, scales the new deviator so that the equation holds along it (a radial
return), and linearizes there. The return is what keeps a steep power law from overshooting.
"""

from typing import Any

import numpy as np

from np_material.model.kernel.compiler import compiled, inline
from np_material.model.kernel.film.elementary import exp
from np_material.model.kernel.film.layout import Site
from np_material.model.kernel.film.packs import (
    Packs,
    copysign,
    maximum,
    minimum,
    splat,
    traced,
    where,
)
from np_material.model.kernel.film.slip import (
    direction,
    equivalent_stress,
    rest,
    return_radially,
    step_error,
    step_length,
)
from np_material.model.kernel.film.tensors import (
    DEVIATORIC,
    inverse,
    packed,
    reflected,
    shared,
    unpacked,
)
from np_material.model.kernel.layout import Record, Records
from np_material.model.kernel.simd import Vector


@traced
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


@traced
def _radial_equation(
    network: Record, increment: Record, grains: Record, work: Record, tau: Any
) -> Any:
    """c and the load of c·τ̄ + ΔΓ = load, which is the grain's equation along its deviator."""
    A, stress, per_tau = _compliance(network, increment, grains), work.stress, 1 / tau
    load = (shared(increment.field) + work.offset - A[0] * stress[0])[1:] @ stress[1:] * per_tau
    c = maximum(stress[1:] @ A[1:, 1:] @ stress[1:] * per_tau * per_tau, 1 / network.modulus)
    return c, maximum(abs(load), 1e-40), load


@traced
def _holding_load(state: Record, c: Any, tau: Any, guess: Any, most: Any, tried: Any) -> Any:
    """The load that leaves the stress as it is, unless that would take implausible slip."""
    slip = where(tried > 0, state.trial_slip, minimum(exp(guess), most + c * tau))
    return c * tau + slip


@traced
def _rescale(work: Record, tau: Any, sign: Any) -> None:
    stress = work.stress
    stress[1:] *= copysign(work.tau / tau, sign)
    work.stress, work.normal = stress, work.normal * copysign(1.0, sign)


@traced
def _factorize(network: Record, increment: Record, grains: Record, work: Record) -> None:
    A = _compliance(network, increment, grains)
    A[1:, 1:] += unpacked(work.curvature)
    work.stiffness = packed(inverse(unpacked(packed(A))))


@traced
def _stay_elastic(grains: Record, work: Record) -> None:
    work.stiffness = grains.stiffness


@traced
def _own_step(network: Record, increment: Record, grains: Record, work: Record) -> None:
    residual = shared(increment.field) + work.offset
    residual -= _compliance(network, increment, grains) @ work.stress
    residual[1:] -= work.normal * work.slip
    work.step = work.own_step = unpacked(work.stiffness) @ residual


@traced
def _is_long(network: Record, grains: Record, work: Record, fraction: Any) -> Any:
    return step_error(network, grains, work, work.step) > fraction * work.tau


@traced
def _advance(work: Record, length: Any) -> None:
    work.stress = work.stress + work.step * length


@inline
def _linearize(
    systems: Records,
    network: Record,
    increment: Record,
    grains: Record,
    state: Record,
    work: Record,
    most: float,
    tried: bool,
    tolerance: float,
) -> None:
    increment.sweeps += 1
    unit, size, slipping = direction(work)
    if slipping:
        tau, guess = equivalent_stress(systems, grains, work, unit, size)
        c, load, sign = _radial_equation(network, increment, grains, work, tau)
        if most >= 0:
            load = sign = _holding_load(state, c, tau, guess, most, tried)
        return_radially(grains, state, work, guess, c, load, 1.0, tolerance)
        _rescale(work, tau, sign)
    else:
        rest(grains, work, size)
    if slipping or increment.relaxation * network.modulus > 1e-9:
        _factorize(network, increment, grains, work)
    else:
        _stay_elastic(grains, work)
    _own_step(network, increment, grains, work)


@compiled
def sweep_grains(site: Site, most: float, sweeps: int) -> None:
    """Step and linearize every block, up to `sweeps` times while its next step is long.

    The first call of an attempt knows no y. It gives `most` ≥ 0, the most slip that is plausible,
    and the grains are linearized where they stand.
    """
    network, increment, tune = site.network, site.increment, site.step.tune
    for b in range(len(site.grains)):
        grains, state, work = site.grains[b], site.state[b], site.work[b]
        for sweep in range(sweeps):
            if most < 0:
                length = splat(1.0)
                if sweep > 0 and not _is_long(network, grains, work, tune[0]):
                    break
                if _is_long(network, grains, work, tune[1]):
                    length = step_length(site.systems, grains, work, tune[2])
                _advance(work, length)
            tried = site.point.tried
            _linearize(site.systems, network, increment, grains, state, work, most, tried, tune[3])
