"""Thermally activated migration: k·Δv + A·asinh(Δv/x₀) = f − b, with A = φ0·kT/Q.

In z = asinh(Δv/x₀) and Y = |f − b|/A this is z + ρ·sinh z = Y, which is convex. x₀ holds the factor
exp(−Q/kT), which underflows in the cold, so that factor stays inside the exponentials of z.

An increment is *cold* if x₀ is below the tolerance. Then sinh z counts as (exp z − 1)/2, and
ζ = z − Q/kT has a closed form.
"""

import math
from typing import Any

from np_material.model.kernel.compiler import compiled, inline
from np_material.model.kernel.lanes.elementary import exp, log, polynomial, rough_log
from np_material.model.kernel.lanes.packs import copysign, maximum, minimum, sqrt, where
from np_material.model.kernel.lanes.tracing import out_of_line, traced
from np_material.model.kernel.layout import Record

_SINH = [1 / math.factorial(2 * j + 1) for j in range(5)]  # exact to rounding below 0.1
_OMEGA = [0.56184125, 0.35761902, 0.08127877, 0.00642116]  # ω(x) to 0.007, from x = −5 to 1


@traced
def _scaled(increment: Record, edges: Record, push: Any, k: Any) -> Any:
    """Y, ρ·exp(Q/kT), and the z that is right while k·Δv is negligible or z is small."""
    softness = edges.inverse_phi0 * increment.barrier
    Y, ratio = abs(push) * softness, k * edges.reach * increment.attempt * softness
    return Y, ratio, minimum(Y / (1 + ratio * increment.chance), increment.barrier + 100)


@traced
def _halley(increment: Record, Y: Any, ratio: Any, z: Any) -> Any:
    """The change in z, sinh and cosh of z times exp(−Q/kT), and where the change is not small."""
    rising = exp(maximum(z - increment.barrier, -200))
    falling = increment.chance * increment.chance / rising
    series = increment.chance * z * polynomial(z * z, _SINH)
    sinh, cosh = where(z < 0.1, series, 0.5 * (rising - falling)), 0.5 * (rising + falling)
    excess, slope = z - Y + ratio * sinh, 1 + ratio * cosh
    change = excess * slope / (0.5 * excess * ratio * sinh - slope * slope)
    return change, sinh, cosh, abs(change) > 1e-4


@traced
def _bounded(increment: Record, Y: Any, ratio: Any, z: Any) -> Any:
    """A z close above the root where k·Δv dominates, from u + ln u ≤ Y + ln(ρ/2), u = ρ·sinh z."""
    u = minimum(Y, maximum(Y + log(0.5 * ratio) - increment.barrier, 1))
    return minimum(z, maximum(increment.barrier + log(increment.chance + 2 * u / ratio), 0))


@traced
def _motion(
    increment: Record, edges: Record, push: Any, k: Any, change: Any, sinh: Any, cosh: Any
) -> Any:
    even, odd = 1 + 0.5 * change * change, change * (1 + change * change * (1 / 6))
    reach = edges.reach * increment.attempt
    move = reach * (sinh * even + cosh * odd)
    mobility = reach * (cosh * even + sinh * odd) * edges.inverse_phi0 * increment.barrier
    return copysign(where(move > 1e-30, move, 0), push), mobility / (1 + k * mobility)


def cold_scales(increment: Record, edges: Record) -> Any:
    """1/A, and the R of Δv = R·exp ζ."""
    return edges.inverse_phi0 * increment.barrier, edges.reach * (0.5 * increment.attempt)


def cold_load(increment: Record, edges: Record, push: Any) -> Any:
    """The y of ζ + κ·exp ζ = y, where κ = k·R/A."""
    return maximum(abs(push) * cold_scales(increment, edges)[0] - increment.barrier, -200)


def cold_guess(y: Any, log_kappa: Any) -> Any:
    """ζ to 0.02. It is y − ω(y + ln κ), with Wright's ω function."""
    x = y + log_kappa
    low, high = y - polynomial(maximum(x, -5), _OMEGA), rough_log(x) * x / (x + 1.13) - log_kappa
    return minimum(where(x > 1, high, low), 100)


def cold_motion(
    increment: Record, edges: Record, y: Any, kappa: Any, zeta: Any, rising: Any
) -> Any:
    """|Δv| and ∂v/∂f from a guess of ζ and its exponential, and the lanes where that is too poor.

    The relative change c of exp ζ obeys ln(1 + c) + ω·c = y − ζ − ω. Its series is right to 1e-10.
    """
    softness, reach = cold_scales(increment, edges)
    omega = kappa * rising
    q = 1 / (1 + omega)
    t = (y - zeta - omega) * q
    series = [0.5, 0.5 * q - 1 / 3, (0.625 * q - 5 / 6) * q + 0.25]
    rising = rising + rising * t * (1 + t * q * polynomial(t, series))
    move = (rising - increment.chance) * reach
    move = where(move > 1e-30, move, 0)
    return move, move * softness / (1 + kappa * rising), abs(t) > 0.025


@traced
def _cold_motion(increment: Record, edges: Record, push: Any, k: Any) -> Any:
    softness, reach = cold_scales(increment, edges)
    y, kappa = cold_load(increment, edges, push), k * softness * reach
    zeta = cold_guess(y, rough_log(kappa))
    move, weight, far = cold_motion(increment, edges, y, kappa, zeta, exp(zeta))
    return copysign(move, push), weight, far


@inline
def activated_motion(increment: Record, edges: Record, push: Any, k: Any) -> tuple[Any, Any]:
    """Δv and ∂v/∂f of a block of edges."""
    if increment.cold:
        move, weight, far = _cold_motion(increment, edges, push, k)
        if not far:
            return move, weight
    return _general_motion(increment, edges, push, k)


@compiled
def _general_motion(increment: Record, edges: Record, push: Any, k: Any) -> tuple[Any, Any]:
    out_of_line()
    Y, ratio, z = _scaled(increment, edges, push, k)
    for attempt in range(50):
        if attempt == 1:
            z = _bounded(increment, Y, ratio, z)
        change, sinh, cosh, far = _halley(increment, Y, ratio, z)
        if not far:
            break
        z = z + change
    return _motion(increment, edges, push, k, change, sinh, cosh)


@traced
def activated_resistance(increment: Record, edges: Record, move: Any) -> Any:
    """The force that stands for φ0 at this Δv."""
    x = abs(move) / (edges.reach * increment.attempt)
    asinh = increment.barrier + log(x + sqrt(x * x + increment.chance * increment.chance))
    return edges.phi0 * maximum(asinh, 0) / increment.barrier
