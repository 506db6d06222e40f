"""Parts of case files, from which the tests put cases together."""

from importlib.util import find_spec

import numpy as np
import pytest

from np_material import load_results

needs_fem = pytest.mark.skipif(not find_spec("dolfinx"), reason="DOLFINx is not installed")

BOX = """
[mesh]
box = [10, 4]
cells = [4, 2]
model = "plane_stress"
thickness = "200 nm"
"""
COPPER = """
[[material]]
microstructure = { grains = 12, dim = 2, grain_size = 0.1, seed = 1 }
phase = "Cu"
hardening = { law = "power", modulus = "30 MPa", exponent = 2 }
"""
ELASTIC = """
[[material]]
elastic = { young = 100, poisson = 0.25, expansion = 1e-5 }
"""
PULL = """
[[step]]
duration = 10
increments = 4
displacement = { xmin = { x = 0 }, ymin = { y = 0 }, xmax = { x = 0.2 } }
"""
# Held at one end and bent, so that no two cells share a history.
BEND = """
[[step]]
duration = 10
increments = 4
displacement = { xmin = { x = 0, y = 0 }, xmax = { x = 0.2, y = 0.3 } }
"""
STRAIN = """
[[step]]
duration = 10
increments = 4
strain = { xx = 0.02, xy = 0.005 }
"""
PROBE = """
[[probe]]
name = "root"
position = [0.5, 0.5]
"""
MESH_CASE = BOX + COPPER + PULL
POINT_CASE = COPPER + STRAIN


def assert_same_results(folder, expected_folder):
    """The same rows, probes and frames, to 1e-6 of each kind of quantity."""
    found, expected = load_results(folder), load_results(expected_folder)

    def same(values, wanted, scale=None):
        scale = np.nanmax(abs(wanted)) if scale is None else scale
        np.testing.assert_allclose(values, wanted, rtol=0, atol=1e-6 * scale, strict=True)

    assert list(found.history) == list(expected.history)
    for name in expected.history.keys() - {"iterations"}:
        kin = [values for other, values in expected.history.items() if other[:1] == name[:1]]
        tensorial = name.startswith(("P", "E", "force", "slip", "boundary"))
        same(found.history[name], expected.history[name], np.abs(kin).max() if tensorial else None)
    assert found.probes.keys() == expected.probes.keys()
    for name, probe in expected.probes.items():
        for quantity, values in vars(probe).items():
            same(getattr(found.probes[name], quantity), values)
    if "mesh" in expected.record["case"]:
        same(found.fields.time, expected.fields.time)
        for name, values in expected.fields.values.items():
            same(found.fields[name], values)
