"""Find the table in a text file: its separator, its header, and its rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

from np_material.files.headers import is_unit, words_of
from np_material.files.numbers import is_number, readings
from np_material.files.units import is_common_unit

_SEPARATORS = "\t;|, "  # in order of preference: a comma may also be a decimal mark
_SAMPLE = 1000  # rows in which the table must begin
_ONE_TABLE = "keep one table in a file"
TIME_WORDS = (
    *("time", "zeit", "prüfzeit", "laufzeit", "temps", "tiempo", "tempo", "czas", "время"),
    *("時間", "时间"),
)


class Row(NamedTuple):
    line: int
    cells: list[str]  # trimmed, without the empty ones at the end


class Layout(NamedTuple):
    separator: str
    names: list[str]
    units: list[str]  # the row of units under the names, if there is one
    rows: list[Row]


def find_table(text: str, specimen: int | None = None) -> Layout:
    """Split `text` into a header and rows, leaving out titles, comments and closing remarks.

    A test frame may save several specimens, below or beside each other. `specimen` chooses one,
    from 1; with 0 there must be only one.
    """
    separator = _separator(text)
    rows = list(_rows(text, separator))
    if not rows:
        raise ValueError("the file is empty")
    start = _first_data_row(rows[:_SAMPLE])
    header, units = _heading(rows, start)
    tables = _stacked(rows, start, header, units)
    names = _without_hash(header.cells)
    for row in (row for body in tables for row in body):
        if len(row.cells) > len(names):
            hint = "; with decimal commas, separate the cells by semicolons" * (separator == ",")
            raise ValueError(
                f"line {row.line} has {len(row.cells)} cells, but the header in line "
                f"{header.line} has {len(names)}{hint}"
            )
    found = [Layout(separator, names, _without_hash(units), body) for body in tables]
    if specimen is None:
        if len(found) > 1:
            raise ValueError(f"line {found[1].rows[0].line} is in a second table; {_ONE_TABLE}")
        return found[0]
    found = [part for whole in found for part in _side_by_side(whole)]
    if specimen > len(found) or (not specimen and len(found) > 1):
        many = f"{len(found)} specimens; choose one with `specimen`, from 1 to {len(found)}"
        raise ValueError(f"it holds {many if len(found) > 1 else 'only one specimen'}")
    return found[max(specimen, 1) - 1]


def _heading(rows: list[Row], start: int) -> tuple[Row, list[str]]:
    """The row of names above the data that begin at `start`, and the units under it."""
    above = rows[:start]
    sample = (row for row in rows[start : start + _SAMPLE] if _is_data(row))
    width = Counter(len(row.cells) for row in sample).most_common(1)[0][0]
    while above and _is_remark(above[-1], width):
        above.pop()
    units = above.pop().cells if len(above) > 1 and _is_units(above[-1], above[-2]) else []
    if not above:
        raise ValueError(f"line {rows[start].line}: the columns need a header row that names them")
    *titles, header = above
    # Over a row of units, earlier numbers are a frame's results, or blocks of the same table.
    repeated = any(row.cells == header.cells for row in titles)
    for row in () if units or repeated else titles:
        if len(row.cells) == width > 1 and all(map(is_number, row.cells)):
            raise ValueError(
                f"line {header.line} interrupts the numbers, or starts a second table; {_ONE_TABLE}"
            )
    return header, units


def _stacked(rows: list[Row], start: int, header: Row, units: list[str]) -> list[list[Row]]:
    """The rows under each copy of the header. Blocks through which the time runs on are one."""
    heads = [k for k, row in enumerate(rows) if row.cells == header.cells]
    if len(heads) == 1:
        body = [row for row in rows[start:] if not _is_comment(row)]
        while not any(map(is_number, body[-1].cells)):
            body.pop()
        return [_without_summary(body)]
    clocks = [k for k, name in enumerate(header.cells) if words_of(name) & set(TIME_WORDS)]
    tables: list[list[Row]] = []
    for head, end in pairwise([*heads, len(rows)]):
        body = _block(rows[head + 1 : end], units)
        if tables and body and any(_runs_on(tables[-1][-1], body[0], k) for k in clocks):
            tables[-1] += body
        elif body:
            tables.append(body)
    if not tables:
        raise ValueError(f"line {rows[heads[1]].line} starts a second table; {_ONE_TABLE}")
    return tables


def _without_summary(body: list[Row]) -> list[Row]:
    """Leave out labelled results, "Peak force, 1250, N", that follow the data after a gap."""
    end = next((k for k in range(len(body), 0, -1) if is_number(body[k - 1].cells[0])), 0)
    apart = 0 < end < len(body) and body[end].line > body[end - 1].line + 1
    labelled = all(row.cells[0] and sum(map(is_number, row.cells)) < 2 for row in body[end:])
    return body[:end] if apart and labelled else body


def _block(rows: list[Row], units: list[str]) -> list[Row]:
    """The data among the rows between two headers, without what introduces the next block."""
    if units and rows and rows[0].cells != units:
        raise ValueError(f"line {rows[0].line}: the units change; {_ONE_TABLE}")
    rows = [row for row in rows[bool(units) :] if not _is_comment(row)]
    count = next((k for k, row in enumerate(rows) if not _is_plain(row)), len(rows))
    # Numbers that go on at full width after one other row are a damaged table, which must show.
    damaged = count and any(
        _is_plain(row) and len(row.cells) == len(rows[0].cells) for row in rows[count:][1:2]
    )
    return rows if damaged else rows[:count]


def _is_plain(row: Row) -> bool:
    """Whether a row has several numbers, as a specimen's label and one dimension do not."""
    return _numeric_share(row) > 0.5 and len(row.cells) > 1


