"""Draws the force curve, maps of stress and grain growth, and the grains at the hole's flank."""

from pathlib import Path

import numpy as np

from np_material import load_results
from np_material.plot import draw_cells, figure

RADIUS = 8.0  # of the hole, in µm


def main(folder: Path) -> None:
    results = load_results(folder)
    history, fields = results.history, results.fields
    size = fields["weighted_diameter"]
    growth = 100 * (size[-1] / size[0] - 1)

    corners = fields.points[fields.cells]
    area = abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 2
    distance = np.linalg.norm(corners.mean(axis=1), axis=1) / RADIUS
    near, far = (np.average(growth, weights=area * part) for part in (distance < 1.5, distance > 3))
    print(f"Grain growth: {near:.2f} % within 4 µm of the hole, {far:.2f} % beyond 16 µm from it")

    fig, axes = figure(2, 3, panel=(3.9, 2.9), width_ratios=(1.45, 1, 1))
    (stress, curve, flank), (coarsening, *grains) = axes
    draw_cells(stress, fields, 1e3 * fields["von_mises"][-1], "MPa", smooth=True, cmap="viridis")
    stress.set_title("Von Mises stress")
    title = "Growth of the area-weighted grain diameter"
    if growth.max() < 0.1:  # coarse grains only slip
        title, growth = "Plastic strain along x", 100 * fields["plastic_strain"][-1, :, 0, 0]
    draw_cells(coarsening, fields, growth, "%", smooth=True, cmap="magma", vmin=0)
    coarsening.set_title(title)

    elongation, probe = history["displacement_right_x"], results.probes["flank"]
    curve.plot(elongation, history["force_right_x"], ".-")
    curve.set(xlabel="elongation (µm)", ylabel="force (mN)", title="Force", xlim=0, ylim=0)
    for name, strain in (("boundaries", probe.boundary_strain), ("slip", probe.slip_strain)):
        if strain is not None:  # the paper's law does not split its strain
            flank.plot(elongation, 100 * strain[:, 0, 0], ".-", label=name)
            flank.legend(frameon=False)
    flank.set(xlabel="elongation (µm)", ylabel="plastic strain (%)", title="At the hole's flank")
    results.plot("maps", probe="flank", axes=grains)
    for ax, moment in zip(grains, ("before", "after"), strict=True):
        ax.set_title(f"Its grains {moment}")
    fig.savefig(folder / "film_with_hole.png", dpi=120)


if __name__ == "__main__":
    main(Path(__file__).parent)
