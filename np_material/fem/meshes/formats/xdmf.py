"""XDMF, as DOLFINx, meshio and ParaView write it."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from np_material.arrays import Integers, as_floats, as_indices
from np_material.fem.meshes import shapes
from np_material.fem.meshes.file_contents import MAX_BYTES, Block, Contents
from np_material.files.text import read_text
from np_material.files.xml_tree import WORD_BYTES, parse_xml
from np_material.free_memory import require_room
from np_material.hdf5 import open_hdf5

_VALUE_BYTES = 50  # of memory, with the copies that checking a value takes
# By the code in a mixed topology: the shape, the number of nodes, and the names.
_TYPES = {
    1: (shapes.VERTEX, 1, "polyvertex"),
    2: (shapes.LINE, 2, "polyline"),
    4: (shapes.TRIANGLE, 3, "triangle"),
    5: (shapes.QUADRILATERAL, 4, "quadrilateral"),
    6: (shapes.TETRAHEDRON, 4, "tetrahedron"),
    7: (shapes.PYRAMID, 5, "pyramid"),
    8: (shapes.WEDGE, 6, "wedge"),
    9: (shapes.HEXAHEDRON, 8, "hexahedron"),
    34: (shapes.LINE, 3, "edge_3"),
    35: (shapes.QUADRILATERAL, 9, "quadrilateral_9 quad_9"),
    36: (shapes.TRIANGLE, 6, "triangle_6 tri_6"),
    37: (shapes.QUADRILATERAL, 8, "quadrilateral_8 quad_8"),
    38: (shapes.TETRAHEDRON, 10, "tetrahedron_10 tet_10"),
    39: (shapes.PYRAMID, 13, "pyramid_13"),
    40: (shapes.WEDGE, 15, "wedge_15"),
    41: (shapes.WEDGE, 18, "wedge_18"),
    48: (shapes.HEXAHEDRON, 20, "hexahedron_20 hex_20"),
    50: (shapes.HEXAHEDRON, 27, "hexahedron_27 hex_27"),
}
_CODES = {name: code for code, (*_, names) in _TYPES.items() for name in names.split()}

Element = ElementTree.Element


def read_xdmf(path: Path) -> Contents:
    """Read an .xdmf file.

    A `Set` keeps its name. An attribute of whole numbers, such as DOLFINx's mesh tags, makes a set
    `<attribute>_<value>` for each value.
    """
    root = parse_xml(read_text(path, limit=MAX_BYTES, word_bytes=WORD_BYTES))
    grids = [grid for grid in _grids(root) if grid.find("Topology") is not None]
    geometries = [geometry for grid in grids for geometry in grid.findall("Geometry")]
    if not geometries:
        raise ValueError("there is no Grid with a Topology and a Geometry")
    if len({"".join(geometry.itertext()).strip() for geometry in geometries}) > 1:
        raise ValueError("it holds several meshes; save the one to use in a file of its own")
    contents = Contents(_points(geometries[0], path))
    numbered = [_add_elements(contents, grid.findall("Topology")[0], path) for grid in grids]
    for grid, elements in zip(grids, numbered, strict=True):
        _add_sets(contents, grid, elements, path)
        _add_tags(contents, grid, elements, path)
    return contents


def _grids(parent: Element) -> Iterator[Element]:
    """All grids, but of a time series only the first."""
    series = parent.get("CollectionType", "").lower() == "temporal"
    children = [child for child in parent if child.tag in ("Domain", "Grid")]
    for child in children[:1] if series else children:
        yield child
        yield from _grids(child)


def _values(parent: Element, path: Path) -> Any:
    """The flat array of an element's DataItem."""
    item = parent.find("DataItem")
    if item is None or "Reference" in item.attrib or len(item):
        raise ValueError(f"a {parent.tag} has no plain DataItem")
    text, storage = (item.text or "").strip(), item.get("Format", "XML").upper()
    if storage == "XML":
        values = as_floats(f"a {parent.tag}", text.split(), (None,), finite=False)
        sizes = item.get("Dimensions", "").split()
        if sizes and all(map(str.isdecimal, sizes)) and len(values) != math.prod(map(int, sizes)):
            raise ValueError(f"a {parent.tag} has {len(values)} numbers, not {' × '.join(sizes)}")
        return values
    if storage != "HDF":
        raise ValueError(f"data in the format {storage!r} cannot be read; use HDF or XML")
    name, _, dataset = text.rpartition(":")
    if not (path.parent / name).is_file():
        raise ValueError(f"its data file {name} is not beside it")
    try:
        with open_hdf5(path.parent / name) as file:
            if file[dataset].nbytes > MAX_BYTES:
                raise ValueError(f"{text} is over the limit of {MAX_BYTES // 2**30} GiB")
            require_room(text, _VALUE_BYTES * file[dataset].size)
            return file[dataset][()].ravel()
    except (OSError, KeyError, AttributeError) as error:
        raise ValueError(f"{text} cannot be read: {error}") from None


