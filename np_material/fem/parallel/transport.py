"""Keeping the MPI of the `[fem]` wheel from hanging across hosts."""

import os
from contextlib import suppress


def choose_transport() -> None:
    """Use libfabric if MPICH's mpirun spans hosts. This counts only before MPI starts.

    Over UCX and TCP, the MPICH from PyPI never completes a receive from any source.
    """
    if os.environ.get("MPI_LOCALNRANKS") not in (None, os.environ.get("PMI_SIZE")):
        from importlib import metadata

        with suppress(metadata.PackageNotFoundError):
            metadata.distribution("mpich")
            os.environ.setdefault("MPIR_CVAR_CH4_NETMOD", "ofi")
