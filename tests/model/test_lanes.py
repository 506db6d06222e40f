"""The packs' elementary functions, and the machine code that they become."""

import platform
import re

import llvmlite.binding as llvm
import numpy as np
import pytest
from numba import njit

from np_material.model.kernel.film.boundaries.activation import activated_motion
from np_material.model.kernel.film.grains.sweep import _factorize
from np_material.model.kernel.film.layout import (
    EDGES,
    GRAIN_WORK,
    GRAINS,
    INCREMENT,
    NETWORK,
    SURFACE,
)
from np_material.model.kernel.lanes.elementary import exp, log, power, rough_log
from np_material.model.kernel.lanes.tracing import traced
from np_material.model.kernel.layout import allocate
from np_material.model.kernel.simd import load, store


@njit
def elementary(x, exponent, out):
    for k in range(0, len(x), 8):
        store(out[0], k, exp(load(x, k)))
        store(out[1], k, log(load(out[0], k)))
        store(out[2], k, power(load(out[0], k), exponent))


@pytest.mark.parametrize("exponent", [0.0, 0.37, 7.0, 19.0])
def test_exp_log_and_powers_are_exact_to_rounding(exponent):
    x, out = np.linspace(-1, 1, 8000) ** 3 * 299 / max(exponent, 1), np.empty((3, 8000))
    elementary(x, exponent, out)
    np.testing.assert_allclose(out[0], np.exp(x), rtol=1e-15)
    np.testing.assert_allclose(out[1], np.log(out[0]), rtol=2e-15)
    np.testing.assert_allclose(out[2], out[0] ** exponent, rtol=1e-13)


def test_the_rough_logarithm_keeps_the_bound_that_proves_grains_elastic():
    rough = traced(lambda x: rough_log(x))

    @njit
    def evaluate(x, out):
        for k in range(0, len(x), 8):
            store(out, k, rough(load(x, k)))

    x, out = np.geomspace(1e-300, 1e300, 80000), np.empty(80000)
    evaluate(x, out)
    assert np.abs(out - np.log(x)).max() < 0.005


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it reads x86 instructions")
@pytest.mark.parametrize(("cpu", "register"), [("x86-64-v3", "ymm"), ("x86-64-v4", "zmm")])
def test_edges_and_grains_become_packed_instructions(cpu, register):
    @njit(_nrt=False, no_cfunc_wrapper=True)
    def steps(network, increment, grains, work, surface, edges, x):
        _factorize(network[0], increment[0], grains[0], work[0], surface[0])
        store(x, 0, activated_motion(increment[0], edges[0], load(x, 0), load(x, 8))[0])

    records = (
        allocate(1, kind) for kind in (NETWORK, INCREMENT, GRAINS, GRAIN_WORK, SURFACE, EDGES)
    )
    steps(*records, np.ones(16))
    source = re.sub(r'"target-(cpu|features)"="[^"]*"', "", steps.inspect_llvm(steps.signatures[0]))
    machine = llvm.Target.from_default_triple().create_target_machine(cpu)
    code = machine.emit_assembly(llvm.parse_assembly(source))
    assert len(re.findall(rf"vf\w+pd\s.*%{register}", code)) > 50
    assert not re.search(r"vf\w+sd\s|vdivsd|\b(exp|log|pow)\b", code)
