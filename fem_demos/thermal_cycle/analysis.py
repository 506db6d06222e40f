"""Draws the film's stress–temperature loop, its grain size, and the wafer's curvature."""

from pathlib import Path

import numpy as np

from np_material import load_model, load_results
from np_material.fem import Fields
from np_material.plot import figure

STEPS = {"heating": "#d55e00", "hold": "#e69f00", "cooling": "#0072b2"}


def measure(fields: Fields) -> tuple[np.ndarray, np.ndarray]:
    """The wafer's curvature and the film's mean stress in its plane, in each frame."""
    x, y, z = fields.points.T
    inner = np.hypot(x, y) < 0.8 * x.max()  # away from the free edge

    # The back of the wafer is a paraboloid. Its mean curvature is positive if the film is inside.
    back = inner & (z == z.min())
    terms = np.column_stack([x**2, y**2, x * y, x, y, np.ones_like(x)])[back]
    curvature = np.linalg.lstsq(terms, fields["displacement"][:, back, 2].T)[0][:2].sum(axis=0)
    film = (inner & (z >= 0))[fields.cells].all(axis=1)
    stress = fields["stress"][:, film][..., [0, 1], [0, 1]].mean(axis=(1, 2))
    return curvature, stress


def elastic_film(folder: Path) -> tuple[float, float]:
    """The film's biaxial modulus and its mean thermal expansion in the plane."""
    model = load_model(folder / "case.toml")
    point = model.points(1, plane_stress=True)
    C = point.update(np.eye(3)[None], dt=1e-30)[1][0]  # too quick for any boundary to move
    expansion = np.average(model.network.expansion, axis=0, weights=model.network.volume)
    return np.einsum("iijj", C) / 2, np.trace(expansion[:2, :2]) / 2


def main(folder: Path) -> None:
    results = load_results(folder)
    fields, wafer = results.fields, results.record["case"]["material"][1]["elastic"]
    temperature = np.interp(fields.time, results.history["time"], results.history["temperature"])
    curvature, stress = measure(fields)
    z = fields.points[:, 2]

    modulus, expansion = elastic_film(folder)
    misfit = (wafer["expansion"] - expansion) * (temperature - temperature[0])
    stoney = 6 * z.max() * (1 - wafer["poisson"]) / (wafer["young"] * z.min() ** 2)  # per stress
    ratio = curvature[1] / (stoney * modulus * misfit[1])
    error = abs(curvature / stoney - stress).max()
    print(f"Curvature after the first increment: {ratio:.4f} of Stoney's for an elastic film")
    print(f"Stress after the cycle: {1e3 * stress[-1]:.0f} MPa")
    diameter = 1e3 * results.history["weighted_diameter"]
    print(f"The volume-weighted diameter grows from {diameter[0]:.0f} to {diameter[-1]:.0f} nm")
    print(f"Largest error of the stress that Stoney's formula infers: {1e3 * error:.2f} MPa")

    fig, (loop, growth, bending) = figure(1, 3, panel=(3.9, 3.4))
    celsius, minutes = temperature - 273.15, results.history["time"] / 60
    steps = results.history["step"]
    for step, (name, color) in enumerate(STEPS.items(), 1):
        rows = np.flatnonzero(steps == step)
        part = slice(rows[0] - 1, rows[-1] + 1)
        loop.plot(celsius[part], 1e3 * stress[part], ".-", color=color, label=name)
        growth.plot(minutes[part], diameter[part], ".-", color=color)
    growth.set(xlabel="time (min)", ylabel="volume-weighted grain diameter (nm)")
    loop.set_ylim(loop.get_ylim())
    elastic = 1e3 * modulus * misfit
    loop.plot(celsius[steps < 2], elastic[steps < 2], color="0.7", zorder=0, label="elastic film")
    loop.set(xlabel="temperature (°C)", ylabel="film stress (MPa)")
    ends = np.array([stress.min(), stress.max()])
    bending.plot(1e3 * ends, 1e6 * stoney * ends, color="0.7", label="Stoney's formula")
    bending.plot(1e3 * stress, 1e6 * curvature, ".", label="finite elements")
    bending.set(xlabel="film stress (MPa)", ylabel="curvature (1/m)")
    for ax in (loop, bending):
        ax.legend(frameon=False)
    fig.savefig(folder / "thermal_cycle.png", dpi=110)


if __name__ == "__main__":
    main(Path(__file__).parent)
