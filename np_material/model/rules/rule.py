"""A boundary rule: the default estimates, and the layers that override them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cache

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.crystal.coincidence import TWINNING_SHEAR, check_sigma, twinning_directions
from np_material.crystal.symmetry import unit
from np_material.errors import suggestion
from np_material.files.text import PathLike
from np_material.model.rules import atomistic, estimates
from np_material.model.rules.angle_table import AngleTable
from np_material.model.rules.boundaries import Boundaries, Boundary
from np_material.model.rules.modes import (
    COUPLINGS,
    SHEAR_NAMES,
    TWINNING,
    Modes,
    ShearMode,
    ShearModes,
    as_modes,
)

RuleFunction = Callable[[Boundary], ShearModes | None]


@dataclass(frozen=True)
class BoundaryRule:
    """How boundaries get their shear ΔF, threshold φ0 and inverse mobility φ1.

    Each argument overrides those above it on the boundaries that it covers. What a `ShearMode`
    leaves out comes from `coupling` and the table's first mode. The defaults are
    order-of-magnitude estimates.

    Parameters
    ----------
    coupling : {"paper", "frank_bilby", "atomistic"}
        The shear in cubic phases; "atomistic" brings its own thresholds too. Hexagonal phases
        always have Frank–Bilby's shear and the default thresholds.
    table : path, optional
        A CSV file with the column `theta` (degrees), any of `beta`, `phi0` and `phi1`, and
        optionally `mode`.
    modes : ShearMode or list of them, optional
        For every boundary inside a phase.
    sigma : dict, optional
        The modes of special boundaries in cubic phases, by Σ and Brandon's criterion, such as
        ``{3: ShearMode("twinning", phi0=0.05)}``.
    interphase : ShearMode or list of them, optional
        For boundaries between phases, which otherwise have no shear and never move.
    function : callable, optional
        Takes a `Boundary`, and returns its modes, or None to leave them as they are.
    """

    coupling: str = "paper"
    _: KW_ONLY
    table: PathLike | None = None
    modes: ShearModes | None = None
    sigma: Mapping[int, ShearModes] = field(default_factory=dict)
    interphase: ShearModes | None = None
    function: RuleFunction | None = None
    _table: AngleTable | None = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.coupling, str) or self.coupling not in COUPLINGS:
            hint = suggestion(str(self.coupling), COUPLINGS)
            raise ValueError(f"coupling {self.coupling!r} is unknown: {hint}")
        if not isinstance(self.sigma, Mapping):
            raise ValueError("sigma must be a dict, such as {3: ShearMode('twinning')}")
        for value, modes in self.sigma.items():
            check_sigma(value)
            _check_twinning(f"sigma {value}", modes, allowed=value == 3)
        for name in ("modes", "interphase"):
            if getattr(self, name) is not None:
                _check_twinning(name, getattr(self, name), allowed=False)
        if self.interphase and any(m.phi0 is None for m in as_modes("", self.interphase)):
            raise ValueError("interphase needs phi0: there is no estimate of it between phases")
        if self.function is not None and not callable(self.function):
            raise ValueError(f"function must be callable, not {self.function!r}")
        object.__setattr__(self, "sigma", dict(self.sigma))
        object.__setattr__(self, "_table", None if self.table is None else AngleTable(self.table))

    def _estimates(self, boundaries: Boundaries) -> tuple[Floats, Floats, Floats]:
        """β, t and φ0 before any override."""
        threshold = atomistic.threshold if self.coupling == "atomistic" else estimates.threshold
        return *COUPLINGS[self.coupling](boundaries), threshold(boundaries)


def _check_twinning(name: str, modes: ShearModes, allowed: bool) -> None:
    if any(mode.beta == TWINNING for mode in as_modes(name, modes)) and not allowed:
        raise ValueError(f"{name}: the twinning shear belongs under sigma 3")


def as_rule(rule: BoundaryRule | RuleFunction | str | None) -> BoundaryRule:
    """A rule from any of its short forms."""
    if isinstance(rule, BoundaryRule):
        return rule
    if rule is None or callable(rule):
        return BoundaryRule(function=rule)
    if not isinstance(rule, str):
        raise ValueError(f"rule must be a name, a BoundaryRule or a function, not {rule!r}")
    if rule not in SHEAR_NAMES:
        raise ValueError(f"rule {rule!r} is unknown: {suggestion(rule, SHEAR_NAMES)}")
    return BoundaryRule(sigma={3: ShearMode(rule)}) if rule == TWINNING else BoundaryRule(rule)


def apply_rule(rule: BoundaryRule, boundaries: Boundaries) -> Modes:
    """The modes of all boundaries, at least one each."""
    inner = ~boundaries.interphase
    beta, direction, phi0 = rule._estimates(boundaries)
    unset = np.full(len(boundaries), np.nan)
    found = Modes(np.arange(len(beta)), beta * inner, direction, phi0, unset)
    if rule._table:
        found = found.replacing(rule._table.modes(found.at(inner), boundaries.angle))
    layer = _Layer(boundaries, found.in_edge_order())

    covered = [(inner, rule.modes), (boundaries.interphase, rule.interphase)]
    if rule.sigma:
        sigma = boundaries.sigma(max(rule.sigma))
        covered += [(sigma == value, modes) for value, modes in rule.sigma.items()]
    for chosen, modes in covered:
        if modes is not None:
            found = found.replacing(layer.modes(np.flatnonzero(chosen), as_modes("", modes)))
    if rule.function:
        found = found.replacing(layer.answers(rule.function))
    return found


class _Layer:
    """Turns stated modes into arrays, and fills their gaps from the defaults."""

    def __init__(self, boundaries: Boundaries, defaults: Modes) -> None:
        self._boundaries, self._defaults = boundaries, defaults
        self._formula = cache(lambda name: COUPLINGS[name](boundaries))

    def modes(self, edges: Integers, modes: Sequence[ShearMode]) -> Iterator[Modes]:
        for mode in modes:
            part = self._defaults.at(edges)
            if mode.phi0 is not None:
                part.phi0[:] = mode.phi0
            if mode.phi1 is not None:
                part.phi1[:] = mode.phi1
            if mode.beta == TWINNING:
                yield from self._twinned(part)
                continue
            if isinstance(mode.beta, str):
                part.beta[:], part.direction[:] = (v[edges] for v in self._formula(mode.beta))
            elif mode.beta is not None:
                part.beta[:] = mode.beta
            if mode.direction is not None:
                part.direction[:] = unit(np.array(mode.direction))
            yield part

    def _twinned(self, part: Modes) -> Iterator[Modes]:
        """Three modes on each face-centred boundary; other lattices keep their shear."""
        boundaries = self._boundaries
        # A window of a map may lack the map's face-centred phase, and that is no mistake.
        lattices = [phase.lattice for phase in boundaries.phases.values()]
        if "fcc" not in lattices and len(lattices) == len(boundaries.micro.labels):
            raise ValueError("the twinning shear needs a phase with the lattice 'fcc'")
        fcc = boundaries.fcc[part.edge]
        yield part.at(~fcc)
        twins = part.at(fcc)
        sides = (values[twins.edge] for values in (boundaries.p, boundaries.q, boundaries.normal))
        for direction in twinning_directions(*sides):
            yield twins._replace(beta=np.full(len(direction), TWINNING_SHEAR), direction=direction)

    def answers(self, function: RuleFunction) -> Iterator[Modes]:
        for index in range(len(self._boundaries)):
            boundary = self._boundaries.one(index)
            if (answer := function(boundary)) is not None:
                name = f"the rule's answer for boundary {index}"
                _check_twinning(name, answer, allowed=boundary.sigma == 3)
                yield from self.modes(np.array([index]), as_modes(name, answer))
