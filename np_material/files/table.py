"""Tables with named columns, read as spreadsheets and test frames save them."""

import csv
import re
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from np_material.arrays import Floats
from np_material.files.layout import Layout, find_table
from np_material.files.numbers import decimal_marks, is_number, readings
from np_material.files.text import PathLike, read_text
from np_material.files.units import conversion, is_common_unit

LIMIT = 2**27  # bytes
_NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # East Asian full-width forms


class Table:
    """The cells of a file, by column.

    A column is asked for by one or more names, best first. Case, spaces and punctuation do not
    count, and neither does a unit in the header.

    Attributes
    ----------
    path : Path
    names, units : list of str
        Each column's header without its unit, and that unit ("" if there is none).
    lines : list of int
        Each row's line in the file, for messages.
    """

    def __init__(self, path: Path, layout: Layout) -> None:
        self.path = path
        self._layout = layout
        below = layout.units + [""] * len(layout.names)
        split = [_name_and_unit(*pair) for pair in zip(layout.names, below, strict=False)]
        self.names = [name for name, _ in split]
        self.units = [unit for _, unit in split]
        self.lines = [row.line for row in layout.rows]

    def __len__(self) -> int:
        return len(self.lines)

    def has(self, *names: str) -> bool:
        """Whether any of `names` is a column."""
        return any(self._matches(name) for name in names)

    def index(self, *names: str) -> int:
        """The position of the first of `names` that is a column."""
        for name in names:
            found = self._matches(name)
            if len(found) > 1:
                both = " and ".join(str(k + 1) for k in found)
                raise ValueError(f"{self.path}: columns {both} are both named {name!r}")
            if found:
                return found[0]
        columns = ", ".join(map(repr, self._layout.names))
        raise ValueError(f"{self.path}: no column named {names[0]!r}; the columns are {columns}")

    def texts(self, *names: str) -> list[str]:
        """A column's cells as they stand."""
        k = self.index(*names)
        return [row.cells[k] if k < len(row.cells) else "" for row in self._layout.rows]

    def is_remarks(self, name: str) -> bool:
        """Whether a column holds no number at all."""
        return not any(map(is_number, self.texts(name)))

    def unit(self, *names: str) -> str:
        """The unit that the file gives for a column, or ""."""
        percent = any(cell.endswith("%") for cell in self.texts(*names))
        return "%" if percent else self.units[self.index(*names)]

    def numbers(
        self, *names: str, unit: str | None = None, finite: bool = True, blank: float | None = None
    ) -> Floats:
        """A column as numbers.

        Parameters
        ----------
        unit : str, optional
            Convert to this unit ("" for a pure number). A column without a unit is left as it is.
        finite : bool
            Whether to refuse `inf`.
        blank : float, optional
            The value of an empty cell, which is otherwise an error.
        """
        place = f"column {self.names[self.index(*names)]!r}"
        given, cells = self.unit(*names), self.texts(*names)
        percent = any(cell.endswith("%") for cell in cells)
        values = np.empty(len(cells))
        for k, cell in enumerate(cells):
            try:
                values[k] = self._number(cell, finite, percent) if cell or blank is None else blank
            except ValueError as error:
                raise ValueError(f"{self.path}, line {self.lines[k]}, {place}: {error}") from None
        try:
            scale, offset = conversion(given, unit) if given and unit is not None else (1.0, 0.0)
        except ValueError as error:
            raise ValueError(f"{self.path}, {place}: {error}") from None
        return values * scale + offset

    def _matches(self, name: str) -> list[int]:
        headers = zip(self.names, self._layout.names, strict=True)
        return [k for k, forms in enumerate(headers) if column_key(name) in map(column_key, forms)]

    def _number(self, cell: str, finite: bool, percent: bool) -> float:
        values = readings(cell.removesuffix("%").rstrip())
        if not values:
            raise ValueError(f"{cell[:40]!r} is not a number" if cell else "the cell is empty")
        ambiguous = len(set(values.values())) > 1
        value = values[self._decimal_mark(cell)] if ambiguous else next(iter(values.values()))
        if finite and not np.isfinite(value):
            raise ValueError(f"{cell[:40]!r} is not finite")
        if percent and value and not cell.endswith("%"):
            raise ValueError(f"{cell!r} has no percent sign, but other cells of the column do")
        return value

    def _decimal_mark(self, cell: str) -> str:
        """How to read a cell like "1,234": as the rest of the file shows."""
        if len(self._marks) == 1:
            return next(iter(self._marks))
        if not self._marks and ("." in cell or self._layout.separator == ";"):
            return "." if "." in cell else ","
        raise ValueError(
            f"{cell!r} may have a decimal mark or a thousands separator; "
            "save the file with decimal points and without thousands separators"
        )

    @cached_property
    def _marks(self) -> set[str]:
        return decimal_marks(cell for row in self._layout.rows[:2000] for cell in row.cells)


def read_table(path: PathLike, *, limit: int = LIMIT) -> Table:
    """Read delimited text with a header row, finding its separator and decimal mark."""
    text = read_text(path, limit=limit, word_bytes=100)
    try:
        return Table(Path(path), find_table(text))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def write_table(path: PathLike, columns: Mapping[str, Iterable[Any]]) -> None:
    """Write columns as UTF-8 CSV at full precision. No text becomes a spreadsheet formula."""
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(safe_cell, columns))
        writer.writerows(map(safe_cell, row) for row in zip(*columns.values(), strict=True))


def safe_cell(value: Any) -> str:
    """A value as the text of a cell, with an apostrophe before what would be run as a formula."""
    text = str(value)
    formula = text.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{text}" if isinstance(value, str) and formula and not is_number(text) else text


def column_key(name: str) -> str:
    """What counts of a column's name: its letters and digits, in lower case."""
    return re.sub(r"[\W_]+", "", name.casefold())


def _name_and_unit(header: str, below: str) -> tuple[str, str]:
    header, below = " ".join(header.split())[:200].translate(_NARROW), below.translate(_NARROW)
    if below:
        return header, below.strip("()[] ")
    if match := re.fullmatch(r"(.+?) ?(?:\((.*[^()]*)\)|\[([^\[\]]*)\])", header):
        name, unit = match[1], match[2] or match[3] or ""
        if inner := re.fullmatch(r"(.*\)) ?\((.*)", unit):  # "Strain (video) (%)"
            name, unit = f"{name} ({inner[1]}", inner[2]
        return name, unit.strip()
    for match in re.finditer(r" in |[ _,/]+|(?=%)", header):
        name, unit = header[: match.start()], header[match.end() :]
        if name and not unit.isdigit() and is_common_unit(unit):
            return name, unit
    return header, ""
