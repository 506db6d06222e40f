"""Figures of a run on a mesh: its history, and its probes."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from np_material.arrays import Floats
from np_material.crystal import mandel
from np_material.plot import style
from np_material.plot.point import plot_grain_volumes
from np_material.plot.style import COLORS, figure, literal
from np_material.point.components import NAMES, NUMBERS

_NEGLIGIBLE = 1e-3  # of the largest curve in a panel
_MAX_CURVES = len(COLORS)


class _Panel(NamedTuple):
    xlabel: str
    ylabel: str
    curves: dict[str, tuple[Floats, Floats]]


def plot_history(history: Mapping[str, Floats]) -> Figure:
    """Mean stress, forces and grain size, from the columns of history.csv."""
    time, temperature = history["time"], history["temperature"]
    stress = {name: 1e3 * history[f"P{k}"] for name, k in zip(NAMES, NUMBERS, strict=True)}
    strain = {name: 100 * history[f"E{k}"] for name, k in zip(NAMES, NUMBERS, strict=True)}
    forces = _columns(history, "force_")
    moves = {name: u for name, u in _columns(history, "displacement_").items() if np.ptp(u) > 0}

    label = "mean stress (MPa)"
    panels = [
        _Panel("mean strain (%)", label, {k: (strain[k], stress[k]) for k in NAMES}),
        _Panel("time (s)", label, {k: (time, stress[k]) for k in NAMES}),
    ]
    if np.ptp(temperature):
        panels.append(
            _Panel("temperature (K)", label, {k: (temperature, stress[k]) for k in NAMES})
        )
    if moves:
        curves = {name: (u, forces[name]) for name, u in moves.items()}
        panels.append(_Panel("displacement (µm)", "force (mN)", curves))
    elif forces:
        panels.append(_Panel("time (s)", "force (mN)", {k: (time, f) for k, f in forces.items()}))
    if regions := _columns(history, "P11_"):  # the body's mean says little of a thin film
        quantity, x = (
            ("temperature (K)", temperature) if np.ptp(temperature) else ("time (s)", time)
        )
        curves = {f"in {name}": (x, 1e3 * values) for name, values in regions.items()}
        panels.append(_Panel(quantity, "mean stress xx (MPa)", curves))
    if "curvature" in history:
        bent = {f"along {k}": values for k, values in _columns(history, "curvature_").items()}
        curves = {k: (time, 1e6 * v) for k, v in (bent or {"": history["curvature"]}).items()}
        panels.append(_Panel("time (s)", "curvature (1/m)", curves))
    if "grain_size" in history:
        panels.append(_sizes(history))

    columns = len(panels) if len(panels) <= 4 else 3
    fig, axes = style.panels(len(panels), columns, (12.4 / max(columns, 3), 3.2))
    for ax, panel in zip(axes, panels, strict=True):
        _draw(ax, panel)
    return fig


def plot_point_grains(history: Mapping[str, Floats], time: Floats, volume: Floats) -> Figure:
    """A point's grain size, beside the volumes (T, N) of its grains."""
    _, (size, volumes) = figure(1, 2, panel=(5.6, 3.4))
    _draw(size, _sizes(history))
    return plot_grain_volumes(time, volume, volumes)


def _sizes(history: Mapping[str, Floats]) -> _Panel:
    time = history["time"]
    if "mean_diameter" not in history:  # results of release 0.1
        return _Panel("time (s)", "mean grain size (µm)", {"": (time, history["grain_size"])})
    factor, unit = style.length_unit(np.nanmax(history["weighted_diameter"]))
    means = {"weighted": history["weighted_diameter"], "number mean": history["mean_diameter"]}
    curves = {name: (time, factor * values) for name, values in means.items()}
    return _Panel("time (s)", f"grain diameter ({unit})", curves)


def plot_probe(name: str, position: Floats, time: Floats, stress: Floats, volume: Floats) -> Figure:
    """The stress (T, 3, 3) in GPa at a position, and the volumes (T, N) of the grains there."""
    fig = style.Sheet(figsize=(11.0 if volume.size else 5.2, 3.7))
    pairs = zip(NAMES, mandel.PAIRS, strict=True)
    curves = {component: (time, 1e3 * stress[:, i, j]) for component, (i, j) in pairs}
    _draw(style.panel_at(fig, 0.9, 0.55, 4.1, 2.7), _Panel("time (s)", "stress (MPa)", curves))
    if volume.size:
        plot_grain_volumes(time, volume, style.panel_at(fig, 5.95, 0.55, 4.1, 2.7))
    fig.suptitle(f"{literal(name)}, at ({', '.join(f'{x:.4g}' for x in position)}) µm")
    return fig


def _columns(history: Mapping[str, Floats], prefix: str) -> dict[str, Floats]:
    return {name.removeprefix(prefix): history[name] for name in history if name.startswith(prefix)}


def _draw(ax: Axes, panel: _Panel) -> None:
    """The largest curves of a panel. A stress component has the same colour in all panels."""
    peaks = {name: np.nanmax(abs(y)) for name, (_, y) in panel.curves.items()}
    least = max([_NEGLIGIBLE * max(peaks.values()), *sorted(peaks.values())[-_MAX_CURVES:][:1]])
    for name, curve in panel.curves.items():
        if peaks[name] >= least:
            color = COLORS[NAMES.index(name)] if name in NAMES else None
            ax.plot(*curve, color=color, label=literal(name))
    ax.set(xlabel=panel.xlabel, ylabel=panel.ylabel)
    ax.locator_params(nbins=5)
    if "" not in panel.curves:
        ax.legend(frameon=False, fontsize="small")
