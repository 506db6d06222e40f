"""A twin laminate against four random grains. Both stand in for parts of a measured map."""

import sys
from pathlib import Path

from np_material import (
    BowingHardening,
    History,
    Load,
    Network,
    NetworkPlasticity,
    drive,
    twin_laminate,
    voronoi,
    yield_surface,
)
from np_material.plot import figure, plot_grain_volumes, plot_yield_surface

AMPLITUDE = 0.1  # of ε_xy
HELD = dict.fromkeys(("xx", "yy", "zz", "yz", "xz"), 0.0)


def laminate() -> Network:
    return Network.from_microstructure(twin_laminate(4, inclination=15), "Cu", "twinning")


def random_grains(seed: int = 0) -> Network:
    return Network.from_microstructure(voronoi(4, seed=seed), "Cu", "twinning")


def bowing(f: float) -> BowingHardening:
    return BowingHardening(phi1=0, n=1.5, phi2=2e-5, m=11, f=f, mu=13.33)


def loop(network: Network, hardening: BowingHardening | None, regrowth: bool = True) -> History:
    """One period of a triangle wave in shear, with every other strain held at 0."""
    legs = [
        Load(strain=HELD | {"xy": end * AMPLITUDE}, duration=time, increments=100 * time)
        for end, time in ((1, 1), (-1, 2), (0, 1))
    ]
    return drive(NetworkPlasticity(network, hardening, regrowth=regrowth), legs)


def main(folder: Path) -> None:
    twins, grains = laminate(), random_grains()
    histories = {
        "twins": loop(twins, bowing(5e-3)),
        # Bowing would stop the boundaries just short of consuming a grain.
        "random, regrowth": loop(grains, None),
        "random, no regrowth": loop(grains, None, regrowth=False),
    }
    fig, ((loops, *surfaces), volumes) = figure(2, 3, panel=(3.9, 3.3))
    for (name, history), ax in zip(histories.items(), volumes, strict=True):
        history.to_csv(folder / f"{name.replace(',', '').replace(' ', '_')}.csv")
        loops.plot(100 * history.strain[:, 0, 1], history.stress[:, 0, 1], label=name)
        plot_grain_volumes(history.time, history.grown_volume, ax)
        ax.set(title=name)
    loops.set(xlabel="strain xy (%)", ylabel="stress xy (GPa)")
    loops.legend(frameon=False, fontsize="small")
    for name, network, ax in zip(("twins", "random"), (twins, grains), surfaces, strict=True):
        surface = yield_surface(network)
        surface.to_csv(folder / f"yield_surface_{name}.csv")
        plot_yield_surface(surface, ax, compare=False)
        ax.set(title=name, xlim=(-2500, 2500), ylim=(-2000, 2000))
    fig.savefig(folder / "paper_twins.png", dpi=110)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
