"""One grain size in `graph`, the history and the fields: the equivalent diameter."""

import numpy as np
import pytest
from case.samples import BOX, COPPER, PULL, STRAIN, needs_fem

from np_material import voronoi

pytestmark = pytest.mark.usefixtures("no_figures")
KINDS = {  # the generator's keys, and a grain's diameter from its volume
    "2D": ({"dim": 2}, lambda v: 2 * np.sqrt(v / np.pi)),
    "film": ({"dim": 3, "thickness": 0.7}, lambda v: 2 * np.sqrt(v / 0.7 / np.pi)),
    "3D": ({"dim": 3}, lambda v: 2 * (0.75 * v / np.pi) ** (1 / 3)),
}


@needs_fem
@pytest.mark.parametrize("kind", KINDS)
def test_all_places_agree(bench, kind):
    keys, diameter = KINDS[kind]
    material = COPPER.replace("dim = 2", ", ".join(f"{k} = {v}" for k, v in keys.items()))
    volume = voronoi(12, seed=1, **keys).volume
    size = diameter(volume)
    expected = {"mean_diameter": size.mean(), "weighted_diameter": size @ volume / volume.sum()}
    mesh, point = bench.run(BOX + material + PULL), bench.run(material + STRAIN, out="point")
    bench.call("graph", bench.case, "-o", bench.folder / "graph")
    for name, value in expected.items():
        assert f" {value:.4g} µm" in bench.stdout
        for found in (point.history[name][0], mesh.history[name][0], mesh.fields[name][0]):
            np.testing.assert_allclose(found, value)
        assert mesh.history[name][-1] == pytest.approx(mesh.fields[name][-1].mean())

    left = volume.sum() * point.grains["grown_volume"][-1]
    assert point.history["mean_diameter"][-1] == pytest.approx(diameter(left[left > 1e-9]).mean())