def _points(geometry: Element, path: Path) -> Any:
    kind = geometry.get("GeometryType") or geometry.get("Type") or "XYZ"
    if kind.upper() not in ("XY", "XYZ"):
        raise ValueError(f"the geometry is of type {kind}, but must be XY or XYZ")
    values = _values(geometry, path).astype(float)
    if len(values) % len(kind):
        raise ValueError(
            f"the geometry has {len(values)} numbers, but each point needs {len(kind)}"
        )
    return np.pad(values.reshape(-1, len(kind)), ((0, 0), (0, 3 - len(kind))))


def _add_elements(contents: Contents, topology: Element, path: Path) -> Integers:
    """Add a topology's elements; returns their numbers in the order of the file."""
    kind = (topology.get("TopologyType") or topology.get("Type") or "").lower()
    if kind != "mixed" and kind not in _CODES:
        raise ValueError(f"the topology {kind!r} is not unstructured, of first or second order")
    words = as_indices("topology", _values(topology, path), (None,), 2**53)
    starts = _mixed(words.tolist()) if kind == "mixed" else None
    if starts is None:
        width = _TYPES[_CODES[kind]][1]
        starts = {_CODES[kind]: np.arange(0, len(words), width)}
    numbers = []
    for code, start in starts.items():
        shape, width, _ = _TYPES[code]
        if len(start) and start[-1] + width > len(words):
            raise ValueError("the topology is cut short")
        nodes = words[start[:, None] + np.arange(width)]
        nodes = as_indices("topology", nodes, (None, width), len(contents.points))
        numbers.append(contents.add(Block(shape, nodes)))
    none = [np.empty(0, int)]
    return np.concatenate(none + numbers)[np.argsort(np.concatenate([*none, *starts.values()]))]


def _mixed(words: list[int]) -> dict[int, Integers]:
    """Where the nodes of each element start, by its type."""
    starts: dict[int, list[int]] = {}
    at = 0
    while at < len(words):
        if (code := words[at]) not in _TYPES:
            raise ValueError(f"the mixed topology has an element of the unknown type {code}")
        at += 2 if code in (1, 2) else 1  # these two give their number of nodes
        starts.setdefault(code, []).append(at)
        at += _TYPES[code][1]
    return {code: np.array(start) for code, start in starts.items()}


def _add_sets(contents: Contents, grid: Element, elements: Integers, path: Path) -> None:
    for group in grid.findall("Set"):
        name = group.get("Name", "set")
        kind = (group.get("SetType") or group.get("Type") or "Node").lower()
        if kind == "node":
            count = len(contents.points)
            contents.name_nodes(name, as_indices(name, _values(group, path), (None,), count))
        elif kind == "cell":
            chosen = as_indices(name, _values(group, path), (None,), len(elements))
            contents.name_elements(name, elements[chosen])


def _add_tags(contents: Contents, grid: Element, elements: Integers, path: Path) -> None:
    for attribute in grid.findall("Attribute"):
        on_cells = attribute.get("Center", "Node").lower() == "cell"
        tags = _values(attribute, path)
        contents.name_tags(str(attribute.get("Name")), tags, elements if on_cells else None)
