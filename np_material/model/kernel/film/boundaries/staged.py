"""All edges' free moves. The usual case, a cold increment with linear hardening, goes in stages.

Each stage is a short loop, which lets the processor overlap the blocks. What depends only on the
side of v = 0 on which an edge ends is kept from one evaluation to the next.
"""

import math
from typing import Any

from np_material.model.kernel.compiler import compiled, inline
from np_material.model.kernel.film.boundaries.activation import (
    cold_guess,
    cold_load,
    cold_motion,
    cold_scales,
)
from np_material.model.kernel.film.boundaries.kinetics import linear_hardness, respond, viscosity
from np_material.model.kernel.film.layout import NEAR, Site
from np_material.model.kernel.lanes.elementary import exp, rough_log
from np_material.model.kernel.lanes.packs import WIDTH, copysign, where
from np_material.model.kernel.lanes.tracing import out_of_line, traced
from np_material.model.kernel.layout import LINEAR, Record
from np_material.model.kernel.simd import load, store


@traced
def _likely_end(start: Any, force: Any) -> Any:
    return start + where(force <= math.inf, 1e-8 * force, 0)  # NaN locks an edge


@traced
def _expect(increment: Record, edges: Record, stage: Record, start: Any, end: Any) -> None:
    hardness = linear_hardness(increment, edges, end)
    softness, reach = cold_scales(increment, edges)
    stage.kappa = kappa = (viscosity(increment, edges) + hardness) * softness * reach
    stage.log_kappa, stage.back = rough_log(kappa), hardness * start
    stage.hardness = copysign(hardness, end)


@traced
def _guess(increment: Record, edges: Record, stage: Record, force: Any) -> None:
    y = cold_load(increment, edges, force - stage.back)
    stage.load, stage.zeta = y, cold_guess(y, stage.log_kappa)


@traced
def _exponentiate(stage: Record) -> None:
    stage.rising = exp(stage.zeta)


@traced
def _off_side(
    increment: Record, edges: Record, stage: Record, start: Any, move: Any, weight: Any
) -> Any:
    """The edges that end near v = 0 or past it, where their b′ matters.

    One at rest counts too if its b may be off by A/10, since that may be why it rests.
    """
    inside = (start + move) * stage.hardness - NEAR * abs(move * stage.hardness)
    return inside * (weight + 1e-15 * cold_scales(increment, edges)[0]) < -1e-16


@traced
def _finish(increment: Record, edges: Record, stage: Record, start: Any, force: Any) -> Any:
    """Δv, ∂v/∂f, and the lanes where they are in doubt."""
    size, weight, far = cold_motion(
        increment, edges, stage.load, stage.kappa, stage.zeta, stage.rising
    )
    move = copysign(size, force - stage.back)
    return move, weight, far | _off_side(increment, edges, stage, start, move, weight)


@compiled
def _respond(site: Site, b: int) -> None:
    out_of_line()
    first = WIDTH * b
    move, weight = respond(site, site.edges[b], load(site.v, first), load(site.force, first))
    store(site.move, first, move)
    store(site.weight, first, weight)


@inline
def _respond_in_stages(site: Site) -> None:
    increment = site.increment
    if not increment.staged:
        for b in range(len(site.edges)):
            start, force = load(site.v, WIDTH * b), load(site.force, WIDTH * b)
            _expect(increment, site.edges[b], site.stages[b], start, _likely_end(start, force))
    increment.staged = increment.smooth = True
    for b in range(len(site.edges)):
        _guess(increment, site.edges[b], site.stages[b], load(site.force, WIDTH * b))
    for b in range(len(site.edges)):
        _exponentiate(site.stages[b])
    for b in range(len(site.edges)):
        first, edges, stage = WIDTH * b, site.edges[b], site.stages[b]
        start = load(site.v, first)
        move, weight, doubt = _finish(increment, edges, stage, start, load(site.force, first))
        store(site.move, first, move)
        store(site.weight, first, weight)
        if doubt:
            _respond(site, b)
            move = load(site.move, first)
            _expect(increment, edges, stage, start, start + move)
            if _off_side(increment, edges, stage, start, move, load(site.weight, first)):
                increment.smooth = False


@inline
def is_staged(site: Site) -> bool:
    return site.law.kind == LINEAR and site.increment.barrier > 0 and site.increment.cold


@inline
def respond_all(site: Site) -> None:
    """Set Δv and ∂v/∂f of every edge, and whether they are known to be smooth in f."""
    increment = site.increment
    if is_staged(site):
        _respond_in_stages(site)
    else:
        increment.smooth = False
        for b in range(len(site.edges)):
            _respond(site, b)
