"""The equally spaced lines on which one coordinate of a map's points lies."""

from typing import NamedTuple

import numpy as np

from np_material.arrays import Floats, Integers

_SPARSEST = 20  # grid lines for each line that holds a point
_MOST_DIGITS = 7


class Lines(NamedTuple):
    """The line of each point, the position of line 0, and the step; 0 for a single line."""

    number: Integers
    start: float
    step: float


def find_lines(values: Floats, name: str) -> Lines:
    """The lines of finite coordinates in any order. Some lines may hold no point."""
    distinct = np.unique(values)
    gaps = np.diff(distinct)
    if not len(gaps):
        return Lines(np.zeros(len(values), dtype=np.int64), distinct[0], 0.0)
    found = _by_gaps(distinct)
    # Steps of 0.1235 that are printed as 0.1 or 0.2 look like a finer grid with empty lines.
    if found is None or found.number[-1] > len(gaps) + 2:
        found = rounded_lines(distinct, np.arange(len(distinct))) or found
    if found is None:
        raise ValueError(
            f"their {name} runs from {distinct[0]:g} to {distinct[-1]:g} in steps of "
            f"{gaps.min():g} to {gaps.max():g}"
        )
    return found._replace(number=found.number[np.searchsorted(distinct, values)])


def rounded_lines(values: Floats, number: Integers) -> Lines | None:
    """The lines of these numbers, if only the rounding of their last digit moves `values` off."""
    digit = _last_digit(values)
    step, start = np.polyfit(number, values, 1, w=1 / digit)
    off = abs(start + step * number - values)
    return Lines(number, start, step) if step > 0 and (off < digit / 2 + step / 10).all() else None


def _by_gaps(distinct: Floats) -> Lines | None:
    gaps = np.diff(distinct)
    ordered = np.sort(gaps)
    # The commonest gap is the step, unless rounding splits the lines: then it is the gap that
    # makes up most of the length.
    common = ordered[(len(gaps) - 1) // 2]
    filling = ordered[np.searchsorted(ordered.cumsum(), gaps.sum() / 2)]
    for guess in (common, filling):
        if gaps.sum() > _SPARSEST * len(gaps) * guess:
            continue
        step = gaps[np.rint(gaps / guess) == 1].mean()
        line = np.append(0, np.rint(gaps / step).cumsum())
        if line[-1]:
            step, offset = np.polyfit(line, distinct - distinct[0], 1)
            if abs(distinct[0] + offset + step * line - distinct).max() < 0.3 * step:
                return Lines(line.astype(np.int64), distinct[0] + offset, step)
    return None


def _last_digit(values: Floats) -> Floats:
    """What the last digit of each is worth, if all have the same decimals or significant digits."""
    size = abs(values)
    leading = 10 ** np.floor(np.log10(np.where(size > 0, size, size[size > 0].min(initial=1))))
    digit = np.full(len(values), leading.max() * 10.0**-_MOST_DIGITS)
    for first in (leading, leading.max()):
        for count in range(_MOST_DIGITS):
            multiple = values / (worth := first * 10.0**-count)
            if abs(multiple - np.rint(multiple)).max() < 1e-6:
                digit = np.maximum(digit, worth)
                break
    return digit
