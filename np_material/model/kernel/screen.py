"""Proving edges at rest without solving them.

Each edge of each point has a rest window, two bytes between which its driving force moves
nothing. The scan compares σ:M with all windows in single precision, and widens σ:M by a bound on
whatever it leaves out. Only an edge that may lie outside its window joins the working set.
"""

import math

from numba import float32
from numba.cpython.unsafe.numbers import trailing_zeros

from np_material.model.kernel.compiler import inline
from np_material.model.kernel.layout import EMPTY, NO_ROOM, OPEN, Records, Site
from np_material.model.kernel.pinned import is_pinned
from np_material.model.kernel.simd import BLOCK, Vector, dot, exceeds, load, store, vector
from np_material.model.kernel.working_set import admit

# The scan holds for all σ that change no force by more than this share of φ_ref. More spares
# scans, and less spares idle edges in the working set.
MARGIN = 0.02
_ROUNDING = 2e-6  # single precision, summed over the scan's operations


@inline
def _scan(site: Site, sigma: Vector, allowance: float) -> None:
    s0, s1, s2 = float32(sigma[0]), float32(sigma[1]), float32(sigma[2])
    s3, s4, s5 = float32(sigma[3]), float32(sigma[4]), float32(sigma[5])
    pinning = site.counts.pinning
    for block in range(len(site.screen)):
        edges, window = site.screen[block], site.windows[block]
        M, scale = edges.M, load(edges.scale, 0)
        force = load(edges.bias, 0) + s0 * load(M, 0) + s1 * load(M, 1) + s2 * load(M, 2)
        force = force + s3 * load(M, 3) + s4 * load(M, 4) + s5 * load(M, 5)
        low, high = load(window.low, 0), load(window.high, 0)
        above = exceeds((force + allowance) * scale, high) & exceeds(OPEN, high)
        below = exceeds(low, (force - allowance) * scale) & exceeds(low, -OPEN)
        suspects = above | below | exceeds(low, high)
        while suspects:
            lane = trailing_zeros(suspects)
            e = block * BLOCK + lane
            if pinning > 0 and is_pinned(site, e, abs(force[lane]) + allowance):
                site.counts.pinned = True
            else:
                admit(site, e)
            suspects &= suspects - 1


@inline
def gather(site: Site, sigma: Vector) -> None:
    """Make sure that every edge outside the working set is at rest under σ, or pinned."""
    network, counts = site.network, site.counts
    trace = sigma[0] + sigma[1] + sigma[2]
    deviator = sigma - trace / 3 * vector((1.0, 1.0, 1.0, 0.0, 0.0, 0.0))
    s, p = math.sqrt(dot(deviator, deviator)), abs(trace) / math.sqrt(3)
    elastic, thermal = network.elastic_bound, network.thermal_bound
    left_out = (elastic[0] * s + elastic[1] * p) * s + elastic[2] * p * p
    left_out += abs(site.step.heating) * (thermal[0] * s + thermal[1] * p)

    sensitivity = site.point.sensitivity
    other = left_out + network.trace_bound * p + NO_ROOM
    if sensitivity[0] * s + sensitivity[1] * other < 0.999:
        return  # far from yield
    change = sigma - load(counts.scanned, 0)
    if network.shear_bound * math.sqrt(dot(change, change)) + left_out < counts.allowance:
        return
    counts.allowance = left_out + MARGIN * network.force
    store(counts.scanned, 0, sigma)
    rounding = _ROUNDING * (network.shear_bound * (s + p) + network.bias_bound + counts.allowance)
    _scan(site, sigma, counts.allowance + rounding)


@inline
def write_window(windows: Records, e: int, low: int, high: int) -> None:
    window = windows[e // BLOCK]
    window.low[e % BLOCK], window.high[e % BLOCK] = low, high


@inline
def set_window(site: Site, e: int, v: float, b: float) -> None:
    """Set the rest window of an edge that stands at v under the back stress b."""
    edge = site.edges[e]
    # Rounding goes inwards. A window out of range comes out empty, and is always suspected.
    low = math.ceil(min(max((b - edge.phi0) * edge.scale, 1 - OPEN), OPEN))
    high = math.floor(max(min((b + edge.phi0) * edge.scale, OPEN - 1), -OPEN))
    # An edge that holds a whole grain cannot advance. Rivals for it call it in by `open_grain`.
    if v >= (1 - EMPTY) * site.grains[edge.grain[0]].volume:
        high = OPEN if low < OPEN else high
    elif -v >= (1 - EMPTY) * site.grains[edge.grain[1]].volume:
        low = -OPEN if high > -OPEN else low
    write_window(site.windows, e, low, (high - 1) | 1)  # odd, for `is_displaced`

    inverse_room = 1 / max(edge.phi0 - abs(b - edge.bias), NO_ROOM)
    sensitivity = site.point.sensitivity
    sensitivity[0] = max(sensitivity[0], edge.norm * inverse_room)
    sensitivity[1] = max(sensitivity[1], inverse_room)
