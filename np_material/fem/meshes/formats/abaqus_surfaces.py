"""The faces of an Abaqus *SURFACE. A face is one number: `SLOTS` × its element, plus 1 for S1, …

Face 0 is the element itself, as of a skin of shells on a solid.
"""

import re
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from np_material.arrays import Integers
from np_material.fem.meshes import shapes
from np_material.fem.meshes.file_contents import Block, Contents
from np_material.fem.meshes.node_lists import distinct

SLOTS = 8


class Faces:
    """The faces of the elements that `contents` holds now."""

    def __init__(self, contents: Contents) -> None:
        self._contents, self._dim, self.elements = contents, contents.dim, contents.elements
        sizes = [len(block.nodes) for block in contents.blocks]
        self._dims = np.repeat([block.shape.dim for block in contents.blocks], sizes)
        self._sides = np.repeat([len(block.shape.facets) for block in contents.blocks], sizes)

    def labelled(self, elements: Integers, label: str) -> Integers | None:
        """What a data line means by its label; None for the side of a sheet, which is no edge."""
        label = label.upper()
        if face := re.fullmatch(r"[SE](\d)", label):
            for block in self._contents.select(
                elements[self._sides[elements] < (int(face[1]) or 9)]
            ):
                raise ValueError(f"a {block.shape.name} has no face {face[0]}")
            return SLOTS * elements + int(face[1])
        cells = self._dims[elements] == self._dim
        if label in ("SPOS", "SNEG"):
            return None if cells.any() else SLOTS * elements
        if label in ("END1", "END2"):
            return SLOTS * elements + int(label[-1])
        if label not in ("", "EDGE", "INTERIOR"):
            raise ValueError(
                f"{label[:30]!r} is no face; use S1, S2, … or, for all free ones, none"
            )
        faces = (SLOTS * elements[cells, None] + np.arange(SLOTS)).ravel()
        free = self._sharers[faces] == 1
        if label == "INTERIOR":
            return faces[self._sharers[faces] > 1]
        return np.concatenate([faces[free], SLOTS * elements[~cells]])

    def add(self, faces: Integers) -> Integers:
        """Add the faces to the contents as elements, and return their numbers."""
        numbers = [faces[faces % SLOTS == 0] // SLOTS]
        for side in range(1, SLOTS):
            for block in self._contents.select(faces[faces % SLOTS == side] // SLOTS):
                nodes = block.nodes[:, block.shape.facets[side - 1]]
                shape = shapes.SHAPES[block.shape.dim - 1, nodes.shape[1]]
                numbers.append(self._contents.add(Block(shape, nodes)))
        return np.concatenate(numbers)

    @cached_property
    def _sharers(self) -> Integers:
        """For each face of a cell, how many cells have it; 0 if it is collapsed, or is none."""
        sharers = np.zeros(SLOTS * self.elements, int)
        if found := list(self._corners()):
            faces, corners = (np.concatenate(column) for column in zip(*found, strict=True))
            copies = distinct(corners)[1]
            sharers[faces] = np.bincount(copies)[copies] * ((corners >= 0).sum(axis=1) >= self._dim)
        return sharers

    def _corners(self) -> Iterator[tuple[Integers, Integers]]:
        """Faces of cells, each with its distinct corners, filled up to four with −1."""
        start = 0
        for shape, nodes, _ in self._contents.blocks:
            for side, facet in enumerate(shape.facets if shape.dim == self._dim else (), 1):
                corners = np.sort(nodes[:, facet])
                corners[:, 1:][np.diff(corners) == 0] = -1
                padded = np.pad(corners, ((0, 0), (0, 4 - len(facet))), constant_values=-1)
                yield SLOTS * (start + np.arange(len(nodes))) + side, padded
            start += len(nodes)


def combined(operation: str, surfaces: list[Integers]) -> Integers:
    """The UNION, INTERSECTION or DIFFERENCE of sets of faces, or of nodes."""
    operation = operation.upper()
    if operation == "UNION" and surfaces:
        return np.unique(np.concatenate(surfaces))
    if operation not in ("INTERSECTION", "DIFFERENCE") or len(surfaces) != 2:
        raise ValueError(
            "COMBINE is the UNION of surfaces, or the INTERSECTION or DIFFERENCE of two"
        )
    first, second = surfaces
    return first[np.isin(first, second, invert=operation == "DIFFERENCE")]
