"""Exported materials, shared by all tests, and a Fortran host that calls them."""

import json
import shutil
import subprocess
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import laws
import numpy as np
import pytest
from networks import random_network
from support import ROOT, run

from np_material import (
    Arrhenius,
    BowingHardening,
    NetworkPlasticity,
    PowerHardening,
    Slip,
    preset,
    voronoi,
)
from np_material.adapters.compiled.build import export
from np_material.adapters.compiled.material import Material

SOURCES = ROOT / "tests/adapters/compiled"
ORDER = {3: "11 22 12", 4: "11 22 33 12", 6: "11 22 33 12 13 23"}
_RESIDUAL = np.array([0.05, -0.02, 0, 0, 0, 0.03])
_HOT = Arrhenius(0.5, 300.0)

needs_fortran = pytest.mark.skipif(not shutil.which("gfortran"), reason="gfortran is absent")


def _viscous(model):
    network = model.network
    return replace(model, network=replace(network, phi1=np.full(len(network.edges), 200.0)))


_MATERIALS = {
    "PAPER": lambda: (NetworkPlasticity(random_network(rich=True), PowerHardening(0.3, 2)), {}),
    "CROWDED": lambda: (
        NetworkPlasticity(random_network(40, 150), BowingHardening(0, 1.5, 1e5, 11, 0.5, 0.1)),
        {},
    ),
    "BOWING": lambda: (
        NetworkPlasticity(
            random_network(rich=True, seed=1), BowingHardening(0, 1.5, 2e5, 11, 0.05, 0.1), False
        ),
        {
            "stress_unit": "Pa",
            "temperature": 350.0,
            "residual_stress": _RESIDUAL,
            "arrhenius": _HOT,
        },
    ),
    "COPPER": lambda: (preset("Cu", voronoi(12, 3, 0.015, seed=1)), {}),
    "VISCOUS": lambda: (
        _viscous(laws.film(10, 2, slip=Slip(0.2, interaction="uniform"), tangent="elastic")),
        {"stress_unit": "GPa", "residual_stress": _RESIDUAL, "arrhenius": _HOT},
    ),
    "RESWEEP": lambda: (
        NetworkPlasticity(random_network(rich=True), PowerHardening(0.3, 3), resweep=True),
        {"arrhenius": _HOT},
    ),
}
NAMES = tuple(_MATERIALS)


@cache
def _folder():
    return TemporaryDirectory()


class Export(NamedTuple):
    material: Material
    folder: Path
    nstatv: int


def save(material):
    folder = Path(_folder().name, material.name)
    folder.mkdir()
    for name, content in export(material).items():
        (folder / name).write_bytes(content)
    return Export(material, folder, json.loads((folder / "umat.json").read_text())["nstatv"])


@cache
def exported(name):
    model, conditions = _MATERIALS[name]()
    return save(Material(model, name, **conditions))


@cache
def _program(*files):
    program = Path(_folder().name, f"host{abs(hash(files))}")
    run("gfortran", SOURCES / "host.f90", *files, "-o", program)
    return program


def voigt(tensors, ntens=6, shear=1):
    pairs = [(int(name[0]) - 1, int(name[1]) - 1) for name in ORDER[ntens].split()]
    return np.stack([tensors[..., i, j] * (1 if i == j else shear) for i, j in pairs], axis=-1)


class Returned(NamedTuple):
    """What the UMAT gave in each increment."""

    pnewdt: np.ndarray
    sse: np.ndarray
    spd: np.ndarray
    stress: np.ndarray
    ddsdde: np.ndarray
    statev: np.ndarray


def call(export, dstran, dt=0.5, temp=None, dtemp=0, drot=None, stran=None, F=None, **options):
    """Run the host. It returns a `Returned`, or else the message with which it stopped."""
    dstran = np.atleast_2d(dstran)
    count, ntens = dstran.shape
    stran = np.cumsum([0 * dstran[0], *dstran[:-1]], axis=0) if stran is None else stran
    temp = export.material.temperature if temp is None else temp
    matrices = [np.eye(3) if x is None else x for x in (drot, F)]
    columns = [np.broadcast_to(x, (count,)) for x in (dt, temp, dtemp)] + [stran, dstran]
    columns += [np.broadcast_to(x, (count, 3, 3)).reshape(count, 9, order="F") for x in matrices]
    statev = options.get("statev", np.zeros(export.nstatv))
    ndi = options.get("ndi", 2 if ntens == 3 else 3)
    lines = [[repr(options.get("cmname", "MATERIAL-1")), ndi, ntens, len(statev)]]
    lines += [[*options.get("stress", np.zeros(ntens)), *statev], *np.column_stack(columns)]
    done = subprocess.run(
        _program(*options.get("files", [export.folder / "libnpumat.so"])),
        input="".join(" ".join(map(str, line)) + "\n" for line in lines),
        capture_output=True,
        text=True,
        timeout=60,
    )
    if done.returncode:
        assert done.returncode == 1, done.stderr
        return done.stderr
    rows = np.loadtxt(done.stdout.splitlines(), ndmin=2)
    stress, ddsdde, statev = np.split(rows[:, 3:], [ntens, ntens + ntens**2], axis=1)
    return Returned(*rows.T[:3], stress, ddsdde.reshape(count, ntens, ntens, order="F"), statev)
