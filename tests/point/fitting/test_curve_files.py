"""Curves as test frames and spreadsheets save them."""

from pathlib import Path

import pytest
from numpy.testing import assert_allclose

from np_material import Curve

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SAME_CURVE = {
    "plain": "strain,stress\n0,0\n0.005,0.4\n0.0125,1.2505\n",
    "units": "Stress (MPa),Strain (%)\n0,0\n400,0.5\n1250.5,1.25\n",
    "german": "Zugversuch;\nProbe;Cu 7\n\nDehnung;Spannung\n%;N/mm²\n0;0\n0,5;400\n1,25;1.250,5\n",
    "frame": '"Specimen 1"\n"Width","4.0","mm"\n\n"Time","Force","Tensile strain (Extension)",'
    '"Tensile stress"\n"(s)","(N)","(mm/mm)","(MPa)"\n"0","0","0","0"\n"1","8","0.005","400"\n'
    '"2","25","0.0125","1,250.5"\n',
    "percent cells": "strain\tstress_MPa\n0%\t0\n0.5%\t400\n1.25%\t1250.5\nEnd of test\n",
    "history": "time,P11,P22,E11,E22\n0,0,0,0,0\n1,0.4,0,0.005,-0.01\n2,1.2505,0,0.0125,-0.02\n",
    "true beside engineering": "True strain,Eng. strain,True stress [MPa],Eng. stress [MPa]\n"
    "0,0,0,0\n0.0049,0.005,402,400\n0.0124,0.0125,1266,1250.5\n",
}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (path := tmp_path / "test.csv").write_text(text, encoding)
        return Curve.from_csv(path, **options)

    return read


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("form", SAME_CURVE)
def test_every_form_reads_alike(read, form, encoding):
    curve = read(SAME_CURVE[form], encoding)
    assert curve.component == "xx"
    assert_allclose(curve.strain, [0, 0.005, 0.0125])
    assert_allclose(curve.stress, [0, 0.4, 1.2505])


def test_columns_can_be_named_with_their_units(read):
    curve = read("a,b\n0,0\n1,300\n", columns={"strain": "a [%]", "stress": "b [MPa]"})
    assert_allclose([curve.strain[1], curve.stress[1]], [0.01, 0.3])


def test_engineering_shear_is_halved(read):
    assert read("gamma,tau\n0,0\n0.02,0.3\n").strain[1] == 0.01
    assert read("strain_xy,stress_xy\n0,0\n0.02,0.3\n").strain[1] == 0.02
    with pytest.warns(UserWarning, match="engineering shear"):
        curve = read("shear strain,shear stress\n0,0\n0.02,0.3\n")
    assert (curve.component, curve.strain[1]) == ("xy", 0.01)


def test_a_running_clock_is_set_back(read):
    assert read("time [min],strain,stress\n90,0,0\n91,0.1,1\n").time.tolist() == [0, 60]


def test_a_second_stress_needs_a_ratio(read):
    text = "E11,P11,P22\n0,0,0\n0.01,1,0.9\n"
    with pytest.warns(UserWarning, match="stress yy is not 0"):
        read(text)
    assert read(text, ratios={"yy": 1}).component == "xx"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("strain,stress\n0,0\n2.5,0.3\n", r"add \[%\]"),
        ("travel [mm],force [N]\n0,0\n1,3\n", "no column is the strain"),
        ("strain,stress A,stress B\n0,0,0\n0.1,1,1\n", "several columns may be the stress"),
        ("strain,stress [N]\n0,0\n0.1,3\n", "cannot be converted"),
        ("strain,stress\n0,0\n0.1,n/a\n0.2,1\n", "line 3.*not a number"),
        ("time,strain,stress\n0,0,0\n2,0.1,1\n1,0.2,1\n", "line 4: the time goes back"),
        ("strain,stress\n0.1,1\n", "two rows"),
    ],
)
def test_what_cannot_be_read_is_named(read, text, message):
    with pytest.raises(ValueError, match=f"test.csv.*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("name", "seconds", "kelvin"),
    [
        ("control_curve.csv", 80, None),
        ("percent_before_strain.csv", None, None),
        ("running_time.csv", 80, None),
        ("shear_modulus_col.csv", None, None),
        ("strain_in_per_in.csv", None, None),
        ("temperature_named_T.csv", None, 300),
        ("zwick_standardkraft.tra", 80, None),
    ],
)
def test_one_tensile_test_in_many_files(name, seconds, kelvin):
    curve = Curve.from_csv(Path(__file__).parent / "files" / name)
    assert (curve.component, curve.initial_temperature) == ("xx", kelvin)
    assert_allclose([curve.strain[-1], curve.stress[-1]], [0.008, 0.344], rtol=1e-5)
    assert (None if curve.time is None else curve.time[-1]) == seconds


