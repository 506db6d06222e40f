"""Fields on any mesh: a plane one as it lies, and a solid by its surface."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import TriMesh
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from np_material.arrays import Floats, Integers
from np_material.crystal.symmetry import unit
from np_material.plot.style import Sheet, length_unit, panel_at

if TYPE_CHECKING:
    from np_material.fem.output.field_files import Fields

# The outward faces of cells whose corners are in VTK's order.
_FACES = {
    4: [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]],
    8: [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]],
}
_TOWARDS_EYE = unit(np.array([0.5, -0.87, 0.7]))
_RIGHT = unit(np.cross([0.0, 0.0, 1.0], _TOWARDS_EYE))
_VIEW = np.array([_RIGHT, np.cross(_TOWARDS_EYE, _RIGHT)])
_LIGHT = unit(np.array([0.15, -0.45, 0.88]))
_WIDTH, _PITCH = 4.4, 6.1  # inches


class _Picture(NamedTuple):
    """Triangles in the order of painting, the far ones first."""

    nodes: Integers  # (n, 3)
    cell: Integers
    shade: Floats
    places: Floats  # (nodes, 2)


def plot_fields(fields: "Fields", frame: int = -1) -> Figure:
    """Stress, displacement, plastic strain and grain diameter, as far as the body has them."""
    solid = fields.points.shape[1] == 3
    picture = _surface(fields) if solid else _plane(fields)
    x, y = picture.places[picture.nodes.ravel()].T  # unshared, so that each cell has its own colour
    mesh = Triangulation(x, y, np.arange(len(x)).reshape(-1, 3))
    panels = list(_panels(fields, frame, picture))
    span = np.ptp(picture.places, axis=0)
    height = float(np.clip(_WIDTH * span[1] / span[0], 1.3, 3.3)) + 0.3 * solid
    rows = -(-len(panels) // 2)
    fig = Sheet(figsize=(2 * _PITCH + 0.2, rows * (height + 1)))
    for k, (title, label, values, colours) in enumerate(panels):
        left, bottom = 0.75 + _PITCH * (k % 2), 0.6 + (height + 1) * (rows - 1 - k // 2)
        ax = panel_at(fig, left, bottom, _WIDTH, height)
        low, high = _range(values)
        scale = colormaps[colours].with_extremes(bad="0.8")
        paint = scale((values - low) / (high - low))
        paint[..., :3] *= picture.shade[:, None, None]
        ax.add_collection(TriMesh(mesh, facecolors=paint.reshape(-1, 4)), autolim=False)
        (_frame_solid if solid else _frame_plane)(ax, fields.points)
        ax.set_title(f"{title} at {fields.time[frame]:g} s", y=1, size=11)
        _colour_bar(panel_at(fig, left + _WIDTH + 0.12, bottom, 0.14, height), colours, low, high)
        fig.axes[-1].set_ylabel(label)
    return fig


def _panels(
    fields: "Fields", frame: int, picture: _Picture
) -> Iterator[tuple[str, str, Floats, str]]:
    """Title, unit, the (n, 3) values at the triangles' corners, and colour map."""

    def of_cells(values: Floats) -> Floats:
        return values[picture.cell, None].repeat(3, axis=1)

    yield "von Mises stress", "MPa", of_cells(1e3 * fields["von_mises"][frame]), "viridis"
    moved = np.linalg.norm(fields["displacement"][frame], axis=1)
    factor, name = length_unit(moved.max())
    yield "displacement", name, factor * moved[picture.nodes], "cividis"
    if np.isfinite(fields["grain_size"][frame]).any():
        plastic = np.sqrt(2 / 3) * np.linalg.norm(fields["plastic_strain"][frame], axis=(1, 2))
        yield "equivalent plastic strain", "%", of_cells(100 * plastic), "inferno"
    if (
        "mean_diameter" in fields.values
        and np.isfinite(size := fields["mean_diameter"][frame]).any()
    ):
        factor, name = length_unit(np.nanmax(size))
        yield "number-mean grain diameter", name, of_cells(factor * size), "magma"


