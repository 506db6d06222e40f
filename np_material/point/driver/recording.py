"""Following a load history, and keeping the states on the way."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from np_material.constants import ROOM_TEMPERATURE
from np_material.crystal import mandel
from np_material.model.plasticity import NetworkPlasticity
from np_material.point.components import TensorLike
from np_material.point.driver.arrhenius import Arrhenius
from np_material.point.driver.loads import Load, segments
from np_material.point.driver.mixed_control import Driver
from np_material.point.history import History
from np_material.point.validity import Extremes, unit_slips, warn


def drive(
    model: NetworkPlasticity,
    loads: Load | Iterable[Load],
    *,
    temperature: float = ROOM_TEMPERATURE,
    residual_stress: TensorLike | None = None,
    arrhenius: Arrhenius | None = None,
) -> History:
    """Load one material point, and return its state after every increment.

    A result that means little, such as a large stress without yield, draws a warning.

    Parameters
    ----------
    model : NetworkPlasticity
    loads : Load, or several in turn
    temperature : float
        The initial temperature in K, at which there is no thermal strain.
    residual_stress : dict or (3, 3) array, optional
        The stress at zero strain, in GPa.
    arrhenius : Arrhenius, optional
        Makes φ1 depend on the temperature.

    Raises
    ------
    ConvergenceError
        If an increment fails even when it is cut to 1/4096.
    """
    driver = Driver(model, temperature, residual_stress, arrhenius)
    path = list(segments([loads] if isinstance(loads, Load) else loads, driver.temperature))
    warn(unit_slips(model, driver.residual_stress), stacklevel=2)
    recorder = Recorder(driver)
    recorder.add()
    for _ in driver.follow(path):
        recorder.add()
    history = recorder.history()
    warn(recorder.extremes.doubts(), stacklevel=2)
    return history


class Recorder:
    """Collects a driver's committed states. `extremes` has seen all that were handed over."""

    def __init__(self, driver: Driver) -> None:
        self._driver, self.extremes = driver, Extremes(driver.points.model, 1)
        self._rows: list[tuple[Any, ...]] = []

    def __len__(self) -> int:
        return len(self._rows)

    def add(self) -> None:
        driver, pool = self._driver, self._driver.pool
        size, consumed = pool.grain_statistics()
        clock = driver.time, driver.step, driver.solves, driver.temperature
        tensors = driver.stress, driver.strain, pool.plastic_strain[0]
        grains = size[0], consumed[0], *pool.volumes(0)
        self._rows.append(
            (
                *clock,
                *tensors,
                pool.dissipation[0],
                *grains,
                pool.slip_strain[0],
            )
        )

    def history(self) -> History:
        """Hand over the rows that were added since the last call."""
        columns: list[Any] = [np.array(column) for column in zip(*self._rows, strict=True)]
        columns[4:7] = map(mandel.from_vector, columns[4:7])
        columns[-1:] = self._driver.points, mandel.from_vector(columns[-1])
        self._rows = []
        history = History(*columns)
        states = history.stress, history.strain, history.plastic_strain, history.consumed
        self.extremes.add(*(array[:, None] for array in states))
        return history
