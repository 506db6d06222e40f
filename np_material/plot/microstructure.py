"""A microstructure's orientation map, with its graph on top."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from np_material.arrays import Floats
from np_material.microstructure.graph import GrainImage, Microstructure
from np_material.microstructure.section import middle_section, nearest_image
from np_material.plot.orientation import draw_key, grain_colours
from np_material.plot.style import Sheet, literal

_LEAST_PIXELS, _MOST_PIXELS = 250, 1500  # along the longer side


def plot_microstructure(micro: Microstructure, title: str = "") -> Figure:
    """Grains coloured by their crystal direction along z, a node for each, and the edges.

    A 3D structure shows its middle section. Grains without positions are set in a ring.
    """
    colour, keys = grain_colours(micro)
    fig = Sheet(figsize=(8.6, 6.4), layout="constrained")
    grid = fig.add_gridspec(3, 2, width_ratios=(4, 1))
    ax = fig.add_subplot(grid[:, 0], aspect="equal")
    if section := middle_section(micro):
        draw_map(ax, section, colour)
        place = _places(micro, section)
        remarks = [f"section at z = {section.origin[2]:.3g} µm"] * (micro.dim == 3)
        remarks += ["shapes redrawn from the graph"] * (micro.image is None)
    else:
        turn = np.linspace(0, 2 * np.pi, len(colour), endpoint=False)
        place = np.column_stack([np.cos(turn), np.sin(turn), 0 * turn])
        ax.set_axis_off()
        remarks = ["the grains have no positions"]
    handles = _draw_graph(ax, micro, place, colour, wrap=section is not None)
    ax.set_title("; ".join(filter(None, [literal(title), *remarks])), size=10)

    for row, name in enumerate(keys):
        key = fig.add_subplot(grid[row, 1])
        draw_key(key, name)
        key.set_title(f"direction along z\n({name})", size=9)
    legend = fig.add_subplot(grid[2, 1])
    legend.set_axis_off()
    legend.legend(handles=handles, loc="center", facecolor="0.8", fontsize=9)
    return fig


def draw_map(ax: Axes, section: GrainImage, colour: Floats) -> None:
    """Draw the middle layer of an image, with the (N, 3) colours of its grains."""
    grain = section.grain[len(section.grain) // 2]
    low = section.origin[:2] - section.spacing[:2] / 2
    high = low + section.spacing[:2] * grain.shape[::-1]
    if (longest := max(grain.shape)) > _MOST_PIXELS:
        grain = grain[:: 1 + longest // _MOST_PIXELS, :: 1 + longest // _MOST_PIXELS]
    elif longest < _LEAST_PIXELS:  # or the outlines would hide the grains
        grain = grain.repeat(1 + _LEAST_PIXELS // longest, 0).repeat(
            1 + _LEAST_PIXELS // longest, 1
        )
    outline = np.diff(grain, axis=0, append=grain[-1:]) != 0
    outline |= np.diff(grain, axis=1, append=grain[:, -1:]) != 0
    palette = 255 * np.vstack([colour, np.ones(3)])  # −1 is white
    picture = np.stack([palette, 0.55 * palette]).astype(np.uint8)[outline.astype(int), grain]
    ax.imshow(picture, origin="lower", extent=(low[0], high[0], low[1], high[1]))
    ax.set(xlabel="x (µm)", ylabel="y (µm)", xlim=(low[0], high[0]), ylim=(low[1], high[1]))


def _places(micro: Microstructure, section: GrainImage) -> Floats:
    """Where to draw each grain: the mean of its pixels, or NaN if the section misses it."""
    y, x = np.nonzero(section.grain[0] >= 0)
    grain = section.grain[0, y, x]
    pixel = np.column_stack([x, y, 0 * x]) * section.spacing
    # A grain may reach across a periodic side, so measure from one of its own pixels.
    anchor = np.full((len(micro.volume), 3), np.nan)
    anchor[grain] = pixel
    offset = nearest_image(pixel - anchor[grain], micro.period)
    count = np.maximum(np.bincount(grain, minlength=len(anchor)), 1)
    mean = anchor + np.column_stack([np.bincount(grain, d, len(anchor)) / count for d in offset.T])
    periodic = micro.period > 0
    mean[:, periodic] %= micro.period[periodic]
    return section.origin + mean


def _draw_graph(
    ax: Axes, micro: Microstructure, place: Floats, colour: Floats, wrap: bool
) -> list[Line2D]:
    """Draw the nodes and the edges, and return the legend's entries."""
    shown = np.isfinite(place[:, 0])
    weight = float(np.clip(12 / np.sqrt(max(shown.sum(), 1)), 0.15, 1.5))
    twin = micro.is_sigma(3)
    interphase = np.diff(micro.phase[micro.edges], axis=1)[:, 0] != 0
    kinds = (
        ("boundary", ~twin & ~interphase, "black", "solid"),
        ("between phases", interphase, "black", "dotted"),
        ("Σ3 boundary", twin, "white" if wrap else "red", "solid"),
    )
    handles = [Line2D([], [], ls="", marker="o", color="black", mfc="white", label="grain")]
    for label, chosen, line, style in kinds:
        edges = micro.edges[chosen & shown[micro.edges].all(axis=1)]
        if not len(edges):
            continue
        start, end = place[np.unique(np.sort(edges, axis=1), axis=0).T]
        # Half from either end, so that an edge across a periodic side leaves and comes back.
        half = nearest_image(end - start, micro.period * wrap) / 2
        halves = np.concatenate([[start, start + half], [end, end - half]], axis=1)
        segments = list(halves.swapaxes(0, 1)[..., :2])
        ax.add_collection(LineCollection(segments, colors=line, lw=weight, linestyles=style))
        handles.append(Line2D([], [], color=line, ls=style, label=label))
    size = 22 * weight**2 * np.clip(np.sqrt(micro.volume / micro.volume.mean()), 0.3, 4)
    x, y = place[shown, :2].T
    ax.scatter(x, y, size[shown], colour[shown], edgecolors="black", lw=0.6 * weight, zorder=3)
    return handles
