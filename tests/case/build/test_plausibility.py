"""Cases that run, but with a warning."""

import warnings

import pytest
from case.samples import BOX, COPPER, PULL, STRAIN, needs_fem

from np_material.case.build.materials import build_model
from np_material.case.build.plausibility import warn_of_doubts
from np_material.case.build.ramps import ramps
from np_material.case.schema.read import load_case

CUBE = "[mesh]\nbox = [1, 1, 1]\ncells = [1, 1, 1]\n"
SOLID = COPPER.replace("dim = 2", "dim = 3")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BOX + COPPER + "[[step]]\ntraction.xmax.x = 300", 'write "300 MPa"'),
        (COPPER + "[[step]]\nstrain.xx = 2", 'write "2 %"'),
        (COPPER + "[[step]]\nstrain = { xx = 0.01, yy = 0.01 }", "an equibiaxial load"),
        (COPPER + "[[step]]\nstrain.xz = 0.01", "an out-of-plane load"),
        (CUBE + COPPER + "[[step]]\npressure.zmin = 0.01", "a bulge test"),
        (BOX + COPPER + "[[step]]\nstrain.xx = 0\ntemperature = 600", "a thermal cycle"),
        (BOX + SOLID + "[[step]]\nstrain.xx = 0\ntemperature = 600", None),
        (BOX + COPPER + PULL + "temperature = 600", None),
        (COPPER + STRAIN, None),
    ],
    ids=range(9),
)
def test_doubts(bench, text, message):
    case = load_case(bench.write(text))
    with warnings.catch_warnings(record=True, action="always") as caught:
        warn_of_doubts(case, ramps(case), [build_model(case).network])
    assert [message in str(warning.message) for warning in caught] == [True] * bool(message)


def test_the_command_line_shows_a_warning_as_one_line(bench):
    bench.run(COPPER + "[[step]]\nincrements = 1\nstress.xx = 100")
    assert bench.stderr.startswith("warning: a load is 100 GPa")
    assert bench.stderr.count("\n") == bench.stderr.count("warning: ")


@needs_fem
def test_a_displacement_beyond_the_size_of_the_mesh_draws_a_warning(bench):
    step = "[[step]]\nincrements = 1\ndisplacement.xmin = { x = 200, y = 0, z = 0 }"
    bench.run(CUBE + SOLID + step)
    assert "a displacement is 200 µm, on a mesh 1.73 µm across" in bench.stderr
