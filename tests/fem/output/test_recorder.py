"""Fields, probes and checkpoints."""

import shutil

import numpy as np
import pytest
from fem.samples import ALONE, ROLLERS, SOLID, WORLD, forces, law, pull, pulled, strip

from np_material.fem import Material, Realizations, Recorder, Solver, Step, box_mesh, read_fields
from np_material.fem.output.checkpoint_file import read_header
from np_material.fem.parallel.agreement import on_root
from np_material.hdf5 import h5py

STEPS = [pull(), Step(1, 3, displacement={"xmax": {"x": None}}, temperature=350), pull(0.15, 2)]


def film(comm, steps=STEPS):
    networks = Realizations([law(seed).network for seed in range(3)])
    materials = [Material(SOLID, "end"), Material(law(regrowth=False), networks=networks)]
    return pulled(materials, steps, strip(comm, end=lambda x: x[0] > 8))


def record(solver, folder, until=None, restart=False, **options):
    recorder = Recorder(solver, folder, checkpoint_every=0, **options)
    recorder.restore() if restart else recorder.record()
    increments = [solver.increment]
    for increment in solver.increments():
        recorder.record()
        increments.append(increment)
        if increment.number == until:
            break
    recorder.finish()
    return increments


@pytest.mark.parametrize("until", [2, 4, 7])
def test_a_restart_on_other_ranks_continues_as_if_nothing_had_happened(folder, until):
    whole = record(film(WORLD), folder / "whole")
    on_root(WORLD, lambda: record(film(ALONE), folder / "parts", until))
    rest = record(film(WORLD), folder / "parts", restart=True)
    np.testing.assert_allclose(forces(rest), forces(whole[until:]), atol=1e-8)
    assert [i.iterations for i in rest] == [i.iterations for i in whole[until:]]
    expected, found = read_fields(folder / "whole"), read_fields(folder / "parts")
    assert found.increment.tolist() == list(range(9))
    assert (found.cells == expected.cells).all()
    for name in found.values:
        np.testing.assert_allclose(found[name], expected[name], atol=1e-8)


def test_a_finished_run_takes_more_steps_on_one_rank(folder):
    record(film(WORLD, STEPS[:1]), folder, tag="µ <tag>")
    assert on_root(WORLD, read_header, folder)["tag"] == "µ <tag>"
    rest = on_root(WORLD, lambda: forces(record(film(ALONE), folder, restart=True)))
    np.testing.assert_allclose(rest, forces(film(WORLD).run())[3:], atol=1e-8)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (lambda: pulled(steps=[pull(0.2)]), "the load history so far differs"),
        (lambda: pulled(mesh=strip(cells=(4, 3))), "the mesh differs"),
        (lambda: pulled(mesh=strip(cells=(6, 4))), "the mesh differs"),
        (lambda: pulled(SOLID), "the materials differ"),
        (lambda: Solver(strip(), law(), [pull()], "plane_strain"), "the model differs"),
    ],
)
def test_another_runs_checkpoint_is_refused(folder, other, message):
    record(pulled(), folder, 1)
    with pytest.raises(ValueError, match=message):
        Recorder(other(), folder).restore()


def test_results_are_neither_overwritten_nor_made_up(folder):
    with pytest.raises(ValueError, match="holds no checkpoint"):
        Recorder(pulled(), folder).restore()
    with pytest.raises(ValueError, match="holds no fields"):
        read_fields(folder)
    record(pulled(), folder, 1)
    with pytest.raises(ValueError, match="already holds results"):
        Recorder(pulled(), folder).record()


def test_damage_anywhere_is_found_and_the_previous_checkpoint_serves(folder):
    expected = forces(record(pulled(), folder))
    path = folder / "checkpoint.h5"
    good = path.read_bytes()
    with h5py.File(path, locking=False) as file:
        places = [file[name].id.get_offset() + 41 for name in ("index", "nodal", "state")]
    places += [0, 60, good.index(b'"time"') + 8]
    flipped = [good[:k] + bytes([good[k] ^ 1]) + good[k + 1 :] for k in places]
    WORLD.Barrier()
    for damaged in [*flipped, good[:-100], b""]:
        on_root(WORLD, path.write_bytes, damaged)
        with pytest.raises(ValueError, match=r"checkpoint\.h5 is damaged; delete it"):
            Recorder(pulled(), folder).restore()
    on_root(WORLD, path.unlink)
    np.testing.assert_allclose(forces(record(pulled(), folder, restart=True)), expected[2:])
    assert read_fields(folder).increment.tolist() == [0, 1, 2, 3]


def test_a_newer_checkpoint_is_refused(folder):
    def renumber():
        with h5py.File(folder / "checkpoint.h5", "r+") as file:
            file.attrs["format"] = 2

    record(pulled(), folder, 1)
    on_root(WORLD, renumber)
    with pytest.raises(ValueError, match="has format 2; it needs a newer np-material"):
        Recorder(pulled(), folder).restore()


