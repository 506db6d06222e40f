"""A case file's microstructure, phase and rule give what the same calls give in Python."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from np_material import BoundaryRule, Network, Phase, ShearMode, twin_laminate, voronoi
from np_material.case.build.materials import build_model
from np_material.case.schema.read import load_case

STEP = "[[step]]\nduration = 1\nincrements = 1\nstrain = { xy = 0.01 }\n"
GRAINS = "microstructure = { grains = 5 }\n"


@pytest.fixture
def network_of(tmp_path):
    def build(material):
        (tmp_path / "case.toml").write_text(f"[[material]]\n{material}\n{STEP}", "utf-8")
        return build_model(load_case(tmp_path / "case.toml")).network

    return build


def assert_same(network, expected):
    for name in ("volume", "stiffness", "expansion", "edges", "area", "shear", "phi0", "phi1"):
        assert_allclose(getattr(network, name), getattr(expected, name), rtol=1e-12, atol=1e-14)


def test_a_film_with_its_own_phase_and_a_layered_rule(network_of, tmp_path):
    (tmp_path / "rule.csv").write_text("theta,phi0\n10,0.1\n60,0.3\n")
    network = network_of("""
        phase = { lattice = "fcc", c11 = 200, c12 = "120000 MPa", c44 = 70, expansion = 1e-5 }
        [material.microstructure]
        grains = 20
        dim = 3
        thickness = "50 nm"
        inclination = 10
        texture = "111"
        twins = 0.2
        [material.rule]
        coupling = "frank_bilby"
        table = "rule.csv"
        sigma.3 = [{ beta = "twinning", phi0 = "20 MPa" }, { beta = 0.1, direction = [1, 0, 0] }]
    """)
    micro = voronoi(20, 3, thickness=0.05, inclination=10, texture="111", twins=0.2)
    modes = [ShearMode("twinning", 0.02), ShearMode(0.1, direction=(1, 0, 0))]
    rule = BoundaryRule("frank_bilby", table=tmp_path / "rule.csv", sigma={3: modes})
    phase = Phase("own", "fcc", 200, 120, 70, expansion=1e-5)
    assert_same(network, Network.from_microstructure(micro, phase, rule))


def test_a_laminate(network_of):
    network = network_of('microstructure = { lamellae = 5 }\nphase = ["Ag"]\nrule = "twinning"')
    assert_same(network, Network.from_microstructure(twin_laminate(5), "Ag", "twinning"))


def test_a_written_out_bicrystal(network_of):
    network = network_of("""
        phase = "Al"
        network.grains = [{ volume = 1 }, { volume = 2 }]
        [[material.network.boundaries]]
        grains = [0, 1]
        area = 1
        normal = [0, 2, 0]
        beta = 1.5
        direction = [3, 0, 0]
        phi0 = 0
        phi1 = "0.001 GPa*s/m"
    """)
    assert_allclose(network.shear[0], 1.5 * np.outer([1, 0, 0], [0, 1, 0]))
    assert_allclose([network.phi0[0], network.phi1[0]], [0, 1e-9])


@pytest.mark.parametrize(
    ("material", "message"),
    [
        ("microstructure = { grain = 5 }", "did you mean 'grains'"),
        ("microstructure = { grains = 5, grainsize = 1 }", "did you mean 'grain_size'"),
        ("microstructure = { dim = 2 }", "a table with file, grains or lamellae"),
        ('microstructure = "absent.ang"', "there is no file"),
        (GRAINS, "does not identify its phase"),
        (GRAINS + 'phase = "Cuu"', "'Cuu' is not built in"),
        (GRAINS + 'rule = "papr"', "did you mean 'paper'"),
        (GRAINS + "rule.sigma.S3 = { phi0 = 1 }", "such as 3"),
        (GRAINS + "rule.modes = { phi0 = -1 }", "rule.modes.phi0"),
    ],
)
def test_mistakes_are_named(network_of, material, message):
    with pytest.raises(ValueError, match=f"case.toml.*{message}"):
        network_of(material)


@pytest.mark.parametrize("rule", ['"atomistic"', '{ coupling = "atomistic" }'])
def test_the_atomistic_rule(network_of, rule):
    network = network_of(f'microstructure = {{ grains = 9 }}\nphase = "Cu"\nrule = {rule}')
    assert_same(network, Network.from_microstructure(voronoi(9), "Cu", "atomistic"))
