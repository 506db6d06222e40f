"""The layers of a box: checking them, and the heights at which their cells end."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from np_material.arrays import Floats, Integers, as_indices
from np_material.errors import suggestion
from np_material.fem.arguments import blamed, check_positive

_KEYS = ("name", "thickness", "cells")


class Stack(NamedTuple):
    """L layers from the bottom up, with the rows of cells below their L + 1 faces, and heights."""

    names: list[str]
    rows: Integers
    heights: Floats

    def holds(self, name: str, height: Floats) -> Any:
        """Which heights lie in a layer of this name."""
        return np.array([own == name for own in self.names])[self.heights.searchsorted(height) - 1]


def stack_of(layers: Sequence[Mapping[str, Any]]) -> Stack:
    """From the `layers` of `box_mesh`."""
    if not isinstance(layers, list | tuple) or not layers:
        raise ValueError("layers must be a list of one or more dictionaries")
    checked = []
    for k, layer in enumerate(layers):
        with blamed(f"layers[{k}]"):
            checked.append(_checked(layer))
    names, thickness, cells = zip(*checked, strict=True)
    return Stack(list(names), np.cumsum([0, *cells]), np.cumsum([0.0, *thickness]))


def _checked(layer: Any) -> tuple[str, float, int]:
    if not isinstance(layer, Mapping):
        raise ValueError("must be a dictionary of name, thickness and cells")
    for key in layer:
        if key not in _KEYS:
            raise ValueError(f"unknown key {key!r}; {suggestion(str(key), _KEYS)}")
    if not (isinstance(layer.get("name"), str) and layer["name"] and "thickness" in layer):
        raise ValueError("needs a name and a thickness")
    if not (cells := int(as_indices("cells", layer.get("cells", 1), (), 2**31))):
        raise ValueError("cells = 0: must be positive")
    return layer["name"], check_positive("thickness", layer["thickness"]), cells
