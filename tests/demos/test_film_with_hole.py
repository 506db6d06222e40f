"""The film with a hole, with its own grains and with an EBSD map."""

import re

import numpy as np
import pytest

from np_material import Load, drive, preset, voronoi, write_microstructure

LENGTH, WIDTH, THICKNESS, RADIUS = 100, 60, 0.2, 8


@pytest.fixture(scope="module")
def nickel(run_demo, tmp_path_factory):
    """Coarse grains, as EBSD sees them."""
    scan = tmp_path_factory.mktemp("map") / "film.ang"
    micro = voronoi(24, 2, 1.0, seed=2)
    write_microstructure(drive(preset("Ni", micro), Load()).evolved(micro), scan)
    return run_demo(
        "film_with_hole", "--microstructure", scan, "--phase", "nickel", "--frame", "map"
    )


@pytest.fixture(params=["demo", "nickel"])
def film(request):
    return request.getfixturevalue(request.param)


def uniaxial_stress(film, strain):
    return drive(film.law(), Load(strain={"xx": strain}, strain_rate=1e-4)).stress[-1, 0, 0]


def test_the_hole_softens_the_elastic_strip_as_in_kirschs_solution(demo):
    """A hole in a wide plate adds three times its share of the area to the compliance."""
    strain = demo.history["displacement_right_x"][1] / LENGTH
    whole = uniaxial_stress(demo, strain) * WIDTH * THICKNESS
    porosity = np.pi * RADIUS**2 / (LENGTH * WIDTH)
    assert demo.history["force_right_x"][1] == pytest.approx(whole / (1 + 3 * porosity), rel=0.02)


def test_the_strip_flows_when_its_net_section_does(film):
    """The limit load, at an elongation of 1 %. The bands beside the hole strain twice that."""
    force = np.interp(1, film.history["displacement_right_x"], film.history["force_right_x"])
    limit = uniaxial_stress(film, 0.02) * (WIDTH - 2 * RADIUS) * THICKNESS
    assert 0.97 < force / limit < 2 / np.sqrt(3)  # the hole can constrain the net section that much


def test_growth_gathers_at_the_holes_flanks(demo):
    size = demo.fields["weighted_diameter"]
    x, y = demo.fields.points[demo.fields.cells[np.argmax(size[-1] / size[0])]].mean(axis=0)
    assert abs(x) < RADIUS / 2 and abs(y) < 1.2 * RADIUS
    near, far = map(float, re.search(r"growth: (\S+) %.*, (\S+) %", demo.output).groups())
    assert near > 3 * far > 0


def test_a_coarse_map_gets_its_metals_preset_and_only_slips(nickel):
    assert re.search(r"The film has \d+ grains of Ni\n", nickel.output)
    assert nickel.law().slip == preset("Ni", voronoi(4)).slip
    assert abs(nickel.history["boundary_E11"][-1]) < 1e-3 * nickel.history["slip_E11"][-1]
