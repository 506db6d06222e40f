"""What needs processes of its own: two ranks, kills, and the cache of compiled forms."""

import os
import random
import signal
import sys
import time
from pathlib import Path

import numpy as np
from support import launch, run

from np_material.fem import read_fields

HERE = Path(__file__).parent
ENV = {"PYTHONPATH": str(HERE.parent)}
RECORDED_RUN = """
import sys
from pathlib import Path
from fem.samples import *
from np_material.fem import Recorder
from np_material.fem.output.checkpoint_file import find

folder = Path(sys.argv[1])
solver = pulled(steps=[pull(0.1, 15), pull(0, 15)])
recorder = Recorder(solver, folder, checkpoint_every=0)
recorder.restore() if find(folder) else recorder.record()
for increment in solver.increments():
    print(flush=True)
    recorder.record()
recorder.finish()
"""
ONE_FORM = """
from mpi4py import MPI
import dolfinx, ufl
from np_material.fem.parallel.form_cache import form_cache

mesh = dolfinx.mesh.create_unit_square(MPI.COMM_WORLD, 2, 2)
with form_cache(mesh.comm) as options:
    form = dolfinx.fem.form(1 * ufl.dx(mesh), jit_options=options)
assert abs(mesh.comm.allreduce(dolfinx.fem.assemble_scalar(form)) - 1) < 1e-12
"""


def test_all_other_tests_pass_on_two_ranks():
    options = (
        "-x",
        "-q",
        "-p",
        "no:cacheprovider",
        "--ignore",
        __file__,
        "--ignore",
        HERE / "meshes",
        "--ignore",
        HERE / "output" / "test_journal.py",  # it edits the files, which one rank must do
    )
    result = run(sys.executable, "-m", "pytest", *options, HERE, ranks=2, timeout=550)
    assert result.stdout.count(" passed") == 2


def test_kills_during_writes_lose_and_double_nothing(tmp_path):
    run(sys.executable, "-c", RECORDED_RUN, tmp_path / "whole", env=ENV)
    moments = random.Random(0)
    for _ in range(4):
        process = launch(sys.executable, "-c", RECORDED_RUN, tmp_path / "killed", env=ENV)
        for _ in range(moments.randint(2, 4)):
            process.stdout.readline()  # the writing starts now
        time.sleep(moments.uniform(0, 0.02))
        os.killpg(process.pid, signal.SIGKILL)
        assert process.communicate()[1] == ""
    run(sys.executable, "-c", RECORDED_RUN, tmp_path / "killed", env=ENV, ranks=2)

    whole, killed = (read_fields(tmp_path / name) for name in ("whole", "killed"))
    assert killed.time.tolist() == whole.time.tolist()
    np.testing.assert_allclose(killed["stress"], whole["stress"], atol=1e-7)
    indices = [(tmp_path / name / "fields.xdmf").read_bytes() for name in ("whole", "killed")]
    assert indices[0] == indices[1]
    assert not list(tmp_path.rglob("*.partial"))


def test_a_failed_compilation_does_not_hold_later_runs_up(tmp_path):
    env = {"XDG_CACHE_HOME": str(tmp_path)}
    failed = run(sys.executable, "-c", ONE_FORM, env=env | {"CC": "false"}, status=1)
    assert "needs gcc" in failed.stderr
    rivals = [launch(sys.executable, "-c", ONE_FORM, env=env, ranks=n) for n in (1, 2)]
    for process in rivals:
        _, errors = process.communicate(timeout=120)
        assert process.returncode == 0, errors
    run(sys.executable, "-c", ONE_FORM, env=env | {"CC": "false"})  # now it needs no compiler


def test_a_cache_that_cannot_be_written_is_no_obstacle(tmp_path):
    (tmp_path / "file").touch()
    run(sys.executable, "-c", ONE_FORM, env={"XDG_CACHE_HOME": str(tmp_path / "file")}, ranks=2)
