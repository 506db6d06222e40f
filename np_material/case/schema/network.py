"""A small network, such as a bicrystal, written out in the case file."""

from typing import TYPE_CHECKING, Literal, Self

from pydantic import model_validator

from np_material.case.schema.microstructure import Angle, InverseMobility, Threshold, Vector
from np_material.case.schema.table import Number, Table, Whole, key

if TYPE_CHECKING:
    from np_material.microstructure.graph import Microstructure


class GrainTable(Table):
    """A grain of a written-out network."""

    volume: Number = key("In µm^dim.", gt=0)
    orientation: list[Angle] = key(
        "Bunge Euler angles.", [0.0, 0.0, 0.0], min_length=3, max_length=3
    )


class BoundaryTable(Table):
    """A boundary of a written-out network. What it does not give comes from the rule."""

    grains: list[Whole] = key("The two grains p and q, counted from 0.", min_length=2, max_length=2)
    area: Number = key("In µm^(dim−1).", gt=0)
    normal: Vector = key("It points into p.")
    beta: Number | None = key("The coupling factor β, in ΔF = β · direction ⊗ normal.", None)
    direction: Vector | None = key("The direction of shear; by default the rule's.", None)
    phi0: Threshold | None = key(
        "The threshold driving force; `inf` for a boundary that never moves.", None, ge=0
    )
    phi1: InverseMobility | None = key("The inverse mobility.", None, ge=0)

    @model_validator(mode="after")
    def _directions(self) -> Self:
        if self.direction and self.beta is None:
            raise ValueError("direction needs beta")
        if not any(self.normal) or not any(self.direction or [1]):
            raise ValueError("a normal or a direction cannot be zero")
        return self


class NetworkTable(Table):
    """Grains and boundaries, one by one."""

    dim: Literal[2, 3] = key("2 for a columnar film.", 3)
    grains: list[GrainTable] = key("The grains.", min_length=1)
    boundaries: list[BoundaryTable] = key("The boundaries.")

    def microstructure(self) -> "Microstructure":
        """The geometry, the lattices, and the boundary properties that the table gives."""
        import numpy as np
        from scipy.spatial.transform import Rotation

        from np_material.microstructure.graph import STATED, Microstructure

        def stated(name: str, shape: tuple[int, ...]) -> np.ndarray:
            values = (getattr(boundary, name) for boundary in self.boundaries)
            return np.array([np.full(shape, np.nan if v is None else v) for v in values])

        angles = [grain.orientation for grain in self.grains]
        normal = np.reshape([boundary.normal for boundary in self.boundaries], (-1, 3))
        return Microstructure(
            dim=self.dim,
            volume=np.array([grain.volume for grain in self.grains]),
            orientation=Rotation.from_euler("ZXZ", angles, degrees=True),
            phase=np.zeros(len(self.grains), dtype=int),
            edges=np.array([boundary.grains for boundary in self.boundaries]),
            area=np.array([boundary.area for boundary in self.boundaries]),
            normal=normal / np.linalg.norm(normal, axis=1, keepdims=True),
            stated={name: stated(name, shape) for name, shape in STATED.items()},
        )
