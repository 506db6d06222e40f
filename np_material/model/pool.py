"""Material points of the paper's law, on any number of networks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from np_material.arrays import Floats, Integers, as_floats, as_indices
from np_material.model import statev
from np_material.model.crowding import is_steep, set_crowded_strains
from np_material.model.kernel import layout, observe
from np_material.model.kernel.commit import commit, restore
from np_material.model.kernel.layout import Problem, Records, Scratch, State, allocate
from np_material.model.kernel.simd import BLOCK
from np_material.model.kernel.update import update
from np_material.model.law import Law
from np_material.model.network import Network
from np_material.model.pool_base import KernelPool
from np_material.model.tables import block_count, build_tables

EVALUATIONS = 300  # of the residual, for one point; the fallback's attempts get ten times as many
_FALLBACK = 10.0 ** np.arange(6, -1, -1)  # multiples of δ, each the start for the next


def bytes_per_point(edges: int) -> int:
    return layout.POINT.itemsize + 8 * edges + layout.WINDOW.itemsize * block_count(edges) + 8


def bytes_per_network(grains: int, edges: int) -> int:
    """The `Network` and its tables."""
    block = layout.SCREEN.itemsize + layout.WINDOW.itemsize
    tables = layout.GRAIN.itemsize * grains + (layout.EDGE.itemsize + 8) * edges
    return 8 * (92 * grains + 14 * edges) + tables + block * block_count(edges) + 2048


class PointPool(KernelPool):
    """Points of the paper's law."""

    def __init__(
        self,
        model: Law,
        networks: Sequence[Network],
        index: ArrayLike,
        plane_stress: bool = False,
        initial_stress: ArrayLike | None = None,
    ) -> None:
        super().__init__(model, networks, plane_stress, layout.STEP)
        given = np.zeros(6) if initial_stress is None else initial_stress
        self._tables = build_tables(networks, as_floats("initial_stress", given, (6,)))
        if is_steep(self._law[0]):
            set_crowded_strains(self._law[0], self._tables)

        index = as_indices("index", index, (None,), len(networks))
        edges = np.array([len(network.edges) for network in networks], np.int64)[index]
        self._offsets = np.concatenate([[0], edges.cumsum()])
        blocks = block_count(edges)
        self.records = allocate(len(index), layout.POINT)
        self.records["network"], self.records["edge_start"] = index, self._offsets[:-1]
        self.records["block_start"] = blocks.cumsum() - blocks
        self.v = np.zeros(edges.sum())
        self._state = State(self.records, self.v, allocate(blocks.sum(), layout.WINDOW))
        self.run(restore)

    def _problem(self, step: Records, thread: int) -> Problem:
        return Problem(self._law, step, self._tables, self._state, self._scratch[thread])

    def _add_scratch(self) -> None:
        grains = max((len(network.volume) for network in self.networks), default=0)
        edges = max((len(network.edges) for network in self.networks), default=0)
        self._scratch.append(
            Scratch(
                allocate(1, layout.COUNTS),
                allocate(edges + 1, layout.SLOT),
                allocate(edges // 8 + 1 if is_steep(self._law[0]) else 0, layout.PACK),
                np.zeros(edges + BLOCK, np.uint32),
                allocate(grains, layout.TALLY),
                np.zeros(grains + BLOCK, np.uint32),
            )
        )

    def _solve(
        self, target: Floats, stress: Floats, tangent: Floats, dt: float, temperature: float
    ) -> int:
        step = self._step[0]
        step["rate"], step["retry"], step["evaluations"] = 1 / max(dt, 1e-100), False, EVALUATIONS
        failures = self.run(update, target, stress, tangent, trial=True)
        return failures and self._fall_back(target, stress, tangent)

    def _fall_back(self, target: Floats, stress: Floats, tangent: Floats) -> int:
        """Lead the points that failed to their solution through ever less viscous problems."""
        self._step["retry"], self._step["evaluations"] = True, 10 * EVALUATIONS
        for factor in _FALLBACK:
            self._step["regularization"] = factor * self._regularization
            failures = self.run(update, target, stress, tangent, trial=True)
        return failures

    def _commit(self) -> None:
        self.run(commit, trial=True)

    def add_elastic_tangent(self, tangent: Floats, factor: float) -> None:
        """Add factor·⟨C⟩ of the committed state to the (n, 6, 6) tangents."""
        self.run(observe.add_stiffness, tangent, float(factor))

    @property
    def strain(self) -> Floats:
        strain = np.empty((len(self), 6))
        self.run(observe.strains, strain)
        return strain

    @property
    def boundary_strain(self) -> Floats:
        return self.records["plastic"][:, :6].copy()

    @property
    def evaluations(self) -> int:
        """How often a residual has been evaluated, over all points."""
        return sum(int(scratch.counts["evaluations"][0]) for scratch in self._scratch)

    @property
    def stiffness(self) -> Floats:
        return np.linalg.inv(self.records["compliance"][..., :6])

    def _statistics(self, out: Floats) -> None:
        self.run(observe.statistics, out)

    def all_volumes(self, start: int, stop: int) -> tuple[Floats, Floats]:
        left, grown = np.empty((2, stop - start, len(self._network_of(start).volume)))
        self.run(observe.volumes, left, grown, points=(start, stop), threaded=False)
        return left, grown

    def positions(self) -> Floats:
        return self.v.reshape(len(self), len(self.networks[0].edges))

    def positions_of(self, points: Integers) -> Floats:
        edges = np.arange(len(self._network_of(points[0]).edges))
        return self.v[self._offsets[points, None] + edges]

    def back_stresses(self) -> Floats:
        out = np.empty(self.positions().shape)
        self.run(observe.back_stresses, out)
        return out

    def check_state(self, rows: Floats) -> None:
        statev.check_headers(rows)
        statev.check_volumes(rows[:, statev.HEADER :], self.networks[0])

    def state_size(self, network: Network) -> int:
        return statev.HEADER + len(network.edges)

    @property
    def state_sizes(self) -> Integers:
        """The length of each point's `statev` row."""
        return np.diff(self._offsets) + statev.HEADER

    def _state_layout(self, start: int, stop: int) -> tuple[Integers, Any, slice]:
        """Where the headers lie in the joined rows, where v lies in them, and where in `v`."""
        offsets = self._offsets[start : stop + 1]
        firsts = offsets - offsets[0] + statev.HEADER * np.arange(len(offsets))
        headers = firsts[:-1, None] + np.arange(statev.HEADER)
        is_v = np.ones(firsts[-1], bool)
        is_v[headers] = False
        return headers, is_v, slice(offsets[0], offsets[-1])

    def get_state(self, start: int, stop: int) -> Floats:
        """The `statev` rows of points start to stop, joined."""
        headers, is_v, edges = self._state_layout(start, stop)
        flat = np.empty(len(is_v))
        flat[headers] = statev.headers(self.records[start:stop], self.heating)
        flat[is_v] = self.v[edges]
        return flat

    def set_state(self, start: int, stop: int, flat: Floats) -> None:
        """Restore points start to stop from what `get_state` gave, and drop any last solve."""
        headers, is_v, edges = self._state_layout(start, stop)
        flat = as_floats("statev", flat, is_v.shape)
        rows = flat[headers]
        statev.check_headers(rows)
        if self._pending is not False:
            self.records["trial"] = self.records["stress"]
            self.records["moves"] = self.records["pinned"] = 0
        self._pending = False
        statev.assign_headers(self.records[start:stop], rows)
        self.v[edges] = flat[is_v]
        if len(rows):
            self._set_heating(rows[0, statev.HEATING])
        self.run(restore, points=(start, stop))
