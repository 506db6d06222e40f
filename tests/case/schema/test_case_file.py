"""Reading a case file, and the mistakes that people make in one."""

import re

import pytest
from case.samples import BOX, COPPER, ELASTIC, MESH_CASE, POINT_CASE, PROBE, PULL, STRAIN
from support import ROOT

from np_material.case.schema.read import load_case
from np_material.case.schema.reference_page import updated

PAGE = ROOT / "docs/reference/case-file.md"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("thickness", "thicknes", "mesh: unknown key 'thicknes'; did you mean 'thickness'?"),
        ("[[material]]", "[[materials]]", "did you mean 'material'?"),
        ("increments", "Increments", "step 1: unknown key 'Increments'; did you mean 'increments'"),
        ("modulus", "modulos", "material 1: hardening: unknown key 'modulos'; did you mean"),
        ("grains =", "grain =", "did you mean 'grains'?"),
        ('"plane_stress"', '"plane stress"', "did you mean 'plane_stress'?"),
        ('"power"', '"powr"', "did you mean 'power'?"),
        ('law = "power", ', "", "hardening needs the key 'law'"),
        ("duration = 10", "regrowth = false", "it belongs under [[material]]"),
        ("duration = 10", "duration = 1\nduration = 2", "duration = 2"),
        ("[[step]]", "[step]", "write [[step]] with double brackets"),
        ("[mesh]", "[[mesh]]", "mesh must be a table"),
        ('"200 nm"', "200 nm", "a unit goes in quotes"),
        ('"200 nm"', "0,2", "a decimal point, not a comma"),
        ('"200 nm"', "“200 nm”", "quotes must be straight"),
        ('"200 nm"', '"200 MPa"', "mesh.thickness: the unit 'MPa' cannot be converted to µm"),
        ('"200 nm"', "-1", "mesh.thickness must be greater than 0, not -1"),
        ('"Cu"', "Cu", "text goes in quotes"),
        ('"Cu"', '"Cu"\nregrowth = False', "in lower case"),
        ('"30 MPa"', "nan", "modulus: must be finite"),
        ("exponent = 2", "exponent = 1", "exponent must be greater than 1"),
        ("increments = 4", "increments = 0", "step 1: increments must be greater than or equal"),
        ("increments = 4", "increments = 2.5", "increments must be a whole number, not 2.5"),
        ("increments = 4", "increments = true", "must be a whole number, not true"),
        ("increments = 4", "increments = 100_000_000", "limit of 10,000,000 increments"),
        ("increments = 4", f"increments = {10**400}", "too large"),
        ("duration = 10", "duration = 0", "duration must be greater than 0"),
        ("cells = [4, 2]", "cells = [4]", "needs cells, a list of 2 whole numbers"),
        ("cells = [4, 2]", 'cells = [4, 2]\nfile = "case.toml"', "has both box and file"),
        ('model = "plane_stress"', "", 'needs model = "plane_stress" or "plane_strain"'),
        ("xmax = { x = 0.2 }", "xmax = 0.2", "displacement.xmax must be a table"),
        ("xmax = { x = 0.2 }", "xmax = { z = 0.2 }", "component z, but the model is plane"),
        ("xmax = { x = 0.2 }", "xmax = {}", "displacement.xmax names no component"),
        ("duration = 10", "strain = { xx = 0.1 }", "cannot go with displacement"),
        ("duration = 10", "stress = { xx = 0.1 }", "on a mesh, use traction or pressure"),
        ("duration = 10", "traction = { xmax = { x = 1 } }", "both a displacement and a traction"),
        ("duration = 10", "temperature = -20", "temperature must be greater than 0"),
        ("duration = 10", "repeat = 3", "repeat needs a cycle or a history"),
        ("duration = 10", 'history = "load.csv"', "paths are relative to the case file"),
        ("[mesh]", "format = 2\nnew_key = 1\n[mesh]", "needs a newer np-material"),
        (PULL, "", "needs at least one [[step]]"),
        (COPPER, "", "material is missing"),
        (COPPER, ELASTIC + 'phase = "Cu"', "phase does not apply to an elastic material"),
        (BOX, "", "step 1: displacement needs a [mesh]"),
        (PULL, PULL + PROBE + PROBE.replace("root", "Root"), "two probes are named 'root'"),
    ],
    ids=lambda value: value[:24],
)
def test_a_mistake_is_named(bench, old, new, message):
    assert old in MESH_CASE
    error = bench.refused(MESH_CASE.replace(old, new))
    assert message in error
    assert str(bench.case) in error


def test_mistakes_at_a_point(bench):
    assert "probe needs a [mesh]" in bench.refused(POINT_CASE + PROBE)
    assert "xx is in both" in bench.refused(POINT_CASE + "stress = { xx = 1 }")
    assert "'yx'; choose from xx, yy" in bench.refused(POINT_CASE.replace("xy", "yx"))
    assert "material 1" in bench.refused(POINT_CASE.replace('"Cu"', '"Cheese"'))


def test_several_mistakes_come_in_one_message(bench):
    error = bench.refused(MESH_CASE.replace("cells", "cels").replace("duration", "time"))
    assert "'cels'" in error
    assert "'time'" in error


def test_units_are_converted(bench):
    text = MESH_CASE.replace("[10, 4]", '["0.01 mm", 4]').replace("= 10\n", '= "2 min"\n')
    case = load_case(bench.write(text + 'temperature = "100 °C"'))
    assert case.mesh.box == pytest.approx([10, 4])
    assert case.mesh.thickness == pytest.approx(0.2)
    assert case.material[0].hardening.modulus == pytest.approx(0.03)
    assert (case.step[0].duration, case.step[0].temperature) == pytest.approx((120, 373.15))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_case_saved_on_windows_reads_the_same(bench, encoding):
    text = MESH_CASE.replace("200 nm", "0.2 µm")
    expected = load_case(bench.write(text))
    bench.case.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_case(bench.case) == expected


def test_paths_are_relative_to_the_case(bench):
    (bench.folder / "data").mkdir()
    (table := bench.folder / "data/load.csv").touch()
    for name in ("data/load.csv", r"data\load.csv"):
        case = load_case(bench.write(f"{COPPER}[[step]]\nhistory = '{name}'"))
        assert case.step[0].history == table.resolve()


def test_the_reference_is_current():
    page = PAGE.read_text("utf-8")
    assert page == updated(page), f"run: python -m np_material.case.schema.reference_page {PAGE}"


def test_the_examples_of_the_reference_are_valid(bench):
    whole, cycle, materials = re.findall(r"```toml\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL)
    assert len(load_case(bench.write(whole)).step) == 3
    assert load_case(bench.write(BOX + COPPER + cycle)).step[0].repeat == 20
    assert len(load_case(bench.write(BOX + materials + STRAIN)).material) == 2
