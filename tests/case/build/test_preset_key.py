"""`preset` in a case file gives what `preset` gives in Python, and a key overrides one value."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from np_material import PowerHardening, preset, voronoi, write_microstructure
from np_material.case.build.materials import build_model
from np_material.case.schema.read import load_case
from np_material.microstructure.graph import PhaseLabel

STEP = "[[step]]\nduration = 1\nincrements = 1\nstrain = { xy = 0.01 }\n"
GRAINS = "microstructure = { grains = 20, twins = 0.3 }\n"
MICRO = voronoi(20, twins=0.3)
OPTIONS = "slip", "activation", "boundary_energy", "resweep", "regrowth", "hardening"


@pytest.fixture
def model_of(tmp_path):
    def build(keys, grains=GRAINS):
        (tmp_path / "case.toml").write_text(f"[[material]]\n{grains}{keys}\n{STEP}", "utf-8")
        return build_model(load_case(tmp_path / "case.toml"))

    return build


def assert_same(model, expected):
    assert [getattr(model, name) for name in OPTIONS] == [getattr(expected, n) for n in OPTIONS]
    for name in ("stiffness", "shear", "phi0"):
        assert_allclose(getattr(model.network, name), getattr(expected.network, name), atol=1e-12)


@pytest.mark.parametrize("name", ["Cu", "ti", " Iron "])
def test_the_key_alone(model_of, name):
    assert_same(model_of(f'preset = "{name}"'), preset(name, MICRO))


COPPER = preset("Cu", MICRO)


@pytest.mark.parametrize(
    ("keys", "override"),
    [
        ('slip = { tau0 = "20 MPa" }', {"slip": replace(COPPER.slip, tau0=0.02)}),
        ("slip = [{ exponent = 30 }]", {"slip": [replace(COPPER.slip, exponent=30)]}),
        ("activation.speed = 1e8", {"activation": replace(COPPER.activation, speed=1e8)}),
        ("slip = false\nactivation = false", {"slip": None, "activation": None}),
        ("hardening = false", {"hardening": None}),
        ("hardening.exponent = 3", {"hardening": replace(COPPER.hardening, exponent=3)}),
        ('hardening = { law = "power", modulus = 0.1 }', {"hardening": PowerHardening(0.1, 2)}),
        ("boundary_energy = 0", {"boundary_energy": 0}),
        ("regrowth = true", {"regrowth": True}),
        ('phase = "Ni"', {"phases": "Ni"}),
        ('rule = "atomistic"', {"rule": "atomistic"}),
        ('rule.coupling = "paper"', {"rule": "paper"}),
    ],
)
def test_a_key_overrides_that_value_alone(model_of, keys, override):
    assert_same(model_of(f'preset = "Cu"\n{keys}'), preset("Cu", MICRO, **override))


def test_a_rules_layers_and_the_scales_lie_over_the_presets_boundaries(model_of):
    network = model_of('preset = "Cu"\nrule.sigma.3.phi0 = 0.01\nphi0_scale = 2').network
    assert_allclose(network.phi0, 2 * np.where(MICRO.is_sigma(3), 0.01, COPPER.network.phi0))
    assert_allclose(network.shear, COPPER.network.shear)


def test_a_map_of_another_metal_draws_a_warning(model_of, tmp_path):
    nickel = replace(MICRO, labels=(PhaseLabel.named("Nickel"),))
    write_microstructure(nickel, tmp_path / "film.h5")
    with pytest.warns(UserWarning, match="'Nickel' is not Cu"):
        assert_same(model_of('preset = "Cu"', 'microstructure = "film.h5"\n'), COPPER)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('preset = "coper"', "material 1.*no preset 'coper'; did you mean 'copper'"),
        ('preset = "W"', "choose from Ag, Al"),
        ("preset = 29", "no preset 29"),
        ('preset = "Cu"\nslip.tau = 1', "did you mean 'tau0'"),
        ('preset = "Cu"\nslip = true', "slip.*must be a table"),
        ('preset = "Cu"\nphase = "Ti"', "Cu is fcc, but the phase 'Ti' is hexagonal"),
        ('preset = "Cu"\nresweep = false', "boundary_energy needs resweep"),
        ('phase = "Cu"\nrule.coupling = "preset"', "needs the key preset"),
        ('phase = "Cu"\nhardening.law = "power"', "hardening needs the key modulus"),
    ],
)
def test_mistakes_are_named(model_of, keys, message):
    with pytest.raises(ValueError, match=message):
        model_of(keys)
