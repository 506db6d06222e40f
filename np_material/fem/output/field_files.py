"""The files of a run's fields, and reading them back. This needs neither DOLFINx nor MPI.

`fields/mesh.h5` holds the mesh, and each frame has a file beside it. `fields.xdmf` only lists
them for ParaView, and can be made anew from them.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.errors import suggestion
from np_material.fem.output.hdf5_reading import reading

FORMAT = 1
INDEX, MESH = "fields.xdmf", "fields/mesh.h5"
UNITS = {
    "displacement": "µm",
    "stress": "GPa",
    "strain": "1",
    "plastic_strain": "1",
    "von_mises": "GPa",
    "grain_size": "µm",
    "consumed": "1",
    "material": "1",
    "mean_diameter": "µm",
    "weighted_diameter": "µm",
    "slip_strain": "1",
    "boundary_strain": "1",
}
# Frames of release 0.1 lack the diameters, and only the film model has the others.
_OPTIONAL = ("mean_diameter", "weighted_diameter", "slip_strain", "boundary_strain")


def names_in(frame: Any) -> list[str]:
    """The fields that an open frame file should have."""
    return [name for name in UNITS if name not in _OPTIONAL or name in frame]


def frame_name(number: int) -> str:
    """The file of an increment's fields, relative to the result folder."""
    return f"fields/increment_{number:06d}.h5"


def frame_numbers(folder: Path) -> list[int]:
    """The increments that have a frame, in order."""
    found = (
        re.fullmatch(r"increment_(\d{6}|[1-9]\d{6,})\.h5", path.name)
        for path in folder.glob("fields/*")
    )
    return sorted(int(match[1]) for match in found if match)


def cell_count(folder: Path) -> int:
    """The size of the mesh of a run's fields."""
    with reading(folder / MESH, FORMAT) as file:
        return len(file["cells"])


@dataclass(frozen=True, eq=False, repr=False)
class Fields:
    """Fields over time. ``fields[name]`` is ``fields.values[name]``.

    Attributes
    ----------
    points : (nodes, dim) array
        The corners of the cells in µm.
    cells : (cells, corners) integer array
        In VTK's order.
    cell_type : str
    time, increment : (frames,) arrays
    values : dict of arrays
        `displacement` (frames, nodes, 3), and the cell means `stress`, `strain`, `plastic_strain`
        (frames, cells, 3, 3), `von_mises`, `mean_diameter`, `weighted_diameter`, `grain_size`,
        `consumed`, `material` (frames, cells).
        The film model adds the tensors `slip_strain` and `boundary_strain`.
    units : dict of str
    """

    points: Floats
    cells: Integers
    cell_type: str
    time: Floats
    increment: Integers
    values: dict[str, Floats]
    units: dict[str, str]

    def __repr__(self) -> str:
        size = f"{len(self.time)} frames on {len(self.cells):,} {self.cell_type} cells"
        return f"Fields({size}: {', '.join(self.values)})"

    def __getitem__(self, name: str) -> Floats:
        if name not in self.values:
            raise KeyError(f"there is no field {name!r}; {suggestion(str(name), self.values)}")
        return self.values[name]


def read_fields(folder: str | PathLike[str], frames: slice | Sequence[int] = slice(None)) -> Fields:
    """The fields that a run left in a folder; all frames, or some, such as ``[-1]``."""
    folder = Path(folder)
    if not (stored := frame_numbers(folder)):
        raise ValueError(f"{folder} holds no fields")
    try:
        numbers = np.atleast_1d(np.array(stored)[frames])
    except IndexError:
        raise ValueError(f"frames = {frames}: {folder} has {len(stored)} frames") from None
    with reading(folder / MESH, FORMAT) as file:
        points, cells, cell_type = file["points"][:], file["cells"][:], file.attrs["cell_type"]
    times, values = np.empty(len(numbers)), {}
    for k, number in enumerate(numbers):
        with reading(folder / frame_name(number), FORMAT) as file:
            times[k] = file.attrs["time"]
            for name in names_in(file):
                frame = file[name][:]
                frame = frame.reshape(-1, 3, 3) if frame.shape[1:] == (9,) else frame
                if name not in values:
                    values[name] = np.full((len(numbers), *frame.shape), np.nan)
                values[name][k] = frame
    units = {name: UNITS[name] for name in values or UNITS}
    return Fields(points, cells, cell_type.decode(), times, numbers, values, units)
