"""From a microstructure, its phases and a boundary rule to the arrays of a network."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from np_material.arrays import Floats, require
from np_material.crystal import mandel
from np_material.crystal.phases import BUILT_IN, LATTICES, Phase, as_phase
from np_material.crystal.symmetry import unit
from np_material.microstructure.graph import STATED, Microstructure
from np_material.model.rules.boundaries import Boundaries
from np_material.model.rules.estimates import RELAXATION
from np_material.model.rules.modes import Modes
from np_material.model.rules.rule import BoundaryRule, RuleFunction, apply_rule, as_rule

Phases = str | Phase | Sequence[str | Phase | None] | None
Rule = BoundaryRule | RuleFunction | str | None


def network_arrays(micro: Microstructure, phases: Phases, rule: Rule) -> dict[str, Any]:
    """The arguments of `Network`; see `Network.from_microstructure`."""
    if not isinstance(micro, Microstructure):
        raise ValueError(
            f"micro must be a Microstructure, not {type(micro).__name__}; "
            "read_microstructure and voronoi make one"
        )
    resolved = resolve_phases(micro, phases)
    modes = apply_rule(as_rule(rule), Boundaries(micro, resolved)).in_edge_order()
    if micro.stated:
        modes = _with_stated(modes, micro)
    slip = modes.beta[:, None] * modes.direction
    usual_phi1 = RELAXATION * np.nan_to_num(modes.phi0, posinf=0.0)
    return {
        "dim": micro.dim,
        "volume": micro.volume,
        **_grain_tensors(micro, resolved),
        "edges": micro.edges[modes.edge],
        "area": micro.area[modes.edge],
        "shear": slip[:, :, None] * micro.normal[modes.edge, None, :],
        "phi0": modes.phi0,
        "phi1": np.where(np.isnan(modes.phi1), usual_phi1, modes.phi1),
        "orientation": micro.orientation.as_matrix(),
        "phase": micro.phase,
        "phases": [resolved.get(number) for number in range(len(micro.labels))],
        "thickness": micro.thickness,
    }


def resolve_phases(micro: Microstructure, phases: Phases) -> dict[int, Phase]:
    """The constants of each phase that has grains, by its number: the given, or else the file's."""
    present = np.unique(micro.phase).tolist()
    if not isinstance(phases, list | tuple | np.ndarray):
        given: Mapping[int, Any] = dict.fromkeys(present, phases)
    elif len(phases) == len(micro.labels):
        given = dict(enumerate(phases))
    elif len(phases) == len(present):
        given = dict(zip(present, phases, strict=True))
    else:
        names = ", ".join(repr(label.name or "unnamed") for label in micro.labels)
        raise ValueError(
            f"phases lists {len(phases)}, but the microstructure has {len(micro.labels)}: {names}"
        )
    return {number: _phase(micro, number, given[number]) for number in present}


def _phase(micro: Microstructure, number: int, given: str | Phase | None) -> Phase:
    label = micro.labels[number]
    which = f"phase {number}" if len(micro.labels) > 1 else "its phase"
    which += f" ({label.name!r})" if label.name else ""
    known_lattice = label.symmetry in LATTICES.values()
    if given is None:
        if label.constants:
            return label.constants
        fitting = [
            name
            for name, phase in BUILT_IN.items()
            if not known_lattice or phase.symmetry == label.symmetry
        ]
        raise ValueError(
            f"the microstructure does not identify {which}: give `phases` (in a case file, "
            f"`phase`) as one of {', '.join(fitting)}, or as elastic constants"
        )
    phase = as_phase(given)
    if known_lattice and phase.symmetry != label.symmetry:
        warnings.warn(
            f"the microstructure has the symmetry {label.symmetry} for {which}, "
            f"but {phase.name} has {phase.symmetry}",
            stacklevel=2,
        )
    return phase


def _grain_tensors(micro: Microstructure, phases: Mapping[int, Phase]) -> dict[str, Floats]:
    """Each grain's stiffness and thermal expansion in the sample frame."""
    turn = mandel.rotation(micro.orientation.as_matrix())
    stiffness, expansion = np.empty((len(turn), 6, 6)), np.empty((len(turn), 6))
    for number, phase in phases.items():
        own = micro.phase == number
        stiffness[own] = turn[own] @ mandel.to_matrix(phase.stiffness) @ turn[own].swapaxes(1, 2)
        expansion[own] = turn[own] @ mandel.to_vector(phase.expansion_tensor)
    return {"stiffness": mandel.from_matrix(stiffness), "expansion": mandel.from_vector(expansion)}


def _with_stated(modes: Modes, micro: Microstructure) -> Modes:
    """A boundary table's own values go before the rule's; a stated β leaves a single mode."""
    count = len(micro.edges)
    beta, direction, phi0, phi1 = (
        micro.stated.get(name, np.full((count, *shape), np.nan)) for name, shape in STATED.items()
    )
    modes = modes.at((np.arange(len(modes.edge)) < count) | np.isnan(beta[modes.edge]))
    direction = np.where(np.isnan(direction), np.nan, unit(np.nan_to_num(direction)))
    for column, stated in zip(modes[1:], (beta, direction, phi0, phi1), strict=True):
        np.copyto(column, stated[modes.edge], where=~np.isnan(stated[modes.edge]))
    aimed = modes.direction[:count].any(axis=1) | (np.nan_to_num(beta) == 0)
    require("beta", beta, aimed, "needs a direction, since these two lattices do not give one")
    return modes
