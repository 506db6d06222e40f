"""The syntax of an Abaqus input file: keyword lines, each with its data lines."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from np_material.fem.meshes.file_contents import MAX_BYTES
from np_material.files.text import read_text

_MAX_FILES, _MAX_DEPTH = 1000, 50
WORD_BYTES = 120  # of memory, for an entry or a line
# The keywords whose option INPUT matters to the mesh. Others name amplitudes, fields and the like.
_MESH_INPUT = ("include", "node", "element", "nset", "elset", "surface", "nmap")

Place = tuple[str, int]  # the name of an included file, or else "", and a line's number


class BadWord(ValueError):
    """An entry of a data line is not what it must be."""

    def __init__(self, word: str, wanted: str) -> None:
        super().__init__(f"{word[:30]!r} is no {wanted}")
        self.word = word


class Card(NamedTuple):
    """A keyword. It and the names of its options are in lower case, without spaces."""

    place: str
    keyword: str
    options: dict[str, str]
    lines: list[str]
    places: list[Place]

    def rows(self) -> list[list[str]]:
        """The entries of each data line."""
        return [_entries(line) for line in self.lines]

    def place_of(self, word: str) -> str:
        """The first data line with this entry."""
        found = (k for k, line in enumerate(self.lines) if word in line and word in _entries(line))
        return next((_in_words(self.places[k]) for k in found), self.place)

    def option(self, name: str) -> str:
        if not self.options.get(name):
            raise ValueError(f"it needs the option {name}")
        return self.options[name]


def read_cards(path: Path) -> list[Card]:
    """The keywords of a file and of those that it includes, without comments."""
    cards: list[Card] = []
    for place, line in _lines(path, (), []):
        if line.startswith("*"):
            cards.append(Card(_in_words(place), *_keyword(line), [], []))
        elif cards:
            cards[-1].lines.append(line)
            cards[-1].places.append(place)
    return cards


def real(text: str) -> float:
    """A number as Fortran writes it; an empty entry is 0."""
    try:
        return float(text.lower().replace("d", "e") or 0)
    except ValueError:
        raise BadWord(text, "number") from None


def whole(text: str) -> int:
    if not re.fullmatch(r"\+?\d{1,18}", text):
        raise BadWord(text, "whole number")
    return int(text)


def _in_words(place: Place) -> str:
    return f"{place[0]}, line {place[1]}" if place[0] else f"line {place[1]}"


def _entries(line: str) -> list[str]:
    parts = re.findall(r'(?:"[^"]*"|[^,"])+', line) if '"' in line else line.split(",")
    entries = [part.strip().replace('"', "") for part in parts]
    while entries and not entries[-1]:
        entries.pop()
    return entries


def _keyword(line: str) -> tuple[str, dict[str, str]]:
    keyword, *options = _entries(line[1:]) or [""]
    pairs = (option.partition("=") for option in options)
    return _squeezed(keyword), {_squeezed(name): value.strip() for name, _, value in pairs}


def _squeezed(text: str) -> str:
    return "".join(text.lower().split())


def _lines(path: Path, within: tuple[Path, ...], opened: list[Path]) -> Iterator[tuple[Place, str]]:
    """Each line that counts. `within` are the files that include this one, from the job's down."""
    if any(path.resolve() == outer.resolve() for outer in within):
        raise ValueError(f"{path.name} includes itself")
    if len(opened) >= _MAX_FILES or len(within) > _MAX_DEPTH:
        raise ValueError(
            f"it includes more than the limit of {_MAX_FILES} files, or {_MAX_DEPTH} within another"
        )
    opened.append(path)
    text = read_text(path, limit=MAX_BYTES, word_bytes=WORD_BYTES)
    lines, file = enumerate(map(str.strip, text.split("\n")), 1), path.name if within else ""
    del text
    for number, line in lines:
        if not line.startswith("*"):
            if line:
                yield (file, number), line
        elif not line.startswith("**"):
            parts = _continued(line, lines).split("\n")
            keyword, options = _keyword(parts[0])
            if keyword != "include":
                yield from (((file, k), part) for k, part in enumerate(parts, number) if part)
            if keyword in _MESH_INPUT and (name := options.get("input")):
                chain = (*within, path)
                yield from _lines(_included(name, chain[0], path), chain, opened)


def _included(name: str, job: Path, including: Path) -> Path:
    """Abaqus looks in the job's folder; some preprocessors mean that of the including file."""
    first, second = (file.parent / name.replace("\\", "/") for file in (job, including))
    if not second.is_file():
        return first
    if not first.is_file():
        return second
    if not first.samefile(second):
        warnings.warn(
            f"{including.name} includes {name}: as in Abaqus, that is {first}, not {second}",
            stacklevel=1,
        )
    return first


def _continued(line: str, lines: Iterator[tuple[int, str]]) -> str:
    """A keyword line with its continuations. After a stray last comma, the next line is kept."""
    while line.endswith(","):
        following = next(lines, (0, ""))[1]
        if following.startswith("**"):
            break
        if not re.match(r"(?i)[a-z][\w ]*=|generate|internal|unsorted", following):
            return f"{line}\n{following}"
        line += following
    return line
