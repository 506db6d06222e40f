"""Runs as processes of their own: under mpirun, signalled, and killed."""

import os
import random
import signal
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from case.samples import BOX, COPPER, MESH_CASE, PROBE, assert_same_results, needs_fem
from support import launch, run

from np_material import load_results
from np_material.case.commands.run import run_case

pytestmark = [needs_fem, pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")]

# Rate-dependent, with grains that vary and lock, so that every kind of state counts.
LONG_CASE = f"""{BOX}{COPPER}
realizations = 3
regrowth = false
phi1_scale = 1e10
{PROBE}
[output]
checkpoint_every = 0

[[step]]
repeat = 2

[[step.cycle]]
displacement = {{ xmin = {{ x = 0, y = 0 }}, xmax = {{ x = 0.5, y = 0.3 }} }}
temperature = 350

[[step.cycle]]
displacement = {{ xmax = {{ x = "free", y = -0.3 }} }}
temperature = 300
"""


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """The folder of the uninterrupted run."""
    folder = tmp_path_factory.mktemp("whole")
    (folder / "case.toml").write_text(LONG_CASE)
    run_case(folder / "case.toml", folder)
    assert load_results(folder).history["consumed"][-1] > 0
    return folder


def command(bench, *flags):
    return "np-material", "run", bench.case, "-o", bench.out, *flags


def rows(bench):
    table = bench.out / "history.csv"
    return table.read_text().count("\n") - 1 if table.exists() else 0


def family(pid):
    """A process and its descendants; mpirun gives its ranks process groups of their own."""
    children = []
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError):
            children += map(int, listing.read_text().split())
    return [pid, *(member for child in children for member in family(child))]


def send(pids, number):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)


@contextmanager
def started(bench, *flags, ranks):
    """A run, of which nothing is left after the block."""
    process = launch(*command(bench, *flags), ranks=ranks)
    try:
        yield process
    finally:
        if process.poll() is None:
            send(family(process.pid), signal.SIGKILL)
            process.communicate(timeout=60)


def wait(process, condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert process.poll() is None, f"it ended too soon: {process.communicate()}"
        assert time.monotonic() < deadline
        time.sleep(0.0005)


def frozen_in_a_write(bench, pids, pattern):
    """Whether the run was caught, and now stands still, with such a file half written."""
    if not any(bench.out.glob(pattern)):
        return False
    send(pids, signal.SIGSTOP)
    time.sleep(0.05)
    if not (caught := any(bench.out.glob(pattern))):
        send(pids, signal.SIGCONT)
    return caught


def test_runs_killed_at_random_lose_and_double_nothing(bench, whole):
    bench.write(LONG_CASE)
    rng, flags = random.Random(5), []
    writes = ["", "checkpoint*.partial", "", "checkpoint*.partial", "fields/*.partial"]
    for ranks, write in zip([2, 1, 3, 2, 1], writes, strict=True):
        goal = rows(bench) + rng.randint(2, 4)
        with started(bench, *flags, ranks=ranks) as process:
            wait(process, lambda goal=goal: rows(bench) >= goal)
            if write:
                pids = family(process.pid)
                wait(process, lambda pids=pids, write=write: frozen_in_a_write(bench, pids, write))
            else:
                time.sleep(rng.uniform(0, 0.04))
        assert load_results(bench.out).record["status"] == "unfinished"
        flags = ["--restart"]
    done = run(*command(bench, "--restart"), ranks=2)
    assert done.stdout.count("Results are in") == done.stdout.count("Imbalance") == 1
    assert_same_results(bench.out, whole)
    assert not list(bench.out.rglob("*.partial"))


@pytest.mark.parametrize("ranks", [1, 2])
def test_sigterm_and_ctrl_c_checkpoint_and_stop(bench, whole, ranks):
    bench.write(LONG_CASE.replace("checkpoint_every = 0", "checkpoint_every = '1 h'"))
    for number, flags in ((signal.SIGTERM, []), (signal.SIGINT, ["--restart"])):
        goal = rows(bench) + 3
        with started(bench, *flags, ranks=ranks) as process:
            wait(process, lambda goal=goal: rows(bench) >= goal)
            process.send_signal(number)
            _, error = process.communicate(timeout=120)
        assert process.returncode == 1
        assert error.count(f"stopped: received {number.name}") == 1
        assert "Traceback" not in error
    reached = rows(bench) - 1
    bench.call(*command(bench, "--restart")[1:])
    assert f"after increment {reached}\n" in bench.stdout
    assert_same_results(bench.out, whole)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("cells", "cels", "did you mean 'cells'?"), ("xmax", "xmx", "did you mean 'xmax'?")],
)
def test_an_error_under_mpirun_is_one_line(bench, old, new, message):
    bench.write(MESH_CASE.replace(old, new))
    done = run(*command(bench), ranks=2, status=2, timeout=120)
    assert done.stderr.count("\n") == 1
    assert message in done.stderr


FULL_DISK = """
import sys
from np_material.case.results import mesh_tables
from np_material.cli import main

def append_rows(path, rows):
    raise OSError(28, "No space left on device", str(path))

mesh_tables.append_rows = append_rows
sys.exit(main(sys.argv[1:]))
"""


def test_a_write_that_fails_on_the_first_rank_ends_all(bench):
    bench.write(MESH_CASE + PROBE)
    done = run(sys.executable, "-c", FULL_DISK, *command(bench)[1:], ranks=2, status=1, timeout=240)
    assert done.stderr.count("error: ") == 1
    assert "Traceback" not in done.stderr


def test_a_run_outlives_the_reader_of_its_output(bench):
    bench.write(MESH_CASE)
    with started(bench, ranks=1) as process:
        process.stdout.close()
        assert process.wait(timeout=240) == 0
    assert load_results(bench.out).record["status"] == "finished"
