"""Step 2: the multiplier λ that keeps a grain's consumers within what is left of it."""

import math

from np_material.model.kernel.compiler import compiled, inline
from np_material.model.kernel.edge import sweep
from np_material.model.kernel.layout import Record, Records
from np_material.model.kernel.simd import load, store, vector


@inline
def _kinks(slot: Record, sign: float) -> tuple[float, float, float]:
    """The λ at which a consumer stops advancing, starts to retreat, and reaches v = 0."""
    force, start = sign * slot.force, sign * slot.start
    stops = force - sign * slot.back - slot.phi0
    if start > 0:
        return stops, stops + 2 * slot.phi0, force + slot.phi0 + slot.eta * start
    gone = force - slot.phi0 + slot.eta * start
    return gone, gone, gone


@inline
def _demand(law: Record, slots: Records, link: int, lam: float) -> tuple[float, float, float]:
    """Solve a grain's consumers at λ; return what they take, Σw, and the next kink above λ."""
    taken, weight, kink = 0.0, 0.0, math.inf
    while link:
        slot, side = slots[link >> 1], link & 1
        link = slot.next[side]
        sign = 1.0 - 2.0 * side
        held = max(sign * slot.start, 0.0)
        if slot.side != side:  # it has left this grain
            taken -= held
            continue
        stops, retreats, gone = _kinks(slot, sign)
        if lam < stops:
            load = gone - lam - (2 * slot.phi0 if held > 0 else 0.0)
            taken += sweep(law, slot, side, load) - held
            kink = min(kink, stops)
        elif lam <= retreats:
            slot.v, slot.weight = sign * held, 0.0
            kink = min(kink, retreats if lam < retreats else gone if lam < gone else kink)
        else:
            taken += sweep(law, slot, side, gone - lam) - held
            kink = min(kink, gone if lam < gone else kink)
        weight += slot.weight
    return taken, weight, kink


@inline
def _share(slots: Records, first: int, excess: float, weight: float) -> None:
    """Take the last excess from the moving consumers, and project λ out of their part of K."""
    mean = vector((0.0, 0.0, 0.0, 0.0, 0.0, 0.0))
    for projecting in (False, True):
        link = first
        while link:
            slot, side = slots[link >> 1], link & 1
            link = slot.next[side]
            if slot.side == side and slot.weight > 0:
                sign, share = 1.0 - 2.0 * side, slot.weight / weight
                if projecting:
                    store(slot.direction, 0, sign * load(slot.N, 0) - mean)
                    slot.v = sign * max(sign * slot.v - share * excess, 0.0)
                else:
                    mean = mean + sign * share * load(slot.N, 0)


@compiled
def limit_volume(law: Record, slots: Records, tally: Record) -> None:
    """Lower the force on a grain's consumers until they take no more than its volume.

    What they take falls with λ, smoothly between kinks. The search walks from kink to kink to the
    stretch that holds the root, and goes on there by Newton's method within a bracket.
    """
    lam, low, high = 0.0, 0.0, math.inf
    excess = weight = above = 0.0
    for _ in range(100_000):
        taken, weight, kink = _demand(law, slots, tally.first, lam)
        excess = taken - tally.volume
        if abs(excess) <= 1e-16 + 4e-16 * weight * lam or high - low <= 4e-16 * low:
            break
        if excess > 0:
            low, above = lam, excess
        elif excess < 0:
            first_bracket, high = high == math.inf, lam
            if first_bracket:  # the weight at a kink is one-sided; the secant is exact if linear
                lam = low + (high - low) * above / (above - excess)
                continue
        else:
            break  # NaN, which the caller reports
        if high == math.inf:
            if not kink < math.inf:  # the forces are so large that rounding has merged the kinks
                break
            lam = kink
        else:
            lam += excess / weight
            if not low < lam < high:
                lam = 0.5 * (low + high)
    if weight > 0:
        _share(slots, tally.first, excess, weight)
