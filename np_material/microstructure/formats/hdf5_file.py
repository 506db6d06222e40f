"""Open an HDF5 file so that damage gives a plain error."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from np_material.arrays import Floats
from np_material.hdf5 import h5py, open_hdf5
from np_material.microstructure.raster.grid import MOST_POINTS


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """The file, for reading."""
    try:
        with open_hdf5(path) as file:
            yield file
    except (OSError, KeyError, RuntimeError) as error:
        raise ValueError(f"this is no HDF5 file, or a damaged one ({error})") from None


def load(dataset: Any) -> np.ndarray:
    """A data set's values, unless they are too many or lie in another file."""
    if not isinstance(dataset, h5py.Dataset) or dataset.external or dataset.is_virtual:
        raise ValueError(f"{dataset.name} is no array that the file itself holds")
    if (dataset.size or 0) > 4 * MOST_POINTS:
        raise ValueError(f"{dataset.name} has more than the limit of {4 * MOST_POINTS:,} values")
    return np.asarray(dataset[()])


def load_floats(dataset: Any) -> Floats:
    """A data set of numbers."""
    values = load(dataset)
    if values.dtype.kind not in "biuf":
        raise ValueError(f"{dataset.name} holds no numbers")
    with np.errstate(invalid="ignore"):  # signalling NaNs
        return values.astype(float)


def member(group: Any, name: str) -> Any:
    """A group or data set that the format requires."""
    if not isinstance(group, h5py.Group) or name not in group:
        raise ValueError(f"{group.name.rstrip('/')}/{name} is missing")
    return group[name]


def subgroups(group: Any) -> dict[str, Any]:
    """The groups directly within a group, by name."""
    items = group.items() if isinstance(group, h5py.Group) else ()
    return {name: item for name, item in items if isinstance(item, h5py.Group)}


def numbers(group: Any, name: str, count: int) -> Floats:
    """The `count` numbers of a required data set, whatever its shape."""
    dataset = member(group, name)
    if isinstance(dataset, h5py.Dataset) and dataset.size != count:
        raise ValueError(f"{dataset.name} has {dataset.size or 0:,} values, but needs {count:,}")
    return load_floats(dataset).ravel()


def number(group: Any, name: str) -> float:
    """A header's number, as the shortest decimal of its precision, which its writer meant."""
    value = numbers(group, name, 1)[0]
    return float(str(np.float32(value)) if group[name].dtype.itemsize == 4 else value)


def text(group: Any, name: str) -> str:
    """A header's optional entry as text, or ""."""
    values = load(group[name]).ravel() if name in group else np.zeros(0)
    return as_text(values[0]).strip("\0 ") if len(values) else ""


def as_text(value: Any) -> str:
    """An attribute or an entry of a string array as text."""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