def _runs_on(last: Row, first: Row, column: int) -> bool:
    times = [readings(row.cells[column]) for row in (last, first) if column < len(row.cells)]
    marks = times[0].keys() & times[1].keys() if len(times) == 2 else ()
    return bool(marks) and all(times[1][mark] >= times[0][mark] for mark in marks)


def _side_by_side(whole: Layout) -> list[Layout]:
    """The parts of a table whose names and units repeat from left to right."""
    units = whole.units + [""] * len(whole.names)
    filled = [k for k, name in enumerate(whole.names) if name]
    heads = [(whole.names[k], units[k]) for k in filled]
    period = heads.index(heads[0], 1) if heads[0] in heads[1:] else 0
    if period < 2 or heads != heads[:period] * (len(heads) // period):
        return [whole]
    parts = []
    for first in range(0, len(filled), period):
        own = slice(filled[first], filled[first + period - 1] + 1)
        rows = [Row(row.line, row.cells[own]) for row in whole.rows if any(row.cells[own])]
        parts.append(Layout(whole.separator, whole.names[own], units[own], rows))
    return [part for part in parts if part.rows]


def _rows(text: str, separator: str) -> Iterator[Row]:
    if separator == " ":
        # A unit in brackets stays with its name.
        word = re.compile(r'"[^"]*"|[(\[][^()\[\]]*[)\]]|\S+(?: [(\[][^()\[\]]*[)\]])?')
        for line, content in enumerate(io.StringIO(text), 1):
            if cells := [cell.strip('"') for cell in word.findall(content)]:
                yield Row(line, cells)
        return
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for record in reader:
            cells = [cell.strip().strip("\u200b\ufeff") for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(reader.line_num, cells)
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num}: {error}") from None


def _separator(text: str) -> str:
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        return declared[1]

    def score(separator: str) -> float:
        """How well this separator splits rows into numbers."""
        try:
            rows = list(islice(_rows(text, separator), _SAMPLE))
        except ValueError:
            return 0
        return sum(_numeric_share(row) for row in rows if len(row.cells) > 1)

    scores = {separator: score(separator) for separator in _SEPARATORS}
    best = max(scores.values())
    return next(separator for separator in _SEPARATORS if scores[separator] >= 0.9 * best)


def _first_data_row(rows: list[Row]) -> int:
    """The start of the longest run of data, since a specimen's dimensions are numbers too.

    Rows with several numbers count before those of a label and a value.
    """
    runs: dict[int, tuple[int, int]] = {}
    start = None
    for index, row in enumerate(rows):
        if _is_data(row):
            start = index if start is None else start
            several = sum(map(is_number, row.cells)) > 1
            runs[start] = runs.get(start, (0, 0))[0] + several, index - start
        elif start and _is_comment(row) and _numeric_share(rows[start]) == 1:
            continue
        elif not any(map(is_number, row.cells)) and not (start and _is_remark(row, 2)):
            start = None
    if not runs:
        raise ValueError("found no rows of numbers")
    return max(reversed(runs), key=runs.__getitem__)


def _numeric_share(row: Row) -> float:
    filled = [cell for cell in row.cells if cell]
    return sum(map(is_number, filled)) / len(filled)


def _is_data(row: Row) -> bool:
    return not _is_comment(row) and _numeric_share(row) >= 0.5


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith("#") and not re.fullmatch(r"#[A-Z/0]+[!?]?", row.cells[0])


def _is_remark(row: Row, width: int) -> bool:
    """A lone cell or a rule, which cannot name `width` columns."""
    return len(row.cells) == 1 < width or all(set(cell) <= set("-=_") for cell in row.cells)


def _is_units(row: Row, above: Row) -> bool:
    filled = [cell for cell in _without_hash(row.cells) if cell]
    sure = sum(is_common_unit(cell) or cell[0] + cell[-1] in ("()", "[]") for cell in filled)
    likely = sum(map(is_unit, filled))  # "strain" and "N" may also be names
    return (2 * sure >= len(filled) or 3 * likely >= 2 * len(filled)) and len(above.cells) >= len(
        row.cells
    )


def _without_hash(cells: list[str]) -> list[str]:
    """A header as `numpy.savetxt` writes it, without the comment sign."""
    if cells[:1] == ["#"]:
        return cells[1:]
    return [cells[0].lstrip("# "), *cells[1:]] if cells else []
