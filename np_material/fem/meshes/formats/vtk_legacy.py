"""The syntax of VTK's legacy files, up to version 5.1, as text or binary."""

import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from np_material.arrays import Floats, Integers, as_indices
from np_material.fem.meshes.file_contents import MAX_BYTES
from np_material.files.number_lists import plain_numbers
from np_material.files.text import read_bytes, read_text

_TYPES = {"float": "f4", "double": "f8", "vtkidtype": "i4", "signed_char": "i1"}
for _name, _size in {"char": 1, "short": 2, "int": 4, "long": 8}.items():
    _TYPES |= {_name: f"i{_size}", f"unsigned_{_name}": f"u{_size}"}
    _TYPES |= {f"vtktypeint{8 * _size}": f"i{_size}", f"vtktypeuint{8 * _size}": f"u{_size}"}
# The cell type of each list of POLYDATA, in the order in which its cell data count them.
_LISTS = {"vertices": 2, "lines": 4, "polygons": 7, "triangle_strips": 6, "cells": 0}
_WIDTHS = {"vectors": 3, "normals": 3, "tensors": 9, "tensors6": 6}
_WIDTHS |= {"global_ids": 1, "pedigree_ids": 1, "edge_flags": 1}
_HEADER = re.compile(rb"(?i)\s*# *vtk[^\n]*\n[^\n]*\n\s*(ascii|binary)")
_LINE = re.compile(rb"\s*+([^\n]*)\n?")


class Grid(NamedTuple):
    """Cells of VTK's `types`, each with the next of `sizes` entries of `nodes`."""

    points: Floats
    types: Integers
    sizes: Integers
    nodes: Integers
    cell_data: dict[str, np.ndarray]  # the arrays of one component
    point_data: dict[str, np.ndarray]


class _Stream:
    """Lines of keywords, and the arrays between them."""

    def __init__(self, path: Path) -> None:
        self._data = read_bytes(path, limit=MAX_BYTES)
        header = _HEADER.match(self._data)
        self.binary = bool(header and header[1].lower() == b"binary")
        if not self.binary:
            self._data = read_text(path, limit=MAX_BYTES, word_bytes=50).encode()
            header = _HEADER.match(self._data)
        if not header:
            raise ValueError(
                "it does not start with '# vtk DataFile', a title, and ASCII or BINARY"
            )
        self._at = header.end()

    def words(self) -> list[str]:
        """The next line that is not blank; none at the end of the file."""
        line = _LINE.match(self._data, self._at)
        assert line
        self._at = line.end()
        return line[1][:1000].decode(errors="replace").split()

    def skip_metadata(self) -> None:
        """Pass what may follow an array, up to a blank line."""
        if self.next_is(b"metadata"):
            end = re.compile(rb"\n\r?\n(?![\r\n]|INFORMATION)|\Z").search(self._data, self._at + 2)
            self._at = end.end() if end else self._at

    def next_is(self, keyword: bytes) -> bool:
        return bool(re.compile(rb"(?i)\s*+%b\b" % keyword).match(self._data, self._at))

    def take(self, count: int, kind: str, what: str) -> np.ndarray:
        """`count` numbers. Strings, which make no sets, are passed over."""
        start, kind = self._at, kind.lower()
        if kind in ("string", "utf8_string"):
            self._skip_strings(count)
            values: np.ndarray = np.empty(0)
        elif kind not in _TYPES and kind != "bit":
            raise ValueError(f"{what} has the unknown type {kind[:30]!r}")
        elif self.binary:
            self._at += (count + 7) // 8 if kind == "bit" else count * int(_TYPES[kind][1])
            if self._at > len(self._data):
                raise ValueError(f"{what} is cut short")
            values = np.frombuffer(self._data[start : self._at], ">" + _TYPES.get(kind, "u1"))
            values = np.unpackbits(values)[:count] if kind == "bit" else values
        else:
            words = rb"(?:\s*+\S++){%d}+" % min(count, len(self._data))
            if not (found := re.compile(words).match(self._data, start)):
                raise ValueError(f"{what} is cut short")
            self._at = found.end()
            values = plain_numbers(found[0], what, 1 + self._data.count(b"\n", 0, start))
        self.skip_metadata()
        return values

    def _skip_strings(self, count: int) -> None:
        for _ in range(count):
            if self._at >= len(self._data):
                raise ValueError("an array of strings is cut short")
            if self.binary:  # the first two bits give the size of the length
                size = 8 >> (self._data[self._at] >> 6)
                length = int.from_bytes(self._data[self._at : self._at + size])
                self._at += size + length % 2 ** (8 * size - 2)
            else:
                self._at = self._data.find(b"\n", self._at) + 1 or len(self._data)


