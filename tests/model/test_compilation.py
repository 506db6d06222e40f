"""The first use of a kernel. A tiny one stands in for those that take a minute."""

import fcntl
import sys

import pytest
from numba import njit
from support import launch, run

from np_material.model import compilation

TINY = """
from numba import njit
from np_material.model.compilation import book_compilation, compile_kernel

@njit(cache=True)
def twice(x):
    return 2 * x

compile_kernel("the tiny kernel", twice, lambda: twice(1.0))
print(sum(twice.stats.cache_hits.values()), book_compilation() > 0, book_compilation())
"""
ONE_LAW = """
import sys
import numpy as np
from np_material import Network, NetworkPlasticity, voronoi
from numba.core import event

network = Network.from_microstructure(voronoi(5), "Cu")
points = NetworkPlasticity(network, resweep=sys.argv[1] == "film").points(2)
with event.install_recorder("numba:compiler_lock") as later:
    points.update(np.eye(3) + np.full((2, 3, 3), 0.01))
    points.commit()
    points.statev, points.back_stress, points.grown_volume, points.strain
modules = (module for name, module in sys.modules.items() if name.endswith(".update"))
print(len(later.buffer), *(module.__name__ for module in modules if module.update.signatures))
"""


def test_one_process_compiles_and_each_says_why_it_waits(tmp_path):
    script, cache = tmp_path / "tiny.py", tmp_path / "__pycache__"
    script.write_text(TINY)
    cache.mkdir()
    env = {"NUMBA_CACHE_DIR": ""}
    with (cache / "compiling.lock").open("w") as lock:  # as a compilation that is then killed
        fcntl.flock(lock, fcntl.LOCK_EX)
        processes = [launch("timeout", 120, sys.executable, script, env=env) for _ in range(2)]
        for process in processes:
            assert "Waiting for another process" in process.stderr.readline()
        assert not list(cache.glob("*.nbc"))
    ends = sorted((process.stdout.read(), process.communicate()[1]) for process in processes)
    assert [out for out, _ in ends] == ["0 True 0\n", "1 True 0\n"]
    assert ["Compiling the tiny kernel" in err for _, err in ends] == [True, False]

    again = run(sys.executable, script, env=env)
    assert (again.stdout, again.stderr) == ("1 False 0\n", "")


def test_the_notice_comes_before_the_compilation(caplog):
    twice, notices = njit(lambda x: 2 * x), []

    def exercise():
        twice(1.0)
        notices.extend(caplog.messages)

    compilation.compile_kernel("a kernel without a cache", twice, exercise)
    assert len(notices) == 1
    assert "NUMBA_CACHE_DIR" in notices[0]
    assert compilation.book_compilation() > 0


@pytest.mark.parametrize(("law", "module"), [("paper", "update"), ("film", "film.update")])
def test_a_law_loads_its_own_kernel_alone_and_before_the_first_update(law, module):
    out = run(sys.executable, "-c", ONE_LAW, law).stdout
    assert out.split() == ["0", f"np_material.model.kernel.{module}"]
