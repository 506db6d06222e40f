"""Draws the film's stress–strain loop, and the foil's curvature."""

from pathlib import Path

import numpy as np

from np_material import load_results
from np_material.plot import figure


def stoney(history: dict, case: dict) -> np.ndarray:
    """The curvatures along x and y in 1/µm that the film's stress gives a free, elastic foil."""
    foil, film = (layer["thickness"] for layer in case["mesh"]["layers"])
    polymer = case["material"][1]["elastic"]
    force = film * np.array([history["P11_film"], history["P22_film"]])
    return 6 * (force - polymer["poisson"] * force[::-1]) / (polymer["young"] * foil**2)


def main(folder: Path) -> None:
    results = load_results(folder)
    history = results.history
    strain, time, expected = (
        100 * history["E11"],
        history["time"],
        stoney(history, results.record["case"]),
    )
    stress, curvature = 1e3 * history["P11_film"], 1e6 * history["curvature_x"]
    growth = 100 * (history["grain_size"] / history["grain_size"][0] - 1)
    print(f"Film stress: {stress.max():.0f} MPa at most, and {stress[-1]:.0f} MPa once released")
    print(f"Curvature once released: {curvature[-1]:.1f}/m; Stoney {1e6 * expected[0, -1]:.1f}/m")
    print(f"Growth of the mean grain size: {growth[-1]:.2f} %")

    fig, (loop, bending) = figure(1, 2)
    loop.plot(strain, stress, ".-", label="along the pull")
    loop.plot(strain, 1e3 * history["P22_film"], ".-", label="across it")
    loop.axhline(0, color="0.7", zorder=0)
    loop.set(xlabel="strain of the foil (%)", ylabel="film stress (MPa)")
    bending.plot(time, curvature, ".-", label="along the pull")
    bending.plot(time, 1e6 * history["curvature_y"], ".-", label="across it")
    bending.plot([time[-1]] * 2, 1e6 * expected[:, -1], "ko", mfc="none", label="Stoney's formula")
    bending.set(xlabel="time (s)", ylabel="curvature (1/m)")
    for ax in (loop, bending):
        ax.legend(frameon=False)
    fig.savefig(folder / "film_on_polymer.png", dpi=110)


if __name__ == "__main__":
    main(Path(__file__).parent)
