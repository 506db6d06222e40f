"""Slip against full-field crystal plasticity: `python -m calibration.full_field RUNS PICTURE`.

RUNS is a folder of JSON files, one for each run of DAMASK, with the grains' `volume` and
`quaternion`, the `phase`, the arguments of `Slip`, and `dt`, `strain` and `stress` by increment.
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from np_material import Microstructure, Network, NetworkPlasticity, Phase, Slip
from np_material.arrays import Floats
from np_material.plot import figure

STYLES = {"self_consistent": "-", "taylor": "--", "uniform": ":"}


def aggregate(volume: Any, orientation: Rotation, phase: Phase | str) -> Network:
    """Grains without boundaries."""
    none: Any = []
    micro = Microstructure(3, volume, orientation, np.zeros(len(volume), int), none, none, none)
    return Network.from_microstructure(micro, phase)


def deviatoric_norm(stress: Floats) -> Floats:
    pressure = np.einsum("...ii,jk->...jk", stress, np.eye(3)) / 3
    return np.linalg.norm(stress - pressure, axis=(-2, -1))


def compare(path: Path, interaction: Any = "self_consistent") -> tuple[Floats, Floats, Floats]:
    """The times, and |σ′| of the run and of the model under the run's strain."""
    run = json.loads(path.read_text("utf-8"))
    orientation, phase = Rotation.from_quat(run["quaternion"]), Phase(path.stem, **run["phase"])
    slip = Slip(**run["slip"], interaction=interaction)
    point, stress = (
        NetworkPlasticity(aggregate(run["volume"], orientation, phase), slip=slip).points(1),
        [],
    )
    for dt, strain in zip(run["dt"], run["strain"], strict=True):
        stress.append(point.update([np.eye(3) + strain], dt)[0][0])
        point.commit()
    theirs, ours = deviatoric_norm(np.array([run["stress"], stress]))
    return np.cumsum(run["dt"]), theirs, ours


def main(folder: str, picture: str) -> None:
    paths = sorted(Path(folder).glob("*.json"))
    fig, grid = figure(2, len(paths) // 2 + 1, (3.3, 2.7))
    *panels, spare = grid.ravel()[: len(paths) + 1]
    for path, axes in zip(paths, panels, strict=True):
        time, theirs, _ = compare(path)
        axes.plot(time, 1e3 * np.sqrt(1.5) * theirs, "o", color="0.2", ms=3, label="DAMASK")
        for interaction, style in STYLES.items():
            ours = compare(path, interaction)[2]
            axes.plot(time, 1e3 * np.sqrt(1.5) * ours, style, label=interaction)
            first, peak = ours[0] / theirs[0] - 1, ours.max() / theirs.max() - 1
            worst = abs(ours - theirs).max() / theirs.max()
            print(
                path.stem, interaction, f"first {first:+.1%}, peak {peak:+.1%}, worst {worst:.1%}"
            )
        element, _, load = path.stem.partition("_")
        axes.set(xlabel="time (s)", ylabel="von Mises stress (MPa)", ylim=0)
        axes.set_title(f"{element.title()}, {load.replace('_', ', ')}")
    spare.axis("off")
    spare.legend(*panels[0].get_legend_handles_labels(), loc="center")
    fig.savefig(picture, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
