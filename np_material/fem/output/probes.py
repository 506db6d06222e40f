"""Probes: the state of the material point nearest to a position."""

from dataclasses import dataclass, field

import dolfinx
import numpy as np
from numpy.typing import ArrayLike

from np_material.arrays import Floats, as_floats
from np_material.fem.material.body import Body
from np_material.fem.material.snapshot import FILM_FIELDS, Snapshot


@dataclass(frozen=True, eq=False)
class Reading:
    """What a probe finds.

    Attributes
    ----------
    position : (dim,) array
        Of the nearest quadrature point, in µm.
    displacement : (dim,) array
        At the position that was asked for, in µm.
    stress, strain : (3, 3) arrays
        The Cauchy stress in GPa, and the small or Green strain.
    volume, grown_volume : (N,) arrays
        Of each grain, as fractions; empty in an elastic region.
    slip_strain, boundary_strain : (3, 3) arrays
        The two parts of the plastic strain.
    """

    position: Floats
    displacement: Floats
    stress: Floats
    strain: Floats
    volume: Floats
    grown_volume: Floats
    slip_strain: Floats = field(default_factory=lambda: np.zeros((3, 3)))
    boundary_strain: Floats = field(default_factory=lambda: np.zeros((3, 3)))


class Probe:
    """The nearest point of the cells that touch a position, whatever the partition. Collective."""

    def __init__(self, body: Body, position: ArrayLike) -> None:
        mesh, self._body = body.mesh, body
        self._asked = np.pad(as_floats("position", position, (mesh.dim,)), (0, 3 - mesh.dim))
        corners = mesh.domain.geometry.x[mesh.corners]
        size = np.linalg.norm(np.ptp(corners, axis=1), axis=1)
        offers = []
        for cell in np.flatnonzero(np.linalg.norm(mesh.centres - self._asked, axis=1) < 2 * size):
            hull = mesh.domain.geometry.x[mesh.domain.geometry.dofmaps[0][cell]]
            gap = dolfinx.geometry.compute_distance_gjk(self._asked[None], hull)
            outside = round(float(np.linalg.norm(gap) / size[cell]), 6)
            if outside < 0.1:  # a straight cell falls short of a curved boundary
                reach = np.linalg.norm(body.rule.positions[cell] - self._asked[: mesh.dim], axis=1)
                offers += [
                    (outside, float(f"{length:.9g}"), mesh.cell_ids[cell], k, mesh.comm.rank, cell)
                    for k, length in enumerate(reach)
                ]
        best = [offer for offer in mesh.comm.allgather(min(offers, default=None)) if offer]
        if not best:
            raise ValueError(f"{mesh.place(self._asked)} lies outside the mesh")
        *_, self._id, self._point, self._owner, self._cell = min(best)
        self.place = self._id, self._point  # the cell's number in the mesh, and the point's in it

    def read(self, snapshot: Snapshot) -> Reading:
        """The committed state, on all ranks."""
        body, at = self._body, (self._cell, self._point)
        names = ("position", "stress", "strain", *FILM_FIELDS)
        fields, found = {name: getattr(snapshot, name) for name in names}, {}
        if body.comm.rank == self._owner:
            found = {name: values[at] for name, values in fields.items()}
            found["displacement"] = body.u.eval(self._asked, np.array([self._cell], np.int32))
        for cell in np.flatnonzero(body.points.hosted_ids == self._id).tolist():
            pool, first = body.points.locate(cell)
            found["volume"], found["grown_volume"] = pool.volumes(first + self._point)
        return Reading(**{k: v for part in body.comm.allgather(found) for k, v in part.items()})
