"""The back stress b and its slope b′, at the swept fraction x = |v| on one side of an edge."""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from np_material.model.kernel.compiler import compiled, inline
from np_material.model.kernel.layout import BOWING, LINEAR, POWER, Record

TINY_VOLUME = 1e-12  # keeps κ positive when a grain vanishes
_REACH = 1e-4  # the relative change of b up to which its Taylor series needs no third term


@inline
def power(x: float, exponent: float) -> float:
    """x^exponent; small whole exponents, the usual ones, by multiplication."""
    whole = int(exponent)
    if whole != exponent or whole >= 16:
        return math.pow(x, exponent)
    x2 = x * x
    x4 = x2 * x2
    low = (x if whole & 1 else 1.0) * (x2 if whole & 2 else 1.0)
    return low * (x4 if whole & 4 else 1.0) * (x4 * x4 if whole & 8 else 1.0)


@inline
def _bowed_area(z: float) -> tuple[float, float, float]:
    """a_eff/â at z = ĥâ/mu, and its first two derivatives by ln z."""
    y = z * z
    if y < 0.01:  # the series is exact to rounding here, and much faster than asinh
        value = 1 / 2 + y * (1 / 12 + y * (-1 / 80 + y * (1 / 224 + y * (-5 / 2304))))
        value += y * y * y * y * y * (7 / 5632 - y * 21 / 26624)
        slope = y * (1 / 6 + y * (-1 / 20 + y * (3 / 112 + y * (-5 / 288 + y * 35 / 2816))))
        return value, slope, y * (1 / 3 + y * (-1 / 5 + y * (9 / 56 - y * 5 / 36)))
    root, ratio = math.sqrt(1 + y), math.asinh(z) / z
    return (root + ratio) / 4, (root - ratio) / 4, ((y - 1) / root + ratio) / 4


@inline
def _bowing(law: Record, slot: Record, side: int, x: float) -> None:
    p = law.parameters
    phi1, n, phi2, m, f, mu = p[0], p[1], p[2], p[3], p[4], p[5]
    degree = slot.degree[side]
    own, other = slot.room[side] - degree * x, slot.room[1 - side]
    inverse_volume = 1 / (min(max(own, 0.0), other) + TINY_VOLUME)
    area, area_slope, area_bend = _bowed_area(x * (1 / mu))
    inverse_kappa = area * (f * inverse_volume)
    ratio = x * (1 / slot.area) * inverse_kappa
    b1 = phi1 * inverse_kappa * power(ratio, n - 1) if phi1 > 0 else 0.0
    b2 = phi2 * inverse_kappa * power(ratio, m - 1) if phi2 > 0 else 0.0

    # The first two derivatives of ln(1/κ) by ln x, and from them those of each term's logarithm.
    inverse_area, inverse_x = 1 / area, 1 / x
    bowed, shrunk = area_slope * inverse_area, degree * x * inverse_volume * (0 < own < other)
    growth = bowed + shrunk
    bend = area_bend * inverse_area - bowed * bowed + shrunk * (1 + shrunk)
    g1, g2 = n - 1 + n * growth, m - 1 + m * growth
    slot.last[1], slot.last[2] = b1 + b2, (b1 * g1 + b2 * g2) * inverse_x
    slot.bend = (b1 * (g1 * (g1 - 1) + n * bend) + b2 * (g2 * (g2 - 1) + m * bend)) * inverse_x
    reach = _REACH * x / (2 + max(g1 if phi1 > 0 else 0.0, g2 if phi2 > 0 else 0.0))
    slot.reach = reach if degree * reach <= min(abs(own), abs(own - other)) else 0.0  # κ has kinks


@intrinsic
def _call(typing: Any, address: Any, x: Any, volume: Any, area: Any, given: Any, out: Any) -> Any:
    """Call the C function void(x, volume, area, double *given, double *out) at `address`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        arrays = zip((given, out), args[4:], strict=True)
        values = [*args[1:4], *(context.make_array(k)(context, builder, a).data for k, a in arrays)]
        kind = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(args[0], kind.as_pointer()), values)

    return types.none(address, x, volume, area, given, out), generate


@compiled
def evaluate_law(law: Record, slot: Record, side: int, x: float) -> None:
    """Leave v, |b| and b′ of a nonlinear law at x > 0 in `slot.last`, with its bend and reach."""
    last = slot.last
    last[0] = -x if side else x
    if law.kind == POWER:
        modulus, exponent = law.parameters[0], law.parameters[1]
        last[1] = modulus * power(x / slot.volume[side], exponent - 1)
        last[2] = (exponent - 1) * last[1] / x
        slot.bend, slot.reach = (exponent - 2) * last[2], _REACH * x / (1 + exponent)
    elif law.kind == BOWING:
        _bowing(law, slot, side, x)
    else:
        slot.bend = slot.reach = 0.0
        last[1] = last[2] = math.nan  # stays if the user's law raises
        _call(law.address, x, slot.volume[side], slot.area, law.parameters, last)


@inline
def back_stress(law: Record, slot: Record, v: float) -> float:
    side = 1 if v < 0 else 0
    if law.kind == LINEAR:
        return law.parameters[0] * v / slot.volume[side]
    if v == 0:
        return 0.0
    evaluate_law(law, slot, side, abs(v))
    return math.copysign(slot.last[1], v)


@inline
def solved_back_stress(law: Record, slot: Record) -> float:
    """b at the slot's v, which is as a rule within reach of the law's last evaluation."""
    v, last = slot.v, slot.last
    if law.kind == LINEAR or last[0] == 0 or not abs(v - last[0]) <= slot.reach:
        return back_stress(law, slot, v)
    change = abs(v) - abs(last[0])
    return math.copysign(last[1] + change * (last[2] + 0.5 * slot.bend * (change / abs(v))), v)
