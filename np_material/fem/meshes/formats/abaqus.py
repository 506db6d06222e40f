"""Abaqus input files: nodes, elements, sets and surfaces, in parts and instances or without."""

import re
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from np_material.arrays import Floats, Integers
from np_material.fem.meshes import shapes
from np_material.fem.meshes.file_contents import Block, Contents, Labels
from np_material.fem.meshes.formats.abaqus_cards import (
    WORD_BYTES,
    BadWord,
    Card,
    read_cards,
    real,
    whole,
)
from np_material.fem.meshes.formats.abaqus_surfaces import Faces, combined
from np_material.free_memory import require_room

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
# Elements that fill no space: springs, dashpots, masses, connectors, gaps, pipes and the like.
_NO_CELLS = re.compile(
    r"SPRING|DASHPOT|MASS|ROTARYI|HEATCAP|CONN[23]D|JOINT|D?GAP|DCOUP|IT[ST]|ISL|DRAG|PIPE|ELBOW"
    r"|FRAME|RB[23]D|B[23]3|B[23][12](?:H|OS)"
)
_CONSTRAINTS = {
    name.replace(" ", "").lower(): name
    for name in (
        *("TIE", "EQUATION", "MPC", "RIGID BODY", "EMBEDDED ELEMENT", "FASTENER", "COUPLING"),
        *("KINEMATIC COUPLING", "DISTRIBUTING COUPLING", "SHELL TO SOLID COUPLING"),
        *("CONTACT", "CONTACT PAIR", "GAP", "INTERFACE", "SLIDE LINE", "PRE-TENSION SECTION"),
        *("CYCLIC SYMMETRY MODEL", "PERIODIC MEDIA", "SUBMODEL", "MODEL CHANGE", "DISPLAY BODY"),
    )
}
_MAX_LABEL = 999_999_999  # Abaqus's own
_LEFT_OUT = -1  # in place of the number of an element that fills no space


@dataclass
class _Scope:
    """An instance, or the top level. Labels and set names count within it."""

    name: str
    cards: list[Card]
    placement: list[list[str]] = field(default_factory=list)
    labels: dict[str, tuple[Labels, Integers]] = field(default_factory=dict)  # with their numbers
    sets: dict[tuple[str, str], Integers] = field(default_factory=dict)  # by kind and name
    named: list[tuple[str, str, Integers]] = field(default_factory=list)  # sets and surfaces
    surfaces: dict[str, tuple[str, Integers] | None] = field(default_factory=dict)  # None: left out

    def name_set(self, kind: str, name: str | None, members: Integers) -> None:
        if name:
            key, members = (kind, name.lower()), members[members != _LEFT_OUT]
            self.sets[key] = np.union1d(self.sets.get(key, members), members)
            self.named.append((kind, name, members))


def read_abaqus(path: Path) -> Contents:
    """Read an .inp file. A set whose name is in use elsewhere too is known as `instance.set`."""
    scopes = _scopes(read_cards(path))
    lines = sum(len(card.lines) for scope in scopes for card in scope.cards)
    require_room(f"a deck of {lines:,} lines, each instance counted", 3 * WORD_BYTES * lines)
    reader = _Reader(scopes)
    for scope in reader.scopes.values():
        reader.read(scope)
    reader.read_surfaces()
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
        else:
            current.cards.append(card)
    for keyword in dict.fromkeys(card.keyword for card in cards if card.keyword in _CONSTRAINTS):
        _warn(f"*{_CONSTRAINTS[keyword]} is ignored: only shared nodes join cells")
    if current is not top:
        raise ValueError(f"it is cut short: {current.name!r} has no *END PART or *END INSTANCE")
    return [*(instances or parts.values()), top]


