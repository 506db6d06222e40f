"""A law together with where it applies, and what differs from place to place."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from np_material.arrays import Floats, Integers, as_floats, frozen
from np_material.crystal import mandel
from np_material.fem.material.spatial_variation import Mapped, Realizations
from np_material.model.network import Network
from np_material.model.protocol import PlainLaw, Pool
from np_material.point.driver.arrhenius import Arrhenius


class Conditions(NamedTuple):
    """An increment's duration in s, and its final temperature and temperature change in K."""

    dt: float
    temperature: float
    heating: float


@dataclass(frozen=True, eq=False)
class Material:
    """A law in a region of the mesh.

    Parameters
    ----------
    law : NetworkPlasticity or Elastic
    region : str, optional
        By default, all cells that no other material takes.
    networks : Realizations or Mapped, optional
        Networks that vary from cell to cell, in place of the law's own.
    residual_stress : (3, 3) array, optional
        The stress at zero strain and the initial temperature, in GPa.
    arrhenius : Arrhenius, optional
        How φ1 depends on temperature.
    """

    law: Any
    region: str | None = None
    _: KW_ONLY
    networks: Realizations | Mapped | None = None
    residual_stress: Any = None
    arrhenius: Arrhenius | None = None

    def __post_init__(self) -> None:
        if not self.has_grains and not isinstance(self.law, PlainLaw):
            raise ValueError(f"law = {self.law!r}: must be a NetworkPlasticity or an Elastic")
        for name, kind in (("networks", Realizations | Mapped), ("arrhenius", Arrhenius)):
            if (value := getattr(self, name)) is None:
                continue
            if not isinstance(value, kind):
                raise ValueError(f"{name} = {value!r}: has the wrong type, it needs {kind}")
            if not self.has_grains:
                raise ValueError(f"{name} needs a law with grains, a NetworkPlasticity")
        given = np.zeros((3, 3)) if self.residual_stress is None else self.residual_stress
        stress = as_floats("residual_stress", given, (3, 3))
        if not np.allclose(stress, stress.T):
            raise ValueError("residual_stress must be symmetric")
        object.__setattr__(self, "residual_stress", frozen(stress))

    @property
    def has_grains(self) -> bool:
        """Whether the law is network plasticity."""
        return isinstance(getattr(self.law, "network", None), Network)

    def networks_of(self, ids: Integers, centres: Floats) -> tuple[Sequence[Network], Integers]:
        """The distinct networks of some cells, and which one each cell has."""
        if self.networks is not None and len(ids):
            return self.networks.of_cells(ids, centres)
        return [self.law.network] if self.has_grains else [], np.zeros(len(ids), dtype=np.int64)

    def pool(self, networks: Sequence[Network], index: Integers, plane_stress: bool) -> Pool:
        """A point for each entry of `index`."""
        stress = mandel.to_vector(self.residual_stress)
        if not self.has_grains:
            return self.law.pool(len(index), plane_stress, stress)
        return self.law.pool(len(index), plane_stress, stress, networks=networks, index=index)

    def solve(
        self, pool: Pool, strain: Floats, stress: Floats, tangent: Floats, end: Conditions
    ) -> None:
        """Solve an increment in one of this material's pools, into `stress` and `tangent`."""
        dt = self.arrhenius.prepare(pool, end.dt, end.temperature) if self.arrhenius else end.dt
        absolute = {"temperature": end.temperature} if self.has_grains else {}
        pool.solve(strain, stress, tangent, dt, end.heating, **absolute)


def as_materials(materials: Any) -> list[Material]:
    """One or several materials or bare laws, as a list of materials."""
    listed = materials if isinstance(materials, list | tuple) else [materials]
    if not listed:
        raise ValueError("materials is empty: a mesh needs at least one")
    return [item if isinstance(item, Material) else Material(item) for item in listed]


def common_kinematics(materials: Sequence[Material], kinematics: str | None) -> str:
    """The one strain measure of a body: that asked for, or else that of its laws."""
    if kinematics not in (None, "small", "green"):
        raise ValueError(f"kinematics = {kinematics!r}: must be 'small' or 'green'")
    wanted = {material.law.kinematics for material in materials if material.has_grains}
    if kinematics == "green":  # "small" is a law's default, so it is no objection
        return kinematics
    if len(wanted | {kinematics} - {None}) > 1:
        raise ValueError("kinematics must be the same, 'small' or 'green', in the whole body")
    return wanted.pop() if wanted else "small"
