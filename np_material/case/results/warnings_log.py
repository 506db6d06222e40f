"""Keeping the warnings of a run, for its record and its report."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_kept: ContextVar[list[str]] = ContextVar("warnings")


def warnings_so_far() -> list[str]:
    """Those of this rank since the run began, each once."""
    return list(_kept.get([]))


@contextmanager
def keeping_warnings() -> Iterator[None]:
    """Keep the block's warnings, whatever the filters say, and pass them on under these filters."""
    kept: list[str] = []
    filters, show = list(warnings.filters), warnings.showwarning

    def keep(message: Warning | str, category: type[Warning], *place: Any, **_: Any) -> None:
        if issubclass(category, UserWarning | RuntimeWarning):
            if str(message) in kept:
                return
            kept.append(str(message))
        with warnings.catch_warnings():
            warnings.filters, warnings.showwarning = filters, show
            warnings.warn_explicit(message, category, *place[:2])

    token = _kept.set(kept)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = keep
            yield
    finally:
        _kept.reset(token)
