"""Yield surfaces in a plane of stress space."""

from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np

from np_material.arrays import Floats, Integers, as_floats, require
from np_material.crystal import mandel
from np_material.files.table import write_table
from np_material.files.text import PathLike
from np_material.model.law import Law
from np_material.model.network import Network
from np_material.model.plasticity import NetworkPlasticity
from np_material.model.points import Points
from np_material.point.components import TensorLike, as_vector, tensor_columns
from np_material.point.surfaces.elastic_domain import Domain, in_blocks
from np_material.point.surfaces.offset import Offset, offset_radius
from np_material.point.surfaces.section import Section

MAX_RAYS = 100_000
_MAX_CURVES = 3000


@dataclass(frozen=True, eq=False, repr=False)
class YieldSurface:
    """A yield surface in the plane σ = origin + x·axes[0] + y·axes[1], traced by k rays.

    Attributes
    ----------
    origin, axes : (3, 3) and (2, 3, 3) arrays
    centre : (2,) array
        The point (x, y) inside the surface from which the rays start, in GPa.
    angle, radius : (k,) arrays
        Each ray's angle from the x axis in radians, and its length in GPa: `inf` where the
        surface is open.
    edge : (k,) integer array
        The edge that moves first along each ray, or −1.
    """

    origin: Floats
    axes: Floats
    centre: Floats
    angle: Floats
    radius: Floats
    edge: Integers
    _section: Section | None = field(kw_only=True)

    def __repr__(self) -> str:
        return f"YieldSurface(radius {self.radius.min():.4g} to {self.radius.max():.4g} GPa)"

    @property
    def outline(self) -> Floats:
        """The points (x, y), (k, 2) in GPa; NaN where the surface is open."""
        return self._points(self.angle, self.radius)

    @property
    def stress(self) -> Floats:
        """The same points as tensors, (k, 3, 3) in GPa."""
        return self.origin + np.tensordot(self.outline, self.axes, 1)

    def to_csv(self, path: PathLike) -> None:
        """Write a row for each ray: angle, radius, x, y, the stress P11 … P12, and edge."""
        (x, y), stress = self.outline.T, tensor_columns("P", self.stress)
        rays = {"angle": self.angle, "radius": self.radius, "x": x, "y": y}
        write_table(path, {**rays, **stress, "edge": self.edge})

    def boundary_curves(self) -> Floats:
        """Where each boundary would move if it were alone, in either sense: (curves, 181, 2).

        Of a large network, these are the 3000 curves that come nearest to the centre.
        """
        angle = np.linspace(0, 2 * np.pi, 181)
        if self._section is None:  # slip and activation have no sharp threshold
            return np.empty((0, len(angle), 2))
        blocks = in_blocks(angle[::5], len(self._section.margin))
        nearest = np.min([self._section.reach(b).min(axis=0, initial=np.inf) for b in blocks], 0)
        chosen = np.argsort(nearest)[:_MAX_CURVES]
        return self._points(angle, self._section.take(chosen).reach(angle).T)

    def _points(self, angle: Floats, radius: Floats) -> Floats:
        radius = np.where(np.isfinite(radius), radius, np.nan)
        return self.centre + radius[..., None] * np.column_stack([np.cos(angle), np.sin(angle)])


