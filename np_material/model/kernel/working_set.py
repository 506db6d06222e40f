"""The working set: the edges of one point that may move, and the grains that they touch."""

from np_material.model.kernel.compiler import inline, pasted
from np_material.model.kernel.hardening import back_stress
from np_material.model.kernel.layout import (
    EMPTY,
    LINEAR,
    OPEN,
    Problem,
    Record,
    Records,
    Site,
    State,
)
from np_material.model.kernel.simd import BLOCK, prefetch


@pasted
def visit(problem: Problem, i: int) -> Site:
    """Point i, with an empty working set."""
    tables, state, scratch = problem.tables, problem.state, problem.scratch
    point = state.points[i]
    network = tables.networks[point.network]
    scratch.counts[0].stamp += 1
    return Site(
        problem.law[0],
        problem.step[0],
        network,
        point,
        scratch.counts[0],
        tables.grains[network.grains[0] : network.grains[1]],
        tables.edges[network.edges[0] : network.edges[1]],
        tables.incidence[network.edges[0] + network.edges[0] :],
        tables.screen[network.blocks[0] : network.blocks[1]],
        state.v[point.edge_start :],
        state.windows[point.block_start :],
        scratch.slots,
        scratch.slot_of,
        scratch.tallies,
        scratch.opened,
    )


@inline
def anticipate(state: State, i: int) -> None:
    """Fetch what the points after i will read, which the processor cannot foresee."""
    if i + 2 < len(state.points):
        prefetch(state.points[i + 2].moved_edge, 0)
        prefetch(state.points[i + 2].sensitivity, 0)
        point = state.points[i + 1]
        if point.recent:
            for k in range(point.recent):
                prefetch(state.v, point.edge_start + point.moved_edge[k])
            for k in range(6):
                prefetch(point.compliance, k)
            for block in range(point.block_start, state.points[i + 2].block_start, 2):
                prefetch(state.windows, block)


@inline
def is_displaced(windows: Records, e: int) -> int:
    """0 only if v = 0. Few edges are displaced, and the windows are in the cache while v is not."""
    return windows[e // BLOCK].high[e % BLOCK] & 1


@inline
def mark_displaced(windows: Records, e: int) -> None:
    windows[e // BLOCK].high[e % BLOCK] |= 1


@inline
def position(site: Site, e: int) -> float:
    """The committed v of edge e."""
    displaced = is_displaced(site.windows, e)
    return site.v[e * displaced] * displaced


@inline
def held(site: Site, link: int) -> float:
    """What an edge, given as 2·edge + side, has taken from the grain on that side."""
    v = position(site, link >> 1)
    return max(-v if link & 1 else v, 0.0)


@inline
def grain_volume(site: Site, p: int) -> float:
    """What is left of grain p in the committed state."""
    tally = site.tallies[p]
    if tally.stamp != site.counts.stamp:
        grain = site.grains[p]
        left = grain.volume
        for k in range(grain.first, grain.stop):
            left -= held(site, site.incidence[k])
        tally.volume, tally.stamp = left if left > EMPTY * grain.volume else 0.0, site.counts.stamp
    return tally.volume


@inline
def is_locked(windows: Records, e: int) -> bool:
    window = windows[e // BLOCK]
    return window.low[e % BLOCK] == -OPEN and window.high[e % BLOCK] == OPEN


@inline
def identify(site: Site, slot: Record, e: int) -> None:
    """The part of `describe` that is the same for every law."""
    edge = site.edges[e]
    slot.edge, slot.phi0, slot.start = e, edge.phi0, position(site, e)
    slot.eta = max(edge.drag * site.step.rate, edge.floor * site.step.regularization)
    for side in range(2):
        slot.grain[side] = edge.grain[side]
        slot.volume[side] = site.grains[edge.grain[side]].volume


@inline
def describe(site: Site, slot: Record, e: int) -> None:
    """Fill a slot with edge e in the committed state."""
    identify(site, slot, e)
    if site.law.kind != LINEAR:
        edge = site.edges[e]
        slot.area, slot.last[0] = edge.area, 0.0
        for side in range(2):
            slot.room[side], slot.degree[side] = slot.volume[side], 0.0
            if site.law.current:
                p = edge.grain[side]
                slot.degree[side] = site.grains[p].stop - site.grains[p].first
                returned = slot.degree[side] * held(site, 2 * e + side)
                slot.room[side] = grain_volume(site, p) + returned
    slot.back = back_stress(site.law, slot, slot.start)


@inline
def admit(site: Site, e: int) -> None:
    """Add edge e to the working set; `prepare` fills its slot later."""
    if site.slot_of[e] == 0:
        site.counts.slots += 1
        site.slot_of[e] = site.counts.slots
        site.slots[site.counts.slots].edge = e
        prefetch(site.v, e * is_displaced(site.windows, e))  # it arrives while the scan goes on
        prefetch(site.edges[e].M, 0)
        prefetch(site.edges[e].grain, 0)


@inline
def prepare(site: Site, i: int) -> None:
    """Fill slot i, and link it into the lists of its two grains."""
    slot = site.slots[i]
    describe(site, slot, slot.edge)
    slot.ends[0] = slot.ends[1] = slot.start
    if site.law.kind == LINEAR:
        slot.hardness = site.law.parameters[0] / slot.volume[1 if slot.start < 0 else 0]
    else:
        slot.hardness = slot.last[2] if slot.start != 0 else 0.0
    for side in range(2):
        tally = site.tallies[slot.grain[side]]
        slot.next[side], tally.first = tally.first, 2 * i + side
    site.counts.prepared = i


@inline
def open_grain(site: Site, p: int) -> Record:
    """Watch the volume limit of grain p. Its λ acts on all that hold part of it, so they join."""
    tally = site.tallies[p]
    if not tally.opened:
        tally.opened, tally.demand = True, 0.0
        site.opened[site.counts.opened] = p
        site.counts.opened += 1
        grain = site.grains[p]
        if grain_volume(site, p) < grain.volume:
            for k in range(grain.first, grain.stop):
                link = site.incidence[k]
                if held(site, link) > 0 and not is_locked(site.windows, link >> 1):
                    admit(site, link >> 1)
    return tally


@inline
def leave(site: Site) -> None:
    """Empty the working set."""
    counts = site.counts
    for i in range(1, counts.slots + 1):
        slot = site.slots[i]
        site.slot_of[slot.edge] = 0
        for side in range(2):
            tally = site.tallies[slot.grain[side]]
            tally.first, tally.opened = 0, False
    counts.slots = counts.prepared = counts.opened = 0
    counts.pinned = counts.limited = False
    counts.allowance = counts.pinning = 0.0
