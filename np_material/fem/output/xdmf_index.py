"""fields.xdmf, which shows ParaView the frames as one series over time."""

import os
from pathlib import Path
from typing import Any

from np_material.fem.output.field_files import (
    FORMAT,
    INDEX,
    MESH,
    UNITS,
    frame_name,
    frame_numbers,
    names_in,
)
from np_material.fem.output.hdf5_reading import reading
from np_material.fem.output.parallel_hdf5 import failure_named, partial_path

_HEAD = f"""<?xml version="1.0" encoding="utf-8"?>
<Xdmf Version="3.0">
<Domain>
<Information Name="np-material format" Value="{FORMAT}"/>
<Information Name="units" Value="length: µm, time: s"/>
<Grid Name="fields" GridType="Collection" CollectionType="Temporal">
""".encode()
_TAIL = b"</Grid>\n</Domain>\n</Xdmf>\n"
_KINDS = {(): "Scalar", (3,): "Vector", (9,): "Tensor"}


def _item(file_name: str, dataset: Any) -> str:
    kind = "Int" if dataset.dtype.kind == "i" else "Float"
    return (
        f'<DataItem Format="HDF" DataType="{kind}" Precision="8" '
        f'Dimensions="{" ".join(map(str, dataset.shape))}">{file_name}:{dataset.name}</DataItem>'
    )


def _template(folder: Path, number: int) -> tuple[str, float]:
    """A frame's entry, with its number, file and time left open; and that time."""
    with reading(folder / MESH, FORMAT) as mesh:
        cells, points, kind = mesh["cells"], mesh["points"], mesh.attrs["cell_type"].decode()
        lines = [
            '<Grid Name="increment {number}" GridType="Uniform">',
            f' <Topology TopologyType="{kind.title()}" NumberOfElements="{len(cells)}">'
            f"{_item(MESH, cells)}</Topology>",
            f' <Geometry GeometryType="{"XYZ"[: points.shape[1]]}">'
            f"{_item(MESH, points)}</Geometry>",
        ]
    with reading(folder / frame_name(number), FORMAT) as frame:
        time = frame.attrs["time"]
        lines.append(' <Time Value="{time!r}"/>')
        for field in names_in(frame):
            lines.append(f' <Information Name="unit of {field}" Value="{UNITS[field]}"/>')
            lines.append(
                f' <Attribute Name="{field}" AttributeType="{_KINDS[frame[field].shape[1:]]}" '
                f'Center="{"Node" if field == "displacement" else "Cell"}">'
                f"{_item('{file}', frame[field])}</Attribute>"
            )
    return "\n".join([*lines, "</Grid>\n"]), time


def _grid(number: int, template: str, time: float) -> bytes:
    return template.format(number=number, file=frame_name(number), time=float(time)).encode()


def rewrite(folder: Path, last: int) -> None:
    """List the frames up to increment `last`."""
    path = folder / INDEX
    grids = [_grid(k, *_template(folder, k)) for k in frame_numbers(folder) if k <= last]
    with failure_named(path):
        partial_path(path).write_bytes(b"".join([_HEAD, *grids, _TAIL]))
        partial_path(path).replace(path)


class Index:
    """Lists the frames that one solver writes, which all have the same datasets."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._template = folder, ""

    def append(self, number: int, time: float) -> None:
        """List one more frame, in a time that does not grow with their number."""
        if not (self._folder / INDEX).exists():
            return rewrite(self._folder, number)
        self._template = self._template or _template(self._folder, number)[0]
        _insert(self._folder / INDEX, _grid(number, self._template, time) + _TAIL)


def _insert(path: Path, text: bytes) -> None:
    with failure_named(path), path.open("r+b", buffering=0) as file:
        end = file.seek(0, os.SEEK_END)
        try:
            missing = len(text) - len(_TAIL)
            while missing:  # a full disk shows while the file is still valid
                missing -= file.write(b" " * missing)
        except OSError:
            file.truncate(end)
            raise
        file.seek(end - len(_TAIL))
        file.write(text)
