"""Tables with named columns, read as spreadsheets and test frames save them."""

import csv
import unicodedata
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from np_material.arrays import Floats
from np_material.files.headers import column_key as column_key
from np_material.files.headers import name_and_unit
from np_material.files.layout import Layout, find_table
from np_material.files.numbers import decimal_marks, is_number, readings
from np_material.files.text import PathLike, read_text
from np_material.files.units import conversion

LIMIT = 2**27  # bytes
_STRONGEST = 10.0  # GPa


class Table:
    """The cells of a file, by column.

    A column is asked for by its position, or by one or more names, best first. Case, spaces and
    punctuation do not count, and neither does a unit in the header.

    Attributes
    ----------
    path : Path
    headers, names, units : list of str
        Each column's header as it stands, the same without its unit, and that unit
        ("" if there is none).
    lines : list of int
        Each row's line in the file, for messages.
    """

    def __init__(self, path: Path, layout: Layout) -> None:
        self.path = path
        self._layout = layout
        below = layout.units + [""] * len(layout.names)
        split = [name_and_unit(*pair) for pair in zip(layout.names, below, strict=False)]
        self.headers = layout.names
        self.names = [name for name, _ in split]
        self.units = [unit for _, unit in split]
        self.lines = [row.line for row in layout.rows]

    def __len__(self) -> int:
        return len(self.lines)

    def has(self, *names: str | int) -> bool:
        """Whether any of `names` is a column."""
        return any(self._matches(name) for name in names)

    def index(self, *names: str | int) -> int:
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

    def texts(self, *names: str | int) -> list[str]:
        """A column's cells as they stand."""
        k = self.index(*names)
        return [row.cells[k] if k < len(row.cells) else "" for row in self._layout.rows]

    def labels(self, *names: str | int) -> list[str | float]:
        """A column of names or ids, such that "Cu" equals "CU", and "3" equals "3.0"."""
        plain = (unicodedata.normalize("NFKC", cell).casefold() for cell in self.texts(*names))
        cells = (" ".join(cell.removeprefix("'").removesuffix(".").split()) for cell in plain)
        return [next(iter(readings(cell).values()), cell) for cell in cells]

    def first_rows(self, count: int) -> "Table":
        """The table cut short."""
        return Table(self.path, self._layout._replace(rows=self._layout.rows[:count]))

    def is_remarks(self, name: str | int) -> bool:
        """Whether a column holds no number at all."""
        return not any(map(is_number, self.texts(name)))

    def unit(self, *names: str | int) -> str:
        """The unit that the file gives for a column, or ""."""
        percent = any(cell.endswith("%") for cell in self.texts(*names))
        return "%" if percent else self.units[self.index(*names)]

    def numbers(
        self,
        *names: str | int,
        unit: str | None = None,
        finite: bool = True,
        blank: float | None = None,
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
        if (values := self._plain(cells)) is None:
            values = np.empty(len(cells))
            for k, cell in enumerate(cells):
                try:
                    filled = cell or blank is None
                    values[k] = self._number(cell, finite, percent) if filled else blank
                except ValueError as error:
                    line = self.lines[k]
                    raise ValueError(f"{self.path}, line {line}, {place}: {error}") from None
        try:
            scale, offset = conversion(given, unit) if given and unit is not None else (1.0, 0.0)
        except ValueError as error:
            raise ValueError(f"{self.path}, {place}: {error}") from None
        return values * scale + offset

    def doubt_gigapascals(self, names: Sequence[str | int], stresses: Floats | None) -> None:
        """Warn if a column without a unit, read as GPa, is beyond the strength of any metal."""
        if stresses is None or self.unit(*names):
            return
        if (peak := abs(stresses[np.isfinite(stresses)]).max(initial=0)) > _STRONGEST:
            name = self.names[self.index(*names)]
            warnings.warn(
                f"{self.path}: {name!r} has no unit, so it is read as GPa, and reaches {peak:g}; "
                f"if that is MPa, head the column '{name} (MPa)'",
                stacklevel=1,
            )

    def _matches(self, name: str | int) -> list[int]:
        if isinstance(name, int):
            return [name]
        headers = zip(self.names, self._layout.names, strict=True)
        return [k for k, forms in enumerate(headers) if column_key(name) in map(column_key, forms)]

    def _plain(self, cells: list[str]) -> Floats | None:
        """A column that holds only finite numbers with decimal points, read quickly."""
        if "," in self._marks or "_" in "".join(cells):
            return None
        try:
            values = np.array(cells, float)
        except ValueError:
            return None
        return values if np.isfinite(values).all() else None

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


def read_table(
    path: PathLike, *, limit: int = LIMIT, specimen: int | None = None, words: Iterable[str] = ()
) -> Table:
    """Read delimited text with a header row, finding its separator and decimal mark.

    `specimen` is as for `find_table`, and `words` as for `read_text`.
    """
    text = read_text(path, limit=limit, word_bytes=100, words=words)
    try:
        return Table(Path(path), find_table(text, specimen))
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
