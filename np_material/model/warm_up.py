"""The choice between the two kernels, each of which is imported and compiled only when needed."""

from functools import cache, partial
from typing import Any

import numpy as np

from np_material.model.compilation import compile_kernel
from np_material.model.law import Law
from np_material.model.network import Network


def _exercise(kind: Any, film: bool) -> None:
    """Call every entry of a kernel, on a single grain."""
    identity = np.eye(9).reshape(3, 3, 3, 3)
    none: Any = []
    stiffness: Any = [identity + identity.swapaxes(2, 3)]
    network = Network(3, np.ones(1), stiffness, none, none, none, none, none)
    pool = kind(Law(network, resweep=film), [network], [0])
    tangent = np.empty((1, 6, 6))
    pool.solve(pool.strain, np.empty((1, 6)), tangent)
    pool.commit()
    pool.add_elastic_tangent(tangent, 0.0)
    pool.grain_statistics()
    pool.volumes(0)
    pool.back_stresses()


@cache
def pool_class(film: bool) -> Any:
    """The `KernelPool` of the film model or of the paper's law, with its kernel ready to run."""
    kind: Any
    if film:
        from np_material.model.film.pool import FilmPool as kind
        from np_material.model.kernel.film.update import update
    else:
        from np_material.model.kernel.update import update
        from np_material.model.pool import PointPool as kind

    name = "the kernel of the film model" if film else "the kernel of the paper's law"
    compile_kernel(name, update, partial(_exercise, kind, film))
    return kind


def warm_up() -> None:
    """Compile both kernels into the cache, as an installation does."""
    for film in (False, True):
        pool_class(film)
