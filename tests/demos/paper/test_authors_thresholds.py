"""The claims that fail with the default φ0, tried with the authors' own curve.

The counts and bounds are regression values: they are what docs/paper.md reports.
"""

import runpy
from dataclasses import replace

import numpy as np
import pytest
from support import ROOT, SHARED, needs_shared

from np_material import (
    BoundaryRule,
    Network,
    ShearMode,
    drive,
    twin_laminate,
    voronoi,
    yield_stress,
    yield_surface,
)

pytestmark = needs_shared
SHEAR, TENSION = np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]]), np.diag([1, 0, 0])


def copper(micro, **layers):
    rule = BoundaryRule(table=SHARED / "data" / "boundaries" / "paper_phi0.csv", **layers)
    return Network.from_microstructure(micro, "Cu", rule)


@pytest.fixture(scope="module")
def engineered():
    return runpy.run_path(str(ROOT / "fem_demos" / "paper_engineered" / "demo.py"))


def test_random_grains_are_stronger_than_twins():
    micros = [twin_laminate(4, inclination=15), *(voronoi(4, seed=seed) for seed in range(20))]
    twins, *random = (
        yield_stress(copper(micro, sigma={3: ShearMode("twinning")}), [SHEAR])[0]
        for micro in micros
    )
    assert (np.array(random) > twins).sum() == 18


@pytest.mark.parametrize("seed", range(2))
def test_twins_carry_the_strain_just_outside_trescas_ellipse(engineered, seed):
    micro = engineered["sample"]("engineered", 2, seed)
    network, twin = copper(micro), micro.is_sigma(3)
    history = drive(engineered["material"](network), engineered["CYCLE"][0])
    strain = history.point.h[0] * network.area * (network.shear * SHEAR).sum(axis=(1, 2))
    assert 0.46 < strain[twin].sum() / strain.sum() < 0.77
    assert not history.consumed.any()

    alone = replace(network, phi0=np.where(twin, network.phi0, np.inf))
    inner, outer = (yield_surface(each, rays=90).radius.min() for each in (network, alone))
    assert inner < outer < 1.26 * inner
    tension, shear = yield_stress(network, [TENSION, SHEAR])
    assert 1.88 < tension / shear < 2.05


def test_the_smallest_sample_still_flows(engineered):
    model = engineered["material"](copper(engineered["sample"]("ordinary", 0)))
    history = drive(model, engineered["CYCLE"][0])
    assert history.plastic_strain[-1, 0, 1] > 0.71 * engineered["AMPLITUDE"]
