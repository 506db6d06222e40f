"""A plane through the elastic domain, and the outline that the domain leaves in it."""

from typing import NamedTuple

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.point.surfaces.elastic_domain import Domain, first_exit, in_blocks

_CORNER_HALVINGS = 36
_MANY = 500  # conics


class Section(NamedTuple):
    """K conics: a point z of the plane is elastic while linear·z + z·quadratic·z ≤ margin."""

    margin: Floats  # (K,)
    linear: Floats  # (2, K)
    quadratic: Floats  # (3, K): the factors of x², xy and y²

    @classmethod
    def through(cls, domain: Domain, stress: Floats, axes: Floats) -> "Section":
        """The plane stress + x·axes[0] + y·axes[1], in Mandel vectors."""
        linear = domain.linear(axes) + 2 * domain.quadratic(axes, np.tile(stress, (2, 1)))
        quadratic = domain.quadratic(axes[[0, 0, 1]], axes[[0, 1, 1]]) * [[1], [2], [1]]
        return cls(domain.margin(stress), linear, quadratic)

    def reach(self, angle: Floats) -> Floats:
        """The distance from z = 0 to each conic along each ray, (m, K)."""
        x, y = np.cos(angle), np.sin(angle)
        x, y = np.where(abs(x) < 1e-15, 0.0, x), np.where(abs(y) < 1e-15, 0.0, y)
        linear = np.column_stack([x, y]) @ self.linear
        linear[abs(linear) < 1e-12 * np.hypot(*self.linear)] = 0.0
        quadratic = np.column_stack([x * x, x * y, y * y]) @ self.quadratic
        return first_exit(linear, quadratic, self.margin)

    def take(self, conditions: Integers) -> "Section":
        """Some of the conics."""
        return Section(*(part[..., conditions] for part in self))

    def nearest(self, angle: Floats) -> tuple[Floats, Integers]:
        """The distance to the first conic along each ray, and its index (−1 if there is none)."""
        if not len(self.margin):
            return np.full(len(angle), np.inf), np.full(len(angle), -1)
        reaches = (self.reach(block) for block in in_blocks(angle, len(self.margin)))
        parts = [(reach.min(axis=1), reach.argmin(axis=1)) for reach in reaches]
        radius, first = map(np.concatenate, zip(*parts, strict=True))
        return radius, np.where(np.isfinite(radius), first, -1)

    def corners(self, angle: Floats) -> Floats:
        """The angles at which the outline passes from one conic to another, between given rays."""
        near = self._near_outline() if len(self.margin) > _MANY else self
        spans = np.column_stack([angle, np.append(angle[1:], angle[0] + 2 * np.pi)])
        for _ in range(_CORNER_HALVINGS):
            spans = spans[near._turns(spans)]
            middle = spans.mean(axis=1)
            spans = np.column_stack([spans[:, 0], middle, middle, spans[:, 1]]).reshape(-1, 2)
        return spans[near._turns(spans), 1] % (2 * np.pi)

    def _near_outline(self) -> "Section":
        """Without the conics that stay well outside the outline, which are most of them."""
        near = np.zeros(len(self.margin), dtype=bool)
        for block in in_blocks(np.radians(np.arange(360.0)), len(near)):
            reach = self.reach(block)
            near |= (reach < 1.2 * reach.min(axis=1, keepdims=True)).any(axis=0)
        return self.take(np.flatnonzero(near))

    def _turns(self, spans: Floats) -> np.ndarray:
        """Whether the conic that is first at a span's start is no longer first at its end."""
        _, first = self.nearest(spans[:, 0])
        radius, last = self.nearest(spans[:, 1])
        turns = (first != last) & (first >= 0) & (last >= 0)
        further = np.diagonal(self.take(first[turns]).reach(spans[turns, 1]))
        turns[turns] = further > radius[turns] * (1 + 1e-14)  # equal conics make no corner
        return turns

    def deep_point(self) -> Floats:
        """A point (2,) well inside, if the conics were straight: the centre of the widest circle.

        Of several such circles, as in a strip, it takes one near z = 0.
        """
        from scipy.optimize import linprog

        slope = np.hypot(*self.linear)
        if not (steep := slope > 0).any():
            return np.zeros(2)
        normal, distance = (
            (self.linear[:, steep] / slope[steep]).T,
            self.margin[steep] / slope[steep],
        )
        found = linprog(  # in the unknowns z⁺, z⁻ ≥ 0 and the radius
            [1e-2] * 4 + [-1.0],
            A_ub=np.column_stack([normal, -normal, np.ones(len(normal))]),
            b_ub=distance,
            bounds=[(0, None)] * 4 + [(None, np.median(abs(distance)) + abs(distance.min()))],
        )
        return found.x[:2] - found.x[2:4]
