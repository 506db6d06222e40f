"""The film model against an independent solver, DAMASK and VPSC."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import SHARED, needs_shared

from calibration.full_field import aggregate, compare, deviatoric_norm
from np_material import (
    Microstructure,
    Network,
    NetworkPlasticity,
    Phase,
    PowerHardening,
    Slip,
    ThermalActivation,
)

pytestmark = needs_shared
HISTORIES = "activated_plane_stress resweep slip_bcc_taylor slip_fcc slip_hexagonal whole whole_hot"
RUNS = "al_fibre_biaxial cu_relaxation cu_reversal fe_shear ti_tension"


@pytest.mark.parametrize("name", HISTORIES.split())
def test_a_history_of_an_independent_solver(name):
    case = json.loads((SHARED / "reference" / "film" / f"{name}.json").read_text())
    grains, law = case["microstructure"], case["law"]
    orientation = Rotation.from_quat(grains.pop("quaternion"))
    micro = Microstructure(orientation=orientation, phase=[0] * len(orientation), **grains)
    network = Network.from_microstructure(micro, Phase(name, **case["phase"]))
    network = replace(network, shear=case["shear"], phi0=case["phi0"], phi1=0 * network.area)
    law["slip"] = law["slip"] and Slip(**law["slip"])
    law["activation"] = law["activation"] and ThermalActivation(**law["activation"])
    hardening = case["hardening"] and PowerHardening(**case["hardening"])
    point = NetworkPlasticity(network, hardening, **law).points(1, case["plane_stress"])
    for dt, F, P, grown in zip(*map(case.get, ("dt", "F", "P", "grown_volume")), strict=True):
        found = point.update([F], dt, temperature=case["temperature"])[0][0]
        point.commit()
        assert abs(found - P).max() < 2e-5 * np.abs(case["P"]).max()
        assert abs(point.grown_volume[0] - grown).max() < 2e-5


@pytest.mark.parametrize("name", RUNS.split())
def test_a_full_field_run(name):
    _, theirs, ours = compare(SHARED / "reference" / "fullfield" / f"{name}.json")
    assert ours[0] == pytest.approx(theirs[0], rel=0.02)
    assert ours.max() == pytest.approx(theirs.max(), rel=0.05)


@pytest.mark.parametrize(
    ("interaction", "factor", "tolerance"),
    [("taylor", 2.9726, 1e-4), ("self_consistent", 2.62, 0.02)],
)
def test_the_flow_stress_of_vpsc(interaction, factor, tolerance):
    table = np.loadtxt(SHARED / "data" / "slip" / "rand500.tex", skiprows=4, max_rows=500)
    network = aggregate(table[:, 3], Rotation.from_euler("ZXZ", table[:, :3], degrees=True), "Cu")
    point = NetworkPlasticity(network, slip=Slip(0.01, interaction=interaction)).points(1)
    for k in range(1, 21):
        P, _ = point.update([np.eye(3) + 0.005 * k * np.diag([-0.5, -0.5, 1])], dt=5.0)
        point.commit()
    assert np.sqrt(1.5) * deviatoric_norm(P[0]) / 0.01 == pytest.approx(factor, rel=tolerance)
