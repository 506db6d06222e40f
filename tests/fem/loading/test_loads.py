"""Loads, temperature and what differs between materials, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from fem.samples import (
    POISSON,
    ROLLERS,
    SOLID,
    YOUNG,
    bicrystal,
    everywhere,
    forces,
    pull,
    pulled,
    strip,
)
from scipy.spatial.transform import Rotation

from np_material import Microstructure, Network, NetworkPlasticity, Phase
from np_material.fem import (
    Arrhenius,
    Elastic,
    Material,
    Solver,
    Step,
    Table,
    box_mesh,
    surface_energy,
)


def test_a_traction_and_a_pressure_give_their_stress():
    step = Step(1, traction={"xmax": {"x": 0.3}}, pressure={"ymax": 0.1}, symmetry=["xmin", "ymin"])
    solver = pulled(SOLID, [step], thickness=0.5)
    last = solver.run()[-1]
    assert abs(everywhere(solver, "stress") - np.diag([0.3, -0.1, 0])).max() < 1e-10
    assert last.strain[2, 2] == pytest.approx(-POISSON * 0.2 / YOUNG)
    assert last.forces == pytest.approx({("xmin", "x"): -0.3 * 4 * 0.5, ("ymin", "y"): 0.1 * 5})
    assert last.pressures == {"ymax": 0.1}


def test_a_pressure_follows_the_surface():
    """It is the Cauchy stress that equals it, however far the face has stretched."""
    step = Step(1, 4, displacement=ROLLERS | {"xmax": {"x": 2}}, pressure={"ymax": 3})
    solver = Solver(strip(), SOLID, [step], "plane_strain", kinematics="green")
    increments = solver.run()
    np.testing.assert_allclose(everywhere(solver, "stress")[:, 1, 1], -3, rtol=1e-7)
    assert increments[-1].forces["ymin", "y"] == pytest.approx(3 * 12)
    assert max(increment.iterations for increment in increments) <= 6


def test_tables_holds_and_cycles_land_on_their_times():
    table = Table([0.3, 1.0], [0.03, -0.01])
    cycle = [Step(1, displacement={"xmax": {"x": end}}) for end in (0.02, 0)]
    steps = [Step(1, 2, displacement=ROLLERS | {"xmax": {"x": table}}), Step(5), *cycle * 2]
    increments = pulled(SOLID, steps).run()
    assert [increment.time for increment in increments] == [0, 0.3, 0.5, 1, 6, 7, 8, 9, 10]
    ends = np.array([0, 0.03, 0.03 - 0.04 * 2 / 7, -0.01, -0.01, 0.02, 0, 0.02, 0])
    np.testing.assert_allclose(forces(increments), YOUNG * 4 * ends / 10, atol=1e-9)
    np.testing.assert_allclose([i.displacements["xmax", "x"] for i in increments], ends, atol=1e-15)


def test_a_support_lets_go_gradually_and_takes_hold_without_a_jump():
    steps = [
        Step(1, displacement=ROLLERS | {"xmax": {"x": 0.04}}),
        Step(1, 2, displacement={"xmax": {"x": None}}),
        Step(1, traction={"xmax": {"x": 0.2}}),
        Step(1, 2, displacement={"xmax": {"x": 0.06}}),
    ]
    increments = pulled(SOLID, steps).run()
    stresses = [increment.stress[0, 0] for increment in increments]
    np.testing.assert_allclose(stresses, [0, 0.4, 0.2, 0, 0.2, 0.4, 0.6], atol=1e-9)
    np.testing.assert_allclose(forces(increments), [0, 1.6, 0.8, 0, 0, 1.6, 2.4], atol=1e-9)


def plateau(material, duration, **options):
    """The shear stress at the end of a steady shear, in which the boundary travels 0.2 µm."""
    steps = [Step(duration, 10, strain={"xy": 0.025})]
    return Solver(strip(), material, steps, "plane_strain", **options).run()[-1].stress[0, 1]


@pytest.mark.parametrize("duration", [1, 4])
def test_the_time_step_reaches_the_law(duration):
    expected = (0.1 + 0.1 * 0.2 / duration) / 0.5
    assert plateau(bicrystal(phi1=0.1), duration) == pytest.approx(expected, rel=1e-4)


def test_heat_speeds_boundaries_up_by_arrhenius_law():
    material = Material(bicrystal(phi1=0.1), arrhenius=Arrhenius(0.1, 300))
    phi1 = 0.1 * np.exp(0.1 / 8.617333e-5 * (1 / 400 - 1 / 300))
    expected = (0.1 + phi1 * 0.2) / 0.5
    assert plateau(material, 1, temperature=400) == pytest.approx(expected, rel=1e-4)


def test_a_free_hexagonal_crystal_expands_along_its_own_axes():
    phase = Phase("", "hexagonal", 160, 90, 45, c13=70, c33=180, expansion=(1e-5, 3e-5))
    c_along_x = Rotation.from_euler("y", [[90]], degrees=True)
    none = np.empty((0, 3))
    crystal = Microstructure(3, [1], c_along_x, [0], none[:, :2], [], none)
    model = NetworkPlasticity(Network.from_microstructure(crystal, phase))
    step = Step(1, 2, symmetry=["xmin", "ymin", "zmin"], temperature=400)
    mesh = box_mesh([1, 1, 1], [2, 1, 1], "tetrahedron")
    last = Solver(mesh, model, [step], temperature=300).run()[-1]
    np.testing.assert_allclose(last.strain, np.diag([3e-3, 1e-3, 1e-3]), atol=1e-12)
    assert abs(last.stress).max() < 1e-10
    assert (last.temperature, last.cutbacks) == (400, 0)


@pytest.mark.parametrize("model", [SOLID, bicrystal()])
def test_a_residual_stress_is_there_at_first_and_relaxes_where_it_can(model):
    material = Material(model, residual_stress=np.diag([0.1, 0.1, 0]))
    step = Step(1, displacement=ROLLERS | {"xmax": {"x": 0}})
    first, last = pulled(material, [step]).run()
    np.testing.assert_allclose(first.stress, np.diag([0.1, 0.1, 0]), atol=1e-10)
    np.testing.assert_allclose(last.stress, np.diag([0.1 * (1 - POISSON), 0, 0]), atol=1e-10)


def test_surface_energy_moves_a_boundary_below_the_critical_thickness():
    """A (100) grain beside a (111) one: 2·Δγ/t = φ0 at t = 2 · 0.2 J/m² / 10 MPa = 40 nm."""
    upright = Rotation.align_vectors([0, 0, 1], [1, 1, 1])[0]
    lattices = Rotation.concatenate([Rotation.identity(), upright])
    micro = Microstructure(3, [1, 1], lattices, [0, 0], [[0, 1]], [1], [[0, 1, 0]])
    left = []
    for thickness in (0.0401, 0.039):
        energy = surface_energy(micro, thickness, {"111": 1.3, "100": 1.5}, phases="Cu")
        model = bicrystal(phi0=0.01, energy=energy, shear=np.zeros((1, 3, 3)))
        solver = pulled(model, [Step(1, displacement=ROLLERS)], probes={"p": [5, 2]})
        left.append(solver.run()[-1].probes["p"].grown_volume)
    np.testing.assert_allclose(left, [[0.5, 0.5], [0, 1]], atol=1e-9)


def test_materials_in_series_add_their_compliances_though_a_rank_has_none_of_one():
    mesh = strip(cells=(10, 2), end=lambda x: x[0] > 9)
    soft = Elastic.isotropic(YOUNG / 10, POISSON / 10)  # it narrows just as the rest does
    step = replace(pull(0.01, 1), displacement=ROLLERS | {"xmax": {"x": 0.01}})
    solver = pulled([Material(soft, "end"), bicrystal()], [step], mesh, probes={"end": [10, 0]})
    last = solver.run()[-1]
    assert last.stress[0, 0] == pytest.approx(0.01 * YOUNG / (9 + 10))
    assert last.grain_size == pytest.approx(1)
    assert len(last.probes["end"].volume) == 0
    in_end = everywhere(solver, "position")[:, 0] > 9
    assert (everywhere(solver, "material") == ~in_end).all()
    assert (np.isnan(everywhere(solver, "grain_size")) == in_end).all()
