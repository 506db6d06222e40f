"""What `--restart` accepts and refuses, and runs that fail or cannot write."""

import resource
import shutil
import sys

import pytest
from case.samples import BEND, BOX, COPPER, ELASTIC, PROBE, assert_same_results, needs_fem
from microstructure import vendor_samples

from np_material import load_results
from np_material.case.results.mesh_tables import Tables

pytestmark = [needs_fem, pytest.mark.usefixtures("no_figures")]

EVERY_INCREMENT = "[output]\ncheckpoint_every = 0\n"
CASE = EVERY_INCREMENT + BOX + COPPER + PROBE + BEND
HOLD = "[[step]]\nincrements = 2\n"


def test_further_steps_give_what_one_run_gives(bench):
    """They bring a new support and a new load, and so new columns."""
    longer = CASE + HOLD + "displacement.ymax.y = 0\ndisplacement.xmax.y = 0\npressure.ymin = 0.05"
    bench.run(CASE)
    history = bench.run(longer, "--restart").history
    assert "Continuing from 10 s" in bench.stdout
    assert history["force_ymax_y"][-1] != 0
    bench.run(longer, out="whole")
    assert_same_results(bench.out, bench.folder / "whole")
    bench.run(longer, "--restart")
    assert "already reached its end" in bench.stdout
    assert_same_results(bench.out, bench.folder / "whole")


def test_a_change_that_matters_is_named_and_refused(bench):
    bench.run(CASE + HOLD)
    for old, new, message in [
        ('"30 MPa"', '"40 MPa"', "material 1: hardening.modulus was 0.03, and is now 0.04"),
        ("seed = 1", "seed = 2", "microstructure.seed was 1, and is now 2"),
        ('"Cu"', '"Cu"\nregrowth = false', "regrowth was left out, and is now false"),
        ("[4, 2]", "[2, 4]", "mesh.cells was [4, 2], and is now [2, 4]"),
        ("200 nm", "300 nm", "mesh.thickness"),
        ("y = 0.3", "y = 0.4", "step 1: displacement.xmax.y was 0.3, and is now 0.4"),
        ("increments = 2", "increments = 3", "step 2: increments"),
        (HOLD, "", "step 2 is gone"),
        (PROBE, "", "probe"),
        (HOLD, HOLD + "[solver]\nkinematics = 'green'", "solver.kinematics"),
        (HOLD, HOLD + "[initial]\ntemperature = 400", "initial.temperature"),
        (HOLD, HOLD + HOLD + "pressure.top = 1", "step 3: the mesh has no boundary 'top'"),
    ]:
        assert message in bench.refused((CASE + HOLD).replace(old, new), "--restart")


def test_other_units_and_settings_do_not_matter(bench):
    bench.run(CASE)
    text = CASE.replace('"30 MPa"', "0.03").replace("x = 0.2", 'x = "200 nm"')
    text = text.replace("checkpoint_every = 0", "fields_every = 2")
    text += HOLD + "[solver]\ntolerance = 1e-7  # a comment"
    assert bench.run(text, "--restart").history["time"][-1] == 11


def test_a_table_may_gain_rows_but_not_change_them(bench):
    text = CASE + "[[step]]\nhistory = 'load.csv'"
    (table := bench.folder / "load.csv").write_text("time,temperature\n1,300\n")
    bench.run(text)
    table.write_text("time,temperature\n1,301\n2,310\n")
    assert "load.csv differs" in bench.refused(text, "--restart")
    table.write_text("time,temperature\n1,300\n2,310\n")
    assert bench.run(text, "--restart").history["temperature"][-2:].tolist() == [300, 310]


def test_a_folder_can_move_with_its_case(bench, tmp_path_factory):
    bench.run(CASE)
    moved = shutil.copytree(bench.folder, tmp_path_factory.mktemp("elsewhere") / "copy")
    (moved / "case.toml").write_text(CASE + HOLD)
    bench.call("run", moved / "case.toml", "-o", moved / "out", "--restart")
    assert len(load_results(moved / "out").fields.time) == 7


def test_overwriting_leaves_nothing_of_a_longer_run(bench):
    bench.run(CASE + HOLD)
    bench.run(BOX + COPPER + BEND, "--overwrite")
    bench.run(BOX + COPPER + BEND, out="fresh")
    assert_same_results(bench.out, bench.folder / "fresh")
    assert not list(bench.out.glob("probes/*"))


