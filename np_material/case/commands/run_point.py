"""Running a case without a mesh: one material point."""

import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from np_material.arrays import Floats
from np_material.case.build.materials import stress_tensor
from np_material.case.build.ramps import Ramp
from np_material.case.results.evolved import Site, grain_arrays, write_site
from np_material.case.results.folder import GRAINS, GRAINS_FORMAT, HISTORY, replacing
from np_material.case.results.growing_tables import append_rows
from np_material.case.schema.case import Case
from np_material.case.schema.table import Progress
from np_material.errors import ConvergenceError
from np_material.microstructure.graph import Microstructure
from np_material.model.plasticity import NetworkPlasticity
from np_material.point.driver.arrhenius import Arrhenius
from np_material.point.driver.loads import Segment
from np_material.point.driver.mixed_control import Driver
from np_material.point.driver.recording import Recorder
from np_material.point.history import History
from np_material.point.validity import unit_slips, warn

_KEPT = ("time", "volume", "grown_volume")
_KEPT_NUMBERS = 5 * 10**6  # of each array of grain volumes over time
_KEPT_ROWS = 50_000
_BATCH = 500  # rows


def run_point(
    case: Case,
    model: NetworkPlasticity,
    micro: Microstructure,
    ramps: list[Ramp],
    folder: Path,
    progress: Progress,
) -> None:
    """Write the history of a point as it grows, and then its grains."""
    driver = Driver(model, **conditions(case))
    warn(unit_slips(model, driver.residual_stress))
    results = _Results(driver, micro, folder, sum(ramp.increments for ramp in ramps))
    try:
        results.add()
        for _ in follow(driver, ramps, progress):
            results.add()
    except ConvergenceError:
        results.finish()
        raise
    finally:
        results.flush()
    results.finish()


def conditions(case: Case) -> dict[str, Any]:
    """The arguments of `Driver` that follow the model."""
    material = case.material[0]
    return {
        "temperature": case.initial.temperature,
        "residual_stress": material.residual_stress and stress_tensor(material.residual_stress),
        "arrhenius": material.arrhenius and Arrhenius(**material.arrhenius.given()),
    }


def follow(driver: Driver, ramps: list[Ramp], progress: Progress) -> Iterator[None]:
    """Drive a point along the ramps of a case, and yield after each increment."""
    total = sum(ramp.increments for ramp in ramps)
    path = (Segment(*(getattr(ramp, name) for name in Segment._fields)) for ramp in ramps)
    for count, _ in enumerate(driver.follow(path), 1):
        yield
        progress(min(count / total, 0.99), f"step {driver.step}, time {driver.time:g} s")
    progress(1.0, f"step {driver.step}, time {driver.time:g} s")


class _Results:
    """Passes every row on to history.csv, and keeps as many for grains.npz as memory allows."""

    def __init__(
        self, driver: Driver, micro: Microstructure, folder: Path, increments: int
    ) -> None:
        self._recorder, self._folder = Recorder(driver), folder
        self._micro = micro
        rows = np.clip(_KEPT_NUMBERS // len(micro.volume), 100, _KEPT_ROWS)
        self._stride = math.ceil(increments / rows)
        self._written, self._flushed = 0, time.monotonic()
        self._kept: list[dict[str, Floats]] = []
        self._last: History | None = None

    def add(self) -> None:
        self._recorder.add()
        if len(self._recorder) >= _BATCH or time.monotonic() > self._flushed + 1:
            self.flush()

    def flush(self) -> None:
        if not len(self._recorder):
            return
        self._last = part = self._recorder.history()
        columns = {name: values.tolist() for name, values in part.columns(self._written).items()}
        rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
        append_rows(self._folder / HISTORY, rows)
        self._keep(slice(-self._written % self._stride, None, self._stride))
        self._written, self._flushed = self._written + len(part.time), time.monotonic()

    def _keep(self, rows: slice) -> None:
        self._kept.append({name: getattr(self._last, name)[rows].copy() for name in _KEPT})

    def finish(self) -> None:
        self.flush()
        if (self._written - 1) % self._stride:
            self._keep(slice(-1, None))
        arrays = grain_arrays(self._micro)
        arrays |= {name: np.concatenate([part[name] for part in self._kept]) for name in _KEPT}
        with replacing(self._folder / GRAINS) as partial, partial.open("wb") as file:
            np.savez_compressed(file, format=GRAINS_FORMAT, **arrays)
        write_site(self._folder, Site("point"), self._micro, arrays["grown_volume"][-1])
        warn(self._recorder.extremes.doubts())
