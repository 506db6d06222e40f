"""Neper's tessellations, in file formats 2.0 to 3.5."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, QhullError
from scipy.spatial.transform import Rotation

from np_material.arrays import Floats, Integers
from np_material.files.text import read_text
from np_material.microstructure.formats.neper.cells import assumptions, phases
from np_material.microstructure.formats.neper.fields import (
    Fields,
    numbers,
    ragged,
    records,
    references,
)
from np_material.microstructure.formats.neper.orientations import orientations
from np_material.microstructure.frames import to_map_frame
from np_material.microstructure.graph import Microstructure
from np_material.microstructure.options import Options
from np_material.microstructure.polyhedra import OUTSIDE, Polyhedra, next_corner, sum_by

LIMIT = 2**29  # bytes; about 200,000 cells in 3D
_TOLERANCE = 1e-4  # relative, for coordinates of few digits


class _Walls(NamedTuple):
    """The faces of a 3D tessellation or the edges of a 2D one, and which cells they bound."""

    corners: Floats
    owner: Integers  # the wall of each corner
    apex: Floats
    cells: int  # how many, some of which may have no walls
    cell: Integers  # this and the next two have an entry for each wall of each cell
    wall: Integers
    inward: np.ndarray  # whether the corners' order gives a normal into the cell


def read_tess(path: Path, options: Options) -> Microstructure:
    """Read the exact geometry and the orientations. Neper's groups become phases."""
    fields = Fields(read_text(path, limit=LIMIT, word_bytes=60))
    with fields.reading("**format") as words:
        if (version := float(words[0])) < 2:
            raise ValueError(f"{words[0]} is too old; formats 2.0 and later are read")
    with fields.reading("**general") as words:
        if (dim := int(words[0])) not in (2, 3):
            raise ValueError(f"the dimension is {dim}, but must be 2 or 3")
    length = options.micrometres("µm")
    with fields.reading("**vertex") as words:
        vertices = records(words, 5)[:, 1:4] * length
    walls = _faces(fields, vertices, length) if dim == 3 else _edges(fields, vertices)
    filled, cell = np.unique(walls.cell, return_inverse=True)
    if not len(filled):
        raise ValueError("all its cells are empty")
    cells = _polyhedra(fields, walls._replace(cells=len(filled), cell=cell), dim)
    with fields.reading("**cell *ori") as words:
        orientation = orientations(words[0], numbers(words[1:]), walls.cells, version < 3.5)
    phase, labels = phases(fields, walls.cells)
    orientation, phase = orientation[filled], phase[filled]
    named = options.relabel(labels)
    orientation, notes = to_map_frame(orientation, phase, named, options.frame, options.hexagonal_x)
    notes += assumptions(len(labels), options)
    if empty := walls.cells - len(filled):
        notes.append(f"{empty} of its {walls.cells} cells are empty, and were left out.")
    period = np.zeros(3)
    if "**periodicity *general" in fields:
        with fields.reading("**periodicity *general") as words:
            flags, distances = numbers(words).reshape(2, -1)[:, :dim]
            period[:dim] = flags * distances * length
    _check_closed(cells, filled + 1)
    _check_filled(cells, _domain_volume(fields, dim) * length**dim or period[:dim].prod())
    return cells.microstructure(
        Rotation.from_quat(orientation), phase, period=period, labels=named, notes=tuple(notes)
    )


def _faces(fields: Fields, vertices: Floats, length: float) -> _Walls:
    with fields.reading("**face") as words:
        face, (ids, _), tails = ragged(words, lists=2, tail=9)
        corners = vertices[references("vertex", ids, len(vertices))]
        # Regularization bends a face, and names the point or the corner from which it is spanned.
        normal, bent = tails[:, 1:4], tails[:, 4] > 0
        count = np.bincount(face, minlength=len(tails))
        point = tails[:, 5].clip(-1, count).astype(int)
        apex = sum_by(face, corners, len(tails)) / count.clip(1)[:, None]
        # Zeros stand for no point, and one that lies off the face is left from an older geometry.
        reach = np.zeros(len(tails))
        np.maximum.at(reach, face, np.linalg.norm(corners - apex[face], axis=1))
        stated = tails[:, 6:] * length
        usable = stated.any(axis=1) & (np.linalg.norm(stated - apex, axis=1) < reach)
        given, cornered = bent & (point == 0) & usable, np.flatnonzero(bent & (point > 0))
        apex[given] = stated[given]
        apex[cornered] = corners[np.searchsorted(face, cornered) + point[cornered] - 1]
    spokes = corners - apex[face]
    turn = sum_by(face, np.cross(spokes, spokes[next_corner(face)]), len(tails))
    with fields.reading("**polyhedron") as words:
        cell, (signed,), listed = ragged(words, lists=1, tail=0)
        wall = references("face", signed, len(tails))
    real = count[wall] > 0
    cell, wall, signed = cell[real], wall[real], signed[real]
    inward = signed * (turn * normal).sum(axis=1)[wall] < 0
    return _Walls(corners, face, apex, len(listed), cell, wall, inward)


