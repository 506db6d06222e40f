"""Draws the gauge section's response, and where the specimen has stretched for good."""

from pathlib import Path

from np_material import load_results
from np_material.plot import draw_cells, figure

GAUGE, WIDTH = 30.0, 10.0  # µm
STEPS = ("load", "hold", "unload")


def main(folder: Path) -> None:
    results = load_results(folder)
    history, fields = results.history, results.fields
    stress = 1e3 * history["force_right_x"] / (WIDTH * results.record["case"]["mesh"]["thickness"])
    left, right = (results.probes[f"{side}_mark"].displacement[:, 0] for side in ("left", "right"))
    strain = 100 * (right - left) / GAUGE
    loaded, held = (stress[history["step"] == step][-1] for step in (1, 2))
    print(f"The gauge stress relaxes from {loaded:.0f} to {held:.0f} MPa")
    print(f"Gauge strain after unloading: {strain[-1]:.2f} %")

    fig, axes = figure(2, 2, panel=(4.4, 3.0))
    (curve, relaxation), lower = axes
    for step, name in enumerate(STEPS, 1):
        rows = (history["step"] == step).nonzero()[0]
        part = slice(rows[0] - 1, rows[-1] + 1)
        curve.plot(strain[part], stress[part], ".-", label=name)
        relaxation.plot(history["time"][part], stress[part], ".-")
    curve.set(xlabel="gauge strain (%)", ylabel="gauge stress (MPa)")
    relaxation.set(xlabel="time (s)", ylabel="gauge stress (MPa)")
    relaxation.legend(*curve.get_legend_handles_labels(), frameon=False)
    for ax in lower:
        ax.remove()
    specimen = fig.add_subplot(curve.get_gridspec()[1, :])
    specimen.set_title("Plastic strain along x, after unloading")
    draw_cells(specimen, fields, 100 * fields["plastic_strain"][-1, :, 0, 0], "%", cmap="magma")
    fig.savefig(folder / "dog_bone.png", dpi=110)


if __name__ == "__main__":
    main(Path(__file__).parent)
