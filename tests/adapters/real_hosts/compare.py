"""Exported UMATs in MTest and CalculiX, against np-material itself. `run` starts this."""

import subprocess
import sys
import tomllib
import warnings
from pathlib import Path

import calculix
import meshio
import numpy as np
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

from np_material import load_model, run_case
from np_material.case.commands.export import run_export

MATERIALS = {
    "paper": """[[material]]
        microstructure = { grains = 50, dim = 2, grain_size = "90 nm", seed = 1 }
        phase = "Al"
        hardening = { law = "power", modulus = "300 MPa" }""",
    "copper": """[[material]]
        microstructure = { grains = 30, dim = 3, grain_size = "20 nm", seed = 1 }
        preset = "Cu" """,
}
STRAINS = 1e-3 * np.concatenate([np.arange(1, 21), np.arange(19, -11, -1)])
TEMPERATURES = 293.15 + np.arange(1, len(STRAINS) + 1)
DT = 1.0
# MTest's hypotheses: the function, which Mandel stresses are 0, and the column of SXX in results.
HYPOTHESES = {
    "Tridimensional": ("npumat_3D", [0, 1, 1, 1, 1, 1], 7),
    "PlaneStrain": ("npumat_PSTRAIN", [0, 1, 0, 0, 0, 1], 5),
    "PlaneStress": ("npumat_PSTRESS", [0, 1, 1, 1, 1, 1], 5),
}
VOIGT = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]


def agrees(what, found, expected, limit):
    error = abs(found - expected).max() / abs(expected).max()
    print(f"{what}: {error:.2g} of the peak, limit {limit:g}", flush=True)
    return error <= limit


def tension(name, unstressed):
    """σ11 in MPa, from the pool."""
    pool, stresses = load_model(f"{name}.toml").pool(1), []
    for strain, temperature in zip(STRAINS, TEMPERATURES, strict=True):
        arrays = strain * np.eye(1, 6), np.empty((1, 6)), np.empty((1, 6, 6))
        pool.solve(*arrays, DT, temperature - 293.15, unstressed)
        pool.commit()
        stresses.append(1e3 * pool.stress[0, 0])
    return np.array(stresses)


def in_mtest(name, hypothesis):
    def history(first, values):
        return ", ".join(f"{k * DT} : {x:.15g}" for k, x in enumerate([first, *values]))

    function, unstressed, column = HYPOTHESES[hypothesis]
    Path("point.mtest").write_text(f"""
        @ModellingHypothesis '{hypothesis}';
        @Behaviour<abaqus> '{name}/libnpumat.so' '{function}';
        @ExternalStateVariable 'Temperature' {{{history(293.15, TEMPERATURES)}}};
        @ImposedStrain 'EXX' {{{history(0, STRAINS)}}};
        @Times {{0, {len(STRAINS) * DT} in {len(STRAINS)}}};
        @StressEpsilon 1e-7;
        @MaximumNumberOfSubSteps 1;
        @OutputFilePrecision 15;
    """)
    command = "mfront/bin/mtest", "--verbose=quiet", "point.mtest"
    subprocess.run(command, timeout=300, check=True, stdout=subprocess.DEVNULL)
    found = np.loadtxt("point.res")[1:, column]
    return agrees(f"MTest, {name}, {hypothesis}", found, tension(name, unstressed), 1e-8)


def one_element():
    """Both materials in one job. CalculiX prints seven digits."""
    found = calculix.tension(MATERIALS, STRAINS, TEMPERATURES, DT)[..., 0]
    for name, stress in zip(MATERIALS, found.T, strict=True):
        expected = tension(name, HYPOTHESES["Tridimensional"][1])
        yield agrees(f"CalculiX, one element, {name}", stress, expected, 1e-5)


def rotation(interface, name="copper"):
    """A stretch of 2 % while the element turns by 120°.

    ABAQUS makes the law one of Green's strain and the second Piola–Kirchhoff stress; ABAQUSNL, of
    the logarithmic strain and the corotational Cauchy stress.
    """
    point, path, expected = load_model(f"{name}.toml").points(1), [], []
    for t in np.arange(1, 11) / 10:
        R = Rotation.from_rotvec(t * 120 * np.array([1, 2, 2]) / 3, degrees=True).as_matrix()
        strain = t * 0.02 * np.array([[1, 0.3, 0], [0.3, -0.6, 0.2], [0, 0.2, -0.3]])
        U = expm(strain)
        green = interface == "ABAQUS"
        stress = point.update([np.eye(3) + ((U @ U - np.eye(3)) / 2 if green else strain)], DT)[0][
            0
        ]
        point.commit()
        stress = U @ stress @ U / np.linalg.det(U) if green else stress
        path.append(R @ U)
        expected.append(1e3 * (R @ stress @ R.T)[VOIGT])
    found = calculix.deformation(name, path, DT, interface)
    return agrees(f"CalculiX, NLGEOM with @{interface}", found, np.array(expected), 1e-5)


def holed_square(side=60.0, radius=8.0, around=32, rings=5):
    """The points and triangles of a square with a hole, in rings around it."""
    circle = np.exp(2j * np.pi * np.arange(around) / around)
    outline = side / 2 * circle / np.maximum(abs(circle.real), abs(circle.imag))
    points = np.geomspace(radius, abs(outline), rings + 1) * circle
    index = np.arange(points.size).reshape(points.shape)
    turned = np.roll(index, -1, axis=1)
    halves = (index[:-1], index[1:], turned[1:]), (index[:-1], turned[1:], turned[:-1])
    triangles = np.vstack([np.stack(half, axis=-1).reshape(-1, 3) for half in halves])
    return points.ravel().view(float).reshape(-1, 2).round(9), triangles


def film_with_a_hole(name, model, pull=0.6, duration=10.0, increments=20):
    """A pull of 1 %.

    CalculiX's plane stress holds ε13 and ε23 at 0, so a 3D network is compared in plane strain.
    """
    points, triangles = holed_square()
    meshio.write_points_cells("film.vtu", np.pad(points, ((0, 0), (0, 1))), {"triangle": triangles})
    supports = {"xmin": {"x": 0, "y": 0}, "xmax": {"x": pull}}
    case = tomllib.loads(MATERIALS[name]) | {
        "mesh": {"file": "film.vtu", "model": model, "thickness": 0.2},
        "step": [{"duration": duration, "increments": increments, "displacement": supports}],
    }
    own = run_case(case, f"film_{name}", overwrite=True).history
    time, force = calculix.film(name, points, triangles, model, 0.2, pull, duration, increments)
    force = np.interp(own["time"], [0, *time], [0, *force], right=np.nan)
    expected = 1e3 * own["force_xmax_x"]  # µN
    print(f"{len(time)} increments in CalculiX end at {force[-1]:.6g} µN; ours, {expected[-1]:.6g}")
    return agrees(f"CalculiX, film with a hole, {name}, {model}", force, expected, 5e-3)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name, text in MATERIALS.items():
        Path(f"{name}.toml").write_text(text)
        run_export(Path(f"{name}.toml"), Path(name), overwrite=True)
    results = [in_mtest(name, hypothesis) for name in MATERIALS for hypothesis in HYPOTHESES]
    results += [*one_element(), rotation("ABAQUS"), rotation("ABAQUSNL")]
    results += map(film_with_a_hole, MATERIALS, ("plane_stress", "plane_strain"))
    sys.exit(not all(results))
