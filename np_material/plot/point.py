"""Figures of a driven material point, and of a fit."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from np_material.arrays import Floats
from np_material.crystal import mandel
from np_material.microstructure.sizes import Grains, equivalent_diameters
from np_material.model.kernel.layout import CONSUMED
from np_material.plot.style import COLORS, FAINT, axes_or_new, figure, literal
from np_material.point.components import NAMES

if TYPE_CHECKING:
    from np_material.point.fitting.curves import Curve
    from np_material.point.fitting.least_squares import Fit

_NAMED_GRAINS = 7
_MAX_LINES = 500


def plot_stress_strain(time: Floats, strain: Floats, stress: Floats) -> Figure:
    """Stress against strain, and each against time, for the components that carry stress.

    Parameters
    ----------
    time : (T,) array
    strain, stress : (T, 3, 3) arrays
        As in a `History`.
    """
    fig, (loop, stresses, strains) = figure(1, 3, panel=(3.9, 3.3))
    peak = abs(stress).max()
    shown = stress if peak > 1e-9 else strain  # free expansion has no stress
    for name, (i, j), color in zip(NAMES, mandel.PAIRS, COLORS, strict=False):
        if abs(shown[:, i, j]).max() >= 1e-6 * abs(shown).max():
            percent, mpa = 100 * strain[:, i, j], 1e3 * stress[:, i, j]
            loop.plot(percent, mpa, color=color, label=name)
            stresses.plot(time, mpa, color=color)
            strains.plot(time, percent, color=color)
    loop.set(xlabel="strain (%)", ylabel="stress (MPa)")
    stresses.set(xlabel="time (s)", ylabel="stress (MPa)")
    strains.set(xlabel="time (s)", ylabel="strain (%)")
    loop.legend(frameon=False)
    return fig


def plot_grain_volumes(time: Floats, volume: Floats, ax: Axes | None = None) -> Figure:
    """Each grain's volume fraction (T, N) over time; the seven that change most are named."""
    fig, ax = axes_or_new(ax, (5.6, 3.6))
    order = np.argsort(-np.ptp(volume, axis=0), kind="stable")
    others = [np.column_stack([time, volume[:, p]]) for p in order[_NAMED_GRAINS:_MAX_LINES]]
    ax.add_collection(LineCollection(others, colors=FAINT, linewidths=0.5))
    for grain in np.sort(order[:_NAMED_GRAINS]):
        ax.plot(time, volume[:, grain], label=str(grain))
    ax.set(xlabel="time (s)", ylabel="volume fraction", ylim=(0, None))
    ax.legend(
        title="grain", frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1)
    )
    return fig


def plot_grain_sizes(
    network: Grains,
    time: Floats,
    volume: Floats,
    grown_volume: Floats,
    ax: Axes | None = None,
    *,
    rows: Sequence[int] | None = None,
) -> Figure:
    """Histograms of grain size, with the consumed grains in a bar of their own.

    Parameters
    ----------
    time, volume, grown_volume : (T,), (T, N) and (T, N) arrays
        As in a `History`.
    rows : sequence of int, optional
        The moments to show: by default the start, that of the most swept volume, and the end.
    """
    fig, ax = axes_or_new(ax, (5.2, 3.6))
    rows = rows or sorted({0, int(volume.sum(axis=1).argmin()), len(time) - 1})
    total = network.volume.sum()
    sizes = equivalent_diameters(network, total * grown_volume[list(rows)])
    consumed = volume[list(rows)] <= CONSUMED * network.volume / total
    count = int(np.clip(2 * np.sqrt(len(network.volume)), 8, 30))
    bins = np.linspace(0, 1.02 * sizes.max(), count + 1)
    width = 2 * bins[1] / len(rows)
    for k, (row, size, gone) in enumerate(zip(rows, sizes, consumed, strict=True)):
        color = COLORS[k % len(COLORS)]
        counts = np.histogram(size[~gone], bins)[0]
        ax.stairs(counts, bins, color=color, linewidth=1.5, label=f"{time[row]:g} s")
        bar = ax.bar(-3 * bins[1] + (k + 0.5) * width, gone.sum(), width, color=color)
        ax.bar_label(bar, [gone.sum() or ""], fontsize="x-small", rotation=90, padding=2)
    ticks = [tick for tick in ax.get_xticks() if 1.5 * bins[1] < tick <= bins[-1]]
    ax.set_xticks([-2 * bins[1], *ticks], ["consumed", *(f"{tick:g}" for tick in ticks)])
    ax.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.set(xlabel="equivalent diameter (µm)", ylabel="grains")
    ax.legend(frameon=False, fontsize="small")
    return fig


def plot_fit(result: "Fit") -> Figure:
    """Each measured curve with the fitted model, above its residuals."""
    count = len(result.curves)
    columns = min(count, 3)
    rows = -(-count // columns)
    fig, axes = figure(
        2 * rows, columns, panel=(4.8, 2.3), squeeze=False, height_ratios=[3, 1] * rows
    )
    tops, bottoms = axes[0::2].ravel(), axes[1::2].ravel()
    for curve, model, sizes, top, bottom in zip(
        result.curves, result.predictions, result.final_sizes, tops, bottoms, strict=False
    ):
        if curve.is_anneal:
            _draw_sizes(top, curve, sizes)
            bottom.remove()
            continue
        strain = 100 * curve.strain, f"strain {curve.component} (%)"
        stress = 1e3 * curve.stress, f"stress {curve.component} (MPa)"
        along, unit, scale, (_, label) = strain, "MPa", 1e3, stress
        if curve.control == "stress":
            along, unit, scale, (_, label) = stress, "%", 100, strain
        if curve.time is not None and np.mean(np.diff(along[0]) == 0) > 0.3:  # mostly held
            along = curve.time, "time (s)"
        top.plot(along[0], scale * curve.measured, ".", color=FAINT, markersize=4, label="measured")
        top.plot(along[0], scale * model, label="fitted")
        top.set(ylabel=label, title=literal(curve.name))
        top.legend(frameon=False, loc="lower right")
        bottom.axhline(0, color=FAINT)
        bottom.plot(along[0], scale * (curve.measured - model), ".", markersize=2)
        bottom.set(xlabel=along[1], ylabel=f"residual ({unit})")
    for ax in [*tops[count:], *bottoms[count:]]:
        ax.remove()
    return fig


def _draw_sizes(ax: Axes, curve: "Curve", fitted: dict[str, float]) -> None:
    places = np.arange(len(fitted))
    for shift, sizes, color in ((-0.2, curve.final_sizes, FAINT), (0.2, fitted, COLORS[0])):
        bars = ax.bar(places + shift, list(sizes.values()), 0.36, color=color)
        ax.bar_label(bars, fmt="%.3g")
    ax.set_xticks(places, [name.split("_")[1] for name in fitted])
    ax.set(ylabel="final diameter (µm)", title=literal(curve.name), xlim=(-0.6, len(fitted) + 0.4))
    ax.legend(ax.containers, ["measured", "fitted"], frameon=False, loc="lower right")
