"""Boundary rules, against the closed forms of docs/reference/boundaries.md."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from np_material import (
    BoundaryRule,
    Microstructure,
    Network,
    Phase,
    ShearMode,
    twin_laminate,
    voronoi,
    yield_stress,
)
from np_material.microstructure.graph import PhaseLabel

X, Y, Z = np.eye(3)
build = Network.from_microstructure


def bicrystal(degrees, axis=Z, normal=Y, dim=3, **extras):
    turns = Rotation.from_rotvec(np.outer([0, degrees], axis / np.linalg.norm(axis)), degrees=True)
    normal = normal / np.linalg.norm(normal)
    phase = extras.pop("phase", [0, 0])
    return Microstructure(dim, [1, 1], turns, phase, [[0, 1]], [1], [normal], **extras)


def tan(degrees):
    return np.tan(np.radians(degrees))


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize(
    ("degrees", "beta", "phi0"),
    [
        (5, 2 * tan(2.5), 2.0e-3),
        (29, 2 * tan(14.5), 6.35e-3),
        (44, 1.5 * tan(22) - 0.5 * tan(68), 3.1e-3),
        (-61, 2 * tan(14.5), 6.35e-3),  # the same lattice as +29°
    ],
)
def test_the_papers_rule_on_tilt_boundaries(dim, degrees, beta, phi0):
    network = build(bicrystal(degrees, dim=dim), "Cu")
    assert_allclose(network.shear[0], beta * np.outer(np.cross(Z, Y), Y), atol=1e-12)
    assert_allclose([network.phi0[0], network.phi1[0]], [76 * phi0, 5e-10 * 76 * phi0])


def test_mixed_boundaries():
    axis = np.array([2, 2, 1.8]) / np.linalg.norm([2, 2, 1.8])
    beta, across = tan(27.5) - tan(62.5), np.cross(axis, Y)
    solid, film = bicrystal(55, axis), bicrystal(55, axis, dim=2)
    for micro, rule, slip in (
        (solid, "paper", beta * across / np.linalg.norm(across)),
        (film, "paper", -beta * X),
        (solid, "frank_bilby", 2 * tan(27.5) * across),
    ):
        assert_allclose(build(micro, "Cu", rule).shear[0], np.outer(slip, Y), atol=1e-12)


def test_a_hexagonal_phase_has_frank_bilbys_shear_and_its_own_symmetry():
    network = build(bicrystal(50), "Ti")  # the same lattice as −10°
    assert_allclose(network.shear[0], 2 * tan(5) * np.outer(X, Y), atol=1e-12)


@pytest.mark.parametrize(
    "micro",
    [
        bicrystal(20, Y),
        bicrystal(0),
        bicrystal(20, X, dim=2),
        bicrystal(45),
        bicrystal(60, X + Y + Z, X + Y + Z),
        bicrystal(60, X + Y + Z, X - Y),
    ],
    ids=["twist", "none", "axis in the film", "tie", "coherent twin", "incoherent twin"],
)
def test_no_shear_where_the_direction_is_undecided(micro):
    assert not build(micro, "Cu").shear.any()


@pytest.mark.parametrize("degrees", [60, -60, 180])
def test_an_exact_twin_takes_the_axis_along_the_normal(degrees):
    slip = (tan(30) - tan(60)) * np.cross(X + Y + Z, Y) / np.sqrt(2)
    shear = build(bicrystal(degrees, X + Y + Z), "Cu").shear[0]
    assert_allclose(shear, np.outer(slip, Y), atol=1e-12)


def lopsided(boundary):
    """A function that would give another answer from the boundary's other side."""
    return ShearMode(boundary.axis[2], 2 + boundary.normal[0], direction=boundary.normal[[1, 2, 0]])


RULES = [
    "paper",
    "frank_bilby",
    "atomistic",
    "twinning",
    lopsided,
    BoundaryRule(modes=ShearMode(0.3)),
]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("dim", [2, 3])
def test_reversing_edges_gives_the_same_motions(rule, dim):
    for micro in (
        voronoi(30, dim, twins=0.4),
        twin_laminate(3, dim),
        bicrystal(60, X + Y + Z, X - Y),
    ):
        forward = build(micro, "Cu", rule)
        back = build(replace(micro, edges=micro.edges[:, ::-1], normal=-micro.normal), "Cu", rule)
        assert_array_equal(back.edges, forward.edges[:, ::-1])
        assert_allclose(back.shear, -forward.shear, atol=1e-9)
        assert_allclose(back.phi0, forward.phi0)


