"""A copper tilt boundary, inclined to the direction of shear."""

import sys
import warnings
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from np_material import (
    BowingHardening,
    History,
    Load,
    Microstructure,
    Network,
    NetworkPlasticity,
    drive,
    yield_surface,
)
from np_material.plot import figure, plot_yield_surface

INCLINATIONS = (0, 20, 30, 45)  # degrees
TILT = 16.26  # degrees about [001]: Σ25
BOWING = BowingHardening(phi1=0, n=1.5, phi2=1e5, m=11, f=0.5, mu=0.1)
AMPLITUDE = 0.1  # of ε_xy
HELD = dict.fromkeys(("xx", "yy", "zz", "yz", "xz"), 0.0)


def bicrystal(inclination: float) -> Network:
    """The lattices stay symmetric about the x–z plane while the boundary turns about z."""
    lattices = Rotation.from_rotvec(np.outer([-TILT / 2, TILT / 2], [0, 0, 1]), degrees=True)
    normal = Rotation.from_rotvec([0, 0, inclination], degrees=True).apply([0, 1, 0])
    micro = Microstructure(2, [0.5, 0.5], lattices, [0, 0], [[0, 1]], [1.0], [normal])
    return Network.from_microstructure(micro, "Cu")


def loop(inclination: float, hardening: BowingHardening | None = None) -> History:
    """One cycle of shear, with every other strain held at 0."""
    legs = [
        Load(strain=HELD | {"xy": end * AMPLITUDE}, duration=time, increments=100 * time)
        for end, time in ((1, 1), (-1, 2), (1, 2))
    ]
    # The example is meant to sweep through a grain, and at 45° to stay elastic.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "grains are used up|nothing yielded")
        return drive(NetworkPlasticity(bicrystal(inclination), hardening), legs)


def main(folder: Path) -> None:
    fig, axes = figure(2, len(INCLINATIONS), panel=(3.0, 3.0))
    for angle, top, bottom in zip(INCLINATIONS, *axes, strict=True):
        for name, hardening in (("free", None), ("bowing", BOWING)):
            history = loop(angle, hardening)
            history.to_csv(folder / f"{name}_{angle}.csv")
            top.plot(100 * history.strain[:, 0, 1], history.stress[:, 0, 1], label=name)
        top.set(title=f"{angle}°", xlabel="strain xy (%)", ylabel="stress xy (GPa)", ylim=(-13, 13))
        surface = yield_surface(bicrystal(angle))
        surface.to_csv(folder / f"yield_surface_{angle}.csv")
        plot_yield_surface(surface, bottom, compare=False)
        bottom.set(xlim=(-4500, 4500), ylim=(-4500, 4500))
    axes[0, 0].legend(frameon=False)
    fig.savefig(folder / "paper_inclined.png", dpi=110)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