def yield_surface(
    material: Network | NetworkPlasticity | Points,
    x: TensorLike = "xx",
    y: TensorLike = "xy",
    *,
    origin: TensorLike | None = None,
    offset: float | None = None,
    rate: float | None = None,
    temperature: float | None = None,
    rays: int = 360,
    index: int = 0,
) -> YieldSurface:
    """The yield surface in a plane of stress space.

    Parameters
    ----------
    material : Network, NetworkPlasticity or Points
        Points give the present surface of their committed state, with its back stresses, locked
        edges and consumed grains.
    x, y : str, dict or (3, 3) array
        The stresses that span the plane: "xy", or `{"xx": 1, "yy": 1}`.
    origin : dict or (3, 3) array, optional
        The stress at x = y = 0, in GPa; zero by default.
    offset : float, optional
        Instead of first yield, find where proportional loading from the centre adds this
        von Mises plastic strain (0.002 for the 0.2 % proof stress).
    rate : float, optional
        The rate of that plastic strain, in 1/s; by default the rate-independent limit. A law with
        slip or activation needs both `offset` and `rate`.
    temperature : float, optional
        In K, for slip and activation; by default that of the points, or 293.15.
    rays : int
        The number of evenly spaced rays. The exact surface has one more at each corner.
    index : int
        Which of the points.
    """
    axes = np.array([as_vector("x", x), as_vector("y", y)])
    if np.linalg.matrix_rank(axes) < 2:
        raise ValueError("x and y do not span a plane: they are parallel, or one is zero")
    if not (isinstance(rays, Integral) and 4 <= rays <= MAX_RAYS):
        raise ValueError(f"rays = {rays!r}: must be a whole number from 4 to {MAX_RAYS:,}")
    base = np.zeros(6) if origin is None else as_vector("origin", origin)
    material = NetworkPlasticity(material) if isinstance(material, Network) else material
    law = _law(material, index)
    goal = _offset(law, offset, rate, temperature)
    angle = np.arange(rays) * 2 * np.pi / rays
    centre, section, edge = np.zeros(2), None, np.full(rays, -1)
    if isinstance(material, NetworkPlasticity) and (goal or law.is_film):
        material = material.points(1)
    if not law.needs_time:  # or else no stress is elastic
        if isinstance(material, Points):
            domain = Domain.present(material, int(index))
        else:
            domain = Domain.unloaded(law.network)
        centre = _centre(domain, base, axes)
        section = Section.through(domain, base + centre @ axes, axes)
        if goal is None:
            angle = _with_corners(section, angle)
        radius, first = section.nearest(angle)
        edge = np.append(domain.edge, -1)[first]
    if goal is not None:
        directions = np.column_stack([np.cos(angle), np.sin(angle)]) @ axes
        assert isinstance(material, Points)
        radius = offset_radius(material, index, base + centre @ axes, directions, goal)
    plane = mandel.from_vector(base), mandel.from_vector(axes)
    return YieldSurface(*plane, centre, angle, radius, edge, _section=section)


def _law(material: object, index: int) -> Law:
    count = len(material) if isinstance(material, Points) else 1
    if not (isinstance(index, Integral) and 0 <= index < count):
        raise ValueError(f"index = {index!r}: must be from 0 to {count - 1}")
    if not isinstance(material, NetworkPlasticity | Points):
        kind = type(material).__name__
        raise ValueError(f"material must be a Network, NetworkPlasticity or Points, not {kind}")
    return material.model if isinstance(material, Points) else material


def _offset(law: Law, *given: float | None) -> Offset | None:
    """The checked offset, rate and temperature; None for the exact surface."""
    values: list[Any] = []
    for name, value in zip(("offset", "rate", "temperature"), given, strict=True):
        if value is not None:
            number = as_floats(name, value, ())
            require(name, number, number > 0, "must be positive")
        values.append(value and float(value))
    offset = Offset(*values)
    if law.needs_time and not (offset.strain and offset.rate):
        raise ValueError(
            "a law with slip or thermal activation flows at every stress, so its yield surface "
            "is an offset surface at a stated rate: give both, such as offset = 0.002 and "
            "rate = 1e-3"
        )
    if offset.rate and not offset.strain:
        raise ValueError("rate needs an offset: first yield does not depend on the rate")
    return offset if offset.strain else None


def _centre(domain: Domain, base: Floats, axes: Floats) -> Floats:
    """A point (x, y) inside the domain: 0 unless that is outside or close to the outline."""
    centre = np.zeros(2)
    for _ in range(8):  # each pass straightens the conics anew
        section = Section.through(domain, base + centre @ axes, axes)
        if (section.margin >= 0.25 * domain.limit).all():
            return centre
        centre = centre + section.deep_point()
    if (domain.margin(base + centre @ axes) < 0).any():
        raise ValueError("no stress in this plane is elastic: some boundary moves at every one")
    return centre


def _with_corners(section: Section, angle: Floats) -> Floats:
    angle = np.sort(np.concatenate([angle, section.corners(angle)]))
    return angle[np.diff(angle, prepend=-1) > 1e-9]
