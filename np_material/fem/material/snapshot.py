"""The committed state as named quantities, at the points and as means over cells."""

from functools import cached_property
from typing import Any

import dolfinx
import numpy as np

from np_material.arrays import Floats
from np_material.crystal import mandel
from np_material.errors import suggestion
from np_material.fem import kinematics
from np_material.fem.material.body import Body
from np_material.fem.material.quadrature_rule import fill

CELL_FIELDS = (
    "stress",
    "strain",
    "plastic_strain",
    "von_mises",
    "grain_size",
    "consumed",
    "material",
    "mean_diameter",
    "weighted_diameter",
)
FILM_FIELDS = ("slip_strain", "boundary_strain")  # written only if a law is the film model


class Snapshot:
    """Arrays (cells, points, ...) of this rank's cells, each computed once. All is collective."""

    def __init__(self, body: Body) -> None:
        self._body = body
        self.position, self.weight = body.rule.positions, body.rule.weights
        self.material = np.broadcast_to(body.points.material[:, None], self.weight.shape)
        film = any(getattr(material.law, "is_film", False) for material in body.points.materials)
        self.film_fields = FILM_FIELDS if film else ()

    def _tensor(self, name: str) -> Floats:
        return mandel.from_vector(self._body.points.collect(lambda pool: getattr(pool, name), 6))

    @cached_property
    def strain(self) -> Floats:
        return self._tensor("strain")

    @cached_property
    def plastic_strain(self) -> Floats:
        return self._tensor("plastic_strain")

    @cached_property
    def slip_strain(self) -> Floats:
        return self._tensor("slip_strain") if self.film_fields else np.zeros_like(self.strain)

    @property
    def boundary_strain(self) -> Floats:
        return self.plastic_strain - self.slip_strain

    @cached_property
    def _deformation(self) -> Floats:
        return kinematics.deformation_of(self._body.gradient(), self.strain)

    @cached_property
    def piola(self) -> Floats:
        stress = self._tensor("stress")
        return self._deformation @ stress if self._body.green else stress

    @cached_property
    def stress(self) -> Floats:
        if not self._body.green:
            return self.piola
        return self.piola @ self._deformation.mT / np.linalg.det(self._deformation)[..., None, None]

    @property
    def von_mises(self) -> Floats:
        mean = np.trace(self.stress, axis1=-2, axis2=-1) / 3
        deviator = self.stress - mean[..., None, None] * np.eye(3)
        return np.sqrt(1.5 * (deviator**2).sum(axis=(-2, -1)))

    @property
    def dissipation(self) -> Floats:
        return self._body.points.collect(lambda pool: pool.dissipation)

    @cached_property
    def _grains(self) -> Floats:
        def read(pool: Any) -> Floats:
            if hasattr(pool, "statistics"):
                return pool.statistics().T
            size, consumed = pool.grain_statistics()
            return np.column_stack([size, consumed, np.full((len(size), 2), np.nan)])

        return self._body.points.collect(read, 4)

    @property
    def grain_size(self) -> Floats:
        return self._grains[..., 0]

    @property
    def consumed(self) -> Floats:
        return self._grains[..., 1]

    @property
    def mean_diameter(self) -> Floats:
        return self._grains[..., 2]

    @property
    def weighted_diameter(self) -> Floats:
        return self._grains[..., 3]

    def at_points(self, name: str) -> Floats:
        """A copy of a quantity that the user names."""
        known = (*CELL_FIELDS, *FILM_FIELDS, "dissipation", "position", "weight")
        if name not in known:
            raise ValueError(f"there is no field {name!r}; {suggestion(str(name), known)}")
        return np.array(getattr(self, name))

    def cell_means(self, name: str) -> Floats:
        """(cells, ...)."""
        if name == "material":  # a mean would round it
            return self._body.points.material.astype(float)
        shares = self.weight / self.weight.sum(axis=1, keepdims=True)
        return np.einsum("cq,cq...->c...", shares, self.at_points(name))

    def function(self, name: str) -> Any:
        """The cell means as a function that DOLFINx's writers accept."""
        means = self.cell_means(name)
        space = dolfinx.fem.functionspace(self._body.mesh.domain, ("DG", 0, means.shape[1:]))
        function = dolfinx.fem.Function(space, name=name)
        fill(function, means)
        function.x.scatter_forward()
        return function
