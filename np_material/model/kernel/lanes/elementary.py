"""exp, log and powers of packs, to a few units in the last place and without calls into libm."""

import math
from typing import Any

from np_material.model.kernel.compiler import inline
from np_material.model.kernel.lanes.packs import maximum, minimum
from np_material.model.kernel.lanes.tracing import splat, traced

RANGE = 300.0  # of exp's argument; products of its results neither overflow nor turn subnormal

_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_LN2_HIGH = round(math.log(2) * 2**32) / 2**32  # its multiples are exact
_LN2_LOW = -4.2009150726810846e-11
_ONE, _ROOT_HALF, _TWO_TO_52 = 0x3FF0 << 48, 0x3FE6A09E667F3BCD, 0x4330 << 48  # as bits


def polynomial(x: Any, coefficients: list[Any]) -> Any:
    """By Estrin's scheme, whose chain of dependent operations is short."""
    while len(coefficients) > 1:
        pairs = zip(coefficients[::2], [*coefficients[1::2], 0.0], strict=False)
        coefficients, x = [low + high * x for low, high in pairs], x * x
    return coefficients[0]


@traced
def exp(x: Any) -> Any:
    """Of x clipped to ±RANGE."""
    x = minimum(maximum(x, -RANGE), RANGE)
    shifted = x * (1 / math.log(2)) + _ROUNDER
    k = shifted - _ROUNDER
    mantissa = polynomial(
        x - k * _LN2_HIGH - k * _LN2_LOW, [1 / math.factorial(j) for j in range(13)]
    )
    return mantissa.bitwise("add", shifted.bitwise("shl", 52))


@traced
def log(x: Any) -> Any:
    """For x > 0; that of 0 is about −709."""
    bits = x.bitwise("add", _ONE - _ROOT_HALF)
    k = bits.bitwise("lshr", 52).bitwise("or_", _TWO_TO_52) - (2.0**52 + 1023)
    mantissa = bits.bitwise("and_", 2**52 - 1).bitwise("add", _ROOT_HALF)  # from √½ to √2
    s = (mantissa - 1) / (mantissa + 1)
    return k * math.log(2) + s * polynomial(s * s, [2 / (2 * j + 1) for j in range(10)])


def rough_log(x: Any) -> Any:
    """To 0.005, without a division."""
    k = x.bitwise("lshr", 52).bitwise("or_", _TWO_TO_52) - (2.0**52 + 1023)
    mantissa = x.bitwise("and_", 2**52 - 1).bitwise("or_", _ONE)
    return k * math.log(2) + polynomial(mantissa, [-1.14586, 1.38226, -0.23203])


@inline
def power(x: Any, exponent: float) -> Any:
    """For x > 0; whole exponents, the usual ones, by multiplication."""
    if exponent == 19:  # that of every slip exponent from 20 on
        square = x * x
        fourth = square * square
        eighth = fourth * fourth
        return (eighth * eighth) * (square * x)
    whole = int(exponent)
    if whole != exponent:
        return exp(exponent * log(x))
    result = splat(1.0)
    while whole:
        if whole & 1:
            result = result * x
        x, whole = x * x, whole >> 1
    return result
