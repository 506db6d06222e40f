"""The first guess for an increment that does not continue the last: the elastic answer."""

import numpy as np

from np_material.arrays import Floats
from np_material.fem.solve.line_search import step_length
from np_material.fem.solve.newton import Newton

LARGEST_ROTATION = 0.3  # in radians, at which the search along a prediction starts
FAR_SHORT = 0.25  # of a prediction


def predict(newton: Newton, target: Floats) -> None:
    """Move the fixed entries of `u` to `target`, and the rest as an elastic body would. Collective.

    Under Green's strain the answer to the loads is kept apart, since only it may be shortened.
    """
    body, before = newton.body, newton.u.copy()
    newton.assemble_elastic()
    unbalanced = newton.imbalance() if body.green else None
    body.extend_linearly(np.where(newton.fixed, target - before, 0.0))
    change = newton.answer(newton.imbalance() - (0.0 if unbalanced is None else unbalanced))
    curve = None if unbalanced is None else _curve(newton, unbalanced)
    newton.move(before.ravel()[: len(change)] + change)
    newton.u[newton.fixed] = target[newton.fixed]
    if curve:
        _follow(newton, *curve)


def _curve(newton: Newton, unbalanced: Floats) -> tuple[Floats, Floats, float]:
    """The elastic answer to a load, t·a + t²·b, in which b undoes a's stretch; and |∇a|."""
    first, nodal = newton.answer(unbalanced), np.zeros(newton.u.shape)
    nodal.ravel()[: len(first)] = first
    rotation = newton.body.extend_quadratically(newton.nodes.shared(nodal))
    return first, newton.answer(newton.imbalance() - unbalanced), rotation


def _follow(newton: Newton, first: Floats, second: Floats, rotation: float) -> None:
    """Add the linear answer to a load, unless the energy stops falling far short of it.

    A slack membrane seems to carry its load by bending, and so deflects orders of magnitude too
    far. From there Newton's method may well find a spurious equilibrium.
    """
    start = newton.u.ravel()[: len(first)].copy()
    most = LARGEST_ROTATION / max(rotation, LARGEST_ROTATION)

    def slope(fraction: float) -> float:
        t = most * fraction
        return newton.slope(start + t * first + t**2 * second, first + 2 * t * second)

    t = most * step_length(slope, slope(0.0))
    newton.move(start + (first if t > FAR_SHORT else t * first + t**2 * second))
