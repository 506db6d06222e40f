"""Load steps, as the user describes them."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from np_material.arrays import Floats, as_floats, frozen, require
from np_material.errors import suggestion
from np_material.fem.arguments import check_positive

AXES = ("x", "y", "z")
STRAINS = tuple(i + j for i in AXES for j in AXES)
MAX_INCREMENTS = 10**7


@dataclass(frozen=True, eq=False)
class Table:
    """A value that is linear between given times, and constant after the last.

    Parameters
    ----------
    time : (n,) array
        In s from the start of the step, increasing. Increments also end at these times.
    value : (n,) array
    """

    time: Floats
    value: Floats

    def __post_init__(self) -> None:
        time = frozen(as_floats("time", self.time, (None,)))
        if not len(time):
            raise ValueError("time is empty: a table needs at least one row")
        require("time", time, time >= 0, "must be 0 or more")
        require("time", time, np.diff(time, prepend=-1) > 0, "must be later than the one before")
        object.__setattr__(self, "time", time)
        object.__setattr__(self, "value", frozen(as_floats("value", self.value, time.shape)))


Target = float | Table


@dataclass(frozen=True, eq=False)
class Step:
    """A period of loading. Each target is a total, reached linearly, or a `Table`.

    What a step does not name stays as it was, so ``Step(60, 10)`` is a hold, and
    ``[load, unload] * 20`` are cycles.

    Parameters
    ----------
    duration : float
        In s; or give `strain_rate`.
    increments : int
        Equal parts of the step. One that fails is subdivided.
    displacement : {boundary: {axis: µm}}
        None frees a component: its reaction is then ramped to zero over the step.
    strain : {component: value}
        u = ε·x on the whole boundary, in place of all other supports; for example ``{"xy": 0.01}``.
    traction : {boundary: {axis: GPa}}
        Force per undeformed area. It frees the same component of that boundary's displacement.
    pressure : {boundary: GPa}
        Under green kinematics it follows the surface.
    symmetry : sequence of boundaries
        Flat boundaries, each normal to an axis, that slide in their own plane.
    temperature : float, optional
        In K, the same in the whole body.
    strain_rate : float, optional
        In 1/s, in place of `duration`. The strain is the largest change of a component of `strain`,
        or of a `displacement` over the mesh's extent along that axis.
    label : str, optional
        What messages call this step; by default "step" and its number.
    """

    duration: float | None = None
    increments: int = 1
    _: KW_ONLY
    displacement: Mapping[str, Mapping[str, Target | None]] = field(default_factory=dict)
    strain: Mapping[str, Target] = field(default_factory=dict)
    traction: Mapping[str, Mapping[str, Target]] = field(default_factory=dict)
    pressure: Mapping[str, Target] = field(default_factory=dict)
    symmetry: Sequence[str] = ()
    temperature: Target | None = None
    strain_rate: float | None = None
    label: str = ""

    def __post_init__(self) -> None:
        if (self.duration is None) == (self.strain_rate is None):
            raise ValueError("a step needs either duration or strain_rate")
        timing = "duration" if self.strain_rate is None else "strain_rate"
        check_positive(timing, getattr(self, timing))
        count = as_floats("increments", self.increments, ())
        if count % 1 or not 1 <= count <= MAX_INCREMENTS:
            raise ValueError(
                f"increments = {self.increments}: must be a whole number from 1 to {MAX_INCREMENTS}"
            )
        for name in ("displacement", "traction"):
            for boundary, targets in _mapping(name, getattr(self, name)).items():
                _check_targets(f"{name}.{boundary}", targets, AXES, name == "displacement")
        _check_targets("strain", self.strain, STRAINS)
        _check_targets("pressure", self.pressure, list(_mapping("pressure", self.pressure)))
        if isinstance(self.symmetry, str):
            object.__setattr__(self, "symmetry", (self.symmetry,))
        if self.temperature is not None and np.min(_values("temperature", self.temperature)) <= 0:
            raise ValueError("temperature must stay above 0 K")
        self._check_conflicts()

    def _check_conflicts(self) -> None:
        moves = (*self.displacement.values(), self.strain)
        if self.strain_rate and any(isinstance(to, Table) for at in moves for to in at.values()):
            raise ValueError("a Table brings its own times, so it cannot go with strain_rate")
        if self.strain and (self.displacement or self.symmetry):
            raise ValueError("strain holds the whole boundary: give no displacement or symmetry")
        for name in self.strain:
            if name[0] < name[1] and name[::-1] in self.strain:
                raise ValueError(f"strain.{name} and strain.{name[::-1]} are the same: give one")
        for boundary, targets in self.traction.items():
            for axis in targets:
                if self.displacement.get(boundary, {}).get(axis) is not None:
                    raise ValueError(f"{boundary}.{axis} has both a displacement and a traction")


def _mapping(name: str, value: Any) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise ValueError(f"{name} = {value!r}: must be a dictionary")
    return value


def _values(name: str, target: Any) -> Floats:
    return target.value if isinstance(target, Table) else as_floats(name, target, ())


def _check_targets(name: str, targets: Any, keys: Sequence[str], may_free: bool = False) -> None:
    for key, target in _mapping(name, targets).items():
        if key not in keys:
            raise ValueError(f"{name} has no component {key!r}; {suggestion(str(key), keys)}")
        if target is not None or not may_free:
            _values(f"{name}.{key}", target)
