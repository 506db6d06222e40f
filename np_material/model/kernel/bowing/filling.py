"""Carrying edges into packs. Edge number i of a list goes to lane i & 7 of pack i >> 3."""

from numba.cpython.unsafe.numbers import trailing_zeros

from np_material.model.kernel.bowing.edges import set_back_stresses, set_springs
from np_material.model.kernel.compiler import inline
from np_material.model.kernel.edge import compliance_jump, expansion_jump
from np_material.model.kernel.layout import EMPTY, Record, Records, Site
from np_material.model.kernel.matrix import Matrix, apply, load_matrix
from np_material.model.kernel.simd import BLOCK, Vector, dot, load, odd_items
from np_material.model.kernel.working_set import identify


@inline
def measure_volumes(site: Site, packs: Records) -> int:
    """`grain_volume` of all grains. List the displaced edges in the packs; return how many."""
    for p in range(len(site.grains)):
        grain, tally = site.grains[p], site.tallies[p]
        tally.volume, tally.degree = grain.volume, int(grain.stop) - int(grain.first)
    count = 0
    for block in range(len(site.screen)):
        lanes = odd_items(site.windows[block].high, 0)
        while lanes:
            e = packs[count >> 3].edge[count & 7] = block * BLOCK + trailing_zeros(lanes)
            count += e < len(site.edges)
            lanes &= lanes - 1
    for i in range(count):
        e = packs[i >> 3].edge[i & 7]
        site.tallies[site.edges[e].grain[int(site.v[e] < 0)]].volume -= abs(site.v[e])
    for p in range(len(site.grains)):
        tally = site.tallies[p]
        tally.volume *= tally.volume > EMPTY * site.grains[p].volume
        tally.stamp = site.counts.stamp
    return count


@inline
def put_geometry(pack: Record, k: int, edge: Record, start: float, tallies: Records) -> None:
    """Give lane k what the law needs of an edge."""
    pack.area[k], pack.start[k], pack.v[k] = edge.area, start, start
    for side in range(2):
        tally = tallies[edge.grain[side]]
        pack.volume[side, k], pack.degree[side, k] = tally.volume, tally.degree


@inline
def _put_tensors(pack: Record, k: int, M: Vector, jump: Matrix) -> None:
    row = 0
    for a in range(6):
        pack.M[a, k] = M[a]
        for b in range(6):
            if b >= a:
                pack.jump[row, k] = jump[a][b]
                row += 1


@inline
def fill(site: Site, packs: Records, first: int, sigma: Vector, fixed: bool) -> int:
    """Add the slots after the first so many, at rest; return the number of packs in use.

    If σ is `fixed`, the edges get their forces, and otherwise what these follow from.
    """
    count = site.counts.slots
    used = packs[: (count + 7) >> 3]
    for p in range(len(site.grains) if fixed else 0):
        strain = apply(load_matrix(site.grains[p].compliance), sigma)
        site.tallies[p].energy = 0.5 * dot(sigma, strain)
    for i in range(first, 8 * len(used)):
        slot, pack, k = site.slots[min(i + 1, count)], packs[i >> 3], i & 7
        identify(site, slot, slot.edge)
        edge = site.edges[slot.edge]
        put_geometry(pack, k, edge, slot.start, site.tallies)
        pack.phi0[k] = slot.phi0 if i < count else 1e30  # a spare lane never moves
        pack.eta[k], pack.predicted[k], pack.weight[k] = slot.eta, slot.start, 0.0
        pack.spring[k] = 0.0
        M = load(edge.M, 0)
        if site.step.heating != 0:
            M = M + site.step.heating * expansion_jump(site, slot)
        if fixed:
            gain = site.tallies[edge.grain[1]].energy - site.tallies[edge.grain[0]].energy
            pack.force[k] = dot(sigma, M) + gain + edge.bias
        else:
            pack.bias[k] = edge.bias
            _put_tensors(pack, k, M, compliance_jump(site, slot))
    set_back_stresses(site.law, used[first >> 3 :])
    if not fixed:
        set_springs(site.law, used[first >> 3 :], site.network.force)
    return len(used)


@inline
def report(packs: Records, slots: Records, count: int) -> None:
    """Copy the moves into the slots, each with its back stress."""
    for i in range(count):
        slot, pack, k = slots[i + 1], packs[i >> 3], i & 7
        slot.v = slot.last[0] = pack.predicted[k]
        slot.last[1], slot.last[2] = abs(pack.net[k] - slot.eta * slot.v), 0.0
        slot.bend = slot.reach = 0.0
