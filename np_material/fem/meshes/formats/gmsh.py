"""Gmsh's MSH format, versions 2 and 4.1, as text or binary.

meshio is no help here: it fails on files in which some elements have no physical group, and keeps
only one group of an element that has several.
"""

import io
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from np_material.arrays import Floats, Integers, as_indices
from np_material.fem.meshes import shapes
from np_material.fem.meshes.file_contents import MAX_BYTES, Block, Contents, Labels
from np_material.files.number_lists import plain_numbers
from np_material.files.text import read_bytes, read_text

# Element types: the shape, and the number of nodes for each of its types.
_TYPES = {
    kind: (shape, nodes)
    for shape, kinds in (
        (shapes.VERTEX, {15: 1}),
        (shapes.LINE, {1: 2, 8: 3}),
        (shapes.TRIANGLE, {2: 3, 9: 6}),
        (shapes.QUADRILATERAL, {3: 4, 16: 8, 10: 9}),
        (shapes.TETRAHEDRON, {4: 4, 11: 10}),
        (shapes.HEXAHEDRON, {5: 8, 17: 20, 12: 27}),
        (shapes.WEDGE, {6: 6, 18: 15, 13: 18}),
        (shapes.PYRAMID, {7: 5, 19: 13, 14: 14}),
    )
    for kind, nodes in kinds.items()
}
_EDGES = {
    shapes.TETRAHEDRON: shapes.corner_lists("01 12 20 03 23 13"),
    shapes.HEXAHEDRON: shapes.corner_lists("01 03 04 12 15 23 26 37 45 47 56 67"),
    shapes.WEDGE: shapes.corner_lists("01 02 03 12 14 25 34 35 45"),
    shapes.PYRAMID: shapes.corner_lists("01 03 04 12 14 23 24 34"),
}
_HEADER = re.compile(rb"\$MeshFormat\s+(\d[\d.]*)\s+([01])\s+([48])[ \t\r]*\n")
_WORD_BYTES = 50  # of memory, for a number of a text file

Group = tuple[int, Integers, list[int]]  # element type, node labels, physical tags