def test_a_run_that_cannot_go_on_keeps_its_results(bench):
    """Saint Venant–Kirchhoff carries at most E/√27 = 19.2 GPa in compression."""
    step = "[[step]]\nincrements = 3\nsymmetry = ['xmin', 'ymin']\ntraction.xmax.x = -30\n"
    mesh = BOX.replace("[4, 2]", "[1, 1]").replace("[10, 4]", "[1, 4]")
    bench.run(f"{mesh}{ELASTIC}{step}[solver]\nkinematics = 'green'", status=1)
    assert "step 1 cannot go on from time" in bench.stderr
    assert "Time: " in bench.stdout
    results = load_results(bench.out)
    assert results.record["status"] == "failed"
    limit = -100 / 27**0.5
    assert limit <= results.history["P11"][-1] <= 0.999 * limit
    assert results.fields.time.tolist() == results.history["time"].tolist()


@pytest.mark.parametrize("limit", [500, 20_000], ids=["in a row", "in a larger file"])
def test_a_full_disk_spares_the_last_checkpoint(bench, monkeypatch, limit):
    """The system refuses to let any file grow beyond `limit` bytes, from the third increment."""
    bench.run(CASE, out="whole")
    before, append = resource.getrlimit(resource.RLIMIT_FSIZE), Tables.append

    def append_on_a_filling_disk(tables, increment):
        if increment.number == 3:
            size = (bench.out / "history.csv").stat().st_size
            resource.setrlimit(resource.RLIMIT_FSIZE, (max(limit, size + 50), before[1]))
        append(tables, increment)

    with monkeypatch.context() as patch:
        patch.setattr(Tables, "append", append_on_a_filling_disk)
        try:
            bench.run(CASE, status=1)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert bench.stderr.startswith(f"error: {bench.out}")
    assert "--restart" in bench.stderr
    assert (bench.out / "history.csv").read_text().endswith("\n")
    bench.run(CASE, "--restart")
    assert "after increment 2" in bench.stdout
    assert_same_results(bench.out, bench.folder / "whole")


@pytest.mark.parametrize("damage", ["cut", "flip"])
def test_a_damaged_checkpoint_is_refused_and_the_one_before_serves(bench, damage):
    bench.run(CASE)
    shutil.copytree(bench.out, bench.folder / "whole")
    data = bytearray((checkpoint := bench.out / "checkpoint.h5").read_bytes())
    half = len(data) // 2
    data[half:] = b"" if damage == "cut" else bytes(byte ^ 1 for byte in data[half:])
    checkpoint.write_bytes(data)
    error = bench.refused(CASE, "--restart")
    assert "checkpoint.h5" in error
    assert "damaged" in error
    checkpoint.unlink()
    bench.run(CASE, "--restart")
    assert_same_results(bench.out, bench.folder / "whole")


def test_a_run_killed_before_its_first_checkpoint_starts_again(bench, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("np_material.fem.output.checkpoint.save", lambda *_: sys.exit())
        with pytest.raises(SystemExit):
            bench.run(CASE)
    bench.run(CASE, "--restart")
    bench.run(CASE, out="whole")
    assert_same_results(bench.out, bench.folder / "whole")


def test_lost_rows_or_a_lost_checkpoint_are_not_passed_over(bench):
    bench.run(CASE)
    table = bench.out / "history.csv"
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:-1]))
    assert "history.csv is missing, edited or cut short" in bench.refused(CASE, "--restart")
    for checkpoint in bench.out.glob("checkpoint*"):
        checkpoint.unlink()
    assert "has no checkpoint" in bench.refused(CASE, "--restart")


def test_the_binary_half_of_a_channel_project_may_not_change(bench):
    records = vendor_samples.cpr(bench.folder / "map.cpr").with_suffix(".crc")
    text = EVERY_INCREMENT + BOX + "[[material]]\nmicrostructure = 'map.cpr'\n" + BEND
    text = text.replace("x = 0.2, y = 0.3", "x = 0.001")
    bench.run(text)
    measured = records.read_bytes()
    records.write_bytes(measured[2500:] + measured[:2500])
    assert "is not the case that was run" in bench.refused(text + HOLD, "--restart")
    records.write_bytes(measured)
    assert bench.run(text + HOLD, "--restart").history["time"][-1] == 11
