"""Checks on arguments."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from np_material.arrays import as_floats


def check_positive(name: str, value: Any) -> float:
    """`value` as a finite, positive float."""
    number = float(as_floats(name, value, ()))
    if number <= 0:
        raise ValueError(f"{name} = {value}: must be positive")
    return number


@contextmanager
def blamed(place: str) -> Iterator[None]:
    """Start the message of a `ValueError` with the place that it concerns."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None
