"""Pole figures and inverse pole figures before and after, in orix's stereographic projection.

No lattice turns in this model, so a grain's poles stay where they are, and only their weight
changes. `orix.plot` is not used, since it compiles for half a minute when it is first imported.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from orix.projections import StereographicProjection
from orix.vector import Vector3d
from scipy.spatial.transform import Rotation

from np_material.arrays import Floats
from np_material.crystal.symmetry import CUBIC, HEXAGONAL, operators, unit
from np_material.microstructure.evolution.growth import Growth
from np_material.plot.growth import moments
from np_material.plot.orientation import CORNERS, corners_of, folded, grain_colours
from np_material.plot.style import Sheet, literal, panel_at

_POLES = {
    CUBIC: {"{111}": (1, 1, 1), "{100}": (1, 0, 0), "{110}": (1, 1, 0)},
    HEXAGONAL: {
        "{0001}": (0, 0, 1),
        r"$\{10\bar{1}0\}$": (np.sqrt(3), 1, 0),
        r"$\{11\bar{2}0\}$": (1, 0, 0),
    },
}
_MOST_PHASES, _MOST_GRAINS = 3, 5000
_SIDE, _PITCH, _LEFT, _FOOT = 1.8, 2.25, 0.55, 0.35  # inches
_INK = 2500.0  # the area of all markers in a figure, in points²


def plot_texture(growth: Growth) -> Figure:
    """For each of the largest phases, a row of figures at the start above one at the end."""
    micro = growth.micro
    share = np.bincount(micro.phase, micro.volume)
    phases = [
        k for k in np.argsort(-share) if share[k] and micro.labels[k].assumed_symmetry in _POLES
    ][:_MOST_PHASES]
    if not phases:
        raise ValueError("pole figures need a cubic or a hexagonal phase")
    height = _FOOT + 2 * _PITCH * len(phases) + 0.1
    fig, colour = Sheet(figsize=(12.4, height)), grain_colours(micro)[0]
    bottom = height
    for phase in phases:
        label, own = micro.labels[phase], np.flatnonzero(micro.phase == phase)
        if len(own) > _MOST_GRAINS:
            own = np.random.default_rng(0).choice(own, _MOST_GRAINS, replace=False)
        for row, title in moments(growth).items():
            bottom -= _PITCH
            name = f"{literal(label.name[:24])}\n" if label.name else ""
            middle = (bottom + _SIDE / 2) / height
            fig.text(0.025, middle, name + title, rotation=90, ha="center", va="center", size=9)
            axes = [panel_at(fig, _LEFT + 1.97 * k, bottom, _SIDE, _SIDE) for k in range(6)]
            weight = growth.volume(row)[own] / micro.volume[own].sum()
            _draw_row(axes, micro.orientation[own], label.assumed_symmetry, weight, colour[own])
    remark = (
        "Stereographic projections, with x to the right and y up. A marker's area is its grain's "
        "volume, and its colour is that of the map."
    )
    if np.bincount(micro.phase).max() > _MOST_GRAINS:
        remark += f" Of a phase, {_MOST_GRAINS:,} random grains are shown."
    fig.text(0.045, 0.08 / height, remark, size=8, color="0.3")
    return fig


def projected(direction: Floats) -> Floats:
    """The (n, 2) places of (n, 3) directions, each taken in its upper sense."""
    upper = unit(direction) * np.where(direction[:, 2:] < 0, -1, 1)
    return np.column_stack(StereographicProjection().vector2xy(Vector3d(upper)))


def _draw_row(
    axes: list[Axes], orientation: Rotation, symmetry: str, weight: Floats, colour: Floats
) -> None:
    turn = np.linspace(0, 2 * np.pi, 121)
    for ax, (name, pole) in zip(axes, _POLES[symmetry].items(), strict=False):
        family = _family(unit(np.array(pole, dtype=float)), symmetry)
        poles = np.einsum("nij,kj->nki", orientation.as_matrix(), family)
        equator = np.column_stack([np.cos(turn), np.sin(turn), 0 * turn])
        _draw(ax, f"{name} poles", equator, poles, weight / len(family), colour)
        ax.set(xlim=(-1.08, 1.08), ylim=(-1.08, 1.08))

    corners = corners_of(symmetry)
    rim = np.linspace(corners, np.roll(corners, -1, axis=0), 20, axis=1).reshape(-1, 3)
    for ax, axis, along in zip(axes[3:], "xyz", np.eye(3), strict=True):
        direction = folded(orientation.inv().apply(along), symmetry)
        _draw(ax, f"direction along {axis}", rim, direction[:, None], 0.6 * weight, colour)
        places = projected(corners)
        for name, place, rise in zip(CORNERS[symmetry], places, (-12, -12, 6), strict=True):
            ax.annotate(name, place, (0, rise), textcoords="offset points", ha="center", size=8)
        width = places[:, 0].max()
        ax.set(xlim=(-0.1 * width, 1.1 * width), ylim=(-0.15 * width, 1.05 * width))


def _family(pole: Floats, symmetry: str) -> Floats:
    """The equivalents of a pole, one of each opposite pair."""
    poles = Rotation.from_quat(np.array(operators(symmetry))).apply(pole)
    return poles[~np.tril(abs(poles @ poles.T) > 1 - 1e-9, -1).any(axis=1)]


def _draw(ax: Axes, title: str, rim: Floats, poles: Floats, weight: Floats, colour: Floats) -> None:
    """The (N, k, 3) poles of N grains, with the small grains in front."""
    order = np.argsort(-weight)[: np.count_nonzero(weight)]
    grain = order.repeat(poles.shape[1])
    ax.plot(*projected(rim).T, color="black", linewidth=0.8)
    if len(grain):
        x, y = projected(poles[order].reshape(-1, 3)).T
        ink = _INK * min(1, len(weight) / 30)
        outline = 0.3 if len(grain) < 2000 else 0
        size = ink * weight[grain]
        ax.scatter(x, y, size, colour[grain], edgecolors="0.2", lw=outline, clip_on=False)
    ax.set_title(title, size=9, y=1)
    ax.set_axis_off()
