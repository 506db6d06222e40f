"""Prints the seconds for one update of NEML's Taylor polycrystal, and its stresses, as JSON.

It runs apart from np-material, since NEML's wheel needs Python 3.11.
"""

import json
import sys
import time
from typing import Any

import numpy as np
from neml import elasticity
from neml.cp import crystallography, inelasticity, kinematics, polycrystal, singlecrystal
from neml.cp.slipharden import VoceSlipHardening
from neml.cp.sliprules import PowerLawSlipRule
from neml.math.rotations import CrystalOrientation


def copper(given: dict[str, Any]) -> polycrystal.TaylorModel:
    """Twelve slip systems with Voce hardening, in lattices that do not turn; MPa and s."""
    lattice = crystallography.CubicLattice(1.0)
    lattice.add_slip_system([1, 1, 0], [1, 1, 1])
    # Its third component is the Mandel matrix's, which is 2·C44.
    stiffness = elasticity.CubicLinearElasticModel(169.3e3, 122.5e3, 2 * 76e3, "components")
    decay = given["modulus"] / given["saturation"]
    hardening = VoceSlipHardening(1e3 * given["saturation"], decay, 1e3 * given["tau0"])
    slip = PowerLawSlipRule(hardening, given["rate"], given["exponent"])
    flow = kinematics.StandardKinematicModel(stiffness, inelasticity.AsaroInelasticity(slip))
    crystal = singlecrystal.SingleCrystalModel(flow, lattice, update_rotation=False)
    orientations = [
        CrystalOrientation(*x, angle_type="radians", convention="bunge") for x in given["angles"]
    ]
    return polycrystal.TaylorModel(crystal, orientations, nthreads=1)


def main(given: dict[str, Any]) -> None:
    model, spin, stresses = copper(given), np.zeros(3), []
    stress, state, before = np.zeros(6), model.init_store(), np.zeros(6)
    start = time.perf_counter()
    for t, strain in enumerate(np.array(given["strains"])):
        loading = strain, before, spin, spin, 300.0, 300.0, t + 1.0, float(t)
        stress, state, *_ = model.update_ld_inc(*loading, stress, state, 0.0, 0.0)
        stresses.append((1e-3 * stress).tolist())
        before = strain
    seconds = (time.perf_counter() - start) / len(stresses)
    print(json.dumps({"seconds": seconds, "stresses": stresses}))


if __name__ == "__main__":
    main(json.loads(sys.argv[1]))
