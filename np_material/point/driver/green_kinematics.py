"""Mixed control under Green kinematics.

The law relates Green strain E to second Piola–Kirchhoff stress S. The point stretches
without turning, F = I + ε, and its targets are ε and the nominal stress sym(F·S), as on a mesh.
"""

from collections.abc import Callable

import numpy as np

from np_material.arrays import Floats
from np_material.crystal import mandel
from np_material.errors import ConvergenceError


def nominal(green: Floats, piola: Floats) -> tuple[Floats, Floats]:
    """ε and sym(F·S) from E and S, all as Mandel vectors."""
    squares, axes = np.linalg.eigh(np.eye(3) + 2 * mandel.from_vector(green))
    if not squares[0] > 0:
        raise ConvergenceError("the point is compressed to nothing")
    stretch = (axes * np.sqrt(squares)) @ axes.T
    return mandel.to_vector(stretch - np.eye(3)), mandel.to_vector(
        stretch @ mandel.from_vector(piola)
    )


def find_targets(miss: Callable[[Floats], Floats], guess: Floats) -> None:
    """Call `miss` on the law's targets until the last call hits the nominal ones."""
    from scipy.optimize import root

    for _ in range(3):
        # Shifted by 1, because MINPACK's differences are relative and many targets are 0.
        found = root(lambda x, base: miss(base + x - 1), np.ones(6), args=(guess,), tol=1e-12)
        guess = guess + found.x - 1
        # Where the strain jumps, Newton's method stalls at the brink. Plain steps cross it.
        for _ in range(50):
            error = miss(guess)
            if abs(error).max() <= 1e-9:
                return
            guess = guess - error
    raise ConvergenceError("no stretch carries this nominal stress")
