"""A microstructure before and after: orientation maps, and distributions of grain size."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from np_material.microstructure.evolution.growth import CAVEAT, Growth
from np_material.microstructure.sizes import equivalent_diameters, in_plane, mean_diameters
from np_material.plot.microstructure import draw_map
from np_material.plot.orientation import draw_key, grain_colours
from np_material.plot.style import COLORS, Sheet, figure, length_unit, panel_at

_GREY = "#d0d0d0"


def plot_growth(growth: Growth) -> Figure:
    """The maps at the start and at the end, their colour key, and both size distributions."""
    fig = Sheet(figsize=(12.4, 4.2))
    plot_maps(growth, [panel_at(fig, left, 0.8, 2.95, 3.0) for left in (0.7, 4.05)])
    draw_keys(fig, growth, 7.1, 3.5)
    _draw_sizes(panel_at(fig, 9.1, 0.8, 3.15, 3.0), growth)
    fig.text(0.06, 0.02, " ".join(remarks(growth)), size=8, color="0.3")
    return fig


def moments(growth: Growth) -> dict[int, str]:
    """The titles of the first row and the last."""
    return {0: f"before, at {growth.time[0]:g} s", -1: f"after, at {growth.time[-1]:g} s"}


def remarks(growth: Growth) -> list[str]:
    """What a reader of the maps must know."""
    micro, found = growth.micro, [CAVEAT]
    if micro.dim == 3:
        found.append("The section is halfway along z.")
    if micro.centroid is None and micro.image is None:
        found.append("The grains have no positions, so their places are arbitrary.")
    return found


def plot_maps(growth: Growth, axes: Sequence[Axes] | None = None) -> Figure:
    """The maps before and after, coloured by the crystal directions along z."""
    axes = figure(1, 2, panel=(3.8, 3.8))[1] if axes is None else axes
    colour = grain_colours(growth.micro)[0]
    for ax, (row, title) in zip(axes, moments(growth).items(), strict=True):
        draw_map(ax, growth.image(row), colour)
        ax.set_title(title, y=1)
        ax.locator_params(nbins=4)
    axes[1].set(ylabel="", yticks=[])
    whole = axes[0].figure.figure
    assert isinstance(whole, Figure)
    return whole


def draw_keys(fig: Figure, growth: Growth, left: float, top: float) -> None:
    """The colour key of each symmetry, downwards from a place in inches."""
    for k, symmetry in enumerate(grain_colours(growth.micro)[1], 1):
        ax = panel_at(fig, left, top - 1.5 * k + 0.3, 1.25, 1.15)
        draw_key(ax, symmetry)
        ax.set_title("direction along z", size=9, y=1)


def _draw_sizes(ax: Axes, growth: Growth) -> None:
    micro = growth.micro
    volumes = [growth.volume(row) for row in moments(growth)]
    factor, unit = length_unit(mean_diameters(micro, volumes[0])[0])
    sizes = [factor * equivalent_diameters(micro, volume) for volume in volumes]
    count = int(np.clip(1.5 * np.sqrt(len(micro.volume)), 8, 30))
    bins = np.linspace(0, 1.05 * np.max(sizes), count + 1)
    measure = "area" if in_plane(micro) else "volume"
    for name, volume, size, color in zip(
        ("before", "after"), volumes, sizes, (_GREY, COLORS[1]), strict=True
    ):
        mean, weighted = factor * np.array(mean_diameters(micro, volume))
        label = f"{name}: {np.count_nonzero(volume)} grains, mean {mean:.3g} {unit},\n"
        label += f"{measure}-weighted {weighted:.3g} {unit}"
        share = 100 * np.histogram(size, bins, weights=volume)[0] / volume.sum()
        filled = name == "before"
        ax.stairs(share, bins, fill=filled, color=color, label=label, linewidth=0 if filled else 2)
    ax.set(xlabel=f"equivalent diameter ({unit})", ylabel=f"{measure} fraction (%)", xlim=0)
    ax.set_ylim(0, 1.35 * ax.get_ylim()[1])
    ax.locator_params(nbins=5)
    ax.legend(frameon=False, fontsize=8, loc="upper left")
