"""Pinned edges: those whose hardening is so steep that they yield by a negligible fraction.

With an exponent near 1, as in the paper's bicrystal fit, b reaches several φ0 at v = 1e-100. Most
edges then yield, and none changes the stress. So an update leaves them out. Their back stress does
matter, so the commit moves them, in closed form: at so small a v the law is b = c·(k·v)^(n − 1).
"""

import math

from np_material.model.kernel.compiler import inline
from np_material.model.kernel.edge import LEAST, driving_force
from np_material.model.kernel.hardening import TINY_VOLUME
from np_material.model.kernel.layout import BOWING, NEGLIGIBLE, POWER, Record, Site
from np_material.model.kernel.simd import Vector
from np_material.model.kernel.working_set import grain_volume, position

_MOST_VISCOSITY = 1e-13 / NEGLIGIBLE  # in GPa; up to this, η·Δv is rounding


@inline
def _leading_term(law: Record, volume: float, smaller: float, area: float) -> tuple[float, float]:
    """c and k, from V⁰ of the consumed grain, the volume that bowing sees, and â."""
    if law.kind == POWER:
        return law.parameters[0], 1 / volume
    inverse_kappa = 0.5 * law.parameters[4] / (smaller + TINY_VOLUME)
    return law.parameters[0] * inverse_kappa, inverse_kappa / area


@inline
def pinning_force(law: Record, network: Record) -> float:
    """A back stress that every edge meets within a negligible move; 0 if none is worth using."""
    p = law.parameters
    one_term = law.kind == POWER or (
        law.kind == BOWING and p[2] * 1e-9 ** (p[3] - p[1]) <= 1e-15 * p[0]  # at ĥ/κ up to 1e-9
    )
    if not one_term:
        return 0.0
    c, k = _leading_term(law, network.largest[0], network.largest[1], network.largest[2])
    force = c * math.pow(k * NEGLIGIBLE, p[1] - 1)
    return force if force > 0.1 * network.force else 0.0


@inline
def has_closed_form(site: Site, e: int) -> bool:
    """Whether edge e stands at a negligible v, and neither η nor an empty grain holds it back."""
    edge = site.edges[e]
    return (
        abs(position(site, e)) <= NEGLIGIBLE
        and edge.drag * site.step.rate <= _MOST_VISCOSITY
        and min(grain_volume(site, edge.grain[0]), grain_volume(site, edge.grain[1])) > 0
    )


@inline
def is_pinned(site: Site, e: int, force: float) -> bool:
    """Whether edge e keeps to the closed form while |f| is below `force`."""
    return force < site.edges[e].phi0 + site.counts.pinning and has_closed_form(site, e)


@inline
def move_pinned(site: Site, slot: Record, e: int, sigma: Vector) -> float:
    """Set the slot to where σ takes edge e, which is pinned or at rest; return its b."""
    law, edge, exponent = site.law, site.edges[e], site.law.parameters[1] - 1
    slot.edge, slot.start = e, position(site, e)
    smaller = math.inf
    for side in range(2):
        p = slot.grain[side] = edge.grain[side]
        slot.volume[side] = site.grains[p].volume
        smaller = min(smaller, grain_volume(site, p) if law.current else slot.volume[side])
    driving_force(site, slot, sigma)
    c, k = _leading_term(law, slot.volume[1 if slot.start < 0 else 0], smaller, edge.area)
    back = math.copysign(c * math.pow(k * abs(slot.start), exponent), slot.start)
    if abs(slot.force - back) <= edge.phi0:
        slot.v = slot.start
        return back
    back = slot.force - math.copysign(edge.phi0, slot.force - back)
    c, k = _leading_term(law, slot.volume[1 if back < 0 else 0], smaller, edge.area)
    x = math.pow(abs(back) / c, 1 / exponent) / k
    slot.v = math.copysign(x, back) if x > LEAST else 0.0
    return back if x > LEAST else 0.0
