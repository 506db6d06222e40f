"""The film model on a mesh."""

import numpy as np
import pytest
from fem.samples import ALONE, CLAMPED, SOLID, WORLD, everywhere, moved, pulled, strip
from laws import film, without_error_control

from np_material import Network, NetworkPlasticity, Slip, voronoi
from np_material.fem import (
    Mapped,
    Material,
    Mesh,
    QuadratureMaterial,
    Realizations,
    Recorder,
    Solver,
    Step,
    box_mesh,
    read_fields,
)
from np_material.fem.parallel.memory import pool_need

pytestmark = pytest.mark.filterwarnings("ignore:the mean grain diameter")
STRAIN = np.array([[0.012, 0.007, -0.004], [0.007, -0.009, 0.003], [-0.004, 0.003, -0.002]])
SOLVER = "np_material.fem.solve.time_stepping"


@pytest.mark.parametrize(
    ("cell", "model"),
    [("triangle", "plane_stress"), ("quadrilateral", "plane_strain"), ("tetrahedron", "3d")],
)
def test_a_patch_follows_one_point_through_yield_a_hold_and_reversal(cell, model):
    dim, law = 3 if model == "3d" else 2, film(16, grain_size=0.04)
    strain = np.pad(STRAIN[:dim, :dim], (0, 3 - dim))
    named = {"xyz"[i] + "xyz"[j]: strain[i, j] for i in range(dim) for j in range(i, dim)}
    steps = [
        Step(10, 2, strain=named),
        Step(10, 2, temperature=380),
        Step(10, 2, strain={name: -value for name, value in named.items()}),
    ]
    mesh = box_mesh([1] * dim, [3, 2] if dim == 2 else [2, 1, 1], cell)
    mesh = moved(mesh, lambda x: x + 0.06 * np.sin(17 * x @ (np.eye(dim) + 0.7) + np.arange(dim)))
    solver = Solver(mesh, law, steps, model, temperature=350)
    point, march = law.points(1, plane_stress=model == "plane_stress"), solver._march
    substep = march._substep

    def with_the_point():
        before = march.clock.time
        substep()
        time, kelvin = march.clock.time, np.interp(march.clock.time, [10, 20], [350, 380])
        F = np.eye(3) + np.interp(time, [0, 10, 20, 30], [0, 1, 1, -1]) * strain
        point.update([F], time - before, heating=kelvin - 350, temperature=kelvin)
        point.commit()
        return True

    march._substep = with_the_point
    for increment in solver.increments():
        assert abs(everywhere(solver, "stress") - point.stress).max() < 1e-6
        for name in ("slip_strain", "boundary_strain"):
            assert abs(everywhere(solver, name) - getattr(point, name)).max() < 1e-7
            assert getattr(increment, name) == pytest.approx(getattr(point, name)[0], abs=1e-7)
        assert increment.dissipation == pytest.approx(point.dissipation[0], rel=1e-5)
    assert increment.number == 6
    assert min(abs(point.slip_strain).max(), abs(point.boundary_strain).max()) > 1e-4


@pytest.mark.skipif(WORLD.size > 1, reason="it is slow, and the ranks have their own tests")
@pytest.mark.parametrize(
    ("options", "kelvin", "step"),
    [
        ({}, 293.15, {"duration": 40, "displacement": CLAMPED | {"xmax": {"x": 0.4}}}),
        (
            {"grain_size": 0.1, "slip": Slip(0.007, 0.058, 0.1, 1.0)},
            293.15,
            {"duration": 1e4, "displacement": CLAMPED, "traction": {"xmax": {"x": 0.45}}},
        ),
        ({"grain_size": 0.03}, 470, {"duration": 3600, "displacement": CLAMPED}),
    ],
    ids=["tension", "creep", "anneal"],
)
def test_ten_increments_against_many(options, kelvin, step):
    def last(count):
        steps = [Step(increments=count, **step)]
        return pulled(film(dim=2, **options), steps, strip(cells=(1, 1)), temperature=kelvin).run()[
            -1
        ]

    coarse = last(10)
    with without_error_control(SOLVER):
        fine = last(100)
    assert coarse.number == 10
    assert fine.grain_size > 1.02 * options.get("grain_size", 0.015)
    assert coarse.grain_size == pytest.approx(fine.grain_size, rel=0.02)
    if fine.stress[0, 0] > 0.01:
        assert coarse.stress[0, 0] == pytest.approx(fine.stress[0, 0], rel=0.02)
        assert coarse.strain[0, 0] == pytest.approx(fine.strain[0, 0], rel=0.02)


