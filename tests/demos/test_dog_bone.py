"""The dog-bone: its rate sensitivity, its relaxation, and what is left after unloading."""

import numpy as np
import pytest
from support import run

from np_material import Load, drive, load_results

GAUGE, THICKNESS = 30, 0.5
SECTION = 10 * THICKNESS

# A gauge section of bicrystals between elastic ends. Their boundary leans by 45° out of the film,
# so that its shear stretches the film along x alone, by β/2 of the swept volume.
BETA, PHI0, PHI1, AREA = 0.5, 0.05, 40.0, 2.0
BICRYSTAL = f"""
[mesh]
file = "dog_bone.msh"
model = "plane_stress"
thickness = 0.5

[[material]]
elastic = {{ young = 100, poisson = 0.25 }}

[[material]]
region = "gauge"
phase = {{ lattice = "cubic", c11 = 120, c12 = 40, c44 = 40 }}
network.grains = [{{ volume = 0.5 }}, {{ volume = 0.5 }}]

[[material.network.boundaries]]
grains = [0, 1]
area = {AREA}
normal = [1, 0, 1]
direction = [1, 0, -1]
beta = {BETA}
phi0 = {PHI0}
phi1 = {PHI1}

[[step]]
duration = 1e-6
increments = 1
displacement = {{ left = {{ x = 0, y = 0 }}, right = {{ x = 0.3, y = 0 }} }}

[[step]]
duration = 10
increments = 20
"""


def end_of(demo, step):
    return np.flatnonzero(demo.history["step"] == step)[-1]


def cell_areas(fields):
    corners = fields.points[fields.cells]
    return abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / 2


def test_a_gauge_of_bicrystals_relaxes_exponentially(demo, tmp_path):
    """A spring in series with a dashpot and a slider, in backward Euler's increments."""
    (case := demo.folder / "bicrystal.toml").write_text(BICRYSTAL)
    run("np-material", "run", case, "-o", tmp_path, ranks=2)
    force = load_results(tmp_path).history["force_right_x"][1:]
    stiffness, threshold = force[0] / 0.3, SECTION * PHI0 / (BETA / 2)
    time = PHI1 * SECTION / (stiffness * GAUGE * AREA * (BETA / 2) ** 2)
    expected = threshold + (force[0] - threshold) / (1 + 0.5 / time) ** np.arange(21)
    assert force[-1] < 0.5 * force[0]
    assert force == pytest.approx(expected, rel=1e-3)


def gauge(demo):
    left, right = (demo.probes[f"{side}_mark"].displacement[:, 0] for side in ("left", "right"))
    return (right - left) / GAUGE, demo.history["force_right_x"] / SECTION


def test_the_gauge_section_responds_as_one_point_in_fine_increments(demo):
    (strain, stress), rows = gauge(demo), slice(end_of(demo, 6) + 1)
    load = Load(time=demo.history["time"][rows], strain={"xx": strain[rows]}, increments=4)
    point = drive(demo.law(), load).stress[::4, 0, 0]
    # Its stress dips whenever a grain collapses, which the specimen averages out.
    assert np.median(abs(stress[rows][1:] / point[1:] - 1)) < 0.02
    assert stress[rows][-1] == pytest.approx(point[-1], rel=0.025)


def test_the_jump_and_the_hold_show_one_rate_sensitivity(demo):
    """Under thermal activation the stress falls by m·σ while the time grows by a factor of e."""
    strain, stress = gauge(demo)
    by_jump = demo.analysis.rate_sensitivity(demo.history, strain, stress)
    early, late = end_of(demo, 5), end_of(demo, 6)  # 10 s and 100 s
    assert 0.015 < by_jump < 0.06  # as measured on nanocrystalline copper
    # Slip, which is less sensitive, takes part at the high rate but not in the hold.
    assert 0.9 < np.log10(stress[early] / stress[late]) / by_jump < 1.5


def test_unloading_is_elastic_and_leaves_the_plastic_strain(demo):
    force, grip = demo.history["force_right_x"], demo.history["displacement_right_x"]
    held = end_of(demo, 6)
    assert abs(force[-1]) < 1e-6 * force[held]
    assert force[held] / (grip[held] - grip[-1]) == pytest.approx(force[1] / grip[1], rel=0.01)

    area = cell_areas(demo.fields)
    in_gauge = abs(demo.fields.points[demo.fields.cells, 0].mean(axis=1)) < GAUGE / 2
    plastic = np.average(demo.fields["plastic_strain"][-1, :, 0, 0], weights=area * in_gauge)
    left, right = (demo.probes[f"{side}_mark"].displacement[-1, 0] for side in ("left", "right"))
    assert (right - left) / GAUGE == pytest.approx(plastic, rel=0.08)  # on the centre line
