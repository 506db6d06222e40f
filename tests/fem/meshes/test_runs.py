"""Meshes from files in the solver, on two ranks."""

import json
import sys

import pytest
from support import SHARED, needs_shared, run

from np_material import load_results

# Stretches each mesh through all of its outer boundary, and reports the mean stress.
PATCH = """
import json, sys
from pathlib import Path
from np_material import load_results
from np_material.case.commands.run import run_case
from np_material.case.mpirun import is_first_rank

for case in map(Path, sys.argv[1:]):
    run_case(case, case.with_suffix(""))
    if is_first_rank():
        history = load_results(case.with_suffix("")).history
        print(json.dumps({name: values[-1] for name, values in history.items()}))
"""
YOUNG, POISSON = 100.0, 0.25
MATERIAL = f"[[material]]\nelastic = {{ young = {YOUNG}, poisson = {POISSON} }}\n"


def last_rows(folder, *cases):
    paths = [folder / f"case{k}.toml" for k in range(len(cases))]
    for path, (file, keys, loads) in zip(paths, cases, strict=True):
        mesh = f"[mesh]\nfile = '{file}'\n{keys}\n"
        path.write_text(f"{mesh}{MATERIAL}[[step]]\nincrements = 1\n{loads}\n")
    output = run(sys.executable, "-c", PATCH, *paths, ranks=2).stdout
    return [json.loads(line) for line in output.splitlines()]


def test_named_sets_carry_loads_in_the_files_unit(files, read_mesh, tmp_path):
    """Lamé's thick ring under inner pressure. Each cut carries the pressure times the bore."""
    loads = "pressure = { bore = 0.1 }\nsymmetry = ['xmin', 'ymin']\n"
    loads += "[[probe]]\nname = 'bore'\nposition = ['1 mm', 0]"
    keys = "unit = 'mm'\nmodel = 'plane_stress'"
    rows = last_rows(
        tmp_path, *[(files / name, keys, loads) for name in ("ring_41.msh", "ring.inp")]
    )

    for k, row in enumerate(rows):
        assert row["force_ymin_y"] == pytest.approx(-0.1 * 1000)
        widening = load_results(tmp_path / f"case{k}").probes["bore"].displacement[-1, 0]
        assert widening == pytest.approx(0.1 * 1000 / YOUNG * (5 / 3 + POISSON), rel=0.02)
    assert len(rows) == 2


@needs_shared
def test_every_sample_file_runs(read_mesh, tmp_path):
    meshes, plane = SHARED / "data/meshes", "model = 'plane_stress'"
    pull = "displacement = { x0 = { x = 0 }, y0 = { y = 0 }, z0 = { z = 0 }, x1 = { x = 1e-3 } }"
    opening = "displacement = { Symmetry = { x = 0 }, Hole = { x = -0.01, y = 0 } }"
    annulus, box, neper, notched = last_rows(
        tmp_path,
        (meshes / "annulus_v41.msh", plane, "strain = { xx = 1e-3 }"),
        (meshes / "box_v22.msh", "", "strain = { xy = 1e-3 }"),
        (meshes / "n10_neper.inp", "", pull),
        (meshes / "compact_tension.inp", plane, opening),
    )
    assert annulus["P11"] == pytest.approx(1e-3 * YOUNG / (1 - POISSON**2))
    assert box["P12"] == pytest.approx(1e-3 * YOUNG / (1 + POISSON))
    assert neper["force_x1_x"] == pytest.approx(1e-3 * YOUNG)
    assert notched["force_Hole_x"] == pytest.approx(-notched["force_Symmetry_x"])
    assert notched["force_Hole_x"] < 0


def test_merged_parts_with_noisy_faces_carry_the_whole_force(read_mesh, tmp_path):
    nodes = "".join(
        f"{2 * k + 1}, {1e-4 * (k % 2)}, {k / 4}\n{2 * k + 2}, {1 + 4e-7 * (k % 2)}, {k / 4}\n"
        for k in range(5)
    )
    cells = "".join(f"{k}, {k}, {k + 1}, {k + 3}, {k + 2}\n" for k in (1, 3, 5, 7))
    (tmp_path / "a.inp").write_text(
        f"*Part, name=P\n*Node\n{nodes}*Element, type=CPS4\n{cells}*End Part\n"
        "*Instance, name=A, part=P\n*End Instance\n*Instance, name=B, part=P\n1, 0\n*End Instance"
    )
    (case := tmp_path / "case.toml").write_text(
        "[mesh]\nfile = 'a.inp'\nmerge = true\nmodel = 'plane_stress'\nthickness = 0.5\n"
        f"{MATERIAL}[[step]]\nincrements = 1\nsymmetry = ['xmin', 'ymin']\n"
        "displacement.xmax.x = 0.002"
    )
    done = run("np-material", "run", case, "-o", tmp_path / "out", ranks=2)
    assert (done.stdout + done.stderr).count("Boundary xmax: area 0.5 µm² (length 1 µm)") == 1
    assert "warning" not in done.stderr.lower()
    force = load_results(tmp_path / "out").history["force_xmax_x"][-1]
    assert force == pytest.approx(YOUNG * 0.001 * 0.5, rel=1e-4)
