"""The curvature of a layered box."""

import numpy as np

from np_material.arrays import Floats
from np_material.fem.material.body import Body
from np_material.fem.parallel.agreement import total


def curvature(body: Body) -> Floats | None:
    """Along each side in 1/µm, positive if the top is concave; None without layers. Collective.

    It is the least-squares gradient of the layers' slope angle. The weights fall off towards the
    sides, since neither a free edge nor a clamp bends as the middle does.
    """
    if (sides := body.mesh.layered_sides) is None:
        return None
    n = len(sides)
    x = body.rule.positions[..., :n].reshape(-1, n) / sides - 0.5
    gradient = body.gradient().reshape(-1, n + 1, n + 1)
    angle = gradient[:, n, :n]
    if body.green:
        angle = np.arctan2(angle, 1 + gradient.diagonal(axis1=1, axis2=2)[:, :n])
    terms = np.column_stack([x, np.ones(len(x))])
    weighted = terms.T * body.rule.weights.ravel() * np.cos(np.pi * x).prod(axis=1) ** 4
    fit = np.linalg.solve(total(body.comm, weighted @ terms), total(body.comm, weighted @ angle))
    return fit.diagonal() / sides
