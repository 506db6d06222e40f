"""Thermally activated migration: k·Δv + A·asinh(Δv/x₀) = f − b, with A = φ0·kT/Q.

In z = asinh(Δv/x₀) and Y = |f − b|/A this is z + ρ·sinh z = Y, which is convex. x₀ holds the factor
exp(−Q/kT), which underflows in the cold, so that factor stays inside the exponentials of z.
"""

import math
from typing import Any

from np_material.model.kernel.compiler import compiled, inline
from np_material.model.kernel.film.lanes.elementary import exp, log, polynomial
from np_material.model.kernel.film.lanes.packs import copysign, maximum, minimum, sqrt, where
from np_material.model.kernel.film.lanes.tracing import out_of_line, traced
from np_material.model.kernel.layout import Record

_SINH = [1 / math.factorial(2 * j + 1) for j in range(5)]  # exact to rounding below 0.1
_LAMBERT = [(-j) ** (j - 1) / math.factorial(j) for j in range(1, 9)]  # W(u)/u; to 1e-14 below 0.01
_LAMBERT_SLOPE = [j * term for j, term in enumerate(_LAMBERT[:4], 1)]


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


@traced
def _cold_motion(increment: Record, edges: Record, push: Any, k: Any) -> Any:
    """Δv and ∂v/∂f with sinh z as (e^z − 1)/2, and the lanes where the series of W falls short."""
    softness = edges.inverse_phi0 * increment.barrier
    rising = exp(maximum(abs(push) * softness - increment.barrier, -200))
    free = (rising - increment.chance) * (0.5 * edges.reach * increment.attempt)
    free = where(free > 1e-30, free, 0)
    u = minimum(free * (k * softness), 1)
    move, mobility = free * polynomial(u, _LAMBERT), free * softness * polynomial(u, _LAMBERT_SLOPE)
    return copysign(move, push), mobility, u > 0.01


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
        if attempt == (0 if increment.cold else 1):  # a cold block is here since k·Δv matters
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
