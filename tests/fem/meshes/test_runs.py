"""Meshes from files in the solver, on two ranks."""

import json
import sys

import pytest
from support import SHARED, needs_shared, run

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
    from np_material import load_results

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
