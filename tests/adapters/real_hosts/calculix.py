"""Input decks for CalculiX, and what it prints."""

import os
import re
import subprocess
from itertools import product
from pathlib import Path

import numpy as np

CORNERS = np.array([(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))], float)
_TRIANGLES = {"plane_stress": "CPS6", "plane_strain": "CPE6"}
_TIGHT = "*CONTROLS, PARAMETERS=FIELD\n1e-8, 1e-7, , , 1e-8"
_PATIENT = "*CONTROLS, PARAMETERS=TIME INCREMENTATION\n50, 50, 50, 100, 100"


def solve(job, lines, exports, threads=2):
    """Run a deck, and return the numbers under each heading of its .dat file."""
    Path(f"{job}.inp").write_text("\n".join(lines) + "\n")
    libraries = os.pathsep.join(str(Path(folder).absolute()) for folder in exports)
    env = os.environ | {"LD_LIBRARY_PATH": libraries, "OMP_NUM_THREADS": "1"}
    env["CCX_NPROC_RESULTS"] = str(threads)  # these call the UMAT
    with Path(f"{job}.log").open("w") as log:
        subprocess.run(["./ccx", job], env=env, stdout=log, stderr=log, timeout=3600, check=True)
    blocks = re.split(r"(?m)^ [a-z].* time +(\S+)$", Path(f"{job}.dat").read_text())
    return [
        (float(time), np.loadtxt(text.strip().splitlines(), ndmin=2))
        for time, text in zip(blocks[1::2], blocks[2::2], strict=True)
    ]


def _rows(rows, first=1):
    return [", ".join(f"{x:.12g}" for x in (k, *row)) for k, row in enumerate(rows, first)]


def _cubes(exports, interface="ABAQUS"):
    """A unit cube of each material, all in one place."""
    lines = ["*NODE, NSET=NODES", *_rows(np.tile(CORNERS, (len(exports), 1)))]
    for k, folder in enumerate(exports):
        material = Path(folder, "calculix.inp").read_text().replace("@ABAQUS", f"@{interface}")
        lines += [f"*ELEMENT, TYPE=C3D8, ELSET=E{k}", *_rows([8 * k + np.arange(1, 9)], k + 1)]
        lines += [material, f"*SOLID SECTION, ELSET=E{k}, MATERIAL={_name(material)}"]
    lines += ["*ELSET, ELSET=CUBES, GENERATE", f"1, {len(exports)}"]
    return [*lines, "*INITIAL CONDITIONS, TYPE=TEMPERATURE", "NODES, 293.15"]


def _name(material):
    return re.search(r"NAME=(\S+)", material)[1]


def _stresses(blocks):
    """(increments, cubes, 6), at each cube's first integration point."""
    return np.array([rows[::8, 2:] for _, rows in blocks])


def tension(exports, strains, temperatures, dt):
    """Uniaxial stress along x, in one increment for each strain."""
    lines = _cubes(exports)
    for strain, temperature in zip(strains, temperatures, strict=True):
        lines += ["*STEP", _TIGHT, _PATIENT, "*STATIC, DIRECT", f"{dt}, {dt}", "*BOUNDARY"]
        for first in 8 * np.arange(len(exports)) + 1:
            lines += [f"{first}, 2, 3", f"{first + 3}, 3, 3"]
            lines += [f"{first + k}, 1, 1, {strain * x:.12g}" for k, x in enumerate(CORNERS[:, 0])]
        lines += ["*TEMPERATURE", f"NODES, {temperature:.12g}", "*EL PRINT, ELSET=CUBES", "S"]
        lines += ["*END STEP"]
    return _stresses(solve("tension", lines, exports))


def deformation(folder, path, dt, interface):
    """The Cauchy stress under geometric nonlinearity, in one increment for each F."""
    lines = _cubes([folder], interface)
    for F in path:
        u = CORNERS @ (F - np.eye(3)).T
        lines += ["*STEP, NLGEOM", "*STATIC, DIRECT", f"{dt}, {dt}", "*BOUNDARY"]
        lines += [
            f"{k + 1}, {i + 1}, {i + 1}, {u[k, i]:.12g}" for k, i in product(range(8), range(3))
        ]
        lines += ["*EL PRINT, ELSET=CUBES", "S", "*END STEP"]
    return _stresses(solve("rotation", lines, [folder]))[:, 0]


def film(folder, points, corners, model, thickness, pull, duration, increments):
    """The time and the force in each increment, for triangles that are clamped on the left."""
    sides = np.sort(corners[:, [[0, 1], [1, 2], [2, 0]]]).reshape(-1, 2)
    sides, middles = np.unique(sides, axis=0, return_inverse=True)
    cells = np.hstack([corners, len(points) + middles.reshape(-1, 3)]) + 1
    points = np.vstack([points, points[sides].mean(axis=1)])

    material, x = Path(folder, "calculix.inp").read_text(), points[:, 0]
    lines = ["*NODE, NSET=NODES", *_rows(points), f"*ELEMENT, TYPE={_TRIANGLES[model]}, ELSET=FILM"]
    lines += _rows(cells)
    for name, end in (("LEFT", x.min()), ("RIGHT", x.max())):
        lines += [f"*NSET, NSET={name}", *map(str, np.flatnonzero(np.isclose(x, end)) + 1)]
    lines += [material, f"*SOLID SECTION, ELSET=FILM, MATERIAL={_name(material)}", f"{thickness}"]
    lines += ["*INITIAL CONDITIONS, TYPE=TEMPERATURE", "NODES, 293.15"]
    dt = duration / increments
    lines += ["*STEP, INC=1000", "*STATIC", f"{dt}, {duration}, {dt / 1000}, {dt}"]
    lines += ["*BOUNDARY", "LEFT, 1, 2", f"RIGHT, 1, 1, {pull}"]
    lines += ["*NODE PRINT, NSET=RIGHT, TOTALS=ONLY", "RF", "*END STEP"]
    return np.array([(time, rows[0, 0]) for time, rows in solve("film", lines, [folder])]).T