@pytest.mark.parametrize("rule", RULES[:3])
@pytest.mark.parametrize(("phase", "group"), [("Cu", "O"), ("Ti", "D6")])
def test_turning_the_sample_and_relabelling_lattices_only_turns_the_shear(rule, phase, group):
    micro, turn = voronoi(30, 3, twins=0.3), Rotation.from_rotvec([0.3, -1.0, 0.5])
    equivalent = Rotation.create_group(group)[np.arange(30) % 12]
    turned = replace(
        micro,
        orientation=turn * micro.orientation * equivalent,
        normal=turn.apply(micro.normal),
    )
    R = turn.as_matrix()
    before, after = build(micro, phase, rule), build(turned, phase, rule)
    assert_allclose(after.shear, R @ before.shear @ R.T, atol=1e-9)
    assert_allclose(after.phi0, before.phi0, rtol=1e-9)


def test_the_atomistic_rule_turns_with_a_film():
    micro, turn = voronoi(30, 2, twins=0.3), Rotation.from_rotvec(0.7 * Z)
    equivalent = Rotation.create_group("O")[np.arange(30) % 24]
    turned = replace(
        micro, orientation=turn * micro.orientation * equivalent, normal=turn.apply(micro.normal)
    )
    before, after = (build(each, "Cu", "atomistic") for each in (micro, turned))
    assert_allclose(after.shear, turn.as_matrix() @ before.shear @ turn.as_matrix().T, atol=1e-9)
    assert_allclose(after.phi0, before.phi0, rtol=1e-9)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("degrees", [0, 2, 8, 15])
def test_the_atomistic_rule_keeps_frank_bilby_at_low_angles(dim, degrees):
    axis = np.array([1, 2, 2]) / 3
    network = build(bicrystal(degrees, axis, dim=dim), "Al", "atomistic")
    slip = 2 * tan(degrees / 2) * np.cross(axis, Y)
    assert_allclose(network.shear[0], np.outer(slip, Y), atol=1e-9)
    assert 0 < network.phi0[0] < 0.2


@pytest.mark.parametrize("degrees", [60, 59])
def test_the_atomistic_rule_tells_coherent_from_incoherent_twins(degrees):
    """In the nickel data, they have 3.6 GPa and about 0.05 GPa, and no shear."""
    coherent, incoherent = (
        build(bicrystal(degrees, X + Y + Z, normal), "Ni", "atomistic")
        for normal in (X + Y + Z, X - Y)
    )
    assert 1.8 < coherent.phi0[0] < 7.2 and 0.025 < incoherent.phi0[0] < 0.1
    assert abs(coherent.shear).max() < 0.02 and abs(incoherent.shear).max() < 0.02


def test_the_atomistic_rule_scales_with_the_shear_modulus():
    micro = voronoi(20, 3)
    soft, stiff = (
        build(micro, Phase("isotropic", "bcc", 100 + 2 * mu, 100, mu), "atomistic")
        for mu in (20, 50)
    )
    assert_allclose(stiff.phi0, 2.5 * soft.phi0)
    assert_array_equal(stiff.shear, soft.shear)
    assert Phase("isotropic", "fcc", 140, 100, 20).shear_modulus == pytest.approx(20)


def test_the_atomistic_rule_leaves_a_hexagonal_phase_its_defaults():
    network, plain = (build(voronoi(9), "Ti", rule) for rule in ("atomistic", None))
    assert_array_equal(network.phi0, plain.phi0)
    assert_array_equal(network.shear, plain.shear)


def test_each_twinning_shear_turns_the_consumed_lattice_into_the_other():
    micro = twin_laminate(3, 3, inclination=25)
    network = build(micro, "Cu", "twinning")
    assert_array_equal(network.edges, micro.edges[[0, 1, 0, 0, 1, 1]])
    assert_allclose(np.linalg.norm(network.shear, axis=(1, 2)), np.sqrt(0.5))
    assert_allclose(network.shear[[0, 2, 3]].sum(axis=0), 0, atol=1e-12)
    cells = micro.orientation.as_matrix() @ (1 - np.eye(3)) / 2  # primitive vectors, as columns
    for (p, q), shear in zip(network.edges, network.shear, strict=True):
        in_twin = np.linalg.solve(cells[q], (np.eye(3) + shear) @ cells[p])
        assert_allclose(in_twin, in_twin.round(), atol=1e-12)


