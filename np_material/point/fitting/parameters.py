"""The parameters of a model that a fit can vary, by name.

A full name is the path of the key in a case's [[material]], such as "slip.tau0", or "slip.2.tau0"
for the second of several phases. Its last part will do where no other parameter ends in it.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from np_material.arrays import Floats, as_floats
from np_material.errors import suggestion
from np_material.model.film.options import MOST_EXPONENT, Slip
from np_material.model.network import Network

if TYPE_CHECKING:
    from np_material.model.plasticity import NetworkPlasticity

SCALES = ("phi0_scale", "phi1_scale", "stiffness_scale")
RATIOS = ("basal", "prismatic", "pyramidal")
EXPONENTS = ("exponent", "n", "m")  # these must exceed 1
_UNITS = {  # by a name's last part; all others are pure numbers
    **dict.fromkeys(("modulus", "phi1", "phi2", "tau0", "saturation"), "GPa"),
    **dict.fromkeys(("energy", "activation_energy"), "eV"),
    **{"hall_petch": "GPa·√µm", "rate": "1/s", "speed": "µm/s", "boundary_energy": "J/m^2"},
}
# The search stays where the law is defined, with room for a difference. By `kind_of`.
_RANGES = {
    "slip.exponent": (1.0, 0.999 * MOST_EXPONENT),
    "slip.activation_energy": (0.0, 49.0),
    "activation.energy": (0.0, 49.0),
    "boundary_energy": (0.0, 100.0),
    **{f"slip.{name}": (1.001e-3, 999.0) for name in RATIOS},
}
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


def _parts(model: "NetworkPlasticity") -> dict[str, Any]:
    """The objects that hold a model's constants, by their paths."""
    parts = {"hardening": model.hardening, "activation": model.activation}
    if isinstance(model.slip, Slip | None):
        parts["slip"] = model.slip  # type: ignore[assignment]
    else:
        parts |= {f"slip.{k}": one for k, one in enumerate(model.slip, 1)}  # type: ignore[misc]
    return {path: part for path, part in parts.items() if part is not None}


def _constants(part: Any) -> dict[str, float]:
    values: dict[str, float] = {}
    for name in [entry.name for entry in fields(part) if entry.init]:
        value = getattr(part, name)
        if name == "parameters":
            values |= {f"{_CUSTOM}{k}": float(entry) for k, entry in enumerate(value)}
        elif name == "ratios" and value:
            values |= zip(RATIOS, value, strict=True)
        elif isinstance(value, int | float):
            values[name] = float(value)
    return {} if values.get("tau0") == math.inf else values


def _changed(part: Any, values: dict[str, float]) -> Any:
    constants: dict[str, Any] = _constants(part) | values
    if any(name.startswith(_CUSTOM) for name in constants):
        return replace(part, parameters=tuple(constants.values()))
    if RATIOS[0] in constants:
        constants["ratios"] = tuple(constants.pop(name) for name in RATIOS)
    return replace(part, **constants)


def parameters_of(model: "NetworkPlasticity") -> dict[str, float]:
    """The scales, which are 1, and the constants of the law, by their full names."""
    values = dict.fromkeys(SCALES, 1.0)
    for path, part in _parts(model).items():
        values |= {f"{path}.{name}": value for name, value in _constants(part).items()}
    return values | ({"boundary_energy": model.boundary_energy} if model.resweep else {})


def with_parameters(model: "NetworkPlasticity", values: Mapping[str, float]) -> "NetworkPlasticity":
    """A copy of the model with some of `parameters_of` changed."""
    groups: dict[str, dict[str, float]] = {"": {}}
    for name, value in values.items():
        path, _, key = name.rpartition(".")
        groups.setdefault(path, {})[key] = value
    options: dict[str, Any] = groups.pop("")
    network = scaled(model.network, *(options.pop(name, 1.0) for name in SCALES))
    parts = _parts(model)
    parts |= {path: _changed(parts[path], group) for path, group in groups.items()}
    if phases := [parts.pop(path) for path in list(parts) if "." in path]:
        parts["slip"] = phases
    return replace(model, network=network, **parts, **options)


