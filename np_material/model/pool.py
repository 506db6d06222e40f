"""Material points of any number of networks, solved in Mandel vectors by one compiled call."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from np_material.arrays import Floats, Integers, as_floats, as_indices
from np_material.errors import ConvergenceError
from np_material.model import statev
from np_material.model.hardening import BowingHardening, CustomHardening, PowerHardening
from np_material.model.kernel import layout, observe
from np_material.model.kernel.commit import commit, restore
from np_material.model.kernel.layout import Problem, Records, Scratch, State, allocate
from np_material.model.kernel.simd import BLOCK
from np_material.model.kernel.update import update
from np_material.model.law import Law
from np_material.model.network import Network
from np_material.model.tables import block_count, build_tables
from np_material.model.threads import spread, thread_count

EVALUATIONS = 300  # of the residual, for one point; the fallback's attempts get ten times as many
_FALLBACK = 10.0 ** np.arange(6, -1, -1)  # multiples of δ, each the start for the next


def bytes_per_point(edges: int) -> int:
    return layout.POINT.itemsize + 8 * edges + layout.WINDOW.itemsize * block_count(edges) + 8


def bytes_per_network(grains: int, edges: int) -> int:
    """The `Network` and its tables."""
    block = layout.SCREEN.itemsize + layout.WINDOW.itemsize
    tables = layout.GRAIN.itemsize * grains + (layout.EDGE.itemsize + 8) * edges
    return 8 * (92 * grains + 14 * edges) + tables + block * block_count(edges) + 2048


def warm_up() -> None:
    """Compile the kernel now, or load it from the cache."""
    identity = np.eye(9).reshape(3, 3, 3, 3)
    none: Any = []
    stiffness: Any = [identity + identity.swapaxes(2, 3)]
    network = Network(3, np.ones(1), stiffness, none, none, none, none, none)
    pool = PointPool(Law(network), [network], [0])
    tangent = np.empty((1, 6, 6))
    pool.solve(pool.strain, np.empty((1, 6)), tangent)
    pool.commit()
    pool.add_elastic_tangent(tangent, 0.0)
    pool.grain_statistics()
    pool.volumes(0)


def _law(model: Law) -> Records:
    law, hardening = allocate(1, layout.LAW), model.hardening
    law["regrowth"], law["elastic_tangent"] = model.regrowth, model.tangent == "elastic"
    parameters: Sequence[float] = ()
    if isinstance(hardening, PowerHardening) and hardening.modulus > 0:
        law["kind"] = layout.LINEAR if hardening.exponent == 2 else layout.POWER
        parameters = hardening.modulus, hardening.exponent
    elif isinstance(hardening, BowingHardening) and hardening.phi1 + hardening.phi2 > 0:
        law["kind"], law["current"] = layout.BOWING, hardening.volumes == "current"
        parameters = [getattr(hardening, name) for name in ("phi1", "n", "phi2", "m", "f", "mu")]
    elif isinstance(hardening, CustomHardening):
        law["kind"], law["address"] = layout.CUSTOM, hardening._callback.address
        parameters = hardening.parameters
    law["parameters"][0, : len(parameters)] = parameters
    return law


class PointPool:
    """Points that share a law but not always a network.

    Parameters
    ----------
    model : NetworkPlasticity
        Gives the law's options. Its network and its kinematics are the caller's business.
    networks : sequence of Network
    index : (n,) integer array
        The network of each point.
    plane_stress : bool
    initial_stress : (6,) array, optional
        The Mandel stress at zero strain, in GPa.
    """

    def __init__(
        self,
        model: Law,
        networks: Sequence[Network],
        index: ArrayLike,
        plane_stress: bool = False,
        initial_stress: ArrayLike | None = None,
    ) -> None:
        self.model, self.networks, self.plane_stress = model, networks, plane_stress
        self.heating = 0.0
        self._regularization = model.regularization
        self._pending: bool | None = False  # None after a failed solve
        self._law, self._step = _law(model), allocate(1, layout.STEP)
        self._committed_step = allocate(1, layout.STEP)
        for step in (self._step, self._committed_step):
            step["plane"] = plane_stress
            step["free"][0, :6] = (1, 1, 0, 0, 0, 1) if plane_stress else 1
        given = np.zeros(6) if initial_stress is None else initial_stress
        self._tables = build_tables(networks, as_floats("initial_stress", given, (6,)))
        self._scratch: list[Scratch] = []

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

    def __len__(self) -> int:
        return len(self.records)

    def _problem(self, step: Records, thread: int) -> Problem:
        return Problem(self._law, step, self._tables, self._state, self._scratch[thread])

    def _add_scratch(self) -> None:
        grains = max((len(network.volume) for network in self.networks), default=0)
        edges = max((len(network.edges) for network in self.networks), default=0)
        self._scratch.append(
            Scratch(
                allocate(1, layout.COUNTS),
                allocate(edges + 1, layout.SLOT),
                np.zeros(edges + BLOCK, np.uint32),
                allocate(grains, layout.TALLY),
                np.zeros(grains + BLOCK, np.uint32),
            )
        )

    def run(
        self,
        entry: Any,
        *args: Any,
        trial: bool = False,
        points: tuple[int, int] | None = None,
        threaded: bool = True,
    ) -> int:
        """Call an entry of the kernel on a range of points, or all, and add up its results."""
        start, stop = points or (0, len(self))
        step = self._step if trial else self._committed_step
        threads = thread_count(stop - start) if threaded else 1
        while len(self._scratch) < threads:
            self._add_scratch()

        def work(thread: int, first: int, last: int) -> int:
            return entry(self._problem(step, thread), first, last, *args)

        return spread(work, int(start), int(stop), threads)

    def set_regularization(self, delta: float) -> None:
        """Use this δ from the next solve on."""
        self._regularization = delta

    def solve(
        self,
        target: Floats,
        stress: Floats,
        tangent: Floats,
        dt: float = math.inf,
        heating: float = 0.0,
        stress_controlled: ArrayLike | None = None,
    ) -> None:
        """Solve an increment from the committed state, into `stress` and `tangent`.

        Parameters
        ----------
        target : (n, 6) array
            The strain, or the stress in the components that `stress_controlled` marks. With nine
            columns in all three arrays, it is F, and the results are tensors.
        stress, tangent : (n, 6) and (n, 6, 6) arrays
            The tangent is that between the components whose strain is prescribed.
        dt : float
            In s.
        heating : float
            The temperature change ΔT from the stress-free state, in K.
        stress_controlled : six booleans, optional
        """
        n, width = len(self), 9 if target.shape[-1] == 9 else 6
        shapes = (n, width), (n, width), (n, width, width)
        for array, shape in zip((target, stress, tangent), shapes, strict=True):
            if array.shape != shape or array.dtype != np.float64:
                raise ValueError(f"got {array.dtype} {array.shape} in place of float64 {shape}")
        if not (stress.flags.c_contiguous and tangent.flags.c_contiguous):
            raise ValueError("the arrays for stress and tangent must be C-contiguous")
        target = np.require(target, requirements=("C", "W"))  # one compiled signature serves all

        step = self._step[0]
        step["rate"], step["heating"] = 1 / max(dt, 1e-100), heating
        step["regularization"] = self._regularization
        step["retry"], step["evaluations"] = False, EVALUATIONS
        step["free"] = self._committed_step["free"][0]
        if stress_controlled is not None:
            step["free"][:6] *= np.logical_not(stress_controlled)
        self._pending = None
        if self.run(update, target, stress, tangent, trial=True):
            self._fall_back(target, stress, tangent)
        self._pending = True

    def _fall_back(self, target: Floats, stress: Floats, tangent: Floats) -> None:
        """Lead the points that failed to their solution through ever less viscous problems."""
        self._step["retry"], self._step["evaluations"] = True, 10 * EVALUATIONS
        for factor in _FALLBACK:
            self._step["regularization"] = factor * self._regularization
            failures = self.run(update, target, stress, tangent, trial=True)
        if failures:
            failed = np.flatnonzero(self.records["failed"])
            names = ", ".join(map(str, failed[:10])) + (", …" if failures > 10 else "")
            raise ConvergenceError(
                f"the update did not converge at {failures} of {len(self)} points: {names}", failed
            )

    def commit(self) -> None:
        """Accept the last solve, if there was one since the last commit."""
        if self._pending is None:
            raise ConvergenceError("the last update failed, so there is nothing to commit")
        if self._pending:
            self.run(commit, trial=True)
            self._set_heating(self._step["heating"][0])
        self._pending = False

    def _set_heating(self, heating: float) -> None:
        self.heating = self._committed_step["heating"] = float(heating)

    def add_elastic_tangent(self, tangent: Floats, factor: float) -> None:
        """Add factor·⟨C⟩ of the committed state to the (n, 6, 6) tangents."""
        self.run(observe.add_stiffness, tangent, float(factor))

    @property
    def stress(self) -> Floats:
        return self.records["stress"][:, :6].copy()

    @property
    def strain(self) -> Floats:
        strain = np.empty((len(self), 6))
        self.run(observe.strains, strain)
        return strain

    @property
    def plastic_strain(self) -> Floats:
        return self.records["plastic"][:, :6].copy()

    @property
    def dissipation(self) -> Floats:
        return self.records["dissipation"].copy()

    @property
    def evaluations(self) -> int:
        """How often a residual has been evaluated, over all points."""
        return sum(int(scratch.counts["evaluations"][0]) for scratch in self._scratch)

    def grain_statistics(self) -> tuple[Floats, Floats]:
        """The volume-weighted mean grain size in µm, and the fraction of consumed grains; (n,)."""
        size, consumed = np.empty(len(self)), np.empty(len(self))
        self.run(observe.statistics, size, consumed)
        return size, consumed

    def volumes(self, point: int) -> tuple[Floats, Floats]:
        """What is left of each grain of one point, and its grown volume; (N,) fractions."""
        left, grown = np.empty((2, 1, len(self.networks[self.records["network"][point]].volume)))
        self.run(observe.volumes, left, grown, points=(point, point + 1))
        return left[0], grown[0]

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
            self.records["trial"], self.records["moves"] = self.records["stress"], 0
        self._pending = False
        statev.assign_headers(self.records[start:stop], rows)
        self.v[edges] = flat[is_v]
        if len(rows):
            self._set_heating(rows[0, statev.HEATING])
        self.run(restore, points=(start, stop))
