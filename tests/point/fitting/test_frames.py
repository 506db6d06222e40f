"""Force and travel, in the layouts of test frames' exports.

All files hold one test of a specimen of 2 mm² and 20 mm: 0, 800 and 1250 N at 0, 0.1 and 0.25 mm.
"""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from np_material import Curve, Load, drive, load_model
from np_material.cli import main

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
SIZES = {"area": "2 mm²", "gauge_length": "20 mm"}
ROWS = "0,0,0\n1,800,0.1\n2,1250,0.25\n"
BLOCK = (
    "\nData Acquisition\t\tTime:\t{}\ts\nRunning Time\tAxial Displacement\tAxial Force\ns\tmm\tN\n"
)
EXPORTS = {
    "Bluehill, with results": 'Results Table 1\n,Maximum Force,Modulus\n,(N),(MPa)\n"1","1250","80"'
    '\n\n,Time,Displacement,Force,Tensile displacement\n,(s),(mm),(kN),(mm)\n,"0","0","0","0"\n'
    ',"1","0.1","0.8","0.1"\n,"2","0.25","1.25","0.25"\n',
    "Bluehill, imperial": "Width,0.2,in\n1,2,3\n\nTime,Extension,Load\ns,in.,lbs\n0,0,0\n"
    "1,0.003937008,179.84715\n2,0.00984252,281.01118\n",
    "Bluehill, Polish|cp1250": 'Próbka : Długość;"20,0";mm\n\nGodzina;Przemieszczenie;Obciążenie\n'
    '(s);(mm);(N)\n"0,0";"0,0";"0,0"\n"1,0";"0,1";"800,0"\n"2,0";"0,25";"1250,0"\n',
    "Merlin": f'"Area:",2.0,"mm*mm"\n"Time sec","Load N","Extension mm"\n{ROWS}',
    "testXpert|cp1252": '"a0";0,5;"mm"\n"Prüfzeit";"Standardkraft";"Dehnung"\n"s";"N";"mm"\n'
    "0;0;0\n1;8,0e+002;1,0e-001\n2;1,25e+003;2,5e-001\n",
    "testXpert, French|cp1252": f'"Temps d\'essai","Force standard","Déformation nominale"\n'
    f'"s","N","mm"\n{ROWS}',
    "MTS 793, in blocks": "MTS793|MPT|ENU|1|2|.|/|:|1|0|0|A\n"
    f"{BLOCK.format(1)}0\t-12.5\t0\n1\t-12.4\t800\n{BLOCK.format(2)}2\t-12.25\t1250\n",
    "MTS TestSuite": "Test Run: 3\nDate: 1/10/2022 12:52:17 PM\n\n\nCrosshead \tLoad \tTime \n"
    "mm\tN\tsec\n0\t0\t0\n0.1\t800\t1\n0.25\t1250\t2\n",
    "Trapezium": f'"Cu 1",,\n"Time","Force","Stroke"\n"sec","N","mm"\n{ROWS}',
    "Trapezium, Japanese|cp932": f"試験日,2024/03/01\n\n時間,試験力,ストローク\nsec,N,mm\n{ROWS}",
    "Russian|cp1251": f"Время,Нагрузка,Перемещение\nс,Н,мм\n{ROWS}",
    "raw signals, and a summary": "Time (s),Load (V),Load (N),Depth (mm),Humidity (%)\n0,0,0,0,40\n"
    "1,1,800,0.1,41\n2,2,1250,0.25,42\n\nPeak force,1250,N\n",
    "channels": f"C_1_Temps[s],C_1_Force[N],C_1_Déform1[mm]\n{ROWS}",
    "a microtensile stage": "time_s,force_mN,position_um\n0,0,50\n1,8e5,150\n2,1.25e6,300\n",
}


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (path := tmp_path / "test.csv").write_text(text, encoding, newline="\r\n")
        return Curve.from_csv(path, **(SIZES | options))

    return read


def assert_the_test(curve):
    assert_allclose(curve.strain, [0, 0.005, 0.0125], rtol=1e-6)
    assert_allclose(curve.stress, [0, 0.4, 0.625], rtol=1e-6)
    assert curve.time.tolist() == [0, 1, 2]


@pytest.mark.parametrize("form", EXPORTS)
def test_every_export_reads_alike(read, form):
    assert_the_test(read(EXPORTS[form], form.partition("|")[2] or "utf-8"))
    with pytest.raises(ValueError, match=r"`gauge_length`.*`area`"):
        read(EXPORTS[form], area=None, gauge_length=None)


