"""Store what a release writes and accepts. Files that are stored are never written again.

    PYTHONPATH=CHECKOUT python tests/promises/write_release.py tests/promises/release_0_1

CHECKOUT is a checkout of the release, here of commit 060bd1e. The folder starts with the case
files and the load table in `inputs`. The next release gets a folder of its own.
"""

import ast
import contextlib
import io
import json
import os
import runpy
import shutil
import sys
from itertools import product
from pathlib import Path
from pkgutil import resolve_name

import interface
import numpy as np
from matplotlib.image import imsave

import np_material as npm
from np_material.case import record
from np_material.case.schema import Case
from np_material.cli import main

CHECKOUT = Path(npm.__file__).parents[1]
END = "# The stored run ends here."
ANALYSES = {"strip": ("dog_bone", "film_with_hole"), "wafer": ("bulge", "thermal_cycle")}


def write_deck(path, points, kind, cells, node_sets, cell_sets):
    def rows(table):
        return [", ".join(map(str, [k, *row])) for k, row in enumerate(table.tolist(), 1)]

    lines = ["*NODE", *rows(points), f"*ELEMENT, TYPE={kind}", *rows(np.array(cells) + 1)]
    for card, sets in (("NSET", node_sets), ("ELSET", cell_sets)):
        for name, mask in sets.items():
            lines += [f"*{card}, {card}={name}", ", ".join(map(str, np.flatnonzero(mask) + 1))]
    Path(path).write_text("\n".join(lines) + "\n")


def write_meshes_and_map():
    points = np.array(list(product([0.0, 8, 24, 40], [0.0, 8])))
    cells = [[k, k + a, k + b] for k in (0, 2, 4) for a, b in ((2, 3), (3, 1))]
    ends = {"left": points[:, 0] == 0, "right": points[:, 0] == 40}
    write_deck("inputs/strip.inp", points, "CPS3", cells, ends, {})

    points = np.array(list(product([0.0, 1, 3], [0.0, 1, 3], [-1.0, 0, 0.5])))
    first = [9 * i + 3 * j + k for i, j, k in product((0, 1), repeat=3)]
    cells = np.add.outer(first, [0, 9, 12, 3, 1, 10, 13, 4])
    x, y, z = points.T
    faces = {"west": x == 0, "south": y == 0, "rim": x == 3, "underside": z == -1}
    regions = {"film": z[first] == 0, "wafer": z[first] < 0}
    write_deck("inputs/wafer.inp", points, "C3D8", cells, faces, regions)

    rng = np.random.default_rng(0)
    seeds, angles = rng.random((10, 2)) * [40, 10], rng.random((10, 3)) * 3
    head = "Phase 1|MaterialName Copper|Formula Cu|Symmetry 43|GRID: SqrGrid|XSTEP: 2|YSTEP: 2"
    lines = [f"# {line}" for line in head.split("|")]
    for y, x in product(range(0, 12, 2), range(0, 42, 2)):
        euler = angles[np.linalg.norm(seeds - [x, y], axis=1).argmin()]
        lines.append("{:.4f} {:.4f} {:.4f} {} {} 100 0.9 1".format(*euler, x, y))
    Path("inputs/map.ang").write_text("\n".join(lines) + "\n")


def command(*words):
    assert main(words) == 0


def write_runs():
    """Each case up to its mark, and what the whole case gives in one run."""
    printed = {}
    for name in ("point", "strip", "wafer"):
        case, short = Path(f"inputs/{name}.toml"), Path("inputs/case.toml")
        short.write_text(case.read_text("utf-8").partition(END)[0], "utf-8")
        command("run", str(short), "-o", name)
        command("run", str(case), "-o", "whole")
        shutil.copy("whole/history.csv", f"{name}_whole.csv")
        for demo in ANALYSES.get(name, ()):
            shutil.copytree(name, "read")
            shutil.copytree("inputs", "read", dirs_exist_ok=True)
            with contextlib.redirect_stdout(io.StringIO()) as text:
                runpy.run_path(f"demos/{demo}/analysis.py")["main"](Path("read"))
            printed[demo] = text.getvalue()
            shutil.rmtree("read")
        shutil.rmtree("whole")
        short.unlink()
    return printed


def write_other_commands():
    history = npm.load_results("point").history
    rows = np.column_stack([history[name][:4] for name in ("time", "E11", "P11")])
    np.savetxt("inputs/curve.csv", rows, "%.6g", ",", header="time,strain,stress", comments="")
    command("fit", "inputs/point.toml", "inputs/curve.csv", "-o", "fit")
    command("yield-surface", "inputs/point.toml", "-o", "yield")
    command("graph", "inputs/strip.toml", "-o", "graph")


def write_statev():
    """The state after one increment, and what the next one gives."""
    network = npm.Network.from_microstructure(npm.read_microstructure("graph/microstructure.h5"))
    points = npm.NetworkPlasticity(network, npm.PowerHardening(0.03, 2)).points(3)
    F = np.eye(3) + 0.02 * np.random.default_rng(0).normal(size=(2, 3, 3, 3))
    points.update(F[0], 1.0, heating=20.0)
    points.commit()
    statev, stress = points.statev, points.update(F[1], 1.0, heating=30.0)[0]
    points.commit()
    np.savez("statev.npz", statev=statev, F=F[1], stress=stress, volume=points.volume)


def demo_imports():
    trees = (ast.parse(path.read_text("utf-8")) for path in Path("demos").glob("*/*.py"))
    return {
        f"{node.module}:{name.name}"
        for tree in trees
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and node.module.startswith("np_material")
        for name in node.names
    } - {"np_material.arrays:Floats"}


def write_interface(printed):
    names = sorted({*interface.exported(), *demo_imports()})
    parts = {
        "names": {name: interface.describe(resolve_name(name)) for name in names},
        "returned": {k: interface.members(v) for k, v in interface.returned(Path()).items()},
        "flags": interface.flags(),
        "case keys": interface.case_keys(Case),
        "printed": printed,
    }
    blocks = (
        f'"{title}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        + "\n}"
        for title, part in parts.items()
    )
    Path("interface.json").write_text("{\n" + ",\n".join(blocks) + "\n}\n")


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    # Records and checkpoints name the input files; here they do so by relative paths.
    record.str = lambda value: os.path.relpath(value) if isinstance(value, Path) else str(value)
    others = shutil.ignore_patterns("README.md", "__pycache__")
    shutil.copytree(CHECKOUT / "fem_demos", "demos", ignore=others)
    write_meshes_and_map()
    printed = write_runs()
    write_other_commands()
    write_statev()
    write_interface(printed)
    for picture in Path().rglob("*.png"):  # only their names matter
        imsave(picture, np.zeros((1, 1)), metadata={"Software": None})
