"""From a file's sets of elements and nodes to the regions and boundaries of a body."""

import warnings

import numpy as np

from np_material.arrays import Integers
from np_material.fem.meshes import split
from np_material.fem.meshes.extremes import extremes
from np_material.fem.meshes.file_contents import Contents
from np_material.fem.meshes.node_lists import find
from np_material.fem.meshes.node_sets import Entities, spanned
from np_material.fem.meshes.solid import Body


def regions(body: Body, contents: Contents) -> dict[str, Integers]:
    """The rows of the body's cells in each element set that has any."""
    elements, cells = body.sources
    found = {}
    for name, parts in contents.element_sets.items():
        members = np.concatenate(parts)
        start, end = (np.searchsorted(elements, members, side) for side in ("left", "right"))
        if pieces := [
            cells[(start + k)[start + k < end]] for k in range(max(end - start, default=0))
        ]:
            found[name] = np.unique(np.concatenate(pieces))
    return found


def boundaries(body: Body, contents: Contents) -> dict[str, Entities]:
    """Sets of nodes and of lower-dimensional elements, and the extremes xmin, xmax, …"""
    named: dict[str, Entities] = {}
    for name, parts in contents.element_sets.items():
        for block in contents.select(np.concatenate(parts)):
            if block.shape.dim == 2 and body.shape.name == "tetrahedron":
                halves = split.triangles(block.corners)
                _extend(named, name, {2: halves[~split.collapsed(halves)]})
            elif block.shape.name == "triangle" and body.shape.name == "hexahedron":
                raise ValueError(f"the set {name!r} has triangles, but the cells are hexahedra")
            elif block.shape.dim < body.shape.dim:
                _extend(named, name, {block.shape.dim: block.corners})
    named = _attached(body, named)
    for name, parts in contents.node_sets.items():
        _extend(named, name, spanned(body, np.concatenate(parts)))
    for name, nodes in extremes(body):
        if name not in named:
            _extend(named, name, spanned(body, nodes))
    return named


def of_dimension(named: dict[str, Entities], dim: int) -> dict[str, Integers]:
    """The entities of one dimension, for each name that has any."""
    return {name: entities[dim] for name, entities in named.items() if dim in entities}


def _extend(named: dict[str, Entities], name: str, entities: Entities) -> None:
    for dim, rows in entities.items():
        if len(rows):
            known = named.setdefault(name, {})
            known[dim] = np.concatenate([known.get(dim, rows[:0]), rows])


def _attached(body: Body, named: dict[str, Entities]) -> dict[str, Entities]:
    """Leave out elements that are no corner, edge or face of a cell: no load could reach them."""
    kept: dict[str, Entities] = {}
    for dim in range(body.shape.dim):
        if not (sets := of_dimension(named, dim)):
            continue
        for name, found in find(sets, body.parts(dim)).items():
            _extend(kept, name, {dim: sets[name][found >= 0]})
            if stray := (found < 0).sum():
                warnings.warn(
                    f"the mesh's set {name!r} loses {stray} of {len(found)} elements, which are "
                    f"no {('corner', 'edge', 'face')[dim]} of any cell",
                    stacklevel=1,
                )
    return kept
