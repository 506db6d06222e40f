"""Boundary-engineered against ordinary copper. Twinned Voronoi cells stand in for the maps."""

import sys
from pathlib import Path

from np_material import (
    BowingHardening,
    Load,
    Microstructure,
    Network,
    NetworkPlasticity,
    drive,
    voronoi,
    yield_surface,
)
from np_material.plot import figure, plot_grain_sizes, plot_yield_surface

SIDES = (48, 156, 260)  # µm
GRAINS = {"ordinary": (7, 39, 107), "engineered": (24, 203, 565)}
TWINS = {"ordinary": 0.09, "engineered": 0.36}  # the Σ3 fraction of the boundary length
AMPLITUDE = 0.05  # of ε_xy
HELD = dict.fromkeys(("xx", "yy", "zz", "yz", "xz"), 0.0)
CYCLE = [
    Load(strain=HELD | {"xy": end * AMPLITUDE}, duration=time, increments=50 * time)
    for end, time in ((1, 1), (-1, 2), (1, 2))
]


def sample(kind: str, size: int, seed: int = 0) -> Microstructure:
    """The small (0), medium (1) or large (2) sample of a kind."""
    grains = GRAINS[kind][size]
    return voronoi(grains, grain_size=SIDES[size] / grains**0.5, seed=seed, twins=TWINS[kind])


def copper(micro: Microstructure) -> Network:
    return Network.from_microstructure(micro, "Cu", "twinning")


def material(network: Network, bowing: bool = True, regrowth: bool = False) -> NetworkPlasticity:
    law = BowingHardening(phi1=0, n=1.5, phi2=2e5, m=11, f=1 / len(network.volume), mu=0.1)
    return NetworkPlasticity(network, law if bowing else None, regrowth=regrowth)


def main(folder: Path) -> None:
    fig, axes = figure(4, 3, panel=(3.7, 2.7))
    for kind, (loops, *histograms), surfaces in zip(GRAINS, axes[0::2], axes[1::2], strict=True):
        for size, ax in enumerate(surfaces):
            micro = sample(kind, size)
            network, grains = copper(micro), len(micro.volume)
            history, surface = drive(material(network), CYCLE), yield_surface(network)
            history.to_csv(folder / f"{kind}_{grains}.csv")
            surface.to_csv(folder / f"yield_surface_{kind}_{grains}.csv")
            loops.plot(100 * history.strain[:, 0, 1], history.stress[:, 0, 1], label=str(grains))
            plot_yield_surface(surface, ax, compare=False)
            ax.set(title=f"{grains} grains, {micro.sigma_share():.0%} Σ3")
            ax.set(xlim=(-1100, 1100), ylim=(-700, 700))
        loops.set(title=kind, xlabel="strain xy (%)", ylabel="stress xy (GPa)")
        loops.legend(frameon=False, fontsize="small", loc="center left", bbox_to_anchor=(0.15, 0.5))
        largest = {
            "with bowing": history,
            "without bowing": drive(material(network, bowing=False), CYCLE),
        }
        for (name, shown), ax in zip(largest.items(), histograms, strict=True):
            volumes = shown.volume, shown.grown_volume
            plot_grain_sizes(network, shown.time, *volumes, ax, rows=[0, 50, 150])
            ax.set(title=f"{grains} grains, {name}")
    fig.savefig(folder / "paper_engineered.png", dpi=80)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
