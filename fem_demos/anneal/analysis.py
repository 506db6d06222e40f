"""Draws grain size and texture over time, with and without surface energy, and the two maps."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from np_material import History, Load, drive, load_model, load_results
from np_material.plot import figure

TILT = 15.0  # degrees; a plane this near to that of the film counts as lying in it
PLANES = {
    "{111}": np.array([[1, 1, 1], [-1, 1, 1], [1, -1, 1], [1, 1, -1]]) / np.sqrt(3),
    "{100}": np.eye(3),
}


def fraction(orientation: np.ndarray, volume: np.ndarray, plane: str) -> np.ndarray:
    """The area fraction of a fibre, from (N, 3, 3) rotations and (T, N) fractions of the area."""
    normal = orientation[:, 2]  # the film's, in each crystal
    return volume @ (abs(normal @ PLANES[plane].T).max(axis=1) > np.cos(np.radians(TILT)))


def without_surface_energy(folder: Path) -> History:
    """The same anneal, driven by the boundaries' energy alone."""
    history, model = load_results(folder).history, load_model(folder / "case.toml")
    model = replace(model, network=replace(model.network, energy=None))
    hold = Load(stress={}, time=history["time"], temperature=history["temperature"])
    return drive(model, hold, temperature=history["temperature"][0])


def main(folder: Path) -> None:
    results, plain = load_results(folder), without_surface_energy(folder)
    orientation = plain.point.model.network.orientation
    minutes, diameter = results.history["time"] / 60, 1e3 * results.history["mean_diameter"]
    print(f"The mean diameter grows from {diameter[0]:.1f} to {diameter[-1]:.1f} nm")

    fig, (size, texture, *maps) = figure(1, 4, panel=(3.2, 3.3))
    size.plot(minutes, diameter, "k-", label="with surface energy")
    size.plot(plain.time / 60, 1e3 * plain.mean_diameter, "k--", label="without")
    size.set(xlabel="time (min)", ylabel="mean grain diameter (nm)")
    for plane in PLANES:
        found = 100 * fraction(orientation, results.grains["grown_volume"], plane)
        control = 100 * fraction(orientation, plain.grown_volume, plane)
        print(
            f"{plane} covers {found[0]:.1f} % at first, {found[-1]:.1f} % in the end, "
            f"and {control[-1]:.1f} % without surface energy"
        )
        (line,) = texture.plot(results.grains["time"] / 60, found, label=plane)
        texture.plot(plain.time / 60, control, "--", color=line.get_color())
    texture.set(xlabel="time (min)", ylabel=f"area within {TILT:g}° of the fibre (%)", ylim=0)
    for ax in (size, texture):
        ax.legend(frameon=False)
    results.plot("maps", axes=maps)  # {111} is blue, and {100} red
    fig.savefig(folder / "anneal.png", dpi=110)


if __name__ == "__main__":
    main(Path(__file__).parent)
