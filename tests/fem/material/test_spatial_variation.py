"""Networks that differ between cells, and cells that are solved on another rank."""

from functools import partial

import numpy as np
import pytest
from fem.samples import ALONE, SOLID, WORLD, bicrystal, everywhere, forces, law, pull, pulled, strip
from scipy.spatial.transform import Rotation

from np_material import Network, from_labels, voronoi
from np_material.fem import Mapped, Material, Realizations, Step
from np_material.fem.material import load_balance as balance

copper = partial(Network.from_microstructure, phases="Cu")


@pytest.mark.parametrize(
    "networks",
    [
        lambda: Realizations([law(seed).network for seed in range(4)]),
        lambda: Mapped(voronoi(100, grain_size=1.2), 4, network=copper),
    ],
)
def test_varied_networks_do_not_depend_on_the_ranks(networks):
    material = Material(law(), networks=networks())
    alone, shared = (forces(pulled(material, mesh=strip(comm)).run()) for comm in (ALONE, WORLD))
    np.testing.assert_allclose(shared, alone, rtol=1e-6)
    assert abs(shared - forces(pulled().run())).max() > 1e-3


def test_realizations_are_spread_evenly_and_shared_by_their_cells():
    networks = [bicrystal(volume=[size**3] * 2).network for size in (1, 2, 3)]
    sizes = []
    for seed in (0, 1):
        material = Material(law(), networks=Realizations(networks, seed))
        solver = pulled(material, mesh=strip(cells=(30, 10)))
        sizes.append(everywhere(solver, "grain_size").round(9))
        assert np.unique(sizes[-1], return_counts=True)[1] == pytest.approx([600] * 3, rel=0.2)
        assert len(solver._body.points.groups[0].pool.networks) == 3
    assert np.mean(sizes[0] == sizes[1]) == pytest.approx(1 / 3, abs=0.08)


def test_a_cell_takes_the_grains_of_its_own_part_of_a_map():
    y, x = np.mgrid[:16, :48]
    labels = np.where(x < 24, x // 2 + 12 * (y // 2), 100 + x // 4 + 12 * (y // 4))
    micro = from_labels(labels, Rotation.random(150, 1), 0.25)  # grains of 0.5 µm, then of 1 µm
    mapped = Mapped(micro, 2, origin=[1, 0], network=copper)
    solver = pulled(Material(law(), networks=mapped), mesh=strip(cells=(10, 4)))
    x, size = everywhere(solver, "position")[:, 0], everywhere(solver, "grain_size")
    np.testing.assert_allclose(size[x < 3], 0.5)
    np.testing.assert_allclose(size[x > 7], 1)


def test_a_mesh_that_leaves_its_map_is_refused():
    micro = from_labels(np.arange(16).reshape(4, 4), Rotation.random(16, 1), 1.0)
    with pytest.raises(ValueError, match="map"):
        pulled(Material(law(), networks=Mapped(micro, 2, network=copper)))


def test_dealing_the_cells_out_changes_no_result(monkeypatch):
    def run():
        materials = [Material(SOLID, "end"), Material(law(), networks=networks)]
        mesh = strip(end=lambda x: x[0] > 8)
        solver = pulled(materials, [pull(), pull(0), Step(1)], mesh, probes={"p": [1, 1]})
        return solver, solver.run()

    networks = Realizations([law(seed).network for seed in range(3)])
    monkeypatch.setattr(balance, "LIMIT", np.inf)
    kept, expected = run()
    monkeypatch.setattr(balance, "LIMIT", -1)
    monkeypatch.setattr(balance, "SHORTEST_SAMPLE", 0)
    dealt, found = run()
    assert (dealt._body.points.route.destination is not None) == (WORLD.size > 1)
    np.testing.assert_allclose(forces(found), forces(expected), rtol=1e-7)
    np.testing.assert_allclose(dealt.at_points("stress"), kept.at_points("stress"), atol=1e-7)
    volumes = [increments[-1].probes["p"].volume for increments in (found, expected)]
    np.testing.assert_allclose(*volumes, atol=1e-8)
