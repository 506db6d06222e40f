"""Slip alone against NEML's Taylor polycrystal, with the same grains and constants."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.load import STRAINS
from benchmarks.material import least, load_times
from benchmarks.report import report
from calibration.full_field import aggregate
from np_material import NetworkPlasticity, Slip
from np_material.crystal import mandel

ORIENTATIONS = Rotation.random(100, 0)
SLIP = {"tau0": 0.1, "saturation": 0.05, "modulus": 0.5, "rate": 1e-3, "exponent": 12.0}
PATH = STRAINS[:, None, None] * np.diag([2.0, -1, -1]) / np.sqrt(6)


def run_neml(python: str) -> dict[str, Any]:
    """Seconds per update and the stresses, from a throwaway environment with NEML."""
    angles = ORIENTATIONS.inv().as_euler("ZXZ").tolist()  # NEML turns the other way
    given = {"angles": angles, "strains": mandel.to_vector(PATH).tolist(), **SLIP}
    with tempfile.TemporaryDirectory() as folder:
        inner, script = f"{folder}/bin/python", str(Path(__file__).with_name("taylor_neml.py"))
        for command in (
            [python, "-m", "venv", folder],
            [inner, "-m", "pip", "install", "--only-binary=:all:", "neml==1.5.4", "numpy<2"],
            [inner, "-I", script, json.dumps(given)],
        ):
            done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=True)
    return json.loads(done.stdout)


def main() -> None:
    figure = f"NEML's Taylor model, {len(ORIENTATIONS)} grains: ms per update"
    try:
        neml = run_neml(shutil.which("python3.11") or "python3.11")
    except (FileNotFoundError, subprocess.CalledProcessError) as error:
        reason = getattr(error, "stderr", "").strip().rpartition("\n")[2] or error
        report(figure, f"not measured, since it needs python3.11 and pip: {reason}")
        return
    grains = aggregate(np.ones(len(ORIENTATIONS)), ORIENTATIONS, "Cu")
    model = NetworkPlasticity(grains, slip=Slip(**SLIP, interaction="taylor"))
    point, stresses = model.points(1), []
    for strain in PATH:
        stresses.append(mandel.to_vector(point.update([np.eye(3) + strain], 1.0)[0][0]))
        point.commit()
    (ours,) = least(3, lambda: load_times(model, 100, dt=1.0))
    difference = abs(np.array(stresses) - neml["stresses"]).max() / np.abs(neml["stresses"]).max()
    report(figure, 1e3 * neml["seconds"])
    report("slip alone: µs per update and commit", 1e6 * ours)
    report("NEML's time over it", f"{neml['seconds'] / ours:.0f}", "at least 500")
    report("the largest difference in stress, % of the peak", 100 * difference)


if __name__ == "__main__":
    main()
