"""Maps of a field over a film."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.tri import Triangulation

from np_material.arrays import Floats

if TYPE_CHECKING:
    from np_material.fem.output.field_files import Fields


def draw_cells(
    ax: Axes, fields: "Fields", values: Floats, label: str, smooth: bool = False, **style: Any
) -> None:
    """Colour the triangles of a 2D mesh by (cells,) values, and add a colour bar.

    `smooth` averages the values at the nodes; `style` goes to Matplotlib's `tripcolor`.
    """
    mesh = Triangulation(fields.points[:, 0], fields.points[:, 1], fields.cells)
    if smooth:
        nodes = fields.cells.ravel()
        means = np.bincount(nodes, values.repeat(3)) / np.bincount(nodes).clip(1)
        image = ax.tripcolor(mesh, means, shading="gouraud", **style)
    else:
        image = ax.tripcolor(mesh, facecolors=values, **style)
    ax.set(xlabel="x (µm)", ylabel="y (µm)", aspect="equal")
    ax.margins(0)
    ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.035, 1)), label=label)