@pytest.mark.parametrize(("cost", "gap"), [(0.01, 10), (2, 40), (100, 600)])
def test_automatic_checkpoints_follow_their_cost_within_limits(folder, monkeypatch, cost, gap):
    from np_material.fem.output import checkpoint, recorder

    now, save = [0.0], checkpoint.save

    def slow_save(*args):
        save(*args)
        now[0] += cost

    monkeypatch.setattr(recorder, "perf_counter", lambda: now[0])
    monkeypatch.setattr(checkpoint, "save", slow_save)
    solver, saved = pulled(), []
    writer = Recorder(solver, folder)
    writer.record()
    for _ in solver.increments():
        now[0] += 0.51 * gap
        writer.record()
        saved.append(on_root(WORLD, read_header, folder)["number"])
    assert saved == [0, 2, 2]


def test_a_full_disk_is_named_and_spares_the_checkpoint(folder):
    solver = pulled()
    recorder = Recorder(solver, folder, checkpoint_every=0)
    recorder.record()
    next(solver.increments())
    on_root(WORLD, (folder / "checkpoint.h5.partial").symlink_to, "/dev/full")
    with pytest.raises(OSError, match=r"No space left on device: .*checkpoint\.h5'"):
        recorder.record()
    assert len(record(pulled(), folder, restart=True)) == 4


def test_a_short_write_is_completed_or_else_an_error(folder, monkeypatch):
    from np_material.fem.output import parallel_hdf5

    class Grudging:
        """A file that takes `most` bytes at a time."""

        def __init__(self, file):
            self.file = file

        def Write_at(self, start, data, status):
            self.file.Write_at(start, data[:most], status)

    part = parallel_hdf5.Part
    monkeypatch.setattr(parallel_hdf5, "Part", lambda file, *rest: part(Grudging(file), *rest))
    most, solver = 100, pulled(SOLID)
    record(solver, folder, 1)
    Recorder(again := pulled(SOLID), folder).restore()
    assert again.u.x.array == pytest.approx(solver.u.x.array)
    most = 0
    with pytest.raises(OSError, match="only a part of the data"):
        record(pulled(SOLID), folder, restart=True)


def test_fields_come_every_so_many_increments_and_at_the_end(folder):
    record(pulled(SOLID, [pull(increments=5)]), folder, fields_every=2)
    assert read_fields(folder).increment.tolist() == [0, 2, 4, 5]
    assert read_fields(folder, [-1]).time.tolist() == [1]


@pytest.mark.parametrize("cell", ["triangle", "quadrilateral", "tetrahedron", "hexahedron"])
def test_vtk_reads_the_fields_with_their_cells_the_right_way_round(folder, cell):
    xdmf = pytest.importorskip("vtkmodules.vtkIOXdmf2")
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

    dim = 3 if cell.endswith("hedron") else 2
    mesh = box_mesh([3, 2, 1][:dim], [3, 2, 1][:dim], cell)
    steps = [Step(2, 2, strain={"xx": 0.01, "xy": 0.004})]
    solver = Solver(mesh, law(), steps, "3d" if dim == 3 else "plane_strain")
    middle = record(solver, folder / "run")[1]
    on_root(WORLD, shutil.move, folder / "run", folder / "moved")

    reader, sizes = xdmf.vtkXdmfReader(), vtkCellSizeFilter()
    reader.SetFileName(str(folder / "moved" / "fields.xdmf"))
    reader.UpdateTimeStep(1.0)
    grid = reader.GetOutputDataObject(0)
    x = vtk_to_numpy(grid.GetPoints().GetData())
    u = vtk_to_numpy(grid.GetPointData().GetArray("displacement"))
    np.testing.assert_allclose(u, x @ middle.strain, atol=1e-9)
    stress = vtk_to_numpy(grid.GetCellData().GetArray("stress"))
    assert abs(stress - middle.stress.ravel()).max() < 1e-8
    sizes.SetInputData(grid)
    sizes.Update()
    measure = sizes.GetOutput().GetCellData().GetArray("Volume" if dim == 3 else "Area")
    assert vtk_to_numpy(measure).sum() == pytest.approx(6)
    assert read_fields(folder / "moved").units["stress"] == "GPa"


def test_a_probe_reads_its_point_whatever_the_ranks():
    probes = {"vertex": [5, 4 / 3], "corner": [10, 4]}
    alone, shared = (pulled(mesh=strip(c), probes=probes).run()[-1] for c in (ALONE, WORLD))
    for name, reading in shared.probes.items():
        assert np.linalg.norm(reading.position - probes[name]) < 0.8
        for quantity, value in vars(reading).items():
            np.testing.assert_allclose(value, getattr(alone.probes[name], quantity), atol=1e-8)

    step = Step(1, displacement=ROLLERS | {"xmax": {"x": 0.1}})
    reading = pulled(SOLID, [step], probes=probes).run()[-1].probes["corner"]
    np.testing.assert_allclose(reading.displacement, [0.1, -0.012])

    reading = pulled(steps=[Step(1, strain={"xx": 0.02})], probes=probes).run()[-1].probes["vertex"]
    point = law().points(1, plane_stress=True)
    point.update([np.diag([1.02, 1, 1])], dt=1)
    point.commit()
    np.testing.assert_allclose(reading.volume, point.volume[0], atol=1e-9)
    np.testing.assert_allclose(reading.grown_volume, point.grown_volume[0], atol=1e-9)
