"""`--overwrite` deletes what a command wrote, and nothing else."""

import json
import shutil

import pytest
from case.samples import BEND, BOX, COPPER, POINT_CASE, PROBE, needs_fem
from support import ROOT

from np_material.case.results.claim import LEDGER, Outputs, claim, recorded

RELEASE = ROOT / "tests/promises/release_0_1"
MESH_CASE = BOX + COPPER + PROBE + BEND.replace("= 4", "= 1")
USERS = [
    "notes.txt",
    "probes/measured.csv",
    "probes/photo.png",
    "fields/increment_best.h5",
    "fields/increment_000001 (copy).h5",
    "fields/mine.h5.partial",
]


def names(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def add(folder, files):
    for name in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("mine")


def intact(folder, files):
    return all((folder / name).read_text() == "mine" for name in files)


def listed(folder):
    written = json.loads((folder / LEDGER).read_text())["written"]
    return {name for own in written.values() for name in own}


@needs_fem
def test_a_run_records_all_its_files_and_spares_the_users(bench):
    """A new kind of result file must be named in `case/results/folder.py`."""
    add(bench.out, USERS)
    bench.run(MESH_CASE)
    assert names(bench.out) == {*USERS, LEDGER, *listed(bench.out)}
    assert "probes/root.png" in listed(bench.out)
    bench.run(MESH_CASE + "[[step]]\nincrements = 1", "--restart")
    assert names(bench.out) == {*USERS, LEDGER, *listed(bench.out)}
    bench.run(POINT_CASE, "--overwrite")
    assert names(bench.out) == {*USERS, LEDGER, *listed(bench.out)}
    assert not {"probes/root.csv", "checkpoint.h5", "fields/mesh.h5"} & names(bench.out)
    assert intact(bench.out, USERS)


@pytest.mark.parametrize("name", ["history.csv", "record.json", "grains.npz.partial"])
def test_a_users_file_with_a_results_name_stops_the_run(bench, name):
    add(bench.out, [name])
    assert f"holds another {name}" in bench.refused(POINT_CASE, "--overwrite")


@needs_fem
def test_nothing_is_deleted_through_a_link(bench):
    shutil.copytree(RELEASE / "strip", bench.out)
    elsewhere = (bench.out / "probes").rename(bench.folder / "elsewhere")
    add(elsewhere, ["root.csv"])
    (bench.out / "probes").symlink_to(elsewhere)
    before = names(elsewhere)
    assert "probes is a symbolic link" in bench.refused(MESH_CASE, "--overwrite")
    bench.run(POINT_CASE, "--overwrite")
    assert names(elsewhere) == before and intact(elsewhere, ["root.csv"])

    (bench.out / "history.csv").unlink()
    (bench.out / "history.csv").symlink_to(bench.folder / "absent.csv")
    assert "history.csv is a symbolic link" in bench.refused(POINT_CASE, "--overwrite")


@pytest.mark.parametrize(
    ("stored", "command", "other"),
    [
        ("point", "run", "history.png"),
        ("strip", "run", "stress_strain.png"),
        ("wafer", "run", "probes/left_mark.csv"),
        ("fit", "fit", "fitted_load.csv"),
        ("yield", "yield-surface", "yield_surface_offset.csv"),
        ("graph", "graph", "film.ang"),
    ],
)
def test_a_folder_of_the_last_release_loses_exactly_its_results(tmp_path, stored, command, other):
    folder = shutil.copytree(RELEASE / stored, tmp_path / "out")
    add(folder, [*USERS, other])
    with pytest.raises(ValueError, match="already holds"), claim(folder, Outputs(command, [])):
        pass
    with claim(folder, Outputs(command, []), overwrite=True):
        assert names(folder) == {*USERS, other, LEDGER}
    assert intact(folder, [*USERS, other])


def test_the_files_of_a_killed_run_are_on_record(tmp_path):
    outputs = Outputs("run", ["history.csv", "fields/increment_*.h5"])
    (killed := recorded(tmp_path, outputs)).__enter__()
    add(tmp_path, ["history.csv.partial", "fields/increment_000003.h5", *USERS])
    with claim(tmp_path, outputs, overwrite=True):
        assert names(tmp_path) == {*USERS, LEDGER}
    del killed


@pytest.mark.parametrize("name", ["../case.toml", "/case.toml", "**", "", 3])
def test_a_ledger_that_names_other_places_is_refused(bench, name):
    bench.out.mkdir()
    (bench.out / LEDGER).write_text(json.dumps({"format": 1, "written": {"run": [name]}}))
    assert "is damaged" in bench.refused(POINT_CASE, "--overwrite")


@pytest.mark.parametrize("name", ["README.md", "paper_aluminium.png"])
def test_a_demo_replaces_no_file_of_the_users(bench, name):
    add(bench.out, [name])
    bench.call("demo", "paper_aluminium", "-o", bench.out, "--overwrite", status=2)
    assert f"holds another {name}" in bench.stderr
    assert list(bench.out.iterdir()) == [bench.out / name] and intact(bench.out, [name])


def test_a_demo_replaces_an_earlier_one_of_the_last_release(bench):
    shutil.copytree(RELEASE / "demos/paper_twins", bench.out, ignore=lambda *_: ["__pycache__"])
    (bench.out / "README.md").write_text("# Paper: a twin laminate against four random grains\n")
    add(bench.out, ["twins.csv", "paper_twins.png", *USERS])
    bench.call("demo", "paper_aluminium", "-o", bench.out, "--overwrite")
    assert names(bench.out) == {*USERS, LEDGER, *listed(bench.out)}
    assert "paper_aluminium.png" in listed(bench.out) and "twins.csv" not in names(bench.out)
