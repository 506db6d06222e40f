"""Long lists of numbers as programs write them, parted by white space."""

import re
import warnings

import numpy as np

from np_material.arrays import Floats

# The first word that is no number.
_FAULT = re.compile(
    rb"(?i)(?<!\S)(?![-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?|nan|inf(?:inity)?)(?!\S))\S+"
)


def plain_numbers(text: str | bytes, what: str, line: int | None = None) -> Floats:
    """All numbers of a text. An error names `what`, and counts lines from `line` if it is given."""
    data = text.encode() if isinstance(text, str) else text
    if not data or data.isspace():
        return np.empty(0)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", DeprecationWarning)  # all that NumPy before 2.3 gives
            return np.fromstring(data, sep=" ")
    except (ValueError, DeprecationWarning):
        word = _FAULT.search(data)
    shown = word[0][:30].decode(errors="replace") if word else "something"
    place = "line {}: ".format(line + data.count(b"\n", 0, word.start())) if word and line else ""
    raise ValueError(f"{place}{what} holds {shown!r}, which is no number")
