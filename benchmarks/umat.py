"""The cost of a call to the compiled UMAT, against an update and commit in the pool."""

import ctypes
import json
import subprocess
import time
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numba
import numpy as np

from benchmarks.load import MILD, POINTS, STRAINS, copper, directions
from benchmarks.material import NETWORKS, least
from benchmarks.report import report
from np_material import NetworkPlasticity, preset, voronoi
from np_material.adapters.abaqus import COMPONENTS
from np_material.adapters.compiled.build import OBJECT, SUMMARY, compiler, export
from np_material.adapters.compiled.material import Material
from np_material.arrays import Floats

ROUNDS = 3
DT = 2.0  # s, for a strain rate of 1e-3/s


def host(model: NetworkPlasticity) -> tuple[Any, int]:
    """`advance` of umat.c, linked with the exported object; and NSTATV."""
    files, loop = export(Material(model, "BENCH")), Path(__file__).with_suffix(".c")
    with TemporaryDirectory() as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        options = "-O2", "-shared", "-fPIC", "-I.", "-o", "host.so", "-lm"
        subprocess.run([*compiler(), loop, OBJECT, *options], cwd=folder, check=True)
        return ctypes.CDLL(f"{folder}/host.so").advance, json.loads(files[SUMMARY])["nstatv"]


def umat_times(advance: Any, nstatv: int, tensors: Floats) -> Iterator[float]:
    i, j = np.array(COMPONENTS[6])
    strains = np.ascontiguousarray(tensors[..., i, j] * np.where(i == j, 1, 2))
    stran, count = np.zeros(strains.shape[1:]), strains.shape[1]
    stress, statev = stran.copy(), np.full((count, nstatv), 0.0)
    for strain in strains:
        arrays = stress, statev, stran, strain - stran
        start = time.process_time()
        failed = advance(count, nstatv, *(x.ctypes for x in arrays), ctypes.c_double(DT))
        yield (time.process_time() - start) / count
        assert not failed
        stran = strain


def pool_times(model: NetworkPlasticity, tensors: Floats) -> Iterator[float]:
    count = tensors.shape[1]
    points, out = model.points(count), (np.zeros((count, 3, 3)), np.zeros((count, 3, 3, 3, 3)))
    for F in np.eye(3) + tensors:
        start = time.process_time()
        points.update(F, DT, out=out)
        points.commit()
        yield (time.process_time() - start) / count


def compare(name: str, model: NetworkPlasticity, count: int) -> None:
    tensors = STRAINS[:, None, None, None] * directions(count, model.network.dim)
    jobs = partial(umat_times, *host(model), tensors), partial(pool_times, model, tensors)
    umat, pool = least(ROUNDS, *(lambda job=job: list(job()) for job in jobs))
    report(f"{name}: a UMAT call, µs", 1e6 * umat)
    report(f"{name}: the ratio to an update and commit", umat / pool, "≤ 2.5")


if __name__ == "__main__":
    numba.set_num_threads(1)
    warnings.simplefilter("ignore")
    for grains, dim in ((20, 2), *NETWORKS):
        compare(f"{grains} grains in {dim}D", NetworkPlasticity(copper(grains, dim), MILD), POINTS)
    compare("the copper preset, 100 grains in 3D", preset("Cu", voronoi(100, 3, 0.03, seed=1)), 50)
