"""Reading results from the committed state of a range of points."""

import math

from np_material.arrays import Floats
from np_material.model.kernel.compiler import entry, inline
from np_material.model.kernel.layout import CONSUMED, EMPTY, Problem, Site
from np_material.model.kernel.matrix import invert, load_matrix
from np_material.model.kernel.newton import committed_strain
from np_material.model.kernel.simd import load, store_six
from np_material.model.kernel.working_set import describe, visit


@inline
def _tally_volumes(site: Site) -> None:
    """Leave each grain's volume in its tally, and its quasigrains' volume as the demand."""
    for p in range(len(site.grains)):
        site.tallies[p].volume, site.tallies[p].demand = site.grains[p].volume, 0.0
    for e in range(len(site.edges)):
        v = site.v[e]
        if v != 0:
            side = 1 if v < 0 else 0
            site.tallies[site.edges[e].grain[side]].volume -= abs(v)
            site.tallies[site.edges[e].grain[1 - side]].demand += abs(v)
    for p in range(len(site.grains)):
        if site.tallies[p].volume <= EMPTY * site.grains[p].volume:
            site.tallies[p].volume = 0.0


@entry
def volumes(problem: Problem, start: int, stop: int, left: Floats, grown: Floats) -> int:
    """Fill the (stop − start, N) fractions of points that share a network."""
    for i in range(start, stop):
        site = visit(problem, i)
        _tally_volumes(site)
        for p in range(len(site.grains)):
            tally = site.tallies[p]
            left[i - start, p], grown[i - start, p] = tally.volume, tally.volume + tally.demand
    return 0


@entry
def statistics(problem: Problem, start: int, stop: int, out: Floats) -> int:
    """Fill (4, n): the mean grain size, the consumed fraction, and both mean diameters."""
    for i in range(start, stop):
        site = visit(problem, i)
        network = site.network
        _tally_volumes(site)
        mean, consumed, remaining, by_number, by_area = 0.0, 0, 0, 0.0, 0.0
        for p in range(len(site.grains)):
            tally, least = site.tallies[p], CONSUMED * site.grains[p].volume
            grown = tally.volume + tally.demand
            size = math.sqrt(grown) if network.dim == 2 else grown ** (1 / 3)
            root = size if network.shape == network.dim else math.sqrt(grown)
            mean, by_area = mean + grown * size, by_area + grown * root
            consumed += tally.volume <= least
            if grown > least:
                remaining, by_number = remaining + 1, by_number + root
        out[0, i], out[1, i] = mean * network.length, consumed / len(site.grains)
        out[2, i], out[3, i] = network.diameter * by_number / remaining, network.diameter * by_area
    return 0


@entry
def back_stresses(problem: Problem, start: int, stop: int, out: Floats) -> int:
    """Fill the (n, E) back stresses of points that share a network."""
    for i in range(start, stop):
        site = visit(problem, i)
        for e in range(len(site.edges)):
            describe(site, site.slots[0], e)
            out[i, e] = site.slots[0].back
    return 0


@entry
def strains(problem: Problem, start: int, stop: int, out: Floats) -> int:
    """Fill the (n, 6) strains."""
    for i in range(start, stop):
        site = visit(problem, i)
        store_six(out, i, committed_strain(site, load(site.point.stress, 0)))
    return 0


@entry
def add_stiffness(problem: Problem, start: int, stop: int, tangent: Floats, factor: float) -> int:
    """Add factor·⟨C⟩, within the free components, to the (n, 6, 6) tangents."""
    for i in range(start, stop):
        S = load_matrix(problem.state.points[i].compliance)
        C = invert(S, load(problem.step[0].free, 0))
        for j in range(6):
            for k in range(6):
                tangent[i, j, k] += factor * C[j][k]
    return 0