def read_legacy(path: Path) -> Grid:
    """The UNSTRUCTURED_GRID or POLYDATA of a file."""
    stream = _Stream(path)
    reader = _Reader(stream)
    while words := stream.words():
        try:
            reader.read(words[0].lower(), words[1:])
        except IndexError:
            raise ValueError(f"the line {' '.join(words)[:60]!r} is incomplete") from None
    return reader.grid()


class _Reader:
    def __init__(self, stream: _Stream) -> None:
        self.stream, self.points, self.types = stream, np.empty((0, 3)), np.empty(0, np.int64)
        self.lists: dict[str, tuple[Integers, Integers]] = {}
        self.data: dict[str, dict[str, np.ndarray]] = {"": {}, "cell_data": {}, "point_data": {}}
        self.owner, self.count = "", 0  # what the arrays now belong to, and how many of that

    def read(self, keyword: str, words: list[str]) -> None:
        stream = self.stream
        if keyword == "dataset":
            if words[0].upper() not in ("UNSTRUCTURED_GRID", "POLYDATA"):
                raise ValueError(
                    f"it holds {words[0][:30]}, not an UNSTRUCTURED_GRID or POLYDATA. (ParaView's "
                    "filter Append Datasets converts it.)"
                )
        elif keyword == "points":
            values = stream.take(3 * _count(words[0]), words[1], "POINTS")
            self.points = values.reshape(-1, 3).astype(float)
        elif keyword in _LISTS:
            self.lists[keyword] = self._cells(keyword.upper(), _count(words[0]), _count(words[1]))
        elif keyword == "cell_types":
            values = stream.take(_count(words[0]), "int", "CELL_TYPES")
            self.types = as_indices("CELL_TYPES", values, (None,), 256)
        elif keyword in self.data:
            self.owner, self.count = keyword, _count(words[0])
        elif keyword == "field":
            for _ in range(_count(words[1])):
                if (row := stream.words())[0] != "NULL_ARRAY":
                    self._array(row[0], row[3], _count(row[1]), _count(row[2]))
        elif keyword == "scalars":
            if stream.next_is(b"lookup_table"):
                stream.words()
            self._array(words[0], words[1], _count([*words, "1"][2]), self.count)
        elif keyword in ("color_scalars", "lookup_table"):
            size = _count(words[1]) * (4 if keyword == "lookup_table" else self.count)
            stream.take(size, "unsigned_char", keyword.upper())
        elif keyword == "texture_coordinates":
            stream.take(_count(words[1]) * self.count, words[2], keyword.upper())
        elif keyword in _WIDTHS:
            stream.take(_WIDTHS[keyword] * self.count, words[1], keyword.upper())
        else:
            raise ValueError(
                f"{keyword[:30]!r} stands where a keyword belongs; is a count too low?"
            )

    def _array(self, name: str, kind: str, width: int, count: int) -> None:
        values = self.stream.take(width * count, kind, f"the array {name!r}")
        if width == 1 and len(values):
            self.data[self.owner][unquote(name)] = values

    def _cells(self, what: str, count: int, length: int) -> tuple[Integers, Integers]:
        """The number of nodes of each cell, and all those nodes."""

        def indices(size: int, kind: str) -> Integers:
            return as_indices(what, self.stream.take(size, kind, what), (None,), 2**53)

        if self.stream.next_is(b"offsets"):  # since version 5
            offsets = indices(count, self.stream.words()[1])
            sizes, nodes = np.diff(offsets), indices(length, self.stream.words()[1])
            if (sizes < 0).any() or sizes.sum() != length:
                raise ValueError(f"the OFFSETS of {what} do not fit its CONNECTIVITY")
            return sizes, nodes
        words, heads, at = indices(length, "int"), [], 0
        while at < length:
            heads.append(at)
            at += 1 + words.item(at)
        if (at, len(heads)) != (length, count):
            raise ValueError(f"{what} does not hold the {count} cells that it announces")
        return words[heads], np.delete(words, heads)

    def grid(self) -> Grid:
        none = np.empty(0, np.int64)
        lists = {name: self.lists.get(name, (none, none)) for name in _LISTS}
        sizes, nodes = (np.concatenate(column) for column in zip(*lists.values(), strict=True))
        types = self.types
        if "cells" not in self.lists:
            types = np.repeat(list(_LISTS.values()), [len(own) for own, _ in lists.values()])
        cell_data, point_data = self.data["cell_data"], self.data["point_data"]
        for arrays, count, what in (
            ({"CELL_TYPES": types} | cell_data, len(sizes), "cells"),
            (point_data, len(self.points), "points"),
        ):
            for name, values in arrays.items():
                if len(values) != count:
                    raise ValueError(f"{name} has {len(values)} values for {count} {what}")
        nodes = as_indices("the cells' nodes", nodes, (None,), len(self.points))
        return Grid(self.points, types, sizes, nodes, cell_data, point_data)


def _count(word: str) -> int:
    if not word.isdecimal():
        raise ValueError(f"{word[:30]!r} stands where a count belongs")
    return int(word)