class _Numbers:
    """The numbers of a section, taken in turn. `order` is "<" or ">", or "" for text."""

    def __init__(self, name: str, data: bytes, line: int, order: str, size: int) -> None:
        self._name, self._order, self._at = name, order, 0
        self._types = {"int": "i4", "size": f"u{size}", "real": "f8"}
        self._text, self._line = data, line
        self._data: Any = data if order else plain_numbers(data, f"${name}", line)

    def _place(self, index: int) -> str:
        """The start of a message about the number with this index."""
        if self._order:
            return ""
        word = next(islice(re.finditer(rb"\S+", self._text), index, None))
        return "line {}: ".format(self._line + self._text.count(b"\n", 0, word.start()))

    def check_rows(self, count: int, width: int) -> None:
        """Name a line of the wrong length, unless just `count` rows of `width` numbers are left."""
        if len(self._data) - self._at != count * width:
            for line, row in islice(enumerate(io.BytesIO(self._text), self._line), 1, None):
                if len(row.split()) not in (0, 1, width):
                    shown = row.strip()[:60].decode(errors="replace")
                    raise ValueError(
                        f"line {line}: ${self._name} needs {width} numbers, not {shown!r}"
                    )

    def take(self, kind: str, count: int) -> Any:
        dtype = np.dtype(self._order + self._types[kind])
        start, self._at = self._at, self._at + count * (dtype.itemsize if self._order else 1)
        if count < 0 or self._at > len(self._data):
            raise ValueError(f"${self._name} holds fewer numbers than it announces")
        values = self._data[start : self._at]
        values = np.frombuffer(values, dtype) if self._order else values
        if kind == "real":
            return values.astype(float)
        if not (whole := (abs(values) < 2**53) & (values == values.round())).all():
            raise ValueError(
                f"{self._place(start + int(whole.argmin()))}${self._name} holds "
                f"{values[~whole][0]} where a whole number belongs"
            )
        return values.astype(np.int64)

    def integers(self, kind: str, count: int) -> list[int]:
        return self.take(kind, count).tolist()

    def count(self) -> int:
        """The number on the first line of a version 2 section, which is text in any file."""
        if not self._order:
            return self.integers("int", 1)[0]
        self._at = self._data.index(b"\n") + 1
        return int(self._data[: self._at])

    def rest(self) -> list[int]:
        return self.integers("int", (len(self._data) - self._at) // (4 if self._order else 1))


def read_gmsh(path: Path) -> Contents:
    """Read a .msh file. Physical groups become sets, under their names or else their numbers."""
    data = read_bytes(path, limit=MAX_BYTES)
    header = _HEADER.search(data)
    if not header or header[2] == b"0":
        data = read_text(path, limit=MAX_BYTES, word_bytes=_WORD_BYTES).encode()
        header = _HEADER.search(data)
    if not header:
        raise ValueError("there is no $MeshFormat, so it is not a Gmsh file of version 2 or 4.1")
    version = header[1].decode()
    if version != "4.1" and not version.startswith("2"):
        raise ValueError(f"it has MSH version {version}; save it as version 4.1 or 2.2")
    if b"$PartitionedEntities" in data:
        raise ValueError("the mesh is partitioned; save it whole, since ranks divide it themselves")
    order = "" if header[2] == b"0" else "<" if data[header.end() :][:1] == b"\x01" else ">"

    def numbers(name: str) -> _Numbers:
        return _Numbers(name, *_section(data, name), order, int(header[3]))

    if version == "4.1":
        labels, points = _nodes_4(numbers("Nodes"))
        physical = _entities(numbers("Entities")) if b"$Entities" in data else {}
        groups = _elements_4(numbers("Elements"), physical)
    else:
        if b"$ParametricNodes" in data:
            labels, points = _parametric_nodes(numbers("ParametricNodes"))
        else:
            labels, points = _nodes_2(numbers("Nodes"), order)
        groups = _elements_2(numbers("Elements"), bool(order))
    return _assemble(Labels("node", labels), points, groups, _names(data))


def _section(data: bytes, name: str) -> tuple[bytes, int]:
    """The content of a section, and the number of its first line."""
    start = re.search(rb"\$%b[ \t\r]*\n" % name.encode(), data)
    end = data.find(b"$End" + name.encode(), start.end()) if start else -1
    if not start or end < 0:
        raise ValueError(f"the section ${name} is missing or cut short")
    return data[start.end() : end], 1 + data.count(b"\n", 0, start.end())


def _names(data: bytes) -> dict[tuple[int, int], str]:
    text = _section(data, "PhysicalNames")[0] if b"$PhysicalNames" in data else b""
    lines = re.findall(r'(\d)\s+(\d+)\s+"(.*)"', text.decode(errors="replace"))
    return {(int(dim), int(tag)): name for dim, tag, name in lines}


def _width(kind: int) -> int:
    if kind not in _TYPES:
        raise ValueError(f"element type {kind} is not of first or second order")
    return _TYPES[kind][1]


def _entities(numbers: _Numbers) -> dict[tuple[int, int], list[int]]:
    physical = {}
    for dim, count in enumerate(numbers.integers("size", 4)):
        for _ in range(count):
            (tag,) = numbers.integers("int", 1)
            numbers.take("real", 6 if dim else 3)
            physical[dim, tag] = numbers.integers("int", *numbers.integers("size", 1))
            if dim:
                numbers.take("int", *numbers.integers("size", 1))
    return physical


def _nodes_4(numbers: _Numbers) -> tuple[Integers, Floats]:
    labels, points = [np.empty(0, int)], [np.empty((0, 3))]
    for _ in range(numbers.integers("size", 4)[0]):
        dim, _, parametric = numbers.integers("int", 3)
        (count,) = numbers.integers("size", 1)
        width = 3 + dim * parametric
        labels.append(numbers.take("size", count))
        points.append(numbers.take("real", count * width).reshape(count, width)[:, :3])
    return np.concatenate(labels), np.concatenate(points)


def _elements_4(numbers: _Numbers, physical: dict[tuple[int, int], list[int]]) -> Iterator[Group]:
    for _ in range(numbers.integers("size", 4)[0]):
        dim, entity, kind = numbers.integers("int", 3)
        (count,), width = numbers.integers("size", 1), 1 + _width(kind)
        rows = numbers.take("size", count * width).reshape(count, width)
        yield kind, rows[:, 1:], physical.get((dim, entity), [])
    if numbers.rest():
        raise ValueError("$Elements holds more numbers than it announces")


def _nodes_2(numbers: _Numbers, order: str) -> tuple[Integers, Floats]:
    count = numbers.count()
    if not order:
        numbers.check_rows(count, 4)
        rows = numbers.take("real", 4 * count).reshape(count, 4)
        return as_indices("node number", rows[:, 0], (count,), 2**53), rows[:, 1:]
    words = numbers.take("int", 7 * count).astype(f"{order}i4").reshape(count, 7)
    return words[:, 0], words[:, 1:].copy().view(f"{order}f8").astype(float)


def _parametric_nodes(numbers: _Numbers) -> tuple[Integers, Floats]:
    """After its position, a node has its entity's dimension and tag, and u or u and v on that."""
    labels, points = [], []
    for _ in range(numbers.count()):
        labels += numbers.integers("int", 1)
        points.append(numbers.take("real", 3))
        dim, _ = numbers.integers("int", 2)
        numbers.take("real", dim if dim in (1, 2) else 0)
    return np.array(labels, np.int64), np.reshape(points, (-1, 3))


def _elements_2(numbers: _Numbers, binary: bool) -> Iterator[Group]:
    count, words = numbers.count(), numbers.rest()
    rows: dict[tuple[int, int], list[list[int]]] = {}
    at = left = 0
    try:
        for _ in range(count):
            if not binary:
                kind, tags = words[at + 1], words[at + 2]
                at += 2
            elif not left:  # a header for the elements that follow
                kind, left, tags = words[at], words[at + 1], words[at + 2]
                at += 3
            left -= 1
            physical = words[at + 1] if tags else 0
            at += 1 + tags + _width(kind)
            rows.setdefault((kind, physical), []).append(words[at - _width(kind) : at])
    except IndexError:
        at = -1
    if at != len(words):
        raise ValueError(f"$Elements does not hold the {count} elements that it announces")
    for (kind, physical), nodes in rows.items():
        yield kind, np.array(nodes), [physical] if physical else []


def _assemble(
    labels: Labels, points: Floats, groups: Iterator[Group], names: dict[tuple[int, int], str]
) -> Contents:
    contents = Contents(points)
    tagged = []
    for kind, nodes, tags in groups:
        shape = _TYPES[kind][0]
        elements = contents.add(Block(shape, labels[nodes], _EDGES.get(shape)))
        tagged += [(shape.dim, abs(tag), elements) for tag in tags]  # a sign is an orientation
    for dim, tag, elements in tagged:
        contents.name_elements(names.get((dim, tag)) or contents.tag_name(str(tag), dim), elements)
    return contents
