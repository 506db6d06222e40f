"""Five symmetric tilt boundaries in aluminium, sheared along their plane."""

import sys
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
)
from np_material.plot import figure

BOUNDARIES = {  # φ0 in GPa, φ1 in GPa·s/m, β
    "GB3": (6.3, 0.001, 1.5),
    "GB4": (0.1, 0.01, 1.4),
    "GB25": (0.01, 0.00025, -0.57),
    "GB117": (0.0, 0.004, -0.77),
    "GB40": (3.8, 0.001, 1.5),
}
BOWING = {"GB4": BowingHardening(phi1=0.65, n=1.03, phi2=0, m=2, f=10, mu=10)}
AREA, HEIGHT = 0.003**2, 0.016  # µm², µm: the size of the atomistic cells
SHEAR = 0.25  # γ
RATES = {"slow": 1.0, "fast": 1e9}  # of γ, per s


def bicrystal(name: str) -> NetworkPlasticity:
    """Two equal grains with their cube axes along x, y and z, and the boundary normal to y."""
    phi0, phi1, beta = BOUNDARIES[name]
    volume = np.full(2, AREA * HEIGHT / 2)
    micro = Microstructure(3, volume, Rotation.identity(2), [0, 0], [[0, 1]], [AREA], [[0, 1, 0]])
    stiffness = Network.from_microstructure(micro, "Al").stiffness
    shear = beta * np.outer([1, 0, 0], [0, 1, 0])
    network = Network(3, volume, stiffness, [[0, 1]], [AREA], [shear], [phi0], [1e-6 * phi1])
    return NetworkPlasticity(network, BOWING.get(name))


def shear_test(name: str, rate: float) -> History:
    load = Load(strain={"xy": SHEAR / 2}, duration=SHEAR / rate, increments=250)
    return drive(bicrystal(name), load)


def main(folder: Path) -> None:
    fig, axes = figure(1, 2)
    for ax, names in zip(axes, (["GB3", "GB4", "GB40"], ["GB25", "GB117"]), strict=True):
        for k, name in enumerate(names):
            for (speed, rate), style in zip(RATES.items(), ("-", "--"), strict=True):
                history = shear_test(name, rate)
                history.to_csv(folder / f"{name}_{speed}.csv")
                gamma, tau = 2 * history.strain[:, 0, 1], history.stress[:, 0, 1]
                ax.plot(gamma, tau, style, color=f"C{k}", label=f"{name}, {speed}")
                print(f"{name:6}{speed}: τ = {tau[-1]:.4f} GPa at γ = {SHEAR}")
        ax.set(xlabel="shear strain γ", ylabel="shear stress (GPa)")
        ax.legend(frameon=False, fontsize="small")
    fig.savefig(folder / "paper_aluminium.png", dpi=110)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
