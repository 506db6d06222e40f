"""Comparing cells, faces and edges, each a row of node numbers in any order."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from np_material.arrays import Integers


def distinct(rows: Integers) -> tuple[Integers, Integers]:
    """The first row of each set of nodes, in order, and which of those each row equals."""
    ordered = np.sort(rows)
    order = np.lexsort(ordered.T)
    new = np.r_[True, np.diff(ordered[order], axis=0).any(axis=1)][: len(rows)]
    original = np.empty(len(rows), dtype=np.int64)
    original[order] = order[new][new.cumsum() - 1]
    first = np.sort(order[new])
    return first, np.searchsorted(first, original)


def components(rows: Integers, count: int) -> Integers:
    """The connected piece of each of `count` nodes, where each row joins its own."""
    links = np.repeat(rows[:, 0], rows.shape[1] - 1), rows[:, 1:].ravel()
    graph = coo_array((np.ones(len(links[0]), bool), links), (count, count))
    return connected_components(graph, directed=False)[1]


def find(sets: dict[str, Integers], among: Integers) -> dict[str, Integers]:
    """For each row of each set, the first row of `among` with the same nodes, or else −1.

    The sets are matched in one pass, since a polycrystal's mesh has thousands.
    """
    first, copies = distinct(np.concatenate([among, *sets.values()]))
    found = np.where(first < len(among), first, -1)[copies]
    starts = np.cumsum([len(among), *map(len, sets.values())])
    return dict(zip(sets, np.split(found, starts)[1:], strict=False))
