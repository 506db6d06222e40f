"""What the pools of both kernels share: checks, threads, and the order of solves and commits."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from np_material.arrays import Floats, Integers
from np_material.constants import ROOM_TEMPERATURE
from np_material.errors import ConvergenceError
from np_material.model.hardening import BowingHardening, CustomHardening, PowerHardening
from np_material.model.kernel import layout
from np_material.model.kernel.layout import Records, allocate
from np_material.model.law import Law
from np_material.model.network import Network
from np_material.model.threads import spread, thread_count


def law_record(model: Law) -> Records:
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


class KernelPool(ABC):
    """A `Pool` of points that share a law but not always a network.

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

    records: Records

    def __init__(
        self, model: Law, networks: Sequence[Network], plane_stress: bool, step: np.dtype[Any]
    ) -> None:
        self.model, self.networks, self.plane_stress = model, networks, plane_stress
        self.heating, self.temperature = 0.0, ROOM_TEMPERATURE
        self._regularization = model.regularization
        self._pending: bool | None = False  # None after a failed solve
        self._trial_temperature = ROOM_TEMPERATURE
        self._law, self._step = law_record(model), allocate(1, step)
        self._committed_step = allocate(1, step)
        for record in (self._step, self._committed_step):
            record["plane"] = plane_stress
            record["free"][0, :6] = (1, 1, 0, 0, 0, 1) if plane_stress else 1
        self._scratch: list[Any] = []

    def __len__(self) -> int:
        return len(self.records)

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
        temperature: float | None = None,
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
        temperature : float, optional
            In K; by default 293.15 plus `heating`.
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
        step["heating"], step["regularization"] = heating, self._regularization
        step["free"] = self._committed_step["free"][0]
        if stress_controlled is not None:
            step["free"][:6] *= np.logical_not(stress_controlled)
        self._trial_temperature = ROOM_TEMPERATURE + heating if temperature is None else temperature
        self._pending = None
        failures = self._solve(target, stress, tangent, dt, self._trial_temperature)
        if failures:
            failed = np.flatnonzero(self.records["failed"])
            names = ", ".join(map(str, failed[:10])) + (", …" if failures > 10 else "")
            raise ConvergenceError(
                f"the update did not converge at {failures} of {len(self)} points: {names}", failed
            )
        self._pending = True

    def commit(self) -> None:
        """Accept the last solve, if there was one since the last commit."""
        if self._pending is None:
            raise ConvergenceError("the last update failed, so there is nothing to commit")
        if self._pending:
            self._pending = False
            self._set_heating(self._step["heating"][0], self._trial_temperature)
            self._commit()

    def _set_heating(self, heating: float, temperature: float = 0.0) -> None:
        self.heating = self._committed_step["heating"] = float(heating)
        self.temperature = float(temperature or ROOM_TEMPERATURE + heating)

    @property
    def stress(self) -> Floats:
        return self.records["stress"][:, :6].copy()

    @property
    def plastic_strain(self) -> Floats:
        return self.boundary_strain + self.slip_strain

    @property
    def slip_strain(self) -> Floats:
        return np.zeros((len(self), 6))

    @property
    def dissipation(self) -> Floats:
        return self.records["dissipation"].copy()

    def statistics(self) -> Floats:
        """(4, n): `grain_statistics` and `diameters`, from one pass over the grains."""
        out = np.empty((4, len(self)))
        self._statistics(out)
        return out

    def grain_statistics(self) -> tuple[Floats, Floats]:
        """The volume-weighted mean grain size in µm, and the fraction of consumed grains; (n,)."""
        size, consumed = self.statistics()[:2]
        return size, consumed

    def diameters(self) -> tuple[Floats, Floats]:
        """The number-mean and the area-weighted equivalent diameter in µm; (n,)."""
        by_number, by_area = self.statistics()[2:]
        return by_number, by_area

    def volumes(self, point: int) -> tuple[Floats, Floats]:
        """What is left of each grain of one point, and its grown volume; (N,) fractions."""
        left, grown = self.all_volumes(point, point + 1)
        return left[0], grown[0]

    def _network_of(self, point: int) -> Network:
        return self.networks[self.records["network"][point] if len(self) else 0]

    def grain_slip(self) -> tuple[Floats, Floats]:
        """σ_g − σ (n, N, 6) and Γ (n, N), of points that share a network."""
        shape = len(self), len(self.networks[0].volume)
        return np.zeros((*shape, 6)), np.zeros(shape)

    @abstractmethod
    def _problem(self, step: Records, thread: int) -> Any:
        """The first argument of the kernel's entries."""

    @abstractmethod
    def _add_scratch(self) -> None:
        """Make room for one more thread."""

    @abstractmethod
    def _solve(
        self, target: Floats, stress: Floats, tangent: Floats, dt: float, temperature: float
    ) -> int:
        """Run the kernel's update, and return the number of points that failed."""

    @abstractmethod
    def _commit(self) -> None:
        """Run the kernel's commit."""

    @abstractmethod
    def _statistics(self, out: Floats) -> None:
        """Fill (4, n) with what `grain_statistics` and `diameters` return."""

    @abstractmethod
    def add_elastic_tangent(self, tangent: Floats, factor: float) -> None:
        """Add a multiple of the committed elastic stiffness to the (n, 6, 6) tangents."""

    @property
    @abstractmethod
    def strain(self) -> Floats:
        """(n, 6)."""

    @property
    @abstractmethod
    def boundary_strain(self) -> Floats:
        """(n, 6): Σ v M."""

    @property
    @abstractmethod
    def stiffness(self) -> Floats:
        """(n, 6, 6): the elastic stiffness, without the restriction to plane stress."""

    @property
    @abstractmethod
    def evaluations(self) -> int:
        """How often a residual has been evaluated, over all points."""

    @abstractmethod
    def all_volumes(self, start: int, stop: int) -> tuple[Floats, Floats]:
        """`volumes` of a range of points that share a network."""

    @abstractmethod
    def positions(self) -> Floats:
        """v (n, E), of points that share a network."""

    @abstractmethod
    def positions_of(self, points: Integers) -> Floats:
        """That of some points which share one, in a pool of several."""

    @abstractmethod
    def back_stresses(self) -> Floats:
        """b (n, E), of points that share a network."""

    @abstractmethod
    def check_state(self, rows: Floats) -> None:
        """Refuse `statev` rows that cannot be those of the first network."""

    @abstractmethod
    def state_size(self, network: Network) -> int:
        """The length of a `statev` row."""

    @property
    @abstractmethod
    def state_sizes(self) -> Integers:
        """That of each point."""

    @abstractmethod
    def get_state(self, start: int, stop: int) -> Floats:
        """The `statev` rows of points start to stop, joined."""

    def states_of(self, points: Integers) -> Floats:
        """The same for any points."""
        runs = np.split(points, np.flatnonzero(np.diff(points) != 1) + 1)
        return np.concatenate([self.get_state(int(run[0]), int(run[-1]) + 1) for run in runs])

    @abstractmethod
    def set_state(self, start: int, stop: int, flat: Floats) -> None:
        """Restore points start to stop from what `get_state` gave, and drop any last solve."""
