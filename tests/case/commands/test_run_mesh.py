"""Every kind of load and material, from the case file to the result folder."""

import numpy as np
import pytest
from case.samples import BEND, BOX, COPPER, ELASTIC, MESH_CASE, PROBE, PULL, STRAIN, needs_fem
from support import ROOT

pytestmark = [needs_fem, pytest.mark.usefixtures("no_figures")]

E, NU, ALPHA = 100, 0.25, 1e-5
SECTION = 4 * 0.2
ROLLERS = '[[step]]\nincrements = 1\nsymmetry = ["xmin", "ymin"]\n'
TENSORS = [symbol + k for symbol in "PE" for k in ("11", "22", "33", "23", "13", "12")]

# Two unit squares side by side, each of two triangles, in Gmsh's format 2.2.
STRIP = """$MeshFormat\n2.2 0 8\n$EndMeshFormat
$PhysicalNames\n2\n2 1 "soft"\n2 2 "stiff"\n$EndPhysicalNames
$Nodes\n6\n1 0 0 0\n2 1 0 0\n3 2 0 0\n4 0 1 0\n5 1 1 0\n6 2 1 0\n$EndNodes
$Elements\n4\n1 2 2 1 1 1 2 5\n2 2 2 1 1 1 5 4\n3 2 2 2 2 2 3 6\n4 2 2 2 2 2 6 5\n$EndElements
"""


def test_an_elastic_bar_follows_hooke(bench):
    history = bench.run(BOX + ELASTIC + PULL).history
    strain = np.linspace(0, 0.02, 5)
    assert history["time"].tolist() == [0, 2.5, 5, 7.5, 10]
    assert history["force_xmax_x"] == pytest.approx(E * strain * SECTION)
    assert history["force_xmin_x"] == pytest.approx(-E * strain * SECTION)
    assert history["displacement_xmax_x"] == pytest.approx(10 * strain)
    assert history["E33"] == pytest.approx(-NU * strain)
    assert all(np.isfinite(column).all() for column in history.values())
    for phase in ("material", "assembly", "linear solve", "output"):
        assert phase in bench.stdout.partition("Time: ")[2]


def test_a_strained_mesh_is_one_material_point(bench):
    """With everything that a material can have, through yield, heating and reversal."""
    material = COPPER.replace("dim = 2", "dim = 3") + (
        "regrowth = false\nphi1_scale = 1e11\nresidual_stress = { xx = '50 MPa' }\n"
        "arrhenius = { activation_energy = 0.3, reference_temperature = 400 }\n"
        "surface_energy = { surface = { 111 = 1.3, 100 = 1.5 }, thickness = '20 nm' }\n"
    )
    steps = (
        STRAIN + "temperature = 500\n[[step]]\nincrements = 2\nstrain = { xx = -0.01, xy = 0 }\n"
    )
    steps = steps.replace("strain = {", "strain = { yy = 0,")
    mesh = bench.run(BOX + material + steps + PROBE)
    point = bench.run(material + steps, out="point")
    assert point.history["dissipation"][-1] > 0
    for name in ("time", "step", "temperature", *TENSORS, "dissipation", "grain_size"):
        assert mesh.history[name] == pytest.approx(point.history[name], abs=1e-8), name
    probe = mesh.probes["root"]
    assert probe.stress[:, 0, 1] == pytest.approx(point.history["P12"], abs=1e-8)
    assert probe.grown_volume == pytest.approx(point.grains["grown_volume"], abs=1e-7)
    assert probe.volume == pytest.approx(point.grains["volume"], abs=1e-7)
    assert probe.displacement[-1] == pytest.approx([-0.005, 0], abs=1e-10)


def test_tractions_pressures_grips_and_releases_follow_each_other(bench):
    loads = [
        "traction.xmax.x = '100 MPa'",
        "displacement.xmax.x = 0.03",
        "traction.xmax.x = 0.2",
        "displacement.xmax.x = 0.04",
        "displacement.xmax.x = 'free'",
        "pressure.xmax = 0.05",
    ]
    history = bench.run(
        BOX + ELASTIC + ROLLERS + "\n[[step]]\nincrements = 1\n".join(loads)
    ).history
    stress = np.array([0, 0.1, 0.3, 0.2, 0.4, 0, -0.05])
    assert history["P11"] == pytest.approx(stress, abs=1e-9)
    assert history["force_xmin_x"] == pytest.approx(-SECTION * stress, abs=1e-9)
    assert history["pressure_xmax"].tolist() == [0] * 6 + [0.05]