def _range(values: Floats) -> tuple[float, float]:
    """Wide enough that the solver's rounding in a uniform field does not show as a pattern."""
    known = values[np.isfinite(values)]
    low, high = (known.min(), known.max()) if len(known) else (0.0, 0.0)
    if high - low > (least := max(0.01 * high, 1e-6)):
        return low, high
    return (start := max((low + high - least) / 2, 0)), start + least


def _colour_bar(ax: Axes, colours: str, low: float, high: float) -> None:
    """In a fifth of the time of `Figure.colorbar`."""
    steps = np.linspace(0, 1, 128)[:, None]
    ax.imshow(steps, colours, aspect="auto", origin="lower", extent=(0, 1, low, high))
    ax.set_xticks([])
    ax.yaxis.tick_right()
    ax.yaxis.set_label_position("right")
    ax.locator_params("y", nbins=4)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.spines[:].set_visible(False)


def _triangles(faces: Integers, cell: Integers) -> tuple[Integers, Integers]:
    if faces.shape[1] == 3:
        return faces, cell
    return faces[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3), cell.repeat(2)


def _plane(fields: "Fields") -> _Picture:
    nodes, cell = _triangles(fields.cells, np.arange(len(fields.cells)))
    return _Picture(nodes, cell, np.ones(len(cell)), fields.points)


def _surface(fields: "Fields") -> _Picture:
    """The faces that belong to one cell alone and look towards the eye."""
    local = np.array(_FACES[fields.cells.shape[1]])
    faces = fields.cells[:, local].reshape(-1, local.shape[1])
    corners = np.sort(faces, axis=1)
    order = np.lexsort(corners.T[:3])
    differs = np.diff(corners[order], axis=0).any(axis=1)
    outer = order[np.append(differs, True) & np.append(True, differs)]
    nodes, cell = _triangles(faces[outer], outer // len(local))
    a, b, c = fields.points[nodes.T]
    normal = unit(np.cross(b - a, c - a))
    seen = np.flatnonzero(normal @ _TOWARDS_EYE > 0)
    seen = seen[np.argsort((a + b + c)[seen] @ _TOWARDS_EYE)]
    shade = 0.78 + 0.22 * (normal[seen] @ _LIGHT / _LIGHT[2]).clip(0, 1)
    return _Picture(nodes[seen], cell[seen], shade, fields.points @ _VIEW.T)


def _frame_plane(ax: Axes, points: Floats) -> None:
    (left, bottom), (right, top) = points.min(axis=0), points.max(axis=0)
    slender = max(right - left, top - bottom) > 25 * min(right - left, top - bottom)
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="auto" if slender else "equal")
    ax.set(xlabel="x (µm)", ylabel="y (µm)", anchor="E")
    ax.locator_params(nbins=4)


def _frame_solid(ax: Axes, points: Floats) -> None:
    """Three edges of the box around the body, each with its axis and length."""
    low, size = points.min(axis=0), np.ptp(points, axis=0)
    edges = {"x": (0, 0, 0), "y": (1, 0, 0), "z": (0, 0, 0)}
    shifts = ((-6, -6, "right", "top"), (6, -6, "left", "top"), (-5, 0, "right", "center"))
    for k, ((axis, corner), shift) in enumerate(zip(edges.items(), shifts, strict=True)):
        ends = (low + size * (corner + np.outer([0, 1], np.eye(3)[k]))) @ _VIEW.T
        ax.plot(*ends.T, color="black", linewidth=0.8)
        text, middle = f"{axis}: {size[k]:.3g} µm", ends.mean(axis=0)
        label = ax.annotate(text, middle, shift[:2], textcoords="offset points")
        label.set(horizontalalignment=shift[2], verticalalignment=shift[3], fontsize=9)
    ax.update_datalim(points @ _VIEW.T)
    ax.margins(0.1, 0.06)
    ax.set_aspect("equal")
    ax.set_axis_off()
