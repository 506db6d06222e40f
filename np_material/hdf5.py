"""h5py, imported so that it works beside DOLFINx.

`dolfinx.fem.petsc` makes the symbols of PETSc's own HDF5 global. An h5py wheel that loads after
it would bind to those, which are of another version, and fail.
"""

import os
import sys
from typing import Any

_flags = sys.getdlopenflags() if "dolfinx.fem.petsc" in sys.modules else None
if _flags is not None:
    sys.setdlopenflags(_flags | getattr(os, "RTLD_DEEPBIND", 0))
try:
    import h5py
finally:
    if _flags is not None:
        sys.setdlopenflags(_flags)

__all__ = ["h5py", "open_hdf5"]


def open_hdf5(path: str | os.PathLike[str], mode: str = "r") -> Any:
    """An `h5py.File` that takes no lock, since the file systems of many clusters have none."""
    try:
        return h5py.File(path, mode, locking=False)
    except OSError as error:
        if "locking" not in str(error) or "match" not in str(error):
            raise
    return h5py.File(path, mode)  # this process has the file open, and HDF5 wants the same flags
