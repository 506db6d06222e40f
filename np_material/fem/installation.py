"""Whether the installed DOLFINx is one that the plugin can use."""

import re
from typing import Any

import numpy as np

OLDEST = (0, 11)


def check_dolfinx() -> None:
    """Raise a `ValueError` for a DOLFINx that is too old, or not built for real doubles."""
    from mpi4py import MPI  # noqa: F401  (MPI must start before DOLFINx does)

    # isort: split
    import dolfinx

    wanted = ".".join(map(str, OLDEST))
    advice = f'pip install "np-material[fem]", or conda-forge\'s fenics-dolfinx {wanted}'
    if tuple(map(int, re.findall(r"\d+", dolfinx.__version__)[:2])) < OLDEST:
        raise ValueError(
            f"DOLFINx {dolfinx.__version__} is installed, but np-material needs {wanted}: {advice}"
        )
    scalar: Any = dolfinx.default_scalar_type
    if np.dtype(scalar) != np.float64:
        raise ValueError(
            f"this DOLFINx computes in {np.dtype(scalar)}, but np-material needs float64: {advice}"
        )
