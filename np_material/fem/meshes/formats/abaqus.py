"""Abaqus input files: nodes, elements, sets and surfaces, in parts and instances or without."""

import re
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from np_material.arrays import Floats, Integers
from np_material.fem.meshes import shapes
from np_material.fem.meshes.file_contents import Block, Contents, Labels
from np_material.fem.meshes.formats.abaqus_cards import Card, read_cards, real, whole

_PLANE = {3: shapes.TRIANGLE, 6: shapes.TRIANGLE} | dict.fromkeys((4, 8, 9), shapes.QUADRILATERAL)
_SOLID = {
    **dict.fromkeys((4, 10), shapes.TETRAHEDRON),
    **dict.fromkeys((5, 13), shapes.PYRAMID),
    **dict.fromkeys((6, 15), shapes.WEDGE),
    **dict.fromkeys((8, 20, 27), shapes.HEXAHEDRON),
}
_FAMILIES = (
    (r"D?C3D(\d+)", _SOLID),
    (r"(?:CPS|CPEG?|DC2D|M3D|SFM3D|R3D|S)(\d)", _PLANE),
    (r"(?:T[23]D|R2D|DC1D)(\d)", dict.fromkeys((2, 3), shapes.LINE)),
)
_SAME_NODES = {"STRI3": "S3", "STRI65": "S6"} | {
    f"B{space}{order}": f"T{space}D{order + 1}" for space in (2, 3) for order in (1, 2)
}
_GENERATORS = ("ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "system")
_COUPLINGS = ("tie", "equation", "mpc", "coupling", "rigidbody", "contactpair")
_MAX_RANGE = 2 * 10**7


@dataclass
class _Scope:
    """An instance, or the top level. Labels and set names count within it."""

    name: str
    cards: list[Card]
    placement: list[list[str]] = field(default_factory=list)
    labels: dict[str, tuple[Labels, int]] = field(default_factory=dict)  # with the first number
    sets: dict[tuple[str, str], Integers] = field(default_factory=dict)  # by kind and name
    named: list[tuple[str, str, Integers]] = field(default_factory=list)  # sets and surfaces

    def name_set(self, kind: str, name: str | None, members: Integers) -> None:
        if name:
            key = kind, name.lower()
            self.sets[key] = np.union1d(self.sets.get(key, members), members)
            self.named.append((kind, name, members))


def read_abaqus(path: Path) -> Contents:
    """Read an .inp file. A set whose name is in use elsewhere too is known as `instance.set`."""
    reader = _Reader(_scopes(read_cards(path)))
    for scope in reader.scopes.values():
        reader.read(scope)
    reader.publish()
    return reader.contents


def _scopes(cards: list[Card]) -> list[_Scope]:
    """The instances, then the top level, whose sets may refer to them."""
    top = current = _Scope("", [])
    parts: dict[str, _Scope] = {}
    instances = []
    for card in cards:
        if card.keyword == "part":
            name = card.options.get("name", "")
            current = parts[name.lower()] = _Scope(name, [])
        elif card.keyword == "instance":
            if (part := parts.get(card.options.get("part", "").lower())) is None:
                raise ValueError(f"{card.place}: the instance's part is not defined")
            current = _Scope(card.options.get("name", part.name), [*part.cards], card.rows())
            instances.append(current)
        elif card.keyword in ("endpart", "endinstance"):
            current = top
        elif card.keyword in _GENERATORS and card.lines:
            raise ValueError(
                f"{card.place}: *{card.keyword.upper()} is not supported; "
                "write the mesh out node by node"
            )
        elif card.keyword in _COUPLINGS:
            warnings.warn(
                f"the mesh's *{card.keyword.upper()} is ignored: only shared nodes join cells",
                stacklevel=1,
            )
        else:
            current.cards.append(card)
    if current is not top:
        raise ValueError(f"it is cut short: {current.name!r} has no *END PART or *END INSTANCE")
    return [*(instances or parts.values()), top]


class _Reader:
    def __init__(self, scopes: list[_Scope]) -> None:
        self.scopes = {scope.name.lower(): scope for scope in scopes}
        self.contents = Contents(np.empty((0, 3)))

    def read(self, scope: _Scope) -> None:
        first = len(self.contents.points)
        scope.labels["node"] = Labels("node", _each(scope, ["node"], self._nodes)), first
        first = self.contents.elements
        scope.labels["element"] = Labels("element", _each(scope, ["element"], self._block)), first
        _each(scope, ["nset", "elset"], self._set)
        _each(scope, ["surface"], self._surface)

    def _nodes(self, scope: _Scope, card: Card) -> list[int]:
        if card.options.get("system", "R").upper() != "R":
            raise ValueError("only rectangular coordinates are supported")
        rows = [row for row in card.rows() if row]
        for row in rows:
            if len(row) not in (2, 3, 4, 7):  # the last three of seven are a shell's normal
                raise ValueError(f"node {row[0][:30]} has {len(row) - 1} coordinates")
        points = np.array([[real(x) for x in [*row[1:], "", "", ""][:3]] for row in rows])
        first = len(self.contents.points)
        placed = _placed(points.reshape(-1, 3), scope.placement)
        self.contents.points = np.concatenate([self.contents.points, placed])
        scope.name_set("node", card.options.get("nset"), first + np.arange(len(rows)))
        return [whole(row[0]) for row in rows]

    def _block(self, scope: _Scope, card: Card) -> list[int]:
        shape, width = _element_type(card.option("type").upper())
        words = [whole(entry) for row in card.rows() for entry in row]
        if len(words) % (1 + width):
            raise ValueError(f"each {card.option('type')} needs a number and {width} nodes")
        rows = np.array(words, dtype=np.int64).reshape(-1, 1 + width)
        nodes = _numbers(scope, "node", rows[:, 1:])
        elements = self.contents.add(Block(shape, nodes[:, [0, -1]] if shape.dim == 1 else nodes))
        scope.name_set("element", card.options.get("elset"), elements)
        return rows[:, 0].tolist()

    def _set(self, scope: _Scope, card: Card) -> None:
        kind = "node" if card.keyword == "nset" else "element"
        home = self._scope(card.options["instance"]) if "instance" in card.options else scope
        if kind == "node" and "elset" in card.options:
            chosen = self._members(home, "element", [card.option("elset")])
            members = np.concatenate([b.nodes.ravel() for b in self.contents.select(chosen)])
        elif "generate" in card.options:
            labels = [np.empty(0, int), *(_generated(row) for row in card.rows() if row)]
            members = _numbers(home, kind, np.concatenate(labels))
        else:
            members = self._members(home, kind, [entry for row in card.rows() for entry in row])
        scope.name_set(kind, card.option(card.keyword), members)

    def _surface(self, scope: _Scope, card: Card) -> None:
        kind, name = card.options.get("type", "element").lower(), card.option("name")
        for row in card.rows() if kind in ("node", "element") else ():
            if kind == "node":
                scope.named.append((kind, name, self._members(scope, kind, row[:1])))
            elif len(row) > 1 and (face := re.fullmatch(r"(?i)[SE](\d)", row[1])):
                for block in self.contents.select(self._members(scope, kind, row[:1])):
                    if not 1 <= int(face[1]) <= len(block.shape.facets):
                        raise ValueError(f"a {block.shape.name} has no face {face[0]}")
                    nodes = block.nodes[:, block.shape.facets[int(face[1]) - 1]]
                    facets = Block(shapes.SHAPES[block.shape.dim - 1, nodes.shape[1]], nodes)
                    scope.named.append((kind, name, self.contents.add(facets)))

    def _scope(self, name: str) -> _Scope:
        if name.lower() not in self.scopes or not self.scopes[name.lower()].labels:
            raise ValueError(f"there is no instance {name!r}")
        return self.scopes[name.lower()]

    def _members(self, scope: _Scope, kind: str, entries: list[str]) -> Integers:
        """The nodes or elements that labels and names of sets stand for."""
        found = [_numbers(scope, kind, [whole(entry) for entry in entries if entry.isdigit()])]
        for entry in (entry for entry in entries if entry and not entry.isdigit()):
            instance, _, rest = entry.partition(".")
            if (kind, entry.lower()) in scope.sets:
                found.append(scope.sets[kind, entry.lower()])
            elif rest:
                found.append(self._members(self._scope(instance), kind, [rest]))
            else:
                raise ValueError(f"there is no {kind} set {entry!r}")
        return np.concatenate(found)

    def publish(self) -> None:
        """Name the sets. Abaqus/CAE calls the first one of a part and of the assembly Set-1."""
        names = {key: {n.lower() for _, n, _ in scope.named} for key, scope in self.scopes.items()}
        uses = Counter(name for own in names.values() for name in own)
        spelling: dict[str, str] = {}  # case does not count, and the first spelling is kept
        for scope in self.scopes.values():
            for kind, name, members in scope.named:
                if re.fullmatch(r"_.+_S\d", name):  # what Abaqus/CAE builds its surfaces from
                    continue
                if scope.name and uses[name.lower()] > 1:
                    name = f"{scope.name}.{name}"
                add = self.contents.name_nodes if kind == "node" else self.contents.name_elements
                add(spelling.setdefault(name.lower(), name), members)


def _each(scope: _Scope, keywords: list[str], read: Callable[..., list[int] | None]) -> list[int]:
    """Read the cards of some keywords, and gather the labels that they define."""
    labels = []
    for card in scope.cards:
        try:
            labels += (read(scope, card) or []) if card.keyword in keywords else []
        except ValueError as error:
            raise ValueError(f"{card.place}, *{card.keyword.upper()}: {error}") from None
    return labels


def _numbers(scope: _Scope, kind: str, labels: ArrayLike) -> Integers:
    known, first = scope.labels[kind]
    return first + known[labels]


def _element_type(name: str) -> tuple[shapes.Shape, int]:
    """The shape and the number of nodes."""
    for pattern, by_nodes in _FAMILIES:
        match = re.match(pattern, _SAME_NODES.get(name, name))
        if match and int(match[1]) in by_nodes:
            return by_nodes[int(match[1])], int(match[1])
    raise ValueError(f"the type {name} is not supported; use plane (CPS, CPE) or solid (C3D) ones")


def _generated(row: list[str]) -> Integers:
    first, last, step = map(whole, [*row, "1"][:3] if len(row) > 1 else [row[0], row[0], "1"])
    if not step or (last - first) // step > _MAX_RANGE:
        raise ValueError(f"cannot generate the numbers from {first} to {last} in steps of {step}")
    return np.arange(first, last + 1, step)


def _placed(points: Floats, placement: list[list[str]]) -> Floats:
    """An instance's points: shifted, then turned about the line from one point to another."""
    rows = [np.array([real(x) for x in [*row, *[""] * 7][:7]]) for row in placement]
    if rows:
        points = points + rows[0][:3]
    if len(rows) > 1 and rows[1][6]:
        start, axis, angle = rows[1][:3], rows[1][3:6] - rows[1][:3], rows[1][6]
        turn = Rotation.from_rotvec(angle * axis / np.linalg.norm(axis), degrees=True)
        points = start + turn.apply(points - start)
    return points
