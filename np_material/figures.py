"""How the `.plot()` methods of the lower packages reach `plot`, which they may not import.

They name a function there, and it is looked up at the call. So Matplotlib loads only when
something is drawn.
"""

from importlib import import_module
from typing import Any

# The before-and-after figures, by the names that users ask for.
OF_GROWTH = {"grains": "growth.plot_growth", "texture": "texture.plot_texture"}


def draw(name: str, *args: Any, **options: Any) -> Any:
    """Call a function of the package `plot`, named like "point.plot_fit"."""
    module, _, function = name.rpartition(".")
    return getattr(import_module(f"np_material.plot.{module}"), function)(*args, **options)
