"""The syntax of an Abaqus input file: keyword lines, each with its data lines."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from np_material.fem.meshes.file_contents import MAX_BYTES
from np_material.files.text import read_text

_MAX_FILES = 1000


class Card(NamedTuple):
    """A keyword. It and the names of its options are in lower case, without spaces."""

    place: str
    keyword: str
    options: dict[str, str]
    lines: list[str]

    def rows(self) -> list[list[str]]:
        """The entries of each data line."""
        return [_entries(line) for line in self.lines]

    def option(self, name: str) -> str:
        if not self.options.get(name):
            raise ValueError(f"it needs the option {name}")
        return self.options[name]


def read_cards(path: Path) -> list[Card]:
    """The keywords of a file and of those that it includes, without comments."""
    cards: list[Card] = []
    for place, line in _lines(path, (), []):
        if line.startswith("*"):
            cards.append(Card(place, *_keyword(line), []))
        elif cards:
            cards[-1].lines.append(line)
    return cards


def real(text: str) -> float:
    """A number as Fortran writes it; an empty entry is 0."""
    try:
        return float(text.lower().replace("d", "e") or 0)
    except ValueError:
        raise ValueError(f"{text[:30]!r} is no number") from None


def whole(text: str) -> int:
    if not re.fullmatch(r"\+?\d{1,18}", text):
        raise ValueError(f"{text[:30]!r} is no whole number")
    return int(text)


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


def _lines(path: Path, within: tuple[Path, ...], opened: list[Path]) -> Iterator[tuple[str, str]]:
    """Each line that counts, with the place of those that hold a keyword."""
    if path.resolve() in within or len(opened) >= _MAX_FILES:
        raise ValueError(f"{path.name} includes itself, or over {_MAX_FILES} files are included")
    opened.append(path)
    lines = enumerate(map(str.strip, read_text(path, limit=MAX_BYTES).split("\n")), 1)
    for number, line in lines:
        if not line.startswith("*"):
            if line:
                yield "", line
        elif not line.startswith("**"):
            line = _continued(line, lines)
            keyword, options = _keyword(line.partition("\n")[0])
            if keyword != "include":
                place = f"{path.name}, line {number}" if within else f"line {number}"
                yield from ((place, part) for part in line.split("\n") if part)
            if name := options.get("input"):
                included = path.parent / name.replace("\\", "/")
                yield from _lines(included, (*within, path.resolve()), opened)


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
