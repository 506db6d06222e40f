"""Draws the force curve beside maps of stress and grain growth. Run it in the result folder."""

from pathlib import Path

import numpy as np
from matplotlib.colors import PowerNorm

from np_material import load_results
from np_material.plot import draw_cells, figure

RADIUS = 8.0  # of the hole, in µm


def main(folder: Path) -> None:
    results = load_results(folder)
    history, fields = results.history, results.fields
    size = fields["grain_size"]
    growth = 100 * (size[-1] / size[0] - 1)

    corners = fields.points[fields.cells]
    area = abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 2
    distance = np.linalg.norm(corners.mean(axis=1), axis=1) / RADIUS
    near, far = (np.average(growth, weights=area * part) for part in (distance < 1.5, distance > 3))
    print(f"Grain growth: {near:.2f} % within 4 µm of the hole, {far:.2f} % beyond 16 µm from it")

    fig, (curve, stress, grains) = figure(1, 3, panel=(3.7, 2.55), width_ratios=(0.62, 1, 1))
    curve.plot(history["displacement_right_x"], history["force_right_x"], ".-")
    curve.set(xlabel="elongation (µm)", ylabel="force (mN)", title="Force")
    curve.set(xlim=0, ylim=0)
    curve.set_box_aspect(0.6 / 0.62)  # as high as the maps
    draw_cells(stress, fields, 1e3 * fields["von_mises"][-1], "MPa", smooth=True, cmap="viridis")
    stress.set_title("Von Mises stress")
    draw_cells(grains, fields, growth, "%", smooth=True, cmap="magma", norm=PowerNorm(0.6, vmin=0))
    grains.set_title("Growth of the mean grain size")
    fig.savefig(folder / "film_with_hole.png", dpi=150)


if __name__ == "__main__":
    main(Path(__file__).parent)
