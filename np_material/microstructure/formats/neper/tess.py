"""Neper's tessellations, in file formats 2.0 to 3.5."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from np_material.arrays import Floats, Integers
from np_material.crystal.symmetry import laue_class
from np_material.files.text import read_text
from np_material.microstructure.formats.neper.fields import (
    Fields,
    numbers,
    ragged,
    records,
    references,
)
from np_material.microstructure.formats.neper.orientations import orientations
from np_material.microstructure.frames import to_map_frame
from np_material.microstructure.graph import Microstructure, PhaseLabel
from np_material.microstructure.options import Options
from np_material.microstructure.polyhedra import OUTSIDE, Polyhedra, next_corner, sum_by

LIMIT = 2**29  # bytes; about 200,000 cells in 3D


class _Walls(NamedTuple):
    """The faces of a 3D tessellation or the edges of a 2D one, and which cells they bound."""

    corners: Floats
    owner: Integers  # the wall of each corner
    apex: Floats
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
    cells = _polyhedra(fields, walls, dim)
    with fields.reading("**cell *ori") as words:
        orientation = orientations(words[0], numbers(words[1:]), cells.count, version < 3.5)
    phase, labels = _phases(fields, cells.count)
    named = options.relabel(labels)
    orientation, notes = to_map_frame(orientation, phase, named, options.frame, options.hexagonal_x)
    notes += ["The file has no length unit, so µm was taken."] * (not options.length_unit)
    notes += [f"Its {len(labels)} groups of cells became phases."] * (len(labels) > 1)
    period = np.zeros(3)
    if "**periodicity *general" in fields:
        with fields.reading("**periodicity *general") as words:
            flags, distances = numbers(words).reshape(2, -1)[:, :dim]
            period[:dim] = flags * distances * length
    return cells.microstructure(
        Rotation.from_quat(orientation), phase, period=period, labels=named, notes=tuple(notes)
    )


def _faces(fields: Fields, vertices: Floats, length: float) -> _Walls:
    with fields.reading("**face") as words:
        face, (ids, _), tails = ragged(words, lists=2, tail=9)
        corners = vertices[references("vertex", ids, len(vertices))]
        # Regularization bends a face, and names the point or the corner from which it is spanned.
        normal, bent = tails[:, 1:4], tails[:, 4] > 0
        point = tails[:, 5].clip(-1, np.bincount(face)).astype(int)
        apex = sum_by(face, corners, len(tails)) / np.bincount(face)[:, None]
        given, cornered = bent & (point == 0), np.flatnonzero(bent & (point > 0))
        apex[given] = tails[given, 6:] * length
        apex[cornered] = corners[np.searchsorted(face, cornered) + point[cornered] - 1]
    spokes = corners - apex[face]
    turn = sum_by(face, np.cross(spokes, spokes[next_corner(face)]), len(tails))
    with fields.reading("**polyhedron") as words:
        cell, (signed,), _ = ragged(words, lists=1, tail=0)
        wall = references("face", signed, len(tails))
    return _Walls(corners, face, apex, cell, wall, signed * (turn * normal).sum(axis=1)[wall] < 0)


def _edges(fields: Fields, vertices: Floats) -> _Walls:
    with fields.reading("**edge") as words:
        ends = vertices[references("vertex", records(words, 4)[:, 1:3], len(vertices))] * [1, 1, 0]
    with fields.reading("**face") as words:
        cell, (_, signed), _ = ragged(words, lists=2, tail=9)
        wall = references("edge", signed, len(ends))
    swept = np.bincount(cell, np.sign(signed) * np.cross(ends[wall, 0], ends[wall, 1])[:, 2])
    owner = np.arange(len(ends)).repeat(2)
    return _Walls(
        ends.reshape(-1, 3), owner, ends.mean(axis=1), cell, wall, signed * swept[cell] > 0
    )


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
    count = np.bincount(walls.owner)
    centre = sum_by(walls.owner, walls.corners, len(count)) / count[:, None]
    wall = walls.wall[p]
    face = np.repeat(np.arange(len(wall)), count[wall])
    along = np.arange(len(face)) - np.searchsorted(face, face)
    along = np.where(walls.inward[p][face], along, count[wall][face] - 1 - along)
    corners = walls.corners[np.searchsorted(walls.owner, wall)[face] + along]
    shift = centre[wall] - centre[walls.wall[q]]
    return Polyhedra(dim, int(walls.cell.max()) + 1, corners, face, cells, shift, walls.apex[wall])


def _phases(fields: Fields, cells: int) -> tuple[Integers, list[PhaseLabel]]:
    symmetry = None
    if "**cell *crysym" in fields:
        with fields.reading("**cell *crysym") as words:
            # Triclinic is what Neper writes when it was told nothing.
            symmetry = None if words[0] in ("triclinic", "-1") else laue_class(words[0])
    if "**cell *group" not in fields:
        return np.zeros(cells, dtype=int), [PhaseLabel("", symmetry)]
    with fields.reading("**cell *group") as words:
        groups, phase = np.unique(numbers(words).reshape(cells), return_inverse=True)
    return phase, [PhaseLabel(f"group {group:g}", symmetry) for group in groups]
