"""The figure and the tables of docs/presets.md, for the presets as they are shipped.

    python -m calibration.validation FILE [--picture FILE]

FILE is the table of strengths that `calibration.presets` reads.
"""

import argparse
import warnings
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import brentq

from calibration import presets as fitting
from calibration.specimens import DAY, HOUR, anneal, polycrystal, rate_sensitivity, tension
from np_material import NetworkPlasticity, preset
from np_material.arrays import Floats
from np_material.model.presets.library import find_metal
from np_material.plot.style import COLORS, FAINT, figure, save

METALS = *fitting.FITTED, *fitting.SCALED
ROOM = 293.15


def slip_alone(model: NetworkPlasticity) -> NetworkPlasticity:
    """The same law, with boundaries that never move."""
    fixed = replace(model.network, phi0=np.full(len(model.network.edges), np.inf))
    return replace(model, network=fixed)


def size_effect(symbol: str) -> Floats:
    """At the sizes of the fit: the strength, the boundaries' part of the strain, and slip alone."""
    rows = []
    for size in fitting.SIZES:
        model = preset(symbol, polycrystal(size))
        test = tension(model)
        alone = tension(slip_alone(model)) if test.by_boundaries > 1e-3 else test
        rows.append((test.stress, test.by_boundaries, alone.stress))
    return np.array(rows).T


def annealing_temperature(symbol: str) -> float:
    """Where 30 nm grains grow by 10 % in an hour, in K."""
    model = preset(symbol, polycrystal(0.03, 100))
    return brentq(lambda kelvin: anneal(model, kelvin, HOUR) - 1.1, 300, 900, xtol=4)


def behaviour(symbol: str, by_boundaries: Floats) -> str:
    """A row of the table of what no data support."""
    fine, coarse = (preset(symbol, polycrystal(size)) for size in (0.02, 10.0))
    last = np.flatnonzero(by_boundaries > 0.5)[-1]
    pair = [last + 1, last]
    crossing = np.exp(np.interp(0.5, by_boundaries[pair], np.log(fitting.SIZES[pair])))
    cells = (
        f"{1000 * crossing:.0f}",
        f"{rate_sensitivity(fine):.3f}",
        f"{rate_sensitivity(coarse):.3f}",
        f"{100 * (tension(preset(symbol, polycrystal(0.015)), offset=0.04).growth - 1):.0f}",
        f"{100 * (anneal(preset(symbol, polycrystal(0.03)), ROOM, DAY) - 1):.2f}",
        f"{annealing_temperature(symbol):.0f}",
    )
    return f"| {symbol} | {' | '.join(cells)} |"


def scatter(dim: int, grains: int, seeds: int = 8) -> str:
    """A row of the table of copper at 20 nm: ranges over seeds, and the effect of finer steps."""
    models = [preset("Cu", polycrystal(0.02, grains, dim, seed)) for seed in range(seeds)]
    stress = 1000 * np.array([tension(model).stress for model in models])
    finer = 1000 * np.array([tension(model, step=1e-4).stress for model in models])
    change = 100 * abs(finer / stress - 1)
    m = [rate_sensitivity(model) for model in models]
    return (
        f"| {dim}D, {grains} grains | {stress.min():.0f}–{stress.max():.0f} "
        f"| {min(m):.3f}–{max(m):.3f} | {np.median(change):.1f} ({change.max():.1f}) |"
    )


def draw(ax: Any, symbol: str, curves: Floats, measured: fitting.Measured | None) -> None:
    """The model over the data. Below it, the colours divide the plastic strain by mechanism."""
    diameter = np.geomspace(fitting.SIZES[0], 1000, 200)
    stress, alone = (
        1000 * fitting.interpolated(find_metal(symbol), fitting.SIZES, curve, diameter)
        for curve in curves[::2]
    )
    if measured:
        for rows, name, face in (
            (False, "tension or compression", "0.3"),
            (True, "hardness/3", "w"),
        ):
            own = measured.at(measured.hardness == rows)
            ax.scatter(
                own.diameter, 1000 * own.stress, 11, face, edgecolors="0.3", lw=0.6, label=name
            )
    ax.plot(diameter, stress, color=COLORS[0], lw=2, label="preset")
    ax.plot(diameter, alone, color=COLORS[0], lw=1, ls="--", label="slip alone")
    ax.set(xscale="log", yscale="log", xlim=(0.003, 1000), ylim=(1, 6000))
    ax.set_title(symbol if measured else f"{symbol} (scaled)")
    part = ax.inset_axes([0, 0, 1, 0.12], sharex=ax)
    swept = np.interp(np.log(diameter), np.log(fitting.SIZES), curves[1])
    part.fill_between(diameter, 0, swept, color=COLORS[1], lw=0, label="strain from boundaries")
    part.fill_between(diameter, swept, 1, color=FAINT, alpha=0.35, lw=0, label="strain from slip")
    part.set(ylim=(0, 1))
    part.set_axis_off()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", type=Path, help="the table of strengths")
    parser.add_argument("--picture", type=Path, help="also draw the comparison into this file")
    args = parser.parse_args()
    warnings.filterwarnings("ignore", "the mean grain diameter has grown")  # in the search for T
    fig, axes = figure(3, 3, panel=(3.4, 2.9), sharex=True, sharey=True)
    print(
        "| | crossover, nm | m, 20 nm | m, 10 µm | growth by strain, % | at rest, % | anneal, K |"
    )
    errors = {}
    for symbol, ax in zip(METALS, axes.flat, strict=True):
        curves = size_effect(symbol)
        measured = fitting.read(args.file, symbol) if symbol in fitting.FITTED else None
        draw(ax, symbol, curves, measured)
        print(behaviour(symbol, curves[1]), flush=True)
        if measured:
            used, metal = measured.usable(), find_metal(symbol)
            errors[symbol] = (
                used,
                fitting.interpolated(metal, fitting.SIZES, curves[0], used.diameter),
            )
    fitting.print_errors("as shipped", errors)
    print("| copper, 20 nm | strength, MPa | m | change with a tenth of the increment, % |")
    for dim, grains in product((3, 2), (60, 200)):
        print(scatter(dim, grains), flush=True)
    if args.picture:
        first = axes[0, 0]
        handles = [
            h for ax in (first, *first.child_axes) for h in ax.get_legend_handles_labels()[0]
        ]
        fig.legend(handles=handles, loc="outside upper center", ncols=3, frameon=False)
        fig.supxlabel("mean grain diameter (µm)")
        fig.supylabel("stress at 1 % plastic strain (MPa)")
        save(fig, args.picture, dpi=90)


if __name__ == "__main__":
    main()
