"""What a host can count on: cutbacks, refusals, several materials, and threads."""

import numpy as np
import pytest
from exported import SOURCES, call, exported, needs_fortran, save
from networks import random_network
from scipy.spatial.transform import Rotation
from support import run

from np_material import NetworkPlasticity
from np_material.adapters.compiled.material import Material
from np_material.model import pool

pytestmark = needs_fortran

STEP = np.array([8e-3, -4e-3, -3e-3, 6e-3, 0, 2e-3])


def assert_cut_back(found):
    """The second of three increments failed."""
    assert found.pnewdt.tolist() == [1e36, 0.25, 1e36]
    for values in (found.stress, found.statev, found.sse, found.spd):
        assert (values[1] == values[0]).all()
    assert np.linalg.eigvalsh(found.ddsdde[1]).min() > 0


@pytest.mark.parametrize("name", ["PAPER", "COPPER"])
@pytest.mark.parametrize("wild", [np.nan, np.inf, 100])
def test_a_wild_strain_is_cut_back_and_leaves_no_trace(name, wild):
    export, stran = exported(name), [0 * STEP, STEP, STEP]
    found = call(export, [STEP, STEP + wild, STEP], stran=stran)
    assert_cut_back(found)
    assert (found.statev[2] == call(export, [STEP, STEP]).statev[1]).all()


def test_an_increment_that_does_not_converge_is_cut_back(monkeypatch):
    monkeypatch.setattr(pool, "EVALUATIONS", 2)
    monkeypatch.setattr(pool.PointPool, "_fall_back", lambda *_: 1)
    export = save(Material(NetworkPlasticity(random_network()), "IMPATIENT"))
    assert_cut_back(call(export, [STEP / 100, 10 * STEP, STEP / 100]))


@pytest.mark.parametrize("name", ["PAPER", "COPPER"])
def test_no_time_passes(name):
    found = call(exported(name), STEP / 100, dt=0)
    assert found.pnewdt == 1e36 and np.linalg.eigvalsh(found.ddsdde[0]).min() > 0


def test_a_job_without_temperatures_stays_at_the_cases():
    export = exported("BOWING")
    assert (call(export, STEP, temp=0).stress == call(export, STEP, temp=350).stress).all()


def test_the_residual_stress_may_also_be_the_hosts_initial_one():
    stress = np.array([50e6, -20e6, 0, 30e6 / np.sqrt(2), 0, 0])
    export = exported("VISCOUS")
    found = call(export, 0 * STEP, dt=0, stress=stress / 1e9)
    assert found.stress[0] == pytest.approx(stress / 1e9, abs=1e-9)


def test_spare_state_variables_are_left_alone():
    export = exported("PAPER")
    found = call(export, STEP, statev=[0] * export.nstatv + [7])
    assert found.statev[0].tolist() == [*call(export, STEP).statev[0], 7]


def test_too_few_state_variables():
    export = exported("PAPER")
    message = call(export, STEP, statev=np.zeros(export.nstatv - 1))
    assert f"NSTATV is {export.nstatv - 1}, but this material needs {export.nstatv}" in message


def test_the_state_of_another_material():
    state = call(exported("BOWING"), STEP).statev[0]
    assert "from another network" in call(exported("PAPER"), STEP, statev=state)


@pytest.mark.parametrize(
    ("dstran", "arguments", "cause"),
    [
        (STEP[:1], {"ndi": 1}, "NTENS is 1"),
        (STEP[:3], {"ndi": 1}, "only solids"),  # a beam, or a cohesive element
        (STEP, {"temp": -20}, "must be in K"),
        (STEP, {"temp": 0, "dtemp": 40}, "must be in K"),
        (STEP, {"dt": -1}, "DTIME is -1"),
        (STEP, {"stress": [100, 0, 0, 0, 0, 0]}, "initial stress"),
        (STEP, {"statev": [1] + [0] * 99}, "must start as zeros"),
        (STEP, {"drot": 2 * np.eye(3)}, "not a rotation"),
        (STEP[:4], {"drot": Rotation.from_rotvec([1, 0, 0]).as_matrix()}, "third axis"),
    ],
)
def test_what_would_give_a_wrong_stress_stops_the_job(dstran, arguments, cause):
    assert cause in call(exported("PAPER"), dstran, **arguments)


def test_linked_objects_are_told_apart_by_name():
    exports = {name: exported(name) for name in ("PAPER", "BOWING", "COPPER")}
    files = [export.folder / "npumat.o" for export in exports.values()]
    for export, cmname in zip(exports.values(), ("PAPER", "_bowing", "COPPER-2"), strict=True):
        found = call(export, STEP, cmname=cmname, files=files)
        assert (found.stress == call(export, STEP).stress).all()
    for cmname in ("STEEL", "COPPER2", "COPPER-PAPER"):
        assert "CMNAME must name one" in call(exports["COPPER"], STEP, cmname=cmname, files=files)


@pytest.mark.parametrize("name", ["PAPER", "VISCOUS"])
def test_threads_agree_and_leak_nothing(name, tmp_path):
    folder, program = exported(name).folder, tmp_path / "threads"
    options = f"-I{folder}", f"-DNSTATV=NPUMAT_{name}_NSTATV", "-pthread", "-lm", "-o", program
    run("gcc", SOURCES / "threads.c", folder / "npumat.o", *options)
    different, workspace, grown = map(int, run(program).stdout.split())
    assert different == 0
    assert 0 < grown <= 4 * workspace + 20_000  # the threads' own memory; 400 of them have run


def test_the_library_needs_nothing_of_python():
    listing = run("ldd", exported("COPPER").folder / "libnpumat.so").stdout
    names = {line.split()[0].split("/")[-1].split(".")[0] for line in listing.splitlines()}
    assert {name for name in names if name.startswith("lib")} <= {"libm", "libc", "libpthread"}