def test_a_laminate_yields_at_the_threshold_over_the_twinning_shear():
    rule = BoundaryRule(sigma={3: ShearMode("twinning", phi0=0.01)})
    shear = np.outer(X, Y) + np.outer(Y, X)
    stress = yield_stress(build(twin_laminate(), "Cu", rule), shear[None])
    assert_allclose(stress, 0.01 * np.sqrt(2), rtol=1e-3)


def test_special_boundaries_are_overridden_and_no_others():
    micro = voronoi(300, twins=0.3)
    rule = BoundaryRule(sigma={3: ShearMode(phi0=0.01), 9: ShearMode(0.35, phi1=2.0)})
    plain, network = build(micro, "Cu"), build(micro, "Cu", rule)
    three, nine = micro.is_sigma(3), micro.is_sigma(9)
    assert three.any() and nine.any()
    assert_allclose(network.phi0, np.where(three, 0.01, plain.phi0))
    assert_allclose(network.phi1, np.where(nine, 2.0, 5e-10 * network.phi0))
    assert_allclose(np.linalg.norm(network.shear[nine], axis=(1, 2)), 0.35)
    assert_array_equal(network.shear[~nine], plain.shear[~nine])


def test_of_several_modes_the_one_that_the_load_favours_yields():
    modes = [ShearMode(0.5, 0.1, direction=X), ShearMode(0.2, 0.3, direction=2 * Z)]
    network = build(bicrystal(0), "Cu", BoundaryRule(modes=modes))
    loads = [np.outer(t, Y) + np.outer(Y, t) for t in (X, Z)]
    assert_allclose(yield_stress(network, loads), [0.1 / 0.5, 0.3 / 0.2])


def test_a_function_sees_the_boundary_and_may_leave_it():
    micro, seen = voronoi(20, twins=0.3), []

    def rule(boundary):
        seen.append(boundary)
        return [ShearMode(phi0=boundary.angle), ShearMode(0.1)] if boundary.sigma == 3 else None

    network, twin = build(micro, "Ni", rule), micro.is_sigma(3)
    assert [boundary.index for boundary in seen] == list(range(len(twin)))
    assert seen[0].phases[0].name == "Ni"
    assert_array_equal(network.edges, np.vstack([micro.edges, micro.edges[twin]]))
    assert_allclose(network.phi0[: len(twin)][~twin], build(micro, "Ni").phi0[~twin])
    assert network.phi0[: len(twin)][twin] == pytest.approx(60, abs=7)


@pytest.mark.parametrize("phases", [["Cu", "Ni"], ["Cu", "Ti"], "Cu"])
def test_a_boundary_between_phases_moves_only_if_a_rule_says_so(phases):
    micro = bicrystal(60, X + Y + Z, phase=[0, 1])
    for rule in (None, "twinning", "atomistic", BoundaryRule(modes=ShearMode(1, 1))):
        fixed = build(micro, phases, rule)
        assert list(fixed.phi0) == [np.inf] and not fixed.shear.any()
    moving = build(micro, phases, BoundaryRule(interphase=ShearMode(0.2, 0.5, direction=X)))
    assert_allclose([moving.phi0[0], moving.shear[0, 0, 1]], [0.5, 0.2])


def test_stated_values_go_before_the_rule():
    nan = np.nan
    stated = {"beta": [0.3, nan, nan], "direction": [2 * Z, [nan] * 3, [nan] * 3]}
    micro = replace(twin_laminate(), stated=stated | {"phi0": [nan, 0.02, nan]})
    network = build(micro, "Cu", BoundaryRule(sigma={3: ShearMode("twinning", 0.1)}))
    assert_array_equal(network.edges, micro.edges[[0, 1, 2, 1, 1, 2, 2]])
    assert_allclose(network.shear[0], 0.3 * np.outer(Z, Y))
    assert_allclose(network.phi0, [0.1, 0.02, 0.1, 0.02, 0.02, 0.1, 0.1])
    alone = build(bicrystal(20, stated={"beta": [0.3], "phi1": [7.0]}), "Cu")
    assert_allclose([alone.shear[0, 0, 1], alone.phi1[0]], [-0.3, 7])


