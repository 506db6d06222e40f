"""The fields of a Neper tessellation, which is a stream of words."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from np_material.arrays import Floats, Integers, as_indices


class Fields:
    """A file's text by field, under names such as "**vertex" and "**cell *ori"."""

    def __init__(self, text: str, kind: str = "***tess") -> None:
        parts = re.split(r"(\*{1,3}[a-z]\w*)", text)
        if parts[1:2] != [kind]:
            raise ValueError(f"this is no Neper tessellation, which starts with {kind}")
        if "***end" not in parts[1::2]:
            raise ValueError("the file is cut short: it lacks the closing ***end")
        self._texts = {}
        section = ""
        for name, content in zip(parts[1::2], parts[2::2], strict=True):
            section = name if name.startswith("**") else section
            self._texts[name if name == section else f"{section} {name}"] = content

    def __contains__(self, name: str) -> bool:
        return name in self._texts

    @contextmanager
    def reading(self, name: str) -> Iterator[list[str]]:
        """A field's words, within a block whose errors name the field."""
        if name not in self._texts:
            raise ValueError(f"the field {name} is missing")
        try:
            yield self._texts[name].split()
        except IndexError:
            raise ValueError(f"{name}: it has fewer values than its counts declare") from None
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None


def numbers(words: list[str]) -> Floats:
    """Words as finite numbers."""
    values = np.array(words, dtype=float)
    if not np.isfinite(values).all():
        raise ValueError(f"{words[np.isfinite(values).argmin()]!r} is not finite")
    return values


def records(words: list[str], width: int) -> Floats:
    """The rows of `width` numbers that follow their count."""
    if len(words) != 1 + int(words[0]) * width:
        raise ValueError(
            f"{words[0]} rows of {width} values do not fit its {len(words) - 1} values"
        )
    return numbers(words[1:]).reshape(-1, width)


def ragged(words: list[str], lists: int, tail: int) -> tuple[Integers, list[Floats], Floats]:
    """Counted records of an id, `lists` counted lists of one length, and `tail` more numbers.

    Returns
    -------
    record : integer array
        The record of each entry of a list.
    entries : list of arrays
        Each of the lists, joined over the records.
    tails : (records, tail) array
    """
    values = numbers(words)
    starts, lengths, at = [], [], 1
    for number in range(1, int(values[0]) + 1):
        if values[at] != number or not 0 <= values[at + 1] < len(values):
            raise ValueError(f"entry {number} is missing or malformed")
        starts.append(at + 2)
        lengths.append(int(values[at + 1]))
        at += 1 + lists * (1 + lengths[-1]) + tail
    if at != len(values) or not starts:
        raise ValueError(f"its values do not make up {words[0]} entries")
    start, length = np.array(starts), np.array(lengths)
    record = np.repeat(np.arange(len(start)), length)
    place = start[record] + np.arange(len(record)) - (np.cumsum(length) - length)[record]
    entries = [values[place + k * (length[record] + 1)] for k in range(lists)]
    return record, entries, values[(start - 1 + lists * (length + 1))[:, None] + np.arange(tail)]


def references(kind: str, ids: Floats, count: int) -> Integers:
    """Ids that count from 1, perhaps signed, as indices."""
    if (wrong := (abs(ids) < 1) | (abs(ids) > count)).any():
        raise ValueError(f"it refers to {kind} {abs(ids[wrong][0]):g}, but there are {count}")
    return as_indices(kind, abs(ids) - 1, ids.shape, count)
