"""Opening the HDF5 files of a run. This needs neither DOLFINx nor MPI."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from np_material.hdf5 import open_hdf5


class Damaged(Exception):
    """What was read is not what was written."""


@contextmanager
def reading(path: Path, newest: int, advice: str = "") -> Iterator[Any]:
    """An open file of format `newest` at most. Damage that the block meets is a `ValueError`."""
    path.open("rb").close()  # a file that is missing or forbidden is not damaged
    try:
        with open_hdf5(path) as file:
            if (stated := file.attrs["format"]) > newest:
                raise ValueError(f"{path} has format {stated}; it needs a newer np-material")
            yield file
    except (Damaged, OSError, KeyError, RuntimeError):
        raise ValueError(f"{path} is damaged{advice}") from None
