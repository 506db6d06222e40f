"""Draws the gauge section's response, and where the specimen has stretched for good."""

from pathlib import Path

import numpy as np

from np_material import load_results
from np_material.plot import draw_cells, figure

GAUGE, WIDTH = 30.0, 10.0  # µm
HOLD = [3, 4, 5, 6]
STEPS = {"slow": [1], "100 times as fast": [2], "hold": HOLD, "unload": [7]}


def rate_sensitivity(history: dict, strain: np.ndarray, stress: np.ndarray) -> float:
    """m = Δln σ / Δln ε̇, with both flow curves extended linearly to the strain of the jump."""
    slow, fast = (np.flatnonzero(history["step"] == step)[-2:] for step in (1, 2))
    before, after = (np.diff(strain[k])[0] / np.diff(history["time"][k])[0] for k in (slow, fast))
    jumped = np.polyval(np.polyfit(strain[fast], stress[fast], 1), strain[slow[-1]])
    return np.log(jumped / stress[slow[-1]]) / np.log(after / before)


def main(folder: Path) -> None:
    results = load_results(folder)
    history, fields = results.history, results.fields
    stress = 1e3 * history["force_right_x"] / (WIDTH * results.record["case"]["mesh"]["thickness"])
    left, right = (results.probes[f"{side}_mark"].displacement[:, 0] for side in ("left", "right"))
    strain = 100 * (right - left) / GAUGE
    loaded, held = (stress[history["step"] == step][-1] for step in (2, HOLD[-1]))
    print(f"Rate sensitivity: {rate_sensitivity(history, strain, stress):.3f}")
    print(f"The gauge stress relaxes from {loaded:.0f} to {held:.0f} MPa")
    print(f"Gauge strain after unloading: {strain[-1]:.2f} %")

    fig, axes = figure(2, 2, panel=(4.4, 3.0))
    (curve, relaxation), lower = axes
    for name, steps in STEPS.items():
        rows = np.flatnonzero(np.isin(history["step"], steps))
        part = slice(rows[0] - 1, rows[-1] + 1)
        curve.plot(strain[part], stress[part], ".-", label=name)
    curve.set(xlabel="gauge strain (%)", ylabel="gauge stress (MPa)")
    curve.legend(frameon=False, loc="lower center", fontsize="small")
    hold, start = np.isin(history["step"], HOLD), history["time"][history["step"] == 2][-1]
    relaxation.semilogx(history["time"][hold] - start, stress[hold], ".-", color="#009e73")
    relaxation.set(xlabel="time since the grip stopped (s)", ylabel="gauge stress (MPa)")
    for ax in lower:
        ax.remove()
    specimen = fig.add_subplot(curve.get_gridspec()[1, :])
    specimen.set_title("Plastic strain along x, after unloading")
    draw_cells(specimen, fields, 100 * fields["plastic_strain"][-1, :, 0, 0], "%", cmap="magma")
    fig.savefig(folder / "dog_bone.png", dpi=110)


if __name__ == "__main__":
    main(Path(__file__).parent)
