"""The blocks of a Neper raster file, each of which is text, binary, or in a file of its own."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from np_material.files.text import read_bytes, read_text
from np_material.microstructure.formats.neper.fields import Fields, numbers
from np_material.microstructure.formats.neper.orientations import descriptor_width
from np_material.microstructure.raster.grid import Grid

_BLOCK = re.compile(rb"\s*(\*\*data|\*\*oridata|\*\*oridef|\*\*\*end)\b")
_WORD = re.compile(rb"\s*([!-~]+)")
_FORMAT = re.compile(rb"\s*(ascii|binary\w*)")
_FILE = re.compile(rb"\s*\*file[ \t]+([^\r\n]*?)[ \t]*(?=[\r\n]|\*\*)")
_LINE_END = re.compile(rb"[ \t]*\r?\n")
_CELL_TYPES = {
    "binary8": "u1",
    **{"binary16": "<u2", "binary16_big": ">u2", "binary32": "<i4", "binary32_big": ">i4"},
}
_CHUNK = 1 << 22  # bytes of text


class _Block(NamedTuple):
    source: memoryview | Path
    kind: str | None  # the binary type, or None for text
    length: int


class RasterFile:
    """A .tesr file, cut into its header and its blocks.

    Attributes
    ----------
    fields : Fields
        The header.
    version : float
    grid : Grid
    descriptor : str
        How "**oridata" gives its orientations.
    """

    def __init__(self, path: Path) -> None:
        data = read_bytes(path)
        if not re.match(rb"\s*\*\*\*tesr\s", data) or re.match(rb"[^\n]{0,99}\r[^\n]", data):
            data = read_text(path).encode()  # text in another encoding, or with other line ends
        first = re.search(rb"\*\*(?:data|oridata|oridef|\*end)\b", data)
        header = data[: first.start() if first else 100].decode(errors="replace")
        self.fields = Fields(f"{header} ***end", "***tesr")
        if not first:
            raise ValueError("the file is cut short: it lacks **data and the closing ***end")
        with self.fields.reading("**format") as words:
            self.version = float(words[0])
            self._format = words[1] if len(words) > 1 else ""  # of all blocks, in format 2.0
        self.grid, self.descriptor = _grid(self.fields), ""
        self._path, self._data, self._blocks = path, data, dict[str, _Block]()
        at = first.start()
        while (found := _BLOCK.match(data, at)) and found[1] != b"***end":
            name = found[1].decode()
            try:
                if name in self._blocks:
                    raise ValueError("it occurs twice")
                at = self._cut(name, found.end())
            except ValueError as error:
                raise ValueError(f"{name}: {error}") from None
        if not found:
            raise ValueError("the file is cut short or damaged: ***end does not follow its data")

    def __contains__(self, name: str) -> bool:
        return name in self._blocks

    @property
    def files(self) -> list[Path]:
        """The other files that hold blocks."""
        return [block.source for block in self._blocks.values() if isinstance(block.source, Path)]

    def values(self, name: str) -> np.ndarray:
        """All numbers of a block."""
        source, kind, count = self._blocks[name]
        where = f"{name} in {source}" if isinstance(source, Path) else name
        data = memoryview(read_bytes(source)) if isinstance(source, Path) else source
        if kind is None:
            values = _from_text(data, count, where)
        else:
            size = np.dtype(kind).itemsize
            if len(data) - count * size in (1, 2) and bytes(data[count * size :]).isspace():
                data = data[: count * size]  # Neper ends the file with a line break
            values = np.frombuffer(data, kind, len(data) // size)
        if len(values) != count:
            raise ValueError(f"{where}: it has {len(values):,} values, but needs {count:,}")
        return values

    def _cut(self, name: str, at: int) -> int:
        """Note the block whose name ends at `at`, and return where it ends."""
        data, count = self._data, self.grid.size
        if name == "**oridata":
            if not (word := _WORD.match(data, at)):
                raise ValueError("the descriptor is missing")
            self.descriptor, at = word[1].decode(), word.end()
            count *= descriptor_width(self.descriptor)
        if word := _FORMAT.match(data, at):
            self._format, at = word[1].decode(), word.end()
        kind = self._binary_type(name)
        if file := _FILE.match(data, at):
            source = self._path.parent / file[1].decode(errors="replace")
            if not source.is_file():
                raise ValueError(f"its file {source} does not exist")
            self._blocks[name] = _Block(source, kind, count)
            return file.end()
        if kind is None:
            if (end := data.find(b"*", at)) < 0:
                raise ValueError("the file is cut short: it lacks the closing ***end")
        else:
            at = line.end() if (line := _LINE_END.match(data, at)) else at
            end = at + count * np.dtype(kind).itemsize
            if not _BLOCK.match(data, end):
                raise ValueError(
                    f"it is cut short, or is not the {end - at:,} bytes that {count:,} values need"
                )
        self._blocks[name] = _Block(memoryview(data)[at:end], kind, count)
        return end

    def _binary_type(self, name: str) -> str | None:
        if self._format in ("", "ascii"):
            return None
        if name != "**data":  # Neper writes doubles and bytes here, whatever size it names
            return "<f8" if name == "**oridata" else "u1"
        if self._format not in _CELL_TYPES:
            raise ValueError(
                f"the format {self._format!r} is none of ascii, {', '.join(_CELL_TYPES)}"
            )
        return _CELL_TYPES[self._format]


def _grid(fields: Fields) -> Grid:
    counts, spacing, origin = np.ones(3), np.ones(3), np.zeros(3)
    with fields.reading("**general") as words:
        if (dim := int(words[0])) not in (2, 3):
            raise ValueError(f"the dimension is {dim}, but must be 2 or 3")
        if len(words) != 1 + 2 * dim:
            raise ValueError(f"it needs {dim} numbers of voxels and {dim} voxel sizes")
        counts[:dim], spacing[:dim] = numbers(words[1:]).reshape(2, dim)
    for name in ("**general *origin", "**origin"):
        if name in fields:
            with fields.reading(name) as words:
                origin[:dim] = numbers([words[axis] for axis in range(dim)])
    return Grid(tuple(map(int, counts)), spacing, origin + spacing / 2)


def _from_text(data: memoryview, count: int, where: str) -> np.ndarray:
    parts, rest, total = [], b"", 0
    for start in range(0, len(data) + 1, _CHUNK):
        text = rest + bytes(data[start : start + _CHUNK])
        words = text.split()
        rest = words.pop() if start + _CHUNK <= len(data) and not text[-1:].isspace() else b""
        try:
            parts.append(np.array([float(word) for word in words]))
        except ValueError as error:
            raise ValueError(f"{where}: {str(error)[:80]}") from None
        if (total := total + len(words)) > count or len(rest) > 100:
            raise ValueError(f"{where}: it has more than the {count:,} values that it needs")
    return np.concatenate(parts)
