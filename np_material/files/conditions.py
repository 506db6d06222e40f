"""Which columns of a table hold the time and the temperature. Either may be called T."""

import re
import warnings
from datetime import datetime

import numpy as np

from np_material.arrays import Floats
from np_material.files.headers import column_key, dimension, words_of
from np_material.files.layout import TIME_WORDS
from np_material.files.table import Table

_TEMPERATURE_WORDS = (
    *("temperature", "temperatur", "température", "temperatura", "temp", "температура", "温度"),
)
_OF_THE_TEST = ("", "elapsed", "test", "total", "running", "run")
_OF_THE_SPECIMEN = ("", "specimen", "sample", "test")
_OTHER_QUANTITIES = {
    *("step", "increment", "interval", "delta", "dt", "δt", "rate", "change"),
    *("displacement", "traction", "pressure"),
}
_COLD = 200.0  # K; a bare T that starts below it and rises is more likely a time


def time_column(table: Table) -> int | None:
    """The position of the time. Of several clocks it is the test's, or else the first."""
    found = _candidates(table, TIME_WORDS, _OF_THE_TEST, "time")
    found = found or [k for k in _bare_t(table) if _is_time(table, k)]
    if len(found) > 1 and column_key(table.names[found[0]]) == column_key(table.names[found[1]]):
        table.index(table.names[found[0]])  # refuses the two names
    if len(found) > 1 or (found and table.names[found[0]] == "T" and not table.units[found[0]]):
        _warn(table, f"{table.names[found[0]]!r} is read as the time")
    return found[0] if found else None


def temperature_column(table: Table) -> int | None:
    """The position of the temperature. Of several it is the specimen's, or else the first."""
    found = _candidates(table, _TEMPERATURE_WORDS, _OF_THE_SPECIMEN, "heat")
    found = found or [k for k in _bare_t(table) if not _is_time(table, k)]
    if len(found) > 1:
        _warn(table, f"{table.names[found[0]]!r} is read as the temperature")
    return found[0] if found else None


def seconds(table: Table, column: int) -> Floats:
    """A column of times in s. Times of day, "14:05:58", count from the first row."""
    cells = table.texts(column)
    if ":" not in cells[0]:
        return table.numbers(column, unit=None if table.unit(column) == "%" else "s")
    times = np.empty(len(cells))
    for row, cell in enumerate(cells):
        try:
            times[row] = _clock(cell.replace(",", "."))
        except ValueError:
            raise ValueError(
                f"{table.path}, line {table.lines[row]}: {cell[:40]!r} is no time in seconds, "
                "h:mm:ss or ISO 8601"
            ) from None
    return times - times[0]


def _clock(cell: str) -> float:
    if match := re.fullmatch(r"(\d+):(\d\d):(\d\d(?:\.\d*)?)", cell):
        return 3600 * int(match[1]) + 60 * int(match[2]) + float(match[3])
    return (
        datetime.fromisoformat(cell).replace(tzinfo=None) - datetime(2000, 1, 1)
    ).total_seconds()


def _candidates(
    table: Table, words: tuple[str, ...], qualifiers: tuple[str, ...], kind: str
) -> list[int]:
    """The columns with the best usual name; else those that have such a word or such a unit."""
    keys = list(map(column_key, table.names))
    for usual in (column_key(before + word) for before in qualifiers for word in words):
        if usual in keys:
            return [k for k, key in enumerate(keys) if key == usual]
    return [k for k in range(len(keys)) if _may_hold(table, k, words, kind)]


def _may_hold(table: Table, column: int, words: tuple[str, ...], kind: str) -> bool:
    header, name, unit = table.headers[column], table.names[column], table.units[column]
    named = bool(words_of(name) & set(words))
    if words_of(name) & _OTHER_QUANTITIES or (dimension(unit) != kind if unit else not named):
        return False
    # In "Stress min" and "Gauge C", the last word only looks like a unit.
    if not (named or name in ("t", "T", header) or header.endswith((")", "]"))):
        return False
    cells = table.texts(column)
    if not table.is_remarks(column):
        return kind != "time" or len(set(cells)) > 1 or len(cells) == 1
    try:
        _clock(cells[0].replace(",", "."))
    except ValueError:
        _warn(table, f"{name!r} holds no numbers, and is left out")
        return False
    return True


def _bare_t(table: Table) -> list[int]:
    names = zip(table.names, table.units, strict=True)
    return [k for k, (name, unit) in enumerate(names) if name in ("t", "T") and not unit]


def _is_time(table: Table, column: int) -> bool:
    if table.names[column] == "t":
        return True
    if "t" in table.names or _candidates(table, TIME_WORDS, _OF_THE_TEST, "time"):
        return False
    values = table.numbers(column)
    rises = len(values) == 1 or (values[-1] > values[0] and (np.diff(values) >= 0).all())
    return bool(rises and values[0] < _COLD)


def _warn(table: Table, text: str) -> None:
    warnings.warn(f"{table.path}: {text}; if that is wrong, rename the columns", stacklevel=1)