def test_a_tabulated_thermal_cycle_of_a_clamped_film(bench):
    (bench.folder / "oven.csv").write_text("time [min],temperature [°C]\n1,200\n3,100\n")
    step = '[[step]]\nhistory = "oven.csv"\nrepeat = 2\nstrain = { xx = 0 }\n'
    history = bench.run(f'{BOX}{ELASTIC}{step}[initial]\ntemperature = "100 °C"').history
    assert history["time"].tolist() == [0, 60, 180, 240, 360]
    assert history["step"].tolist() == [0, 1, 1, 1, 1]
    heating = np.array([0, 100, 0, 100, 0])
    assert history["P22"] == pytest.approx(-E / (1 - NU) * ALPHA * heating, abs=1e-10)


def test_two_regions_of_a_file_in_millimetres_are_springs_in_series(bench):
    (bench.folder / "strip.msh").write_text(STRIP)
    mesh = '[mesh]\nfile = "strip.msh"\nunit = "mm"\nmodel = "plane_strain"\n'
    soft = '[[material]]\nregion = "soft"\nelastic = { young = 50, poisson = 0 }\n'
    rest = "[[material]]\nelastic = { young = 200, poisson = 0 }\n"
    assert "material 1: the mesh has no region 'sotf'; did you mean 'soft'?" in bench.refused(
        mesh + soft.replace("soft", "sotf") + rest + PULL
    )
    force = bench.run(mesh + soft + rest + PULL).history["force_xmax_x"][-1]
    assert force == pytest.approx(0.2 / (1 / 50 + 1 / 200))


def test_a_large_stretch_of_a_cube_follows_saint_venant_and_kirchhoff(bench):
    mesh = '[mesh]\nbox = [1, 1, 1]\ncells = [1, 1, 1]\ncell = "tetrahedron"\n'
    step = (
        '[[step]]\nincrements = 2\nsymmetry = ["xmin", "ymin", "zmin"]\ndisplacement.xmax.x = 0.2'
    )
    history = bench.run(f'{mesh}{ELASTIC}{step}\n[solver]\nkinematics = "green"').history
    assert history["force_xmax_x"][-1] == pytest.approx(1.2 * E * (1.2**2 - 1) / 2)


@pytest.mark.parametrize("spread", ["realizations = 3", "window = { size = 3 }"])
def test_grains_vary_from_cell_to_cell(bench, spread):
    material = COPPER.replace("grains = 12", "grains = 120").replace("0.1,", "1,") + spread
    stress = bench.run(BOX + material + STRAIN.replace("0.02", "0.001")).fields["stress"]
    assert np.ptp(stress[-1, :, 0, 0]) > 1e-3 * stress[-1, :, 0, 0].mean()


def test_solver_options_reach_petsc(bench):
    options = "[solver]\ntolerance = 1e-6\npetsc = { pc_type = 'svd', snes_view = true }"
    bench.run(BOX + ELASTIC + PULL + options)
    assert "type: svd" in bench.stdout


def test_the_example_of_the_reference_runs(bench):
    page = (ROOT / "docs/reference/case-file.md").read_text("utf-8")
    history = bench.run(page.partition("```toml")[2].partition("```")[0]).history
    assert history["force_xmax_x"][-1] == pytest.approx(0, abs=1e-7)
    assert 0 < history["displacement_xmax_x"][-1] < 0.2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("xmax", "x_max", "step 1: the mesh has no boundary 'x_max'; did you mean 'xmax'?"),
        (PULL, PULL + "[[step]]\ndisplacement.xmx.x = 'free'", "step 2: the mesh has no boundary"),
        (PULL, PULL + "[[step]]\npressure.top = 1", "step 2: the mesh has no boundary 'top'"),
        (PULL, PULL + "[[step]]\ndisplacement.ymin.y = 'free'", "step 2: the body is free to"),
        (PULL, BEND + PROBE.replace("0.5, 0.5", "50, 1"), "probe 'root'"),
        (COPPER, COPPER + ELASTIC, "several materials name no region"),
        ("[4, 2]", "[100_000, 100_000]", "GB of memory"),
        ("grains = 12,", "grains = 2000,", "GB of memory"),
    ],
    ids=lambda value: value[-20:],
)
def test_the_whole_case_is_checked_before_anything_is_written(bench, old, new, message):
    text = MESH_CASE.replace(old, new)
    error = bench.refused(text.replace("[4, 2]", "[3000, 1000]") if "2000" in new else text)
    assert message in error
    assert str(bench.case) in error
