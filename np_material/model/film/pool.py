"""Material points of the film model, on any number of networks."""

import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from np_material.arrays import Floats, Integers, as_floats, as_indices
from np_material.constants import BOLTZMANN
from np_material.model.film import statev
from np_material.model.film.options import GPA_MICRON, interaction_of
from np_material.model.film.tables import arrange, block_count, build_tables, slip_for, system_count
from np_material.model.kernel.film import layout, observe
from np_material.model.kernel.film.commit import commit, restore
from np_material.model.kernel.film.layout import Problem, Scratch, State
from np_material.model.kernel.film.update import update
from np_material.model.kernel.lanes.packs import WIDTH
from np_material.model.kernel.layout import EMPTY, SLOT, Records, allocate
from np_material.model.law import Law
from np_material.model.network import Network, taken_volumes
from np_material.model.pool_base import KernelPool

ITERATIONS = 60  # of Newton's method, in one attempt at a point
MOST_GROWTH = 1.4  # of the mean diameter, beyond which the fixed graph holds it back
_INTERACTIONS = {
    "uniform": layout.UNIFORM,
    "taylor": layout.TAYLOR,
    "self_consistent": layout.SELF_CONSISTENT,
}


def bytes_per_point(network: Network) -> int:
    grains = layout.GRAIN_STATE.itemsize * len(arrange(network).grain) // WIDTH
    return layout.POINT.itemsize + 8 * WIDTH * block_count(len(network.edges)) + grains + 8


def bytes_per_network(model: Law, network: Network) -> int:
    """The `Network` and its tables."""
    order, edges = arrange(network), len(network.edges)
    systems = int(system_count(network, slip_for(model, network), order).sum())
    tables = layout.GRAINS.itemsize * len(order.grain) // WIDTH + layout.SYSTEM.itemsize * systems
    tables += (layout.EDGES.itemsize + 96 * WIDTH) * block_count(edges)
    return 8 * (105 * len(network.volume) + 14 * edges) + tables + 4096


def _options(model: Law) -> Records:
    options = allocate(1, layout.OPTIONS)
    options["resweep"], options["boundary_energy"] = (
        model.resweep,
        GPA_MICRON * model.boundary_energy,
    )
    if model.slip is not None:
        options["interaction"] = _INTERACTIONS[interaction_of(model.slip)]
    if activation := model.activation:
        options["activation"], options["speed"] = activation.energy / BOLTZMANN, activation.speed
    return options


def _floats(*shape: int) -> Floats:
    return allocate(math.prod(shape), np.dtype(float)).reshape(shape)


