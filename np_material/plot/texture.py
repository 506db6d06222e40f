"""Pole figures and inverse pole figures before and after, in orix's stereographic projection.

No lattice turns in this model, so a grain's poles stay where they are, and only their weight
changes. `orix.plot` is not used, since it compiles for half a minute when it is first imported.
"""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D, Transform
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
_SIDE, _STEP, _PITCH, _LEFT, _FOOT = 1.75, 1.95, 2.2, 0.65, 0.35  # inches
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
    # All figures share one pair of axes, in inches: making axes takes longer than filling them.
    ax, bottom = panel_at(fig, 0, 0, 12.4, height), height
    ax.set(xlim=(0, 12.4), ylim=(0, height))
    ax.set_axis_off()
    for phase in phases:
        label, own = micro.labels[phase], np.flatnonzero(micro.phase == phase)
        if len(own) > _MOST_GRAINS:
            own = np.random.default_rng(0).choice(own, _MOST_GRAINS, replace=False)
        for row, title in moments(growth).items():
            bottom -= _PITCH
            name = f"{literal(label.name[:24])}\n" if label.name else ""
            middle = (bottom + _SIDE / 2) / height
            fig.text(0.025, middle, name + title, rotation=90, ha="center", va="center", size=9)
            weight = growth.volume(row)[own] / micro.volume[own].sum()
            _draw_row(
                ax, bottom, micro.orientation[own], label.assumed_symmetry, weight, colour[own]
            )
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
    ax: Axes, bottom: float, orientation: Rotation, symmetry: str, weight: Floats, colour: Floats
) -> None:
    left = _LEFT + _STEP * np.arange(6)
    turn = np.linspace(0, 2 * np.pi, 121)
    equator = np.column_stack([np.cos(turn), np.sin(turn), 0 * turn])
    for x, (name, pole) in zip(left, _POLES[symmetry].items(), strict=False):
        family = _family(unit(np.array(pole, dtype=float)), symmetry)
        poles = np.einsum("nij,kj->nki", orientation.as_matrix(), family)
        place = Affine2D().translate(1, 1).scale(_SIDE / 2).translate(x, bottom) + ax.transData
        _draw(ax, place, equator, poles, weight / len(family), colour)
        ax.text(x + _SIDE / 2, bottom + _SIDE + 0.12, f"{name} poles", ha="center", size=9)

    corners = corners_of(symmetry)
    rim = np.linspace(corners, np.roll(corners, -1, axis=0), 20, axis=1).reshape(-1, 3)
    tips = projected(corners)
    scale = 0.88 * _SIDE / tips[:, 0].max()
    for x, axis, along in zip(left[3:], "xyz", np.eye(3), strict=True):
        direction = folded(orientation.inv().apply(along), symmetry)
        inches = Affine2D().scale(scale).translate(x + 0.1, bottom + 0.2)
        _draw(ax, inches + ax.transData, rim, direction[:, None], 0.6 * weight, colour)
        below_and_above = inches.transform(tips) + np.outer([-0.17, -0.17, 0.07], [0, 1])
        for name, (u, v) in zip(CORNERS[symmetry], below_and_above, strict=True):
            ax.text(u, v, name, ha="center", size=8)
        title = f"direction along {axis}"
        ax.text(x + _SIDE / 2, bottom + _SIDE + 0.12, title, ha="center", size=9)


def _family(pole: Floats, symmetry: str) -> Floats:
    """The equivalents of a pole, one of each opposite pair."""
    poles = Rotation.from_quat(np.array(operators(symmetry))).apply(pole)
    return poles[~np.tril(abs(poles @ poles.T) > 1 - 1e-9, -1).any(axis=1)]


def _draw(
    ax: Axes, place: Transform, rim: Floats, poles: Floats, weight: Floats, colour: Floats
) -> None:
    """The (N, k, 3) poles of N grains, with the small grains in front."""
    order = np.argsort(-weight)[: np.count_nonzero(weight)]
    grain = order.repeat(poles.shape[1])
    ax.plot(*projected(rim).T, color="black", linewidth=0.8, transform=place)
    if len(grain):
        x, y = projected(poles[order].reshape(-1, 3)).T
        size = _INK * min(1, len(weight) / 30) * weight[grain]
        outline = 0.3 if len(grain) < 2000 else 0
        ax.scatter(x, y, size, colour[grain], edgecolors="0.2", lw=outline, transform=place)