def varied(comm):
    """A map, random networks and an elastic end, pulled and then held hot."""
    law = film(12, grain_size=0.04)
    micro = voronoi(60, 3, 0.04, 1, thickness=0.03)
    mesh = box_mesh([0.24, 0.1], [6, 2], "triangle", comm)
    regions = {"left": lambda x: x[0] < 0.081, "right": lambda x: x[0] > 0.199}
    networks = [film(12, grain_size=0.04, seed=seed).network for seed in range(3)]
    mapped = Mapped(micro, 0.1, network=lambda grains: Network.from_microstructure(grains, "Cu"))
    materials = [
        Material(
            law, "left", networks=Realizations(networks), residual_stress=np.diag([0.1, 0, 0])
        ),
        Material(law, networks=mapped),
        Material(SOLID, "right"),
    ]
    steps = [
        Step(10, 2, displacement=CLAMPED | {"xmax": {"x": 0.003}}),
        Step(100, 2, temperature=380),
    ]
    return pulled(materials, steps, Mesh(mesh.domain, mesh.boundaries, regions))


def test_windows_keep_their_lattices_and_diameters():
    micro = voronoi(60, 3, 0.04, 1, thickness=0.03)
    whole = NetworkPlasticity(Network.from_microstructure(micro, "Cu"), slip=Slip(0.01))
    mapped = Mapped(micro, 0.1, network=lambda grains: Network.from_microstructure(grains, "Cu"))
    centre = np.array([[0.15, 0.15]])
    (grains,), (window,) = mapped.sources([0], centre)[0], mapped.of_cells([0], centre)[0]
    assert 2 < len(grains) < 30
    assert window.orientation == pytest.approx(whole.network.orientation[grains])
    own = NetworkPlasticity(window, slip=whole.slip).points(1).diameter[0]
    assert own == pytest.approx(whole.points(1).diameter[0, grains])


def test_a_restart_on_other_ranks_continues_the_same_run(tmp_path, monkeypatch):
    monkeypatch.setattr("np_material.fem.material.error_sample.POINTS", 12)
    folder, first = WORLD.bcast(tmp_path), varied(WORLD)
    recorder, increments = Recorder(first, folder), first.increments()
    next(increments), next(increments), next(increments)
    recorder.finish()
    (whole,) = increments
    if WORLD.rank == 0:
        second = varied(ALONE)
        recorder = Recorder(second, folder)
        recorder.restore()
        end = second.run()[-1]
        recorder.finish()
        for name in ("stress", "slip_strain", "boundary_strain", "grain_size", "dissipation"):
            assert getattr(end, name) == pytest.approx(getattr(whole, name), rel=1e-5, abs=1e-8)
        fields = read_fields(folder)
        assert abs(fields["slip_strain"]).max() > 1e-4
        assert fields["slip_strain"] + fields["boundary_strain"] == pytest.approx(
            fields["plastic_strain"]
        )


def test_your_own_weak_form_passes_time_and_temperature():
    import dolfinx

    law, mesh = film(12, grain_size=0.04), strip(cells=(2, 1))
    u = dolfinx.fem.Function(dolfinx.fem.functionspace(mesh.domain, ("Lagrange", 2, (2,))))
    u.interpolate(lambda x: np.array([0.01 * x[0], 0 * x[1]]))
    material = QuadratureMaterial(u, law, "plane_stress", temperature=450)
    with pytest.raises(ValueError, match="dt"):
        material.update()
    material.dt, material.temperature = 10, 460
    material.commit()
    point = law.points(1, plane_stress=True)
    P, _ = point.update([np.diag([1.01, 1, 1])], 10, heating=10, temperature=460)
    assert material.field("stress").x.array.reshape(-1, 3, 3) - P == pytest.approx(0, abs=1e-8)


def test_the_memory_estimate_counts_the_grains_state():
    law = film(40)
    pool, index = law.pool(1000), np.zeros(1000, int)
    held = sum(array.nbytes for array in (*pool._state, *pool._tables))
    assert pool_need(law, [law.network], index) == pytest.approx(held, rel=0.02)
