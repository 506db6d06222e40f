"""Figures for your own scripts. No other package imports matplotlib.

The names load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from np_material.plot.film import draw_cells as draw_cells
    from np_material.plot.point import plot_grain_sizes as plot_grain_sizes
    from np_material.plot.point import plot_grain_volumes as plot_grain_volumes
    from np_material.plot.style import figure as figure
    from np_material.plot.yield_surface import plot_yield_surface as plot_yield_surface

_HOMES = {
    "figure": "style",
    "draw_cells": "film",
    "plot_grain_volumes": "point",
    "plot_grain_sizes": "point",
    "plot_yield_surface": "yield_surface",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