def _edges(fields: Fields, vertices: Floats) -> _Walls:
    with fields.reading("**edge") as words:
        ends = vertices[references("vertex", records(words, 4)[:, 1:3], len(vertices))] * [1, 1, 0]
    with fields.reading("**face") as words:
        cell, (_, signed), listed = ragged(words, lists=2, tail=9)
        wall = references("edge", signed, len(ends))
    swept = np.bincount(cell, np.sign(signed) * np.cross(ends[wall, 0], ends[wall, 1])[:, 2])
    owner = np.arange(len(ends)).repeat(2)
    inward = signed * swept[cell] > 0
    return _Walls(ends.reshape(-1, 3), owner, ends.mean(axis=1), len(listed), cell, wall, inward)


def _polyhedra(fields: Fields, walls: _Walls, dim: int) -> Polyhedra:
    """Join the two sides of each wall. A periodic copy is the same wall as its original."""
    original = np.arange(len(walls.apex))
    if (name := f"**periodicity *{'face' if dim == 3 else 'edge'}") in fields:
        with fields.reading(name) as words:
            width = (len(words) - 1) // max(int(words[0]), 1) or 2
            copy, source = references("entry", records(words, width)[:, :2], len(original)).T
            original[copy] = source
    order = np.argsort(original[walls.wall], kind="stable")
    key, first, sides = np.unique(
        original[walls.wall[order]], return_index=True, return_counts=True
    )
    if sides.max() > 2:
        raise ValueError(f"face or edge {key[sides.argmax()] + 1} bounds more than two cells")
    p, q = order[first], order[first + sides - 1]
    cells = np.column_stack([walls.cell[p], np.where(sides == 2, walls.cell[q], OUTSIDE)])
    count = np.bincount(walls.owner, minlength=len(walls.apex))
    centre = sum_by(walls.owner, walls.corners, len(count)) / count.clip(1)[:, None]
    wall = walls.wall[p]
    face = np.repeat(np.arange(len(wall)), count[wall])
    along = np.arange(len(face)) - np.searchsorted(face, face)
    along = np.where(walls.inward[p][face], along, count[wall][face] - 1 - along)
    corners = walls.corners[np.searchsorted(walls.owner, wall)[face] + along]
    shift = centre[wall] - centre[walls.wall[q]]
    return Polyhedra(dim, walls.cells, corners, face, cells, shift, walls.apex[wall])


def _check_closed(cells: Polyhedra, ids: Integers) -> None:
    """The vector areas around a cell add up to zero, or else its volume means nothing."""
    area = cells.faces[0]
    inner = cells.cells[:, 1] != OUTSIDE
    cell = np.append(cells.cells[:, 0], cells.cells[inner, 1])
    vector = cells.vector_areas
    gap = sum_by(cell, np.concatenate([vector, -vector[inner]]), cells.count)
    surface = np.bincount(cell, np.append(area, area[inner]), cells.count)
    wrong = np.linalg.norm(gap, axis=1) > _TOLERANCE * np.maximum(surface, surface.mean())
    if wrong.any():
        walls = "faces" if cells.dim == 3 else "edges"
        raise ValueError(f"the {walls} of cell {ids[wrong.argmax()]} do not enclose it")
    volume = cells.bodies[0]
    if (flat := volume < 1e-9 * surface ** (cells.dim / (cells.dim - 1))).any():
        raise ValueError(f"cell {ids[flat.argmax()]} is flat, or turned inside out")


def _domain_volume(fields: Fields, dim: int) -> float:
    """The volume of a domain that is convex and has flat faces, or else 0."""
    if "**domain *general" not in fields or "**domain *vertex" not in fields:
        return 0.0
    with fields.reading("**domain *general") as kind, fields.reading("**domain *vertex") as words:
        box = kind[0] in ("cube", "square") and int(words[0]) == 2**dim
        if not box and kind[0] not in ("poly", "planes"):
            return 0.0
        # Each corner's x, y and z come before its label; what follows differs between versions.
        labels = [k for k, word in enumerate(words) if word[0].isalpha() and k > 3]
        if len(labels) != int(words[0]):
            return 0.0
        try:
            return ConvexHull([numbers(words[k - 3 : k])[:dim] for k in labels]).volume
        except QhullError:
            raise ValueError("the domain is flat") from None


def _check_filled(cells: Polyhedra, domain: float) -> None:
    total = cells.bodies[0].sum()
    if domain and abs(total / domain - 1) > _TOLERANCE:
        raise ValueError(
            f"the cells' volumes add up to {100 * total / domain:.5g} % of the domain's, so they "
            f"{'do not fill it' if total < domain else 'overlap or exceed it'}"
        )