def full_name(model: "NetworkPlasticity", name: str) -> str:
    """The one of `parameters_of` that a name stands for."""
    known = parameters_of(model)
    if name in known:
        return name
    found = [full for full in known if name in (kind_of(full), _last(full))]
    if name == "activation_energy" and model.activation:
        found.append("activation.energy")
    if len(found) > 1:
        raise ValueError(f"parameter {name!r} is ambiguous; write {' or '.join(found)}")
    if not found:
        short = {_last(full) for full in known}
        hint = suggestion(str(name), known if "." in str(name) or model.is_film else sorted(short))
        raise ValueError(f"unknown parameter {name!r}{_lack(model, str(name))}; {hint}")
    return found[0]


def _lack(model: "NetworkPlasticity", name: str) -> str:
    """What the material would need to have such a parameter."""
    if name == "boundary_energy":
        return " (it needs resweep)"
    if name.startswith("slip.") or name in ("tau0", "hall_petch", "saturation", "rate"):
        return "" if model.slip else " (the material has no slip)"
    if name.startswith("activation") or name in ("energy", "speed"):
        return "" if model.activation else " (the material has no thermal activation)"
    return "" if model.hardening else " (the material has no hardening law)"


def _last(name: str) -> str:
    return name.rpartition(".")[2]


def kind_of(name: str) -> str:
    """A full name without the number of its phase."""
    return ".".join(part for part in name.split(".") if not part.isdecimal())


def unit_of(name: str) -> str:
    """Empty for a pure number."""
    return _UNITS.get(_last(name), "")


class Unknowns(NamedTuple):
    """Parameters as x = log((value − floor) / (start − floor)), which keeps each one valid."""

    names: list[str]  # as the user gave them
    full_names: list[str]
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
        full = [full_name(model, name) for name in names]
        for name in (name for name in full if full.count(name) > 1):
            raise ValueError(f"{name} is named twice among the parameters to fit")
        for name in start.keys() - set(names):
            raise ValueError(f"start has {name!r}, which is not among the parameters to fit")
        bounds = parameters if isinstance(parameters, Mapping) else {}
        rows = [
            _range(name, start.get(name), known[path], bounds.get(name), kind_of(path))
            for name, path in zip(names, full, strict=True)
        ]
        return cls(names, full, *np.transpose(rows))

    def values(self, x: Floats) -> dict[str, float]:
        return dict(zip(self.names, (self.floor + self.slope(x)).tolist(), strict=True))

    def applied(self, model: "NetworkPlasticity", x: Floats) -> "NetworkPlasticity":
        values = zip(self.full_names, self.values(x).values(), strict=True)
        return with_parameters(model, dict(values))

    def slope(self, x: Floats) -> Floats:
        """d value / dx."""
        return (self.start - self.floor) * np.exp(x)


def _range(
    name: str, start: float | None, present: float, bounds: Bounds | None, kind: str
) -> tuple[float, float, float, float]:
    """The floor and the start of a parameter, and the bounds of its x."""
    floor = 1.0 if _last(name) in EXPONENTS else 0.0
    given = (floor, math.inf) if bounds is None else bounds
    lower, upper = as_floats(f"the bounds of {name}", given, (2,), finite=False)
    if not max(lower, floor) < upper:
        raise ValueError(f"{name}: the upper bound must exceed the lower one, and {floor:g}")
    lower = max(lower, floor)
    if start is None:  # a value of the model outside the bounds is no mistake
        inside = (lower + upper) / 2 if math.isfinite(upper) else 2 * lower
        start = present if floor < present and lower <= present <= upper else inside
    start = float(as_floats(f"the start of {name}", start, ()))
    least, most = _RANGES.get(kind, (floor, math.inf))
    lower, upper = max(lower, least), min(upper, most)
    if not (floor < start and lower <= start <= upper):
        raise ValueError(
            f"{name} starts at {start:g}; give it a start above {floor:g} and within its bounds"
        )
    reach = np.clip(np.array([lower - floor, upper - floor]) / (start - floor), 1e-30, 1e30)
    return floor, start, math.log(reach[0]), math.log(reach[1])