def test_bare_sizes_are_in_micrometres(read):
    assert_the_test(read(EXPORTS["Trapezium"], area=2e6, gauge_length=2e4))


def test_columns_without_units_must_be_given_them(read):
    text = f"Sec,Force,Elongation\n{ROWS}"
    with pytest.raises(ValueError, match=r'force = "Force \[N\]"'):
        read(text)
    assert_the_test(read(text, columns={"force": "Force [N]", "travel": "Elongation [mm]"}))


def test_the_extensometer_serves_unless_the_compliance_is_known(read):
    text = "Time,Force,Stroke,Ext.1\ns,N,mm,mm\n0,0,0,0\n1,800,0.18,0.1\n2,1250,0.375,0.25\n"
    with pytest.warns(UserWarning, match="taken from 'Ext.1'"):
        assert_the_test(read(text))
    with pytest.warns(UserWarning, match="taken from 'Stroke'"):
        assert_the_test(read(text, compliance="0.1 mm/kN"))
    assert_the_test(read(text, compliance=1e-4, columns={"travel": "Stroke"}))


def test_a_strain_column_needs_the_area_only(read):
    text = "Time,Load,Strain 1,Extension\ns,N,%,mm\n0,0,0,0\n1,800,0.5,7\n2,1250,1.25,9\n"
    assert_the_test(read(text, gauge_length=None))
    with pytest.warns(UserWarning, match="compliance is not used"):
        assert_the_test(read(text, gauge_length=None, compliance=1e-4))


@pytest.mark.parametrize(
    "text",
    [
        '"A",,,"B",,\nTime,Force,Stroke,Time,Force,Stroke\ns,N,mm,s,N,mm\n'
        "0,0,0,0,0,0\n1,5,1,1,800,0.1\n,,,2,1250,0.25\n",
        "Time,Force,Stroke\ns,N,mm\n0,0,0\n1,5,1\n2,6,2\n3,7,3\n\nSpecimen,2\nWidth,4,mm\n"
        f"Time,Force,Stroke\ns,N,mm\n{ROWS}",
    ],
    ids=["side by side", "stacked"],
)
def test_one_of_several_specimens_is_chosen(read, text):
    with pytest.raises(ValueError, match="2 specimens; choose one with `specimen`"):
        read(text)
    assert_the_test(read(text, specimen=2))
    assert read(text, specimen=1).strain[1] == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"area": 2}, "give the area with its unit"),
        ({"gauge_length": 20}, "give the length with its unit"),
        ({"area": "2 mm"}, "area: the unit 'mm' cannot be converted"),
        ({"gauge_length": 0}, "must be positive"),
        ({"compliance": 0.1}, "the whole travel there is 100 µm"),
        ({"specimen": 2}, "only one specimen"),
    ],
)
def test_a_wrong_size_is_named(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(EXPORTS["Trapezium"], **options)


@pytest.mark.parametrize(
    ("rows", "message"),
    [("0,0,0\n1,800,-0.1\n", "opposite signs"), (f"{ROWS}3,2,0.3\n", "break.*line 5")],
)
def test_what_would_spoil_a_fit_is_said(read, rows, message):
    with pytest.warns(UserWarning, match=message):
        read(f"Time,Force,Stroke\ns,N,mm\n{rows}")


def test_a_fit_recovers_the_law_from_a_soft_frame(tmp_path):
    (case := tmp_path / "case.toml").write_text(
        '[[material]]\nmicrostructure = { grains = 8 }\nphase = "Cu"\nphi0_scale = 1.5\n'
    )
    history = drive(load_model(case), Load(strain={"xx": 0.01}, increments=20))
    newtons = 2e3 * history.stress[:, 0, 0]
    rows = np.column_stack([31 + 20 * history.strain[:, 0, 0] + 1e-4 * newtons, newtons])
    np.savetxt(
        data := tmp_path / "frame.csv", rows, delimiter=",", header="Crosshead (mm),Load (N)"
    )
    case.write_text(
        case.read_text().replace("1.5", "1")
        + '[fit]\narea = "2 mm^2"\ngauge_length = "20 mm"\ncompliance = "0.1 mm/kN"\n'
    )
    assert main(["fit", str(case), str(data), "-o", str(tmp_path / "out")]) == 0
    found = json.loads((tmp_path / "out/fit.json").read_text())["parameters"]["phi0_scale"]
    assert found["value"] == pytest.approx(1.5, rel=1e-4)