@pytest.mark.parametrize(
    "header",
    [
        "%Strain,Stress (MPa)",
        "Percent strain,[MPa] Stress",
        "Strain (%) left,Stress (MPa) mean",
        "Strain % (video),TensileStress_MPa",
        "Elongation (%),Standard force (N/mm²)",
        "Strain%,MPa stress",
    ],
)
def test_a_unit_counts_wherever_it_stands(read, header):
    curve = read(f"{header}\n0,0\n0.5,400\n")
    assert_allclose([curve.strain[1], curve.stress[1]], [0.005, 0.4])


@pytest.mark.parametrize(
    ("extra", "cells", "time", "kelvin"),
    [
        ("t,T", ("0,300", "2,310"), 2, 300),
        ("T", ("300", "310"), None, 300),
        ("T (°C)", ("20", "30"), None, 293.15),
        ("T [min]", ("0", "2"), 120, None),
        ("t (mm),Time step (s)", ("1,1", "1.1,2"), None, None),
        ("Acquisition time,Furnace (Deg F)", ("0,212", "2,212"), 2, 373.15),
        ("Room temp (C),Specimen temp (K)", ("20,400", "21,400"), None, 400),
        ("Date and time", ("2024-03-01 23:59:59", "2024-03-02 00:00:01.5"), 2.5, None),
        ("Time", ("14:05:58", "14:06:08"), 10, None),
        ("Gauge C,Max shear stress,stress_yy", ("1,0,0", "2,0.2,0"), None, None),
    ],
)
def test_further_columns_are_what_they_say(read, extra, cells, time, kelvin):
    curve = read("strain,stress,{}\n0,0,{}\n0.01,0.4,{}\n".format(extra, *cells))
    assert (curve.component, curve.stress[1]) == ("xx", 0.4)
    assert (None if curve.time is None else curve.time[1]) == time
    assert curve.initial_temperature == pytest.approx(kelvin)


def test_a_tension_torsion_test_gives_either_curve(read):
    text = "strain,stress,gamma,tau\n0,0,0,0\n0.01,0.4,0.06,0.2\n"
    tension, torsion = read(text), read(text, component="xy")
    assert (tension.strain[1], tension.stress[1]) == (0.01, 0.4)
    assert (torsion.strain[1], torsion.stress[1]) == (0.03, 0.2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T,strain,stress\n0,0,0\n5,0.01,0.4\n", "'T' is read as the time"),
        ("strain,stress\n0,0\n0.01,400\n", r"stress \(MPa\)"),
        ("Venymä (%),stress\n0,0\n0.5,0.4\n", "'Venymä' is read as the strain, for its unit"),
        ("% strain,stress\n0,0\n0.01,0.4\n", "not as a comment sign"),
        ("Run time,strain,stress\n0,0,0\n1,0.01,0.4\n2,,0.5\n", "empty from line 4 on"),
    ],
)
def test_a_doubt_is_said(read, text, message):
    with pytest.warns(UserWarning, match=message):
        assert len(read(text).strain) == 2
