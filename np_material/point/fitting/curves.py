"""A measured curve, and the same test on the model."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from itertools import pairwise
from numbers import Integral
from typing import Any, Literal, NamedTuple

import numpy as np

from np_material.arrays import Floats, Integers, as_floats, frozen, require
from np_material.crystal import mandel
from np_material.errors import suggestion
from np_material.files.text import PathLike
from np_material.point.components import index_of
from np_material.point.driver.loads import UNITS, Segment
from np_material.point.driver.mixed_control import Driver
from np_material.point.fitting.curve_file import read_curve
from np_material.point.fitting.final_size import FINAL_SIZES
from np_material.point.fitting.specimen import Specimen

_SLOW = 1e9  # s between the rows of a curve without times
_ALL_ROWS = 500  # a longer curve is followed through some of its rows only
_MAX_KNOTS = 2000
_PATH_TOLERANCE = 1e-3  # of the peak


class Prediction(NamedTuple):
    """The model's (T,) values in place of a curve's `measured`, and its point after the test."""

    values: Floats
    pool: Any


@dataclass(frozen=True, eq=False, repr=False)
class Curve:
    """One test: a component of strain and of stress, row by row, from the unloaded state.

    Parameters
    ----------
    strain, stress : (T,) arrays
        The tensor strain (half the engineering strain, in shear), and the stress in GPa.
    time : (T,) array, optional
        In s, counted from the start of loading.
    rate : float, optional
        Instead of `time`: the constant rate of what is controlled, per second. With neither,
        the response is rate-independent.
    temperature : float or (T,) array, optional
        In K. The first value is the stress-free temperature.
    component : str
        "xx" … "xy".
    control : {"strain", "stress"}
        The one that the model is made to follow; the other is compared. Creep needs "stress".
    ratios : dict, optional
        Further controlled components, as multiples of this one: `{"yy": 1}` is equibiaxial.
        All others are stress-free.
    final_mean_diameter, final_weighted_diameter : float, optional
        The grain size after the test in µm, for the fit to match: the number mean of the
        equivalent diameters, or their mean weighted by area (by volume, in 3D).
    name : str
        For plots and messages.
    """

    strain: Floats
    stress: Floats
    _: KW_ONLY
    time: Floats | None = None
    rate: float | None = None
    temperature: Floats | float | None = None
    component: str = "xx"
    control: Literal["strain", "stress"] = "strain"
    ratios: Mapping[str, float] = field(default_factory=dict)
    final_mean_diameter: float | None = None
    final_weighted_diameter: float | None = None
    name: str = ""

    def __post_init__(self) -> None:
        rows = len(self._keep("strain", (None,)))
        self._keep("stress", (rows,))
        if self.control not in UNITS:
            raise ValueError(f"control = {self.control!r}: {suggestion(str(self.control), UNITS)}")
        for name in self.final_sizes:
            size = as_floats(name, getattr(self, name), ())
            require(name, size, size > 0, "must be positive, in µm")
        if rows < 2 or not ((self.strain.any() and self.stress.any()) or self.is_anneal):
            raise ValueError("a curve needs two rows or more, and a strain and a stress besides 0")
        for name, ratio in {self.component: 1.0, **self.ratios}.items():
            index_of(name)
            as_floats(f"ratios[{name!r}]", ratio, ())
        if self.component in self.ratios:
            raise ValueError(f"ratios names {self.component}, which is the curve's own component")
        if self.time is not None:
            if self.rate is not None:
                raise ValueError("give either time or rate")
            time = self._keep("time", (rows,))
            require("time", time, np.diff(time, prepend=0) >= 0, "must not fall, or be negative")
        if self.rate is not None:
            rate = as_floats("rate", self.rate, ())
            require("rate", rate, rate > 0, "must be positive")
        if self.temperature is not None:
            kelvin = self._keep("temperature", (rows,) if np.ndim(self.temperature) else ())
            require("temperature", kelvin, kelvin > 0, "must be above 0 K")

    def _keep(self, name: str, shape: tuple[int | None, ...]) -> Floats:
        array = frozen(as_floats(name, getattr(self, name), shape))
        object.__setattr__(self, name, array)
        return array

    def __repr__(self) -> str:
        return f"Curve({self.name!r}, {len(self.strain)} rows of {self.component})"

    @classmethod
    def from_csv(
        cls,
        path: PathLike,
        *,
        columns: Mapping[str, str] | None = None,
        area: float | str | None = None,
        gauge_length: float | str | None = None,
        compliance: float | str | None = None,
        specimen: int | None = None,
        **options: Any,
    ) -> "Curve":
        """Read a curve as a test frame or a spreadsheet saves it.

        Parameters
        ----------
        columns : dict, optional
            The headers of "strain", "stress", "travel", "force", "time" or "temperature", where
            they are not found by their names and units. A unit in brackets overrides the file's:
            `{"stress": "S [MPa]"}`.
        area, gauge_length : float or str, optional
            The specimen's initial cross-section in µm² and its length in µm, or text with a unit:
            `"2.5 mm^2"`. They turn force and travel into engineering stress and strain.
        compliance : float or str, optional
            The frame's, in µm/mN (which is mm/N), or text such as `"0.02 mm/kN"`. Its product with
            the force is subtracted from the travel.
        specimen : int, optional
            Which one to read, from 1, if the file holds several.
        **options
            Any other argument of `Curve`.
        """
        sizes = Specimen.of(area=area, gauge_length=gauge_length, compliance=compliance)
        if specimen is not None and not (isinstance(specimen, Integral) and specimen >= 1):
            raise ValueError(f"specimen = {specimen!r}: must be a whole number, from 1")
        arguments = read_curve(path, columns or {}, sizes, specimen, options)
        try:
            return cls(**(arguments | options))
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    @classmethod
    def anneal(cls, temperature: float, duration: float, **options: Any) -> "Curve":
        """A hold without load, at a temperature in K for a time in s, that has only a final size.

        Parameters
        ----------
        **options
            `final_mean_diameter` or `final_weighted_diameter`, and `name`.
        """
        kelvin, seconds = (
            as_floats("temperature", temperature, ()),
            as_floats("duration", duration, ()),
        )
        require("duration", seconds, seconds > 0, "must be positive")
        if all(options.get(name) is None for name in FINAL_SIZES):
            raise ValueError(f"an anneal needs {' or '.join(FINAL_SIZES)}")
        options.setdefault("name", f"{seconds:g} s at {kelvin:g} K")
        rest, time = np.zeros(10), np.linspace(seconds / 10, seconds, 10)
        return cls(rest, rest, time=time, temperature=kelvin, control="stress", **options)

    @property
    def final_sizes(self) -> dict[str, float]:
        """Those of the two final diameters that are given."""
        return {name: size for name in FINAL_SIZES if (size := getattr(self, name)) is not None}

    @property
    def is_anneal(self) -> bool:
        """Whether only the final size is compared."""
        at_rest = self.control == "stress" and not (self.strain.any() or self.stress.any())
        return at_rest and bool(self.final_sizes)

    @property
    def measured(self) -> Floats:
        """The one of stress and strain that is not controlled."""
        return self.stress if self.control == "strain" else self.strain

    @property
    def initial_temperature(self) -> float | None:
        """In K, if the curve has a temperature."""
        return None if self.temperature is None else float(np.ravel(self.temperature)[0])

    def predict(self, start: Callable[..., Driver]) -> Prediction:
        """The same test on the model; `start(temperature=…)` makes its driver."""
        kelvin = self.initial_temperature
        driver = start() if kelvin is None else start(temperature=kelvin)
        driver.slow = self.time is None and self.rate is None
        if driver.slow and driver.points.model.needs_time:
            raise ValueError(
                f"{self.name or 'a curve'}: a law with slip or thermal activation needs "
                "the curve's time or its rate"
            )
        k = index_of(self.component)
        compared = "stress" if self.control == "strain" else "strain"
        states = [
            (driver.time, getattr(driver, compared)[k])
            for _ in driver.follow(self.segments(driver.temperature))
        ]
        time, values = np.transpose(states)
        return Prediction(np.interp(self._clock, time, values) / mandel.WEIGHTS[k], driver.pool)

    def segments(self, initial: float) -> list[Segment]:
        """The test as a load history, at the temperature `initial` unless it has its own."""
        controlled = getattr(self, self.control)
        kelvin = initial if self.temperature is None else self.temperature
        kelvin = np.broadcast_to(kelvin, controlled.shape)
        ratios = {self.component: 1.0, **self.ratios}
        path = []
        for row in self._knots:
            targets = {name: ratio * controlled[row] for name, ratio in ratios.items()}
            strain, stress = (targets, {}) if self.control == "strain" else ({}, targets)
            path.append(Segment(1, self._clock[row], 1, kelvin[row], strain, stress))
        return path

    @cached_property
    def _clock(self) -> Floats:
        """Strictly rising times: rows with one time stamp follow each other very quickly."""
        if self.time is not None:
            steps = np.diff(self.time, prepend=0)
        elif self.rate is not None:
            steps = abs(np.diff(getattr(self, self.control), prepend=0)) / self.rate
        else:
            steps = np.full(len(self.strain), _SLOW)
        return np.maximum(steps, 1e-11 * max(steps.sum(), 1e-12)).cumsum()

    @cached_property
    def _knots(self) -> Integers:
        """Rows between which the test is close to linear in time."""
        rows, clock = len(self.strain), self._clock
        knots = np.unique(np.linspace(0, rows - 1, min(rows, _ALL_ROWS)).round().astype(int))
        if self.is_anneal:
            return knots
        tracks = [getattr(self, self.control), self.measured]
        tracks += [self.temperature] if np.ndim(self.temperature) else []  # type: ignore[arg-type]
        while True:
            error = np.max(
                [abs(y - np.interp(clock, clock[knots], y[knots])) / abs(y).max() for y in tracks],
                axis=0,
            )
            worst = np.array([a + error[a:b].argmax() for a, b in pairwise(knots)])
            # Noise is not worth following: it would only add small cycles.
            worst = worst[error[worst] > max(_PATH_TOLERANCE, 8 * np.median(error))]
            worst = worst[np.argsort(-error[worst])][: _MAX_KNOTS - len(knots)]
            if not len(worst):
                return knots
            knots = np.union1d(knots, worst)
