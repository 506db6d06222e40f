"""The presets' data files, arguments and messages."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

from np_material import Network, ShearMode, Slip, preset, twin_laminate, voronoi
from np_material.microstructure.graph import PhaseLabel
from np_material.model.presets.library import FOLDER, find_metal

MICRO = voronoi(20, 3, twins=0.3)


def labelled(*label):
    return replace(MICRO, labels=(PhaseLabel.named(*label),))


@pytest.mark.parametrize("symbol", ["Cu", "Al", "Ni", "Au", "Ag", "Pt", "Pd", "Fe", "Ti"])
def test_every_value_has_a_source(symbol):
    def sources(table):
        if "value" in table:
            return [table["source"]]
        return [source for inner in table.values() for source in sources(inner)]

    file = tomllib.loads((FOLDER / f"{symbol}.toml").read_text("utf-8"))
    assert find_metal(file.pop("names")[0].upper()).symbol == symbol
    kinds = [source.split()[0] for source in sources(file)]
    assert kinds.count("Scaled," if symbol in ("Pt", "Pd") else "Fitted") == 3


def test_an_override_changes_that_argument_alone():
    plain, model = preset("Cu", MICRO), preset("Cu", MICRO, slip=Slip(0.1), kinematics="green")
    assert (model.slip, model.kinematics) == (Slip(0.1), "green")
    assert (model.activation, model.hardening) == (plain.activation, plain.hardening)
    network = Network.from_microstructure(MICRO, "Cu")
    assert preset("Cu", MICRO, network=network).network is network


def test_other_elastic_constants_leave_the_boundaries_as_they_are():
    copper, stiff = (preset("Cu", MICRO, phases=phase).network for phase in (None, "Ni"))
    assert_array_equal(stiff.phi0, copper.phi0)
    assert_allclose(stiff.stiffness, Network.from_microstructure(MICRO, "Ni").stiffness)


def test_a_function_lies_over_the_presets_boundaries():
    network = preset(
        "Cu", MICRO, rule=lambda b: ShearMode(phi0=9) if b.sigma == 3 else None
    ).network
    assert_allclose(network.phi0, np.where(MICRO.is_sigma(3), 9, preset("Cu", MICRO).network.phi0))


def test_a_coherent_twin_has_no_shear_and_a_high_threshold():
    network = preset("Cu", twin_laminate(3, 3)).network
    assert abs(network.shear).max() < 1e-6 and (network.phi0 > 3 * find_metal("Cu").threshold).all()


@pytest.mark.parametrize("symbol", ["Cu", "Ti"])
def test_turning_the_sample_and_reversing_edges_changes_no_motion(symbol):
    turn = Rotation.from_rotvec([0.3, -1.0, 0.5])
    turned = replace(
        MICRO,
        orientation=turn * MICRO.orientation,
        edges=MICRO.edges[:, ::-1],
        normal=-turn.apply(MICRO.normal.copy()),
    )
    before, after = (preset(symbol, micro).network for micro in (MICRO, turned))
    assert_allclose(after.shear, -turn.as_matrix() @ before.shear @ turn.as_matrix().T, atol=1e-9)
    assert_allclose(after.phi0, before.phi0)


def test_the_pinning_modulus_is_an_energy_over_the_diameter():
    model = preset("Cu", voronoi(1, 2, grain_size=0.05))
    diameter = 0.05 * np.sqrt(4 / np.pi)
    assert model.hardening.modulus == pytest.approx(1e-3 * find_metal("Cu").pinning / diameter)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("label", [("Copper",), ("Phase 1", "cubic"), ("", "triclinic")])
def test_a_map_of_that_metal_or_of_none_draws_no_warning(label):
    assert preset("copper", labelled(*label)).is_film


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: preset("Cu", labelled("Nickel")), "'Nickel' is not Cu"),
        (lambda: preset("Fe", labelled("Austenite")), "'Austenite' is not Fe"),
        (lambda: preset("Cu", MICRO, phases="W"), "Cu is fcc, but the phase 'W' is bcc"),
        (lambda: preset("Cu", voronoi(9, grain_size=1e-7)), "check the unit"),
    ],
)
def test_doubts_draw_a_warning(make, message):
    with pytest.warns(UserWarning, match=message):
        make()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: preset("Cu", labelled("Titanium")), "Cu is fcc.*'Titanium' has the symmetry 6/m"),
        (lambda: preset("Ti", labelled("", "cubic")), "Ti is hexagonal.*symmetry m-3m"),
        (lambda: preset("Zn", MICRO), "no preset 'Zn'; choose from"),
        (lambda: preset(MICRO, "Cu"), "no preset"),
        (lambda: preset("Cu", "film.ang"), "must be a Microstructure"),
        (lambda: preset("Cu", MICRO, boundary_enrgy=1), "did you mean 'boundary_energy'"),
    ],
)
def test_mistakes_are_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
