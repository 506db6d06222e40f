"""The parameters of a model that a fit can vary, by name."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from np_material.arrays import Floats, as_floats
from np_material.errors import suggestion
from np_material.model.network import Network

if TYPE_CHECKING:
    from np_material.model.plasticity import NetworkPlasticity

SCALES = ("phi0_scale", "phi1_scale", "stiffness_scale")
STRESSES = ("modulus", "phi1", "phi2")  # in GPa; all others are pure numbers
EXPONENTS = ("exponent", "n", "m")  # these must exceed 1
_CUSTOM = "parameter_"

Bounds = tuple[float, float]


def scaled(
    network: Network, phi0_scale: float = 1.0, phi1_scale: float = 1.0, stiffness_scale: float = 1.0
) -> Network:
    """A network with all its thresholds, inverse mobilities and stiffnesses multiplied."""
    if phi0_scale == phi1_scale == stiffness_scale == 1:
        return network
    return replace(
        network,
        phi0=phi0_scale * network.phi0,
        phi1=phi1_scale * network.phi1,
        stiffness=stiffness_scale * network.stiffness,
    )


def parameters_of(model: "NetworkPlasticity") -> dict[str, float]:
    """The scales, which are 1, and the constants of the hardening law."""
    values = dict.fromkeys(SCALES, 1.0)
    law = model.hardening
    for name in [entry.name for entry in fields(law) if entry.init] if law else ():
        value = getattr(law, name)
        if name == "parameters":
            values |= {f"{_CUSTOM}{k}": float(entry) for k, entry in enumerate(value)}
        elif isinstance(value, int | float):
            values[name] = float(value)
    return values


def with_parameters(model: "NetworkPlasticity", values: Mapping[str, float]) -> "NetworkPlasticity":
    """A copy of the model with some of `parameters_of` changed."""
    values = parameters_of(model) | dict(values)
    network = scaled(model.network, *(values.pop(name) for name in SCALES))
    if model.hardening is None:
        return replace(model, network=network)
    custom = any(name.startswith(_CUSTOM) for name in values)
    constants: dict = {"parameters": tuple(values.values())} if custom else values
    return replace(model, network=network, hardening=replace(model.hardening, **constants))


class Unknowns(NamedTuple):
    """Parameters as x = log((value − floor) / (start − floor)), which keeps each one valid."""

    names: list[str]
    floor: Floats
    start: Floats
    lower: Floats  # of x
    upper: Floats

    @classmethod
    def of(
        cls,
        model: "NetworkPlasticity",
        parameters: Iterable[str] | Mapping[str, Bounds | None],
        start: Mapping[str, float],
    ) -> "Unknowns":
        known = parameters_of(model)
        names = [parameters] if isinstance(parameters, str) else list(dict.fromkeys(parameters))
        if not names:
            raise ValueError(f"name at least one parameter to fit: {', '.join(known)}")
        for name in names:
            if name not in known:
                hint = "" if model.hardening else " (the material has no hardening law)"
                raise ValueError(f"unknown parameter {name!r}{hint}; {suggestion(name, known)}")
        for name in start.keys() - set(names):
            raise ValueError(f"start has {name!r}, which is not among the parameters to fit")
        bounds = parameters if isinstance(parameters, Mapping) else {}
        rows = [_range(name, start.get(name), known[name], bounds.get(name)) for name in names]
        return cls(names, *np.transpose(rows))

    def values(self, x: Floats) -> dict[str, float]:
        return dict(zip(self.names, (self.floor + self.slope(x)).tolist(), strict=True))

    def slope(self, x: Floats) -> Floats:
        """d value / dx."""
        return (self.start - self.floor) * np.exp(x)


def _range(
    name: str, start: float | None, present: float, bounds: Bounds | None
) -> tuple[float, float, float, float]:
    """The floor and the start of a parameter, and the bounds of its x."""
    floor = 1.0 if name in EXPONENTS else 0.0
    given = (floor, math.inf) if bounds is None else bounds
    lower, upper = as_floats(f"the bounds of {name}", given, (2,), finite=False)
    if not max(lower, floor) < upper:
        raise ValueError(f"{name}: the upper bound must exceed the lower one, and {floor:g}")
    lower = max(lower, floor)
    if start is None:  # a value of the model outside the bounds is no mistake
        inside = (lower + upper) / 2 if math.isfinite(upper) else 2 * lower
        start = present if floor < present and lower <= present <= upper else inside
    start = float(as_floats(f"the start of {name}", start, ()))
    if not (floor < start and lower <= start <= upper):
        raise ValueError(
            f"{name} starts at {start:g}; give it a start above {floor:g} and within its bounds"
        )
    reach = np.clip(np.array([lower - floor, upper - floor]) / (start - floor), 1e-30, 1e30)
    return floor, start, math.log(reach[0]), math.log(reach[1])
