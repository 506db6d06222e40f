"""Inverse pole figure colours, and their key."""

import numpy as np
from matplotlib.axes import Axes

from np_material.arrays import Floats
from np_material.crystal.symmetry import CUBIC, HEXAGONAL, unit
from np_material.microstructure.graph import Microstructure

_GREY = 0.75
_KEY_PIXELS = 150
# The red, green and blue corners of the standard triangle.
CORNERS = {
    CUBIC: {"001": (0, 0, 1), "101": (1, 0, 1), "111": (1, 1, 1)},
    HEXAGONAL: {
        "0001": (0, 0, 1),
        r"$2\bar{1}\bar{1}0$": (1, 0, 0),
        r"$10\bar{1}0$": (np.sqrt(3), 1, 0),
    },
}


def grain_colours(micro: Microstructure) -> tuple[Floats, list[str]]:
    """The (N, 3) colours of the crystal directions along z, and the symmetries that need a key."""
    symmetry = np.array([label.assumed_symmetry for label in micro.labels])[micro.phase]
    along_z = micro.orientation.inv().apply([0.0, 0.0, 1.0])
    colour = np.full((len(symmetry), 3), _GREY)
    keys = [name for name in CORNERS if name in symmetry]
    for name in keys:
        colour[symmetry == name] = direction_colours(along_z[symmetry == name], name)
    return colour, keys


def folded(direction: Floats, symmetry: str) -> Floats:
    """The equivalents of (n, 3) crystal directions in the standard triangle."""
    if symmetry == CUBIC:
        return np.sort(abs(direction), axis=1)[:, [1, 0, 2]]
    x, y, z = direction.T
    azimuth = abs((np.arctan2(y, x) + np.pi / 6) % (np.pi / 3) - np.pi / 6)
    radius = np.hypot(x, y)
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth), abs(z)])


def direction_colours(direction: Floats, symmetry: str) -> Floats:
    """The (n, 3) RGB colours of (n, 3) directions in a cubic or a hexagonal crystal."""
    weight = np.maximum(folded(direction, symmetry) @ np.linalg.inv(corners_of(symmetry)), 0)
    return np.sqrt(weight / weight.max(axis=1, keepdims=True))


def draw_key(ax: Axes, symmetry: str) -> None:
    """The standard triangle, in stereographic projection."""
    corners = corners_of(symmetry)
    places = corners[:, :2] / (1 + corners[:, 2:])
    width, height = places.max(axis=0)
    u, v = np.meshgrid(*np.linspace(0, (width, height), _KEY_PIXELS).T)
    direction = np.stack([2 * u, 2 * v, 1 - u**2 - v**2], axis=-1).reshape(-1, 3)
    inside = (direction @ np.linalg.inv(corners) >= -1e-12).all(axis=1)
    picture = np.column_stack([direction_colours(direction, symmetry), inside])
    ax.imshow(picture.reshape(*u.shape, 4), origin="lower", extent=(0, width, 0, height))
    for name, place, rise in zip(CORNERS[symmetry], places, (-8, -8, 6), strict=True):
        ax.annotate(
            name, place, (0, rise), textcoords="offset points", ha="center", va="center", size=8
        )
    ax.set(xlim=(-0.1 * width, 1.15 * width), ylim=(-0.15 * width, height + 0.15 * width))
    ax.set_axis_off()


def corners_of(symmetry: str) -> Floats:
    """The unit directions of the standard triangle's corners."""
    return unit(np.array(list(CORNERS[symmetry].values()), dtype=float))