def test_the_files_phase_serves_unless_overridden_and_is_asked_for_if_open():
    micro = bicrystal(0, phase=[1, 2], labels=tuple(map(PhaseLabel.named, ["", "Nickel", "X"])))
    with pytest.raises(ValueError, match=r"does not identify phase 2 \('X'\)"):
        build(micro)
    assert_allclose(build(micro, [None, "Al"]).stiffness[:, 0, 0, 0, 0], [248.1, 108.2])
    with pytest.warns(UserWarning, match="symmetry m-3m"):
        build(micro, "Ti")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: build(bicrystal(9), "Cu", "frank-bilby"), "did you mean 'frank_bilby'"),
        (lambda: build(bicrystal(9), ["Cu", "Ni"]), "phases lists 2"),
        (lambda: build("film.ang", "Cu"), "must be a Microstructure"),
        (lambda: build(bicrystal(9), "W", "twinning"), "'fcc'"),
        (lambda: build(bicrystal(9), "Cu", lambda boundary: 0.3), "boundary 0 must be a ShearMode"),
        (lambda: build(bicrystal(0, stated={"beta": [1]}), "Cu"), r"beta\[0\].*needs a direction"),
        (lambda: BoundaryRule(sigma={4: ShearMode()}), "odd"),
        (lambda: BoundaryRule(sigma={9: ShearMode("twinning")}), "under sigma 3"),
        (lambda: BoundaryRule(interphase=ShearMode(0.1)), "needs phi0"),
        (lambda: ShearMode(phi0=-1), "phi0"),
        (lambda: ShearMode(np.nan), "beta"),
        (lambda: ShearMode(direction=X), "needs a number for beta"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.mark.parametrize(
    "text",
    [
        "theta,beta,phi0\n10,0.1,0.2\n30,0.5,0.4\n",
        "\ufeffθ (°);β;φ0 (MPa)\r\n30;0,5;400\r\n10;0,1;200\r\n",
        "Angle (rad)\tBeta\tPhi0\n0.17453293\t0.1\t0.2\n0.3\t\t\n0.52359878\t0.5\t0.4\n",
    ],
)
def test_a_table_is_linear_between_its_rows_and_constant_beyond(tmp_path, text):
    (tmp_path / "rule.csv").write_bytes(text.encode())
    rule = BoundaryRule(table=tmp_path / "rule.csv")
    for degrees, beta, phi0 in ((5, 0.1, 0.2), (20, 0.3, 0.3), (40, 0.5, 0.4)):
        network = build(bicrystal(degrees), "Cu", rule)
        assert_allclose([network.shear[0, 0, 1], network.phi0[0]], [-beta, phi0], rtol=1e-6)


def test_a_tables_unknown_column_of_numbers_draws_a_warning(tmp_path):
    (tmp_path / "rule.csv").write_text("theta,beta,threshold,source\n20,0.1,0.3,MD\n")
    with pytest.warns(UserWarning, match="column 'threshold' is ignored") as caught:
        BoundaryRule(table=tmp_path / "rule.csv")
    assert len(caught) == 1


def test_a_mode_in_two_letter_cases_is_one(tmp_path):
    (tmp_path / "rule.csv").write_text("theta,phi0 (MPa),mode\n10,100,EASY\n30,300,easy\n")
    network = build(bicrystal(20), "Cu", BoundaryRule(table=tmp_path / "rule.csv"))
    assert network.phi0 == pytest.approx([0.2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("theta,phi0\n10,150\n30,450\n", r"read as GPa.*phi0 \(MPa\)"),
        ("theta,phi0,mode\n10,0.1,easy\n30,0.3,\n", "line 3: rows without a mode"),
    ],
)
def test_a_doubtful_table_draws_a_warning(tmp_path, text, message):
    (tmp_path / "rule.csv").write_text(text)
    with pytest.warns(UserWarning, match=message):
        BoundaryRule(table=tmp_path / "rule.csv")


def test_a_table_may_hold_several_modes(tmp_path):
    (tmp_path / "rule.csv").write_text("theta,mode,beta,phi0\n20,a,,0.1\n20,b,-1,0.7\n")
    network = build(bicrystal(20), "Cu", BoundaryRule(table=tmp_path / "rule.csv"))
    assert_allclose(network.shear[:, 0, 1], [-2 * tan(10), 1])
    assert_allclose(network.phi0, [0.1, 0.7])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("theta,beta\n10,0.1\n10,0.2\n", "line 3: this angle comes twice"),
        ("theta,phi0\n10,0.1\n20,-1\n", "line 3: phi0 must be 0 or more"),
        ("theta,beta,phi_o\n10,0.1,1\n", "unknown column 'phi_o'"),
        ("theta,beta\n0.1,0.1\n0.9,0.2\n", "look like radians"),
        ("theta,energy\n10,0.1\n", "needs values"),
        ("theta,beta\n10,0.1\n20,x\n", "line 3"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, text, message):
    (tmp_path / "rule.csv").write_text(text)
    with pytest.raises(ValueError, match=f"rule.csv.*{message}"):
        BoundaryRule(table=tmp_path / "rule.csv")
