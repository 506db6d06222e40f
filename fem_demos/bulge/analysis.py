"""Draws the pressure–deflection curve against that of an elastic membrane, and the bulge."""

from pathlib import Path

import numpy as np
from scipy.integrate import solve_bvp

from np_material import load_model, load_results
from np_material.plot import figure


def membrane(load: float, prestrain: float, poisson: float) -> float:
    """The height over the radius a of a circular membrane, from Föppl's equations.

    `load` is p·a/(E·t), and `prestrain` is σ0/E. With ρ = r/a, the radial stress s over E obeys
    s″ + 3s′/ρ = −load²/(8s²), the slope is load·ρ/(2s), and the rim keeps its hoop strain.
    """
    scale = prestrain + load ** (2 / 3) / 2  # about s

    def slopes(rho: np.ndarray, y: np.ndarray) -> np.ndarray:  # of s/scale, its slope, and the sag
        return np.array([y[1], -(load**2) / (8 * scale**3 * y[0] ** 2), rho / y[0]])

    def ends(centre: np.ndarray, rim: np.ndarray) -> np.ndarray:
        return np.array(
            [centre[1], centre[2], rim[1] + (1 - poisson) * (rim[0] - prestrain / scale)]
        )

    rho, guess = np.linspace(0, 1, 21), np.outer([1, 0, 0], np.ones(21))
    solution = solve_bvp(slopes, ends, rho, guess, S=np.diag([0, -3, 0]), tol=1e-6)
    return load / (2 * scale) * solution.y[2, -1]


def elastic_film(folder: Path) -> tuple[float, float]:
    """The film's biaxial modulus and Poisson's ratio, averaged over the directions in its plane."""
    point = load_model(folder / "case.toml").points(1, plane_stress=True)
    C = point.update(np.eye(3)[None], dt=1e-30)[1][0]  # too quick for any boundary to move
    biaxial = np.einsum("iijj", C) / 2
    uniaxial = (biaxial + np.einsum("ijij", C)) / 4
    return biaxial, biaxial / uniaxial - 1


def main(folder: Path) -> None:
    results = load_results(folder)
    history, fields = results.history, results.fields
    pressure, height = history["pressure_underside"], results.probes["centre"].displacement[:, 2]
    radius, _, thickness = fields.points.max(axis=0)
    modulus, poisson = elastic_film(folder)
    young = modulus * (1 - poisson)
    prestrain = results.record["case"]["material"][0]["residual_stress"]["xx"] / young
    loads = pressure * radius / (young * thickness)
    elastic = radius * np.array([membrane(load, prestrain, poisson) for load in loads])
    for step in (1, 2):
        row = np.flatnonzero(history["step"] == step)[-1]
        print(
            f"Height at {1e6 * pressure[row]:.3g} kPa: {height[row]:.2f} µm, "
            f"{height[row] / elastic[row]:.3f} times that of an elastic membrane"
        )

    fig, (curve, shape) = figure(1, 2)
    curve.plot(elastic, 1e6 * pressure, color="0.7", label="elastic membrane")
    curve.plot(height, 1e6 * pressure, ".", label="finite elements")
    curve.set(xlabel="height of the bulge (µm)", ylabel="pressure (kPa)")
    curve.legend(frameon=False)
    x, y, z = fields.points.T
    line = np.flatnonzero((abs(y) < 1e-6 * radius) & (z == 0))
    line = line[np.argsort(x[line])]
    for frame in np.linspace(len(fields.time) - 1, 1, 4).astype(int):
        u = fields["displacement"][frame, line]
        at = np.interp(fields.time[frame], history["time"], pressure)
        shape.plot(x[line] + u[:, 0], u[:, 2], ".-", label=f"{1e6 * at:.3g} kPa")
    shape.set(xlabel="distance from the centre (µm)", ylabel="deflection (µm)")
    shape.legend(frameon=False)
    fig.savefig(folder / "bulge.png", dpi=110)


if __name__ == "__main__":
    main(Path(__file__).parent)
