"""The grains' volumes at chosen points of a body, and over a whole map. All is collective."""

from typing import Any, NamedTuple

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.fem.material.body import Body
from np_material.fem.material.spatial_variation import Mapped
from np_material.fem.parallel.agreement import total

_ROUNDS = 200


class Grains(NamedTuple):
    """The network at a point."""

    material: int
    source: Any  # the number of its realization, or the numbers in the map of its window's grains
    position: Floats
    grown_volume: Floats


def grains_at(body: Body, cell_id: int, point: int) -> Grains | None:
    """The network at a point of a cell; None in an elastic material."""
    points = body.points
    found: dict[str, Any] = {}
    for cell in np.flatnonzero(body.mesh.cell_ids == cell_id).tolist():
        found |= {"material": int(points.material[cell])}
        found |= {"position": body.rule.positions[cell, point]}
    for cell in np.flatnonzero(points.hosted_ids == cell_id).tolist():
        pool, first = points.locate(cell)
        varied = next(group.material for group in points.groups if group.pool is pool).networks
        centre = points.hosted_centres[[cell], : body.mesh.dim]
        found["source"] = varied.sources(points.hosted_ids[[cell]], centre)[0][0] if varied else 0
        found["grown_volume"] = pool.volumes(first + point)[1]
    grains = Grains(**{k: v for part in body.comm.allgather(found) for k, v in part.items()})
    return grains if len(grains.grown_volume) else None


def most_grown(body: Body, material: int) -> Grains | None:
    """The network of the material's point whose grain size has grown by the largest factor."""

    def growth(pool: Any) -> Floats:
        size = pool.grain_statistics()[0]
        if np.isnan(size).any():
            return np.zeros(len(size))
        initial = [np.average(n.volume ** (1 / n.dim), weights=n.volume) for n in pool.networks]
        return size / np.array(initial)[pool.records["network"]]

    # Rounded, so that the choice among equal points does not depend on the partition.
    factor = body.points.collect(growth).round(7)
    factor[body.points.material != material] = 0
    cell, point = np.nonzero(factor == factor.max(initial=0))
    offers = zip(-factor[cell, point], body.mesh.cell_ids[cell], point, strict=True)
    _, cell_id, chosen = min(filter(None, body.comm.allgather(min(offers, default=None))))
    return grains_at(body, cell_id, chosen)


def map_volumes(body: Body, material: int) -> Floats:
    """The grown volumes of all grains of a material's map, as fractions.

    What passes between two grains is the mean over the points whose windows hold both.
    """
    points, mapped = body.points, body.points.materials[material].networks
    assert isinstance(mapped, Mapped)
    micro, count = mapped.micro, len(mapped.micro.volume)
    pairs = np.unique(_keys(micro.edges, count))
    sums = np.zeros((2, len(pairs)))  # weight times the volume from p to q > p, and weight
    weights = points.route.forward(body.rule.weights)
    for group in points.groups:
        if group.material is not points.materials[material]:
            continue
        pool: Any = group.pool
        cells = slice(group.start, group.stop)
        centres = points.hosted_centres[cells, : body.mesh.dim]
        windows, index = mapped.sources(points.hosted_ids[cells], centres)
        index, weight = index.repeat(points.per_cell), weights[cells].ravel()
        members = np.split(np.argsort(index, kind="stable"), np.cumsum(np.bincount(index))[:-1])
        for grains, network, own in zip(windows, pool.networks, members, strict=True):
            v = weight[own] @ pool.positions_of(own)
            ends = grains[network.edges]
            pair = np.searchsorted(pairs, _keys(ends, count))
            np.add.at(sums[0], pair, v * network.volume.sum() * np.sign(ends[:, 1] - ends[:, 0]))
            sums[1, np.unique(pair)] += weight[own].sum()
    swept, weight = total(body.comm, sums)
    volume = _after(micro.volume, np.divmod(pairs, count), swept / np.where(weight, weight, 1))
    return volume / volume.sum()


def _keys(edges: Integers, count: int) -> Integers:
    return edges.min(axis=1).astype(np.int64) * count + edges.max(axis=1)


def _after(volume: Floats, pairs: tuple[Integers, Integers], swept: Floats) -> Floats:
    """Means from different windows may ask more of a grain than it has; they then share it."""
    giver, taker = np.where(swept > 0, pairs, pairs[::-1])
    swept = abs(swept)
    for _ in range(_ROUNDS):
        lost = np.bincount(giver, swept, len(volume))
        had = volume + np.bincount(taker, swept, len(volume))
        if (lost <= had * (1 + 1e-12)).all():
            break
        swept = swept * (had / np.maximum(lost, had))[giver]
    return np.maximum(had - lost, 0)
