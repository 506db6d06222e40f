"""`np-material demo`: its list, and the mistakes that people make with it."""

import warnings

import pytest
from support import ROOT, SHARED, needs_shared, run

from np_material import load_model, read_microstructure
from np_material.case.build.first_material import with_film
from np_material.cli import main


def test_the_list_and_the_manual_have_every_demo(capsys):
    names = sorted(path.parent.name for path in ROOT.glob("fem_demos/*/README.md"))
    assert main(["demo"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == names
    manual = (ROOT / "docs/demos.md").read_text("utf-8")
    assert [name for name in names if f"`{name}`" not in manual] == []


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("film-with-hole -o out", "'film_with_hole'"),
        ("bulge", "np-material demo bulge -o DIR"),
        ("-o out", "name the demo first"),
        ("-o out --phase Ni bulge", "name the demo first"),
        ("paper_twins -o out --phase Ni", "paper_twins has its own grains"),
        ("film_with_hole -o out --microstructure gone.ang", "gone.ang: no such file"),
        ("film_with_hole -o out --phase Nx", "--phase"),
        ("film_with_hole -o out --phase Ni Cu", "lists 2"),
        ("film_with_hole -o out --frame edax", "--frame needs --microstructure"),
        ("anneal -o out --phase Fe", "needs one fcc metal"),
        ("film_with_hole -o .", "holds another case.toml"),
        ("film_with_hole -o case.toml", "is a file"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(words, cause, tmp_path, monkeypatch, capsys):
    pytest.importorskip("mpi4py")
    monkeypatch.chdir(tmp_path)
    (own := tmp_path / "case.toml").write_text("# mine")
    assert main(["demo", *words.split()]) == 2
    assert cause in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [own] and own.read_text() == "# mine"


def own_film(folder, name, file=None, phases=(), **reading):
    source = ROOT / "fem_demos" / name
    text = with_film((source / "case.toml").read_text("utf-8"), source, file, phases, reading)
    (folder / "case.toml").write_text(text.replace("../..", ROOT.as_posix()), "utf-8")
    return load_model(folder / "case.toml")


@pytest.mark.parametrize("name", ["film_with_hole", "dog_bone", "thermal_cycle", "film_on_polymer"])
@pytest.mark.parametrize(
    ("phase", "has_preset"), [("gold", True), ("Ti", True), ("Fe", True), ("Mg", False)]
)
def test_a_phase_selects_its_preset_or_else_the_papers_law(name, phase, has_preset, tmp_path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        law = own_film(tmp_path, name, phases=[phase])
    assert law.network.phases[0].name == {"gold": "Au", "Fe": "alpha-Fe"}.get(phase, phase)
    assert law.is_film == has_preset != any("no preset for" in str(one.message) for one in caught)


@needs_shared
def test_a_measured_map_brings_its_own_grains_and_metal(tmp_path):
    scan = SHARED / "data/ebsd/ni_out_of_order.ang.gz"
    law = own_film(tmp_path, "dog_bone", scan, frame="edax")
    assert 'frame = "edax"' in (tmp_path / "case.toml").read_text("utf-8")
    assert law.is_film and law.network.phases[0].name == "Ni"
    assert law.network.volume == pytest.approx(read_microstructure(scan).volume)  # not rescaled


def test_a_bad_map_on_two_ranks_is_one_message_and_spares_earlier_results(tmp_path):
    pytest.importorskip("mpi4py")
    (earlier := tmp_path / "history.csv").write_text("time\n0\n")
    (scan := tmp_path / "scan.ang").write_text("# GRID: SqrGrid\n")
    words = ("demo", "film_with_hole", "-o", tmp_path, "--overwrite", "--microstructure", scan)
    done = run("np-material", *words, ranks=2, status=2, timeout=120)
    assert done.stderr.count("scan.ang") == 1 and "Traceback" not in done.stderr
    assert earlier.read_text() == "time\n0\n"
