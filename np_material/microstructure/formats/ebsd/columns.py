"""The numbers of an EBSD text file: millions of rows, with either decimal mark."""

import re
from collections.abc import Iterator

import numpy as np

from np_material.arrays import Floats
from np_material.microstructure.raster.grid import check_size

_CHUNK = 1 << 22  # characters
_NUMBER = r'"?[-+−]?(?:[.,]?\d[-+\d.,e]*|nan)"?'
_FIRST_ROW = re.compile(rf"^[ \t]*(?:{_NUMBER}[ \t;]+){{4}}{_NUMBER}", re.MULTILINE | re.IGNORECASE)
_COMMA_ROW = re.compile(r"^(?:[ \t]*[-+]?[\d.][-+\d.eE]*,){4}", re.MULTILINE)
_WINDOWS_NAN = re.compile(r"-?(?:1\.#(?:QNAN|IND)\d*|nan\(ind\))")


def split_header(text: str) -> tuple[str, int]:
    """The text before the first row of numbers, and where that row starts."""
    head = text[:_CHUNK]
    # The lattice constants of a .ctf file look like a row.
    start = names.end() if (names := re.search(r"(?im)^\W*phase\W+x\W+y\b.*", head)) else 0
    rows = [row.start() for form in (_FIRST_ROW, _COMMA_ROW) if (row := form.search(head, start))]
    if not rows:
        raise ValueError("found no rows of numbers" if text.strip() else "the file is empty")
    return text[: min(rows)], min(rows)


def read_columns(text: str, start: int, most: int) -> Floats:
    """The first `most` columns of the rows from `start` on, which must be equally long."""
    check_size(text.count("\n", start) - 1000)  # blank lines are no reason to refuse
    first = text[start : start + 10_000].partition("\n")[0]
    comma_separates = bool(_COMMA_ROW.match(first)) and not re.search(r"\d[ \t;]+-?\d", first)
    marks = {",": " " if comma_separates else ".", ";": " ", '"': " ", "−": "-", "\xa0": " "}
    width = len(_tidy(first, marks).partition("#")[0].split())
    parts, line = [], text.count("\n", 0, start) + 1
    for chunk in _chunks(text, start):
        # The first row sets the width, and keeps a chunk of comments from being empty.
        lines = _tidy(f"{first}\n{chunk}", marks).split("\n")
        try:
            parts.append(np.loadtxt(lines, ndmin=2)[1:, :most].copy())
        except ValueError as error:
            raise ValueError(_fault(lines[1:], line, width) or error) from None
        line += len(lines) - 1
    return np.concatenate(parts)


def _tidy(text: str, marks: dict[str, str]) -> str:
    for mark, plain in marks.items():
        text = text.replace(mark, plain)
    return _WINDOWS_NAN.sub("nan", text) if "#" in text or "(" in text else text


def _chunks(text: str, start: int) -> Iterator[str]:
    while start < len(text):
        stop = text.find("\n", start + _CHUNK)
        stop = len(text) if stop < 0 else stop
        yield text[start:stop]
        start = stop + 1


def _fault(lines: list[str], first: int, width: int) -> str | None:
    """What is wrong with the first bad line."""
    for number, line in enumerate(lines, first):
        cells = line.partition("#")[0].split()
        for cell in cells:
            try:
                float(cell)
            except ValueError:
                return f"line {number}: {cell[:40]!r} is not a number"
        if len(cells) not in (0, width):
            return (
                f"line {number} has {len(cells)} columns, but the first row has {width}; "
                "the file may be cut short"
            )
    return None


def header_number(header: str, key: str) -> float | None:
    """The whole number that follows `key` at the start of a line, if there is one."""
    found = re.search(rf"(?im)^\W*{key}\W+(\d+)", header)
    return float(found[1]) if found else None
