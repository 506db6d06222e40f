"""What a mesh file holds, before it is made into one body of one kind of cell."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from np_material.arrays import Floats, Integers
from np_material.fem.meshes.shapes import Corners, Shape

MAX_BYTES = 2**31
MAX_TAGS = 10_000  # an array with more values numbers its cells, and does not group them


class Block(NamedTuple):
    """Elements of one shape.

    A row of `nodes` holds the corners, and in a second-order element then a node for each of
    `edges` (by default the shape's own). Further nodes are not used.
    """

    shape: Shape
    nodes: Integers
    edges: Corners | None = None

    @property
    def corners(self) -> Integers:
        return self.nodes[:, : self.shape.corners]


@dataclass
class Contents:
    """Points (n, 3), and elements of any dimension, numbered from 0 through all blocks."""

    points: Floats
    blocks: list[Block] = field(default_factory=list)
    element_sets: dict[str, list[Integers]] = field(default_factory=dict)
    node_sets: dict[str, list[Integers]] = field(default_factory=dict)
    instances: dict[str, list[Integers]] = field(default_factory=dict)  # their elements
    elements: int = 0

    @property
    def dim(self) -> int:
        return max((block.shape.dim for block in self.blocks if len(block.nodes)), default=0)

    def add(self, block: Block) -> Integers:
        """Add elements, and return their numbers."""
        self.blocks.append(block)
        self.elements += len(block.nodes)
        return np.arange(self.elements - len(block.nodes), self.elements)

    def select(self, elements: Integers) -> list[Block]:
        """The elements that have these numbers."""
        starts = np.cumsum([0, *(len(block.nodes) for block in self.blocks)])
        homes = np.searchsorted(starts, elements, side="right") - 1
        return [
            self.blocks[k]._replace(nodes=self.blocks[k].nodes[elements[homes == k] - starts[k]])
            for k in np.unique(homes)
        ]

    def name_elements(self, name: str, elements: Integers) -> None:
        self.element_sets.setdefault(name, []).append(elements)

    def name_nodes(self, name: str, nodes: Integers) -> None:
        self.node_sets.setdefault(name, []).append(nodes)

    def name_tags(self, name: str, tags: Floats, elements: Integers | None = None) -> None:
        """If the tags of `elements`, or else of all nodes, are whole: a set for each value."""
        members = np.arange(len(self.points)) if elements is None else elements
        if len(tags) != len(members) or not (np.isfinite(tags) & (tags == tags.round())).all():
            return
        order = np.argsort(tags, kind="stable")
        values, starts = np.unique(tags[order], return_index=True)
        if not 0 < len(values) <= MAX_TAGS:
            return
        dims = np.repeat([b.shape.dim for b in self.blocks], [len(b.nodes) for b in self.blocks])
        for value, chosen in zip(values, np.split(members[order], starts[1:]), strict=True):
            tag = f"{name}_{int(value)}"
            if elements is None:
                self.name_nodes(tag, chosen)
                continue
            for dim in np.unique(dims[chosen]):
                self.name_elements(self.tag_name(tag, dim), chosen[dims[chosen] == dim])

    def renumber(self, number: Integers) -> None:
        """Put the node `number[k]` in the place of each node k."""
        self.blocks = [block._replace(nodes=number[block.nodes]) for block in self.blocks]
        for name, parts in self.node_sets.items():
            self.node_sets[name] = [number[nodes] for nodes in parts]

    def tag_name(self, tag: str, dim: int) -> str:
        """The name of a set that has only a number, which each dimension may use anew."""
        return tag if dim >= self.dim - 1 else f"{('point', 'curve')[dim]}_{tag}"


class Labels:
    """Finds the position of a node or an element from the number that the file gives it."""

    def __init__(self, kind: str, labels: ArrayLike) -> None:
        self._kind = kind
        labels = np.asarray(labels, dtype=np.int64)
        self._order = np.argsort(labels, kind="stable")
        self._sorted = labels[self._order]
        if len(doubled := self._sorted[1:][np.diff(self._sorted) == 0]):
            raise ValueError(f"{kind} {doubled[0]} is defined twice")

    def in_range(self, labels: range) -> Integers:
        """Those of the labels that are defined."""
        low, high = np.searchsorted(self._sorted, [labels.start, labels.stop])
        within = self._sorted[low:high]
        return within[(within - labels.start) % labels.step == 0]

    def __getitem__(self, labels: ArrayLike) -> Integers:
        labels = np.asarray(labels, dtype=np.int64)
        found = np.searchsorted(self._sorted, labels)
        known = found < len(self._sorted)
        known[known] = self._sorted[found[known]] == labels[known]
        if not known.all():
            raise ValueError(f"{self._kind} {labels[~known][0]} is used, but not defined")
        return self._order[found]