class FilmPool(KernelPool):
    """Points of a law with slip, thermal activation or resweeping."""

    def __init__(
        self,
        model: Law,
        networks: Sequence[Network],
        index: ArrayLike,
        plane_stress: bool = False,
        initial_stress: ArrayLike | None = None,
    ) -> None:
        super().__init__(model, networks, plane_stress, layout.STEP)
        given = as_floats(
            "initial_stress", np.zeros(6) if initial_stress is None else initial_stress, (6,)
        )
        self._orders = [arrange(network) for network in networks]
        self._options, self._warned = _options(model), False
        self._tables = build_tables(model, networks, self._orders, given)
        self.provisional = False  # commits may be undone, so their caller asks for the warning
        self._drag: Floats | None = None
        self._sizes = np.array([self.state_size(network) for network in networks], np.int64)

        index = as_indices("index", index, (None,), len(networks))
        blocks, edges = (
            np.diff(self._tables.networks[name])[index, 0] for name in ("grains", "edges")
        )
        self.records = allocate(len(index), layout.POINT)
        self.records["network"], self.records["block_start"] = index, blocks.cumsum() - blocks
        self.records["edge_start"] = WIDTH * (edges.cumsum() - edges)
        grains = allocate(int(blocks.sum()), layout.GRAIN_STATE)
        self._state = State(self.records, _floats(WIDTH * int(edges.sum())), grains)
        self.run(restore)

    def _problem(self, step: Records, thread: int) -> Problem:
        scratch = self._scratch[thread]
        return Problem(self._law, self._options, step, self._tables, self._state, scratch)

    def _add_scratch(self) -> None:
        places = max((len(order.grain) for order in self._orders), default=0)
        edges = WIDTH * block_count(max((len(n.edges) for n in self.networks), default=0))
        degrees = (np.bincount(network.edges.ravel()).max(initial=0) for network in self.networks)
        rivals = int(block_count(max(degrees, default=0)))
        self._scratch.append(
            Scratch(
                increment=allocate(1, layout.INCREMENT),
                slot=allocate(1, SLOT),
                grains=allocate(places // WIDTH, layout.GRAIN_WORK),
                surface=allocate(1, layout.SURFACE),
                shares=allocate(18, layout.SHARE),
                energy=_floats(places + 1),
                strain=_floats(places, 8),
                room=_floats(places),
                demand=_floats(places),
                gain=_floats(places),
                edges=_floats(3, edges),
                stages=allocate(edges // WIDTH, layout.EDGE_WORK),
                listed=np.zeros(edges + WIDTH, np.uint32),
                rivals=allocate(rivals, layout.EDGES),
                rival_rows=_floats(6, WIDTH * rivals),
            )
        )

    def set_mobility(self, factor: float) -> None:
        """Divide every φ1 of the networks by `factor`, from the next solve on."""
        drag = self._tables.edges["drag"]
        if self._drag is None:
            self._drag = drag.copy()
        drag[:] = self._drag / factor

    def _solve(
        self, target: Floats, stress: Floats, tangent: Floats, dt: float, temperature: float
    ) -> int:
        if self.model.needs_time and not 0 < dt < math.inf:
            raise ValueError(
                f"dt = {dt}: slip and thermal activation relax any stress in unlimited time, so "
                "this law needs the increment's duration in s, such as update(F, dt=0.1)"
            )
        if not 0 < temperature < math.inf:
            raise ValueError(f"temperature = {temperature:g}: must be above 0 K, and finite")
        step = self._step[0]
        step["dt"], step["temperature"] = min(max(dt, 1e-30), 1e30), temperature
        step["evaluations"] = ITERATIONS
        return self.run(update, target, stress, tangent, trial=True)

    def _commit(self) -> None:
        self.run(commit, trial=True)
        if not self.provisional:
            self.warn_of_growth()

    def warn_of_growth(self) -> None:
        """Warn once if the committed state is near the graph's limit."""
        if not self._warned and self.records["growth"].max(initial=0) > MOST_GROWTH:
            self._warned = True
            warnings.warn(
                f"the mean grain diameter has grown by more than {MOST_GROWTH - 1:.0%}. The "
                "network gains no new boundaries, so growth runs out at about 50%, where real "
                "grains would coarsen further",
                stacklevel=5,
            )

    def add_elastic_tangent(self, tangent: Floats, factor: float) -> None:
        self.run(
            observe.add_stiffness, tangent, float(factor), self._committed_step["free"][0].copy()
        )

    @property
    def stiffness(self) -> Floats:
        C = np.zeros((len(self), 6, 6))
        self.run(observe.add_stiffness, C, 1.0, np.pad(np.ones(6), (0, 2)))
        return C

    @property
    def strain(self) -> Floats:
        return self.records["strain"][:, :6].copy()

    @property
    def boundary_strain(self) -> Floats:
        return self.records["boundary_strain"][:, :6].copy()

    @property
    def slip_strain(self) -> Floats:
        return self.records["slip_strain"][:, :6].copy()

    @property
    def evaluations(self) -> int:
        return sum(int(scratch.increment["evaluations"][0]) for scratch in self._scratch)

    @property
    def sweeps(self) -> int:
        """How often a block of grains has been linearized, over all points."""
        return sum(int(scratch.increment["sweeps"][0]) for scratch in self._scratch)

    def _statistics(self, out: Floats) -> None:
        self.run(observe.statistics, out)

    def _indices(self, number: int, points: Any) -> tuple[Integers, Integers, Integers]:
        """For points of one network: where v lies, and each grain's block and lane."""
        records, place = self.records[points], self._orders[number].place
        edges = records["edge_start"].astype(int)[:, None] + np.arange(
            len(self.networks[number].edges)
        )
        return edges, records["block_start"].astype(int)[:, None] + place // WIDTH, place % WIDTH

    def all_volumes(self, start: int, stop: int) -> tuple[Floats, Floats]:
        number = int(self.records["network"][start]) if stop > start else 0
        edges, block, lane = self._indices(number, slice(start, stop))
        grown, network = self._state.grains["grown"][block, lane], self.networks[number]
        if self.model.resweep:
            return grown.copy(), grown
        initial = network.volume / network.volume.sum()
        left = initial - taken_volumes(network, self._state.v[edges])
        return np.where(left > EMPTY * initial, left, 0.0), grown

    def positions(self) -> Floats:
        return self._state.v[self._indices(0, slice(None))[0]]

    def positions_of(self, points: Integers) -> Floats:
        return self._state.v[self._indices(self.records["network"][points[0]], points)[0]]

    def back_stresses(self) -> Floats:
        out = np.empty((len(self), len(self.networks[0].edges)))
        self.run(observe.back_stresses, out)
        return out

    def grain_slip(self) -> tuple[Floats, Floats]:
        _, block, lane = self._indices(0, slice(None))
        return self._state.grains["misfit"][block, :, lane], self._state.grains["slip"][block, lane]

    def state_size(self, network: Network) -> int:
        return statev.size(self.model, network)

    @property
    def state_sizes(self) -> Integers:
        return self._sizes[self.records["network"]]

    def check_state(self, rows: Floats) -> None:
        statev.check_headers(rows)
        statev.check_grains(rows, self.model, self.networks[0])

    def _stored(self, points: Integers) -> Iterator[tuple[Floats, Any, Integers]]:
        """Each array of the state, an index into it, and where those entries lie in joined rows."""
        numbers, grains = self.records["network"][points], self._state.grains
        firsts = self._firsts(points)[:-1] + statev.HEADER
        for number in np.unique(numbers):
            own = np.flatnonzero(numbers == number)
            edges, block, lane = self._indices(number, points[own])
            yield self._state.v, edges, firsts[own, None] + np.arange(edges.shape[1])
            if self.model.slip is not None:
                at = firsts[own, None] + edges.shape[1] + statev.PER_GRAIN * np.arange(len(lane))
                yield grains["misfit"], (block, slice(None), lane), at[..., None] + np.arange(6)
                yield grains["slip"], (block, lane), at + 6

    def _firsts(self, points: Integers) -> Integers:
        return np.concatenate([[0], self._sizes[self.records["network"][points]].cumsum()])

    def get_state(self, start: int, stop: int) -> Floats:
        return self.states_of(np.arange(start, stop))

    def states_of(self, points: Integers) -> Floats:
        firsts = self._firsts(points)
        flat = np.empty(firsts[-1])
        flat[firsts[:-1, None] + np.arange(statev.HEADER)] = statev.headers(self.records[points])
        for array, index, columns in self._stored(points):
            flat[columns] = array[index]
        return flat

    def set_state(self, start: int, stop: int, flat: Floats) -> None:
        points = np.arange(start, stop)
        firsts = self._firsts(points)
        flat = as_floats("statev", flat, (int(firsts[-1]),))
        rows = flat[firsts[:-1, None] + np.arange(statev.HEADER)]
        statev.check_headers(rows)
        if self._pending is not False:
            self.records["tried"] = False
        self._pending = False
        statev.assign_headers(self.records[start:stop], rows)
        for array, index, columns in self._stored(points):
            array[index] = flat[columns]
        if len(rows):
            self._set_heating(rows[0, statev.HEATING], rows[0, statev.TEMPERATURE])
        self.run(restore, points=(start, stop))
