"""Changing the committed state: accepting an update, or restoring saved values of v."""

from np_material.model.kernel.bowing.newton import move_in_packs, refresh_in_packs
from np_material.model.kernel.compiler import entry, inline
from np_material.model.kernel.edge import compliance_jump, expansion_jump, taken
from np_material.model.kernel.hardening import solved_back_stress
from np_material.model.kernel.layout import (
    CONSUMED,
    NEGLIGIBLE,
    OPEN,
    Problem,
    Record,
    Records,
    Site,
)
from np_material.model.kernel.matrix import add, load_matrix, store_matrix
from np_material.model.kernel.newton import move_edges
from np_material.model.kernel.pinned import has_closed_form, move_pinned
from np_material.model.kernel.screen import gather, set_window, write_window
from np_material.model.kernel.simd import Vector, load, store
from np_material.model.kernel.working_set import (
    admit,
    anticipate,
    describe,
    grain_volume,
    is_displaced,
    is_locked,
    leave,
    mark_displaced,
    visit,
)


@inline
def _add_to_sums(site: Site, slot: Record, change: float) -> None:
    point = site.point
    store(point.plastic, 0, load(point.plastic, 0) + change * load(site.edges[slot.edge].M, 0))
    store(point.expansion, 0, load(point.expansion, 0) + change * expansion_jump(site, slot))
    S = add(load_matrix(point.compliance), change, compliance_jump(site, slot))
    store_matrix(point.compliance, S)


@inline
def _lock_if_consumed(site: Site, p: int) -> None:
    grain = site.grains[p]
    if grain_volume(site, p) <= CONSUMED * grain.volume:
        for k in range(grain.first, grain.stop):
            write_window(site.windows, site.incidence[k] >> 1, -OPEN, OPEN)


@inline
def _refresh_windows(site: Site, moved: int) -> None:
    """Follow the new grain volumes with the back stress of every displaced edge around them."""
    changed = False
    for i in range(1, moved + 1):
        slot = site.slots[i]
        if abs(slot.v - slot.start) > NEGLIGIBLE:
            changed = True
            for side in range(2):
                if taken(slot, side) != 0:
                    grain = site.grains[slot.grain[side]]
                    for k in range(grain.first, grain.stop):
                        if is_displaced(site.windows, site.incidence[k] >> 1):
                            admit(site, site.incidence[k] >> 1)
    for i in range(1, site.counts.slots + 1 if changed else 0):
        slot = site.slots[i]
        describe(site, slot, slot.edge)
        if not is_locked(site.windows, slot.edge):
            set_window(site, slot.edge, slot.start, slot.back)


@inline
def _accept_pinned(site: Site, sigma: Vector) -> None:
    """Move the edges that the last update left out. Their moves add nothing to the sums."""
    counts, moved, spare = site.counts, site.counts.slots, site.slots[0]
    gather(site, sigma)
    for i in range(moved + 1, counts.slots + 1):
        e = site.slots[i].edge
        site.slot_of[e] = 0
        if has_closed_form(site, e):
            b = move_pinned(site, spare, e, sigma)
            if spare.v != spare.start:
                site.v[e] = spare.v
                set_window(site, e, spare.v, b)
    counts.slots = moved


@inline
def _recall_moves(site: Site, packs: Records) -> None:
    """Put the last update's moves into the slots."""
    point = site.point
    if point.recompute:
        if not (len(packs) and move_in_packs(site, packs, load(point.trial, 0))):
            move_edges(site, load(point.trial, 0))
        return
    for k in range(point.moves):
        admit(site, point.moved_edge[k])
        describe(site, site.slots[k + 1], point.moved_edge[k])
        site.slots[k + 1].v = point.moved_to[k]
    if point.pinned:
        _accept_pinned(site, load(point.trial, 0))


@inline
def _accept_moves(site: Site, packs: Records) -> None:
    point, count = site.point, site.counts.slots
    in_packs = point.recompute and len(packs) > 0
    for i in range(1, count + 1):
        slot = site.slots[i]
        change = slot.v - slot.start
        if change != 0:
            b = solved_back_stress(site.law, slot)
            site.v[slot.edge] = slot.v
            point.dissipation += slot.phi0 * abs(change) + slot.eta * change * change
            point.hardening_work += b * change
            _add_to_sums(site, slot, change)
            if in_packs:
                mark_displaced(site.windows, slot.edge)
            else:
                set_window(site, slot.edge, slot.v, b)
    site.counts.stamp += 1  # the grain volumes have changed
    if in_packs:
        refresh_in_packs(site, packs)
    elif site.law.current:
        _refresh_windows(site, count)
    if not site.law.regrowth:
        for i in range(1, count + 1):
            slot = site.slots[i]
            _lock_if_consumed(site, slot.grain[1 if site.v[slot.edge] < 0 else 0])


@entry
def commit(problem: Problem, start: int, stop: int) -> int:
    """Accept the last update of points start to stop."""
    for i in range(start, stop):
        anticipate(problem.state, i)
        point = problem.state.points[i]
        store(point.stress, 0, load(point.trial, 0))
        if point.moves or point.pinned:
            site = visit(problem, i)
            _recall_moves(site, problem.scratch.packs)
            _accept_moves(site, problem.scratch.packs)
            leave(site)
            point.moves, point.pinned = 0, False
    return 0


@entry
def restore(problem: Problem, start: int, stop: int) -> int:
    """Rebuild all that follows from v, for points start to stop."""
    for i in range(start, stop):
        site = visit(problem, i)
        point, network, slot = site.point, site.network, site.slots[0]
        store_matrix(point.compliance, load_matrix(network.compliance))
        store(point.expansion, 0, load(network.expansion, 0))
        store(point.plastic, 0, 0.0 * load(network.expansion, 0))
        store(point.trial, 0, load(point.stress, 0))
        point.sensitivity[0], point.sensitivity[1] = network.sensitivity[0], network.sensitivity[1]
        point.moves, point.pinned = 0, False
        unloaded = problem.tables.windows[network.blocks[0] :]
        for block in range(len(site.screen)):
            site.windows[block] = unloaded[block]
        for e in range(len(site.edges)):
            if site.v[e] != 0:
                mark_displaced(site.windows, e)
        displaced = False
        for e in range(len(site.edges)):
            if site.v[e] != 0:
                displaced = True
                describe(site, slot, e)
                _add_to_sums(site, slot, slot.start)
                if not is_locked(site.windows, e):
                    set_window(site, e, slot.start, slot.back)
        if displaced and not site.law.regrowth:
            for p in range(len(site.grains)):
                _lock_if_consumed(site, p)
    return 0