class _Reader:
    def __init__(self, scopes: list[_Scope]) -> None:
        self.scopes = {scope.name.lower(): scope for scope in scopes}
        self.contents = Contents(np.empty((0, 3)))
        self._added: list[Integers] = []  # the numbers of the current scope's elements
        self._left_out: set[str] = set()  # element types

    def read(self, scope: _Scope) -> None:
        first, self._added = len(self.contents.points), [np.empty(0, int)]
        nodes = Labels("node", _each(scope, ["node"], self._nodes))
        scope.labels["node"] = nodes, np.arange(first, len(self.contents.points))
        elements = Labels("element", _each(scope, ["element"], self._block))
        scope.labels["element"] = elements, np.concatenate(self._added)
        _each(scope, ["nset", "elset"], self._set)
        if scope.name:
            numbers = scope.labels["element"][1]
            self.contents.instances[scope.name] = [numbers[numbers != _LEFT_OUT]]

    def read_surfaces(self) -> None:
        """Once all elements are there, since those tell which faces are free."""
        faces = Faces(self.contents)
        for scope in self.scopes.values():
            _each(scope, ["surface"], partial(self._surface, faces))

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
        if _NO_CELLS.match(kind := card.option("type").upper()):
            return self._leave_out(scope, card, kind)
        shape, width = _element_type(kind)
        most = 1 + width if kind.startswith("B3") else None  # a further node orients a beam
        words = [whole(entry) for row in card.rows() for entry in row[:most]]
        if len(words) % (1 + width):
            raise ValueError(f"each {card.option('type')} needs a number and {width} nodes")
        rows = np.array(words, dtype=np.int64).reshape(-1, 1 + width)
        nodes = _numbers(scope, "node", rows[:, 1:])
        elements = self.contents.add(Block(shape, nodes[:, [0, -1]] if shape.dim == 1 else nodes))
        scope.name_set("element", card.options.get("elset"), elements)
        self._added.append(elements)
        return rows[:, 0].tolist()

    def _leave_out(self, scope: _Scope, card: Card, kind: str) -> list[int]:
        if kind not in self._left_out:
            self._left_out.add(kind)
            _warn(f"{kind} elements are ignored: only cells carry load")
        labels = [whole(row[0]) for row in card.rows() if row]
        self._added.append(np.full(len(labels), _LEFT_OUT))
        scope.name_set("element", card.options.get("elset"), self._added[-1])
        return labels

    def _set(self, scope: _Scope, card: Card) -> None:
        kind = "node" if card.keyword == "nset" else "element"
        home = self._scope(card.options["instance"]) if "instance" in card.options else scope
        if kind == "node" and "elset" in card.options:
            chosen = self._members(home, "element", [card.option("elset")])
            members = np.concatenate(
                [chosen[:0], *(b.nodes.ravel() for b in self.contents.select(chosen))]
            )
        elif "generate" in card.options:
            known = home.labels[kind][0]
            labels = [
                np.empty(0, int),
                *(known.in_range(_generated(row)) for row in card.rows() if row),
            ]
            members = _numbers(home, kind, np.concatenate(labels))
        else:
            members = self._members(home, kind, [entry for row in card.rows() for entry in row])
        scope.name_set(kind, card.option(card.keyword), members)

    def _surface(self, faces: Faces, scope: _Scope, card: Card) -> None:
        name, found = card.option("name"), self._surface_members(faces, scope, card)
        if found and (earlier := scope.surfaces.get(name.lower())) and earlier[0] == found[0]:
            found = found[0], np.union1d(earlier[1], found[1])
        scope.surfaces[name.lower()] = found
        if found is None:
            _warn(f"surface {name!r} is left out: it is no list of cells' faces or of nodes")
        elif not len(found[1]):
            _warn(f"surface {name!r} is empty")
        else:
            kind, members = found
            scope.named.append((kind, name, members if kind == "node" else faces.add(members)))

    def _surface_members(
        self, faces: Faces, scope: _Scope, card: Card
    ) -> tuple[str, Integers] | None:
        """Its kind, with its nodes or faces; None for a surface of neither."""
        kind, rows = card.options.get("type", "element").lower(), card.rows()
        if "combine" in card.options:
            named = [self._named_surface(scope, entry) for row in rows for entry in row if entry]
            if len(parts := [part for part in named if part]) < len(named):
                return None
            if len({kind for kind, _ in parts}) > 1:
                raise ValueError("it combines surfaces of nodes with surfaces of elements")
            members = combined(card.option("combine"), [part for _, part in parts])
            return parts[0][0], members
        if kind not in ("node", "element") or "crop" in card.options:
            return None
        entries: dict[str, list[str]] = {}  # by the label of the face
        for row in rows or [[]]:
            entry, label = [*row, "", ""][:2]
            entries.setdefault(label if kind == "element" else "", []).append(entry)
        if kind == "node":
            return kind, np.unique(self._members(scope, kind, entries[""]))
        found = []
        for label, listed in entries.items():
            elements = self._members(scope, kind, listed)
            if "" in listed:  # a blank entry stands for the whole model, or the whole part
                own = self.contents.instances.get(scope.name)
                elements = own[0] if own else np.arange(faces.elements)
            if (chosen := faces.labelled(elements, label)) is None:
                return None
            found.append(chosen)
        return kind, np.unique(np.concatenate(found))

    def _named_surface(self, scope: _Scope, name: str) -> tuple[str, Integers] | None:
        instance, _, rest = name.partition(".")
        if name.lower() in scope.surfaces:
            return scope.surfaces[name.lower()]
        if not rest:
            raise ValueError(f"there is no surface {name!r}")
        return self._named_surface(self._scope(instance), rest)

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
        members = np.concatenate(found)
        return members[members != _LEFT_OUT]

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
            line = f", in {card.place_of(error.word)}" if isinstance(error, BadWord) else ""
            raise ValueError(f"{card.place}, *{card.keyword.upper()}: {error}{line}") from None
    return labels


def _warn(message: str) -> None:
    warnings.warn(f"the mesh's {message}", stacklevel=1)


def _numbers(scope: _Scope, kind: str, labels: ArrayLike) -> Integers:
    known, numbers = scope.labels[kind]
    return numbers[known[labels]]


def _element_type(name: str) -> tuple[shapes.Shape, int]:
    """The shape and the number of nodes."""
    for pattern, by_nodes in _FAMILIES:
        match = re.match(pattern, _SAME_NODES.get(name, name))
        if match and int(match[1]) in by_nodes:
            return by_nodes[int(match[1])], int(match[1])
    raise ValueError(f"the type {name} is not supported; use plane (CPS, CPE) or solid (C3D) ones")


def _generated(row: list[str]) -> range:
    """The labels of a GENERATE line, among which Abaqus passes over those that are not defined."""
    first, last, step = map(whole, [*row, "1"][:3] if len(row) > 1 else [row[0], row[0], "1"])
    if not step or last > _MAX_LABEL:
        raise ValueError(f"cannot generate the numbers from {first} to {last} in steps of {step}")
    return range(first, last + 1, step)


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
