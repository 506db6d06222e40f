"""The figure of a yield surface."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from np_material.arrays import Floats
from np_material.crystal import mandel
from np_material.plot.style import COLORS, FAINT, axes_or_new
from np_material.point.components import NAMES
from np_material.point.surfaces.criteria import CRITERIA

if TYPE_CHECKING:
    from np_material.point.surfaces.yield_surface import YieldSurface

_MPA = 1e3


def plot_yield_surface(
    surface: "YieldSurface",
    ax: Axes | None = None,
    *,
    label: str = "first yield",
    others: "dict[str, YieldSurface] | None" = None,
    compare: bool = True,
) -> Figure:
    """Draw a surface, with each boundary's own curve faintly behind it.

    Parameters
    ----------
    others : dict, optional
        Further surfaces in the same plane, by label.
    compare : bool
        Add von Mises and Tresca, each scaled to the surface's median equivalent stress, and a
        legend.
    """
    fig, ax = axes_or_new(ax, (5.6, 5.6))
    surfaces = {label: surface, **(others or {})}
    low, high = _window(list(surfaces.values()))
    curves = surface.boundary_curves()
    curves[abs(curves - surface.centre).max(axis=2) > 100 * (high - low).max()] = np.nan
    alpha = float(np.clip(8 / np.sqrt(len(curves) + 1), 0.1, 1))
    ax.add_collection(
        LineCollection(list(_MPA * curves), colors=FAINT, linewidths=0.5, alpha=alpha)
    )
    if compare:
        if len(curves):
            ax.plot([], [], color=FAINT, linewidth=0.5, label="each boundary")
        _compare(ax, surface, low, high)
    for (name, shown), color in zip(surfaces.items(), COLORS, strict=False):
        closed = np.vstack([shown.outline, shown.outline[:1]])
        ax.plot(*(_MPA * closed.T), color=color, linewidth=2, label=name)
    ax.set(xlim=_MPA * np.array([low[0], high[0]]), ylim=_MPA * np.array([low[1], high[1]]))
    ax.set(xlabel=_axis_label(surface.axes[0]), ylabel=_axis_label(surface.axes[1]), aspect="equal")
    ax.locator_params(nbins=7 if compare else 4)  # without a comparison, it is a small panel
    if compare:
        columns = 3 if max(map(len, surfaces)) < 20 else 2
        ax.legend(
            frameon=False,
            fontsize="small",
            ncols=columns,
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
        )
    return fig


def _window(surfaces: "list[YieldSurface]") -> tuple[Floats, Floats]:
    """The corners of a view that holds the surfaces, but not the far ends of an open one."""
    points = []
    for surface in surfaces:
        finite = surface.radius[np.isfinite(surface.radius)]
        size = np.median(finite) if finite.any() else 1.0
        near = surface.outline[surface.radius <= 3 * size]
        points += [near, surface.centre + 0.5 * size * np.array([[-1, -1], [1, 1]])]
    low, high = np.vstack(points).min(axis=0), np.vstack(points).max(axis=0)
    margin = 0.2 * (high - low).max()
    return low - margin, high + margin


def _compare(ax: Axes, surface: "YieldSurface", low: Floats, high: Floats) -> None:
    closed = np.isfinite(surface.radius)
    x, y = np.meshgrid(*np.linspace(low, high, 201).T)
    grid = surface.origin + np.tensordot(np.stack([x, y], axis=-1), surface.axes, 1)
    for (name, equivalent), style in zip(CRITERIA.items(), ("--", ":"), strict=True):
        values = equivalent(grid)
        level = np.median(equivalent(surface.stress[closed])) if closed.any() else 0.0
        if values.min() < level < values.max():
            ax.contour(
                _MPA * x, _MPA * y, values, [level], colors="k", linestyles=style, linewidths=1
            )
            ax.plot(
                [], [], "k", linestyle=style, linewidth=1, label=f"{name}, {_MPA * level:.4g} MPa"
            )


def _axis_label(tensor: Floats) -> str:
    parts = {name: tensor[pair] for name, pair in zip(NAMES, mandel.PAIRS, strict=True)}
    parts = {name: value for name, value in parts.items() if value}
    if len(parts) == 1 and np.isclose(sum(parts.values()), 1):
        return f"stress {next(iter(parts))} (MPa)"
    return f"stress along {', '.join(f'{n} = {v:.3g}' for n, v in parts.items())} (MPa)"
