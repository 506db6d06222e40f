"""Watching each material of a body for results that mean little."""

from collections.abc import Iterator

from np_material.fem.material.body import Body
from np_material.fem.material.snapshot import Snapshot
from np_material.point.validity import LARGEST_STRAIN, Extremes, unit_slips


class Watch:
    """The extremes of a run at this rank's points. All ranks get the same messages."""

    def __init__(self, body: Body) -> None:
        self._body, self._materials = body, body.points.materials
        self._cells = [body.points.material == k for k in range(len(self._materials))]
        self._extremes = [
            Extremes(material.law, body.rule.weights[cells].size)
            for material, cells in zip(self._materials, self._cells, strict=True)
        ]

    def add(self, snapshot: Snapshot) -> None:
        """Take in a committed state. Collective."""
        state = snapshot.stress, snapshot.strain, snapshot.plastic_strain, snapshot.consumed
        for extremes, cells in zip(self._extremes, self._cells, strict=True):
            extremes.add(*(array[cells].reshape(1, -1, *array.shape[2:]) for array in state))

    def unit_slips(self) -> Iterator[str]:
        """What is doubtful before the run."""
        for k, material in enumerate(self._materials):
            for message in unit_slips(material.law, material.residual_stress):
                yield f"{self._name(k)}: {message}"

    def doubts(self) -> Iterator[str]:
        """What is doubtful after it. Collective."""
        body, dim = self._body, self._body.mesh.dim
        for k, (extremes, cells) in enumerate(zip(self._extremes, self._cells, strict=True)):
            positions = body.rule.positions[cells].reshape(-1, dim)
            strain = extremes.strain.round(6)  # the choice among equals is then that of any ranks
            worst = (strain == strain.max(initial=0)) & (strain > LARGEST_STRAIN)
            own = max(zip(strain[worst], positions[worst].tolist(), strict=True), default=None)
            found = max(filter(None, body.comm.allgather(own)), default=None)
            place = f" at {body.mesh.place(found[1])}" if found else ""
            weight = body.rule.weights[cells].ravel()
            for message in extremes.doubts(weight, place, body.comm.allgather):
                yield f"{self._name(k)}: {message}"

    def _name(self, k: int) -> str:
        region = self._materials[k].region
        return f"material {k + 1}" + (f" ({region})" if region else "")
