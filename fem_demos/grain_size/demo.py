"""Tension of random polycrystals of one metal, over a range of grain sizes."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from np_material import Load, NetworkPlasticity, drive, preset, voronoi
from np_material.plot import figure

METAL, GRAINS = "Cu", 200
DIAMETERS = np.array([10, 14, 20, 28, 40, 60, 100, 300, 1000, 3000])  # nm
RATE, STRAIN, OFFSET = 1e-3, 0.04, 0.01  # 1/s; the last strain; the plastic strain of the strength
COLUMNS = "diameter (nm),strength (MPa),strength by slip alone (MPa),by boundaries (%),growth (%)"


def polycrystal(diameter: float) -> NetworkPlasticity:
    """The preset, on random grains whose equivalent spheres have this mean diameter in nm."""
    mean = np.cbrt(6 / np.pi * voronoi(GRAINS, 3, 1.0, seed=1).volume).mean()
    return preset(METAL, voronoi(GRAINS, 3, 1e-3 * diameter / mean, seed=1))


def fixed(model: NetworkPlasticity) -> NetworkPlasticity:
    """The same polycrystal, with boundaries that never move."""
    return replace(model, network=replace(model.network, phi0=np.inf + model.network.phi0))


def tension(model: NetworkPlasticity, increments: int = 40) -> tuple[float, float, float]:
    """The strength in MPa, the boundaries' part of the plastic strain, and the growth, in %."""
    history = drive(model, Load(strain={"xx": STRAIN}, strain_rate=RATE, increments=increments))
    plastic, size = history.plastic_strain[:, 0, 0], history.weighted_diameter
    return (
        1e3 * np.interp(OFFSET, plastic, history.stress[:, 0, 0]),
        100 * history.boundary_strain[-1, 0, 0] / plastic[-1],
        100 * (size[-1] / size[0] - 1),
    )


def main(folder: Path) -> None:
    models = [polycrystal(diameter) for diameter in DIAMETERS]
    strength, by_boundaries, growth = np.transpose([tension(model) for model in models])
    by_slip = np.array([tension(fixed(model))[0] for model in models])
    table = np.column_stack([DIAMETERS, strength, by_slip, by_boundaries, growth])
    np.savetxt(folder / "grain_size.csv", table, "%.5g", ",", header=COLUMNS, comments="")
    print(f"The strength peaks at {strength.max():.0f} MPa, at {DIAMETERS[strength.argmax()]} nm")

    fig, (left, middle, right) = figure(1, 3, panel=(3.9, 3.4), sharex=True)
    left.semilogx(DIAMETERS, strength, "o-", label=f"preset {METAL}")
    left.semilogx(DIAMETERS, by_slip, color="0.7", zorder=0, label="fixed boundaries (Hall–Petch)")
    left.set(ylabel=f"stress at {100 * OFFSET:g} % plastic strain (MPa)", ylim=0)
    middle.plot(DIAMETERS, by_boundaries, "o-", label="boundary motion")
    middle.plot(DIAMETERS, 100 - by_boundaries, "o-", label="slip")
    middle.set(ylabel="fraction of the plastic strain (%)")
    right.plot(DIAMETERS, growth, "o-")
    right.set(ylabel=f"grain growth at {100 * STRAIN:g} % strain (%)")
    for ax in (left, middle, right):
        ax.set(xlabel="mean grain diameter (nm)")
    for ax in (left, middle):
        ax.legend(frameon=False)
    fig.savefig(folder / "grain_size.png", dpi=110)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
