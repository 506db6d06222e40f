"""Prescribed displacements: which components they hold, and whether they hold the body."""

from typing import Any, NamedTuple

import numpy as np
from mpi4py import MPI

from np_material.arrays import Floats, Integers
from np_material.fem.loading.schedule import Curve, Stage
from np_material.fem.loading.steps import AXES
from np_material.fem.meshes.displacement_nodes import Nodes
from np_material.fem.meshes.extremes import FACE_NOISE, cell_size
from np_material.fem.parallel.agreement import agreed, total

_STILL = Curve(np.zeros(1), np.zeros(1), np.inf)


class Hold(NamedTuple):
    """One component of the displacement of one boundary."""

    boundary: str
    axis: int
    curve: Curve

    @property
    def key(self) -> tuple[str, str]:
        return self.boundary, AXES[self.axis]


class Supports:
    """The supports of any stage. Methods are collective."""

    def __init__(self, nodes: Nodes) -> None:
        self.nodes = nodes
        self._normals: dict[str, int] = {}
        self._overlaps: dict[Any, list[tuple[int, int]]] = {}

    def holds(self, stage: Stage) -> list[Hold]:
        """The displacements and symmetry planes in force."""
        curves = stage.of_kind("displacement")
        holds = [Hold(name, AXES.index(axis), curve) for (name, axis), curve in curves.items()]
        return holds + [Hold(name, self._normal(name), _STILL) for name in stage.planes]

    def _normal(self, boundary: str) -> int:
        if boundary not in self._normals:
            low, high = self.nodes.bounds(self.nodes.x[self.nodes.on(boundary)])
            size = cell_size(self.nodes.depths(boundary), (high - low).max())
            flat = np.flatnonzero(high - low <= FACE_NOISE * size)
            if len(flat) != 1:
                raise ValueError(
                    f"the symmetry plane {boundary!r} must be flat and normal to x, y or z"
                )
            self._normals[boundary] = int(flat[0])
        return self._normals[boundary]

    def fixed(self, stage: Stage) -> Any:
        """Which entries of a nodal array are prescribed."""
        fixed = np.zeros(self.nodes.x.shape, bool)
        if stage.of_kind("strain"):
            fixed[self.nodes.outer] = True
        for hold in self.holds(stage):
            fixed[self.nodes.on(hold.boundary), hold.axis] = True
        return fixed

    def prescribe(self, u: Floats, stage: Stage, time: float, initial: Floats) -> None:
        """Set the prescribed entries of `u`, which was `initial` at the start of the stage.

        A boundary that was free until then moves from where it stands, and does not jump.
        """

        def lag(curve: Curve) -> float:
            span = min(curve.arrival, stage.end) - stage.start
            return max(1 - (time - stage.start) / span, 0.0) if span > 0 else 0.0

        if strains := stage.of_kind("strain"):
            now, before = np.zeros((2, *2 * u.shape[1:]))
            for (_, name), curve in strains.items():
                i, j = map(AXES.index, name)
                now[i, j] = now[j, i] = curve.at(time)
                before[i, j] = before[j, i] = curve.at(stage.start)
            outer = self.nodes.outer
            x, share = self.nodes.x[outer], min(map(lag, strains.values()))
            u[outer] = x @ now + share * (initial[outer] - x @ before)
        for boundary, axis, curve in self.holds(stage):
            at = self.nodes.on(boundary), axis
            u[at] = curve.at(time) + lag(curve) * (initial[at] - curve.at(stage.start))

    def check(self, stage: Stage) -> None:
        """Refuse supports that contradict each other, or leave the body free to move."""
        holds = self.holds(stage)
        layout = (bool(stage.of_kind("strain")), *(hold.key for hold in holds))
        if layout not in self._overlaps:
            self._refuse_motion(self.fixed(stage))
            self._overlaps[layout] = self._find_overlaps(holds)
        for first, second in ((holds[i], holds[j]) for i, j in self._overlaps[layout]):
            times = np.concatenate([first.curve.time, second.curve.time, [stage.end]])
            times = times[(times > stage.start) & (times <= stage.end)]
            values = [np.interp(times, *hold.curve[:2]) for hold in (first, second)]
            if not np.allclose(values[0], values[1], 1e-9, 1e-12 * self.nodes.extent):
                raise ValueError(
                    f"the boundaries {first.boundary!r} and {second.boundary!r} share nodes, "
                    f"but prescribe different displacements along {AXES[first.axis]}"
                )

    def _find_overlaps(self, holds: list[Hold]) -> list[tuple[int, int]]:
        nodes: list[Integers] = [self.nodes.on(hold.boundary) for hold in holds]
        pairs = [(i, j) for j, b in enumerate(holds) for i in range(j) if holds[i].axis == b.axis]
        touch = [np.isin(nodes[i], nodes[j]).any() for i, j in pairs]
        return [pairs[k] for k in np.flatnonzero(total(self.nodes.comm, touch, MPI.MAX))]

    def _refuse_motion(self, fixed: Any) -> None:
        nodes, dim = self.nodes, self.nodes.mesh.dim
        piece, count = nodes.pieces
        held = np.flatnonzero(fixed[: nodes.owned].any(axis=1))
        modes = nodes.rigid_modes(held) * fixed[held]
        resistance = np.zeros((count, len(modes), len(modes)))
        np.add.at(resistance, piece[held], np.einsum("anx,bnx->nab", modes, modes))
        resistance = total(nodes.comm, resistance)
        values, vectors = np.linalg.eigh(resistance)
        for loose in np.flatnonzero(values[:, 0] <= 1e-14 * values[:, -1])[:1]:
            if free := [AXES[k] for k in range(dim) if not resistance[loose, k, k]]:
                motion = f"move along {' and '.join(free)}"
            else:
                turn = np.argmax(abs(vectors[loose, dim:, 0])) if dim == 3 else 2
                motion = f"rotate about {AXES[turn]}"
            with agreed(nodes.comm):
                for x in nodes.x[piece == loose][:1]:
                    part = f"the loose piece of the mesh at {nodes.mesh.place(x)}"
                    raise ValueError(
                        f"{part if count > 1 else 'the body'} is free to {motion}: "
                        "prescribe a displacement or a symmetry plane that holds it"
                    )
