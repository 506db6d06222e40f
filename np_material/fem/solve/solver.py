"""A solver that takes a mesh, materials and load steps."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from np_material.constants import ROOM_TEMPERATURE
from np_material.fem.meshes.named_mesh import Mesh

# isort: split
import dolfinx
from numpy.typing import ArrayLike

from np_material.arrays import Floats
from np_material.errors import ConvergenceError
from np_material.fem.arguments import blamed, check_positive
from np_material.fem.loading.schedule import TEMPERATURE, Key, Stage
from np_material.fem.loading.steps import Step
from np_material.fem.loading.supports import Supports
from np_material.fem.loading.timetable import Timetable
from np_material.fem.loading.tractions import Loads, loaded_facets
from np_material.fem.material import load_balance as balance
from np_material.fem.material.body import Body
from np_material.fem.material.cell_points import region_names
from np_material.fem.material.materials import as_materials, common_kinematics
from np_material.fem.material.snapshot import Snapshot
from np_material.fem.meshes.displacement_nodes import Nodes
from np_material.fem.output.curvature import curvature
from np_material.fem.output.probes import Probe
from np_material.fem.parallel.agreement import StopSignal, total
from np_material.fem.parallel.memory import memory_need, require_memory
from np_material.fem.parallel.petsc_lifetime import free_abandoned
from np_material.fem.solve.increment import Increment, volume_means
from np_material.fem.solve.newton import Newton
from np_material.fem.solve.time_stepping import March
from np_material.fem.solve.validity import Watch
from np_material.point.validity import warn

INSTANT = 1e-30  # s


class Solver:
    """Quasi-static loading of a body on quadratic elements. All calls are collective.

    Every step is checked at once, as is the memory that the run needs.

    Parameters
    ----------
    mesh : Mesh
    materials : NetworkPlasticity, Elastic or Material, or a list of these
    steps : sequence of Step
    model : str
        "plane_stress" or "plane_strain"; on a 3D mesh "3d", the default.
    thickness : float
        Of a 2D mesh, in µm. It scales the forces.
    kinematics : str, optional
        "small" or "green"; by default that of the laws.
    temperature : float
        The initial, stress-free temperature in K.
    probes : {name: position}, optional
    tolerance : float
        Of the residual, relative to the largest nodal forces so far.
    petsc_options : mapping, optional
        For the SNES and its linear solver, such as ``{"pc_type": "gamg"}``.

    Attributes
    ----------
    increment : Increment
        The last one that converged.
    u : dolfinx.fem.Function
        Its displacement, in µm.
    end : float
        The time at which the last step ends, in s. It is an estimate while a `strain_rate` has yet
        to take hold of a boundary that is free.
    warnings : list of str
        Why the results may mean little. `increments` issues these as it starts and ends.
    point_count, unknowns : int
    extent : float
        The diagonal of the box around the mesh, in µm.
    memory : float
        An estimate of the bytes that all ranks need together.
    """

    def __init__(
        self,
        mesh: Mesh,
        materials: Any,
        steps: Sequence[Step],
        model: str | None = None,
        *,
        thickness: float = 1.0,
        kinematics: str | None = None,
        temperature: float = ROOM_TEMPERATURE,
        probes: Mapping[str, ArrayLike] | None = None,
        tolerance: float = 1e-8,
        petsc_options: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(mesh, Mesh):
            raise ValueError("mesh must be a np_material.fem.Mesh, which can wrap a DOLFINx mesh")
        if check_positive("tolerance", tolerance) >= 1:
            raise ValueError(f"tolerance = {tolerance}: must be below 1")
        self.mesh, self.comm = mesh, mesh.comm
        free_abandoned(self.comm)
        self._thickness = check_positive("thickness", thickness) if mesh.dim == 2 else 1.0
        materials = as_materials(materials)
        green = common_kinematics(materials, kinematics) == "green"
        steps = [steps] if isinstance(steps, Step) else steps
        nodes = Nodes(mesh)
        low, high = nodes.bounds(nodes.x)
        self._timetable = Timetable(steps, high - low, check_positive("temperature", temperature))
        stages = self._timetable.stages
        supports = Supports(nodes)
        self._held, self._loaded = _check_stages(stages, supports)
        if green and any(kind == "pressure" for kind, *_ in self._loaded):  # an unsymmetric matrix
            cells = total(self.comm, len(mesh.cell_ids))
            require_memory(self.comm, memory_need(mesh.cell_type, cells, symmetric=False))

        self.u = dolfinx.fem.Function(nodes.space, name="displacement")
        self._body = body = Body(mesh, self.u, materials, model, green, temperature)
        self._snapshot: Snapshot | None = None
        self._probes = {}
        for name, position in (probes or {}).items():
            with blamed(f"probe {name!r}"):
                self._probes[name] = Probe(body, position)
        loads = Loads(body, nodes, self._loaded)
        newton = Newton(body, nodes, loads, tolerance, petsc_options or {})
        self._march = March(body, stages, supports, loads, newton)

        self._regions = region_names(mesh, materials, body.points.material)
        self._watch = Watch(body)
        self.warnings: list[str] = []

        self.timer = body.timer
        self.memory = body.points.memory + newton.linear.extra_memory
        self.point_count = int(total(self.comm, body.rule.weights.size))
        self.unknowns, self.extent = nodes.unknowns, nodes.extent
        if any(material.residual_stress.any() for material in materials):
            body.dt = INSTANT  # time 0 shows the residual stress, before the body has responded
            body.commit()
        self._observe()

    def __repr__(self) -> str:
        size = f"{self.unknowns:,} unknowns, {self.point_count:,} points"
        return f"Solver({size}, at {self.increment.time:g} s of {self.end:g} s)"

    @property
    def finished(self) -> bool:
        """Whether the last step is done."""
        return self._march.finished

    def increments(self, stop: StopSignal | None = None) -> Iterator[Increment]:
        """Solve what is left, and yield each increment once it is committed.

        An increment that fails is halved; the following ones grow back, and land on the requested
        times. If `stop` receives a signal, the increment under way is dropped and the loop ends.

        Raises
        ------
        ConvergenceError
            If the run cannot go on. The solver stays at the last converged increment.
        """
        self._march.newton.interrupted = interrupted = stop.requested if stop else bool
        self.warnings = []
        self._warn(self._watch.unit_slips())
        try:
            while not self.finished and not interrupted() and self._advance():
                self._observe()
                yield self.increment
        except ConvergenceError:
            self._warn(self._watch.doubts())
            raise
        self._warn(self._watch.doubts())

    def _advance(self) -> bool:
        march, timetable = self._march, self._timetable
        self._snapshot = None
        with self.timer("other"):
            if march.step_is_over():
                timetable.begin(march.clock.step + 1, self.increment)
                march.clock = replace(march.clock, durations=dict(timetable.measured))
            return march.advance()

    def _warn(self, messages: Iterator[str]) -> None:
        self.warnings += (found := list(messages))
        warn(found, stacklevel=3)

    def run(self) -> list[Increment]:
        """Solve what is left; returns the present increment and all that follow."""
        return [self.increment, *self.increments()]

    def at_points(self, name: str) -> Floats:
        """A quantity at the quadrature points of this rank's cells, (cells, points, ...).

        Parameters
        ----------
        name : str
            position, weight, stress (Cauchy), strain, plastic_strain, von_mises, dissipation,
            mean_diameter, weighted_diameter, grain_size, consumed, material, slip_strain or
            boundary_strain.
        """
        return Snapshot(self._body).at_points(name)

    def field(self, name: str) -> dolfinx.fem.Function:
        """The cell means of what `at_points` names, as a function for DOLFINx's writers."""
        return Snapshot(self._body).function(name)

    def timings(self) -> dict[str, float]:
        """Seconds in material, assembly, linear solve, output and other; means over the ranks."""
        seconds = total(self.comm, list(self.timer.seconds.values())) / self.comm.size
        return dict(zip(self.timer.seconds, seconds.tolist(), strict=True))

    def imbalance(self) -> float:
        """The fraction by which the busiest rank's time in the material exceeds the mean."""
        return balance.imbalance(self._body.points)

    def _committed(self) -> Snapshot:
        """The committed state, with whatever the last increment has read of it already."""
        return self._snapshot or Snapshot(self._body)

    def _observe(self) -> None:
        clock, self.end = self._march.clock, self._timetable.end
        values = {key: c.at(clock.time) for key, c in self._march.stages[clock.step].curves.items()}
        with self.timer("output"):
            self._snapshot = snapshot = Snapshot(self._body)
            self._watch.add(snapshot)
            ends = {key: self._march.at_support(*key) for key in self._held}
            self.increment = Increment(
                number=clock.number,
                step=clock.step,
                time=clock.time,
                temperature=values[TEMPERATURE],
                iterations=clock.iterations,
                cutbacks=clock.cutbacks,
                **volume_means(self.comm, snapshot, self._regions),
                curvature=curvature(self._body),
                forces={key: self._thickness * force for key, (force, _) in ends.items()},
                displacements={key: travel for key, (_, travel) in ends.items()},
                pressures={k[1]: values.get(k, 0.0) for k in self._loaded if k[0] == "pressure"},
                probes={name: probe.read(snapshot) for name, probe in self._probes.items()},
            )


def _check_stages(
    stages: Sequence[Stage], supports: Supports
) -> tuple[list[tuple[str, str]], list[Key]]:
    """Refuse what cannot run; returns all components that are ever held, and all loads."""
    held: dict[tuple[str, str], None] = {}
    loaded: dict[Key, None] = {}
    for stage in stages[1:]:
        with blamed(stage.label):
            for key in stage.curves:
                if key[0] in ("traction", "pressure") and key not in loaded:
                    loaded_facets(supports.nodes.mesh, key[1])
                    loaded[key] = None
            supports.check(stage)
            held |= dict.fromkeys(hold.key for hold in supports.holds(stage))
    return list(held), list(loaded)
