"""From the name of a metal and a microstructure to a law."""

import warnings
from dataclasses import fields, replace
from typing import Any

from np_material.crystal.phases import BUILT_IN, LATTICES, recognize
from np_material.errors import suggestion
from np_material.microstructure.graph import Microstructure, PhaseLabel
from np_material.model.assembly import Phases, Rule, resolve_phases
from np_material.model.film.options import GPA_MICRON, Slip, ThermalActivation
from np_material.model.hardening import PowerHardening
from np_material.model.network import Network, diameters
from np_material.model.plasticity import NetworkPlasticity
from np_material.model.presets.boundaries import PresetRule
from np_material.model.presets.library import Metal, find_metal

FINEST, COARSEST = 0.004, 2000.0  # µm


def preset(
    metal: str,
    micro: Microstructure,
    *,
    phases: Phases = None,
    rule: Rule = None,
    **overrides: Any,
) -> NetworkPlasticity:
    """The film model of a pure metal, calibrated on its strength at room temperature.

    Parameters
    ----------
    metal : {"Cu", "Al", "Ni", "Au", "Ag", "Fe", "Ti", "Pt", "Pd"}
        Or its name. Pt and Pd are scaled from the others, not fitted.
    micro : Microstructure
        Its lengths matter, since the strength depends on the grain size.
    phases : str, Phase, or a sequence of these, optional
        Replaces the metal's elastic constants and thermal expansion.
    rule : optional
        A name or a `BoundaryRule` replaces the preset's boundary properties. A function replaces
        those that it returns.
    **overrides
        Any argument of `NetworkPlasticity`.
    """
    return metal_law(find_metal(metal), micro, phases, rule, **overrides)


def metal_law(
    metal: Metal, micro: Microstructure, phases: Phases = None, rule: Rule = None, **overrides: Any
) -> NetworkPlasticity:
    """`preset`, for constants that need not be a data file's."""
    known = [field.name for field in fields(NetworkPlasticity) if field.init]
    for name in overrides.keys() - known:
        hint = suggestion(name, [*known, "phases", "rule"])
        raise ValueError(f"preset has no argument {name!r}; {hint}")
    options: dict[str, Any] = metal.options | {
        "slip": Slip(**metal.options["slip"]),
        "activation": ThermalActivation(**metal.options["activation"]),
    }
    if (network := overrides.pop("network", None)) is None:
        if rule is None or callable(rule):
            rule = PresetRule(metal=metal, function=rule)
        phases = metal_phases(metal, micro, phases)
        network = Network.from_microstructure(micro, phases, rule)
    law = NetworkPlasticity(network)
    warn_of_size(network)
    options["hardening"] = PowerHardening(pinning_modulus(metal, law.network), 2.0)
    return replace(law, **options | overrides)


def pinning_modulus(metal: Metal, network: Network) -> float:
    """In GPa. A boundary that runs ahead of its junctions gains area, at a cost of order γ/d."""
    return GPA_MICRON * metal.pinning / _mean_diameter(network)


def warn_of_size(network: Network) -> None:
    """Grains beyond the data usually come from lengths in the wrong unit."""
    if not FINEST <= (size := _mean_diameter(network)) <= COARSEST:
        warnings.warn(
            f"the mean grain diameter is {size:.3g} µm, but the presets rest on data from "
            f"{FINEST:g} to {COARSEST:g} µm: check the unit of the microstructure's lengths",
            stacklevel=1,
        )


def _mean_diameter(network: Network) -> float:
    return float(diameters(network, network.volume / network.volume.sum()).mean())


def metal_phases(metal: Metal, micro: Microstructure, phases: Phases) -> Phases:
    """The given phases, or else the metal's, once they are seen to suit the microstructure."""
    if not isinstance(micro, Microstructure):
        return phases  # the network says what is wrong
    own = BUILT_IN[metal.phase]
    if phases is None:
        for number in sorted(set(micro.phase.tolist())):
            _check_label(metal, micro.labels[number])
        return own
    if isinstance(phases, list | tuple):
        phases = [own if phase is None else phase for phase in phases]
    for phase in resolve_phases(micro, phases).values():
        clash = f"the preset {metal.symbol} is {own.lattice}, but the phase {phase.name!r} is"
        if phase.symmetry != own.symmetry:
            raise ValueError(f"{clash} {phase.lattice}")
        if phase.lattice != own.lattice:
            warnings.warn(f"{clash} {phase.lattice}", stacklevel=1)
    return phases


def _check_label(metal: Metal, label: PhaseLabel) -> None:
    own = BUILT_IN[metal.phase]
    which = f"the microstructure's phase {label.name!r}" if label.name else "the microstructure"
    if label.symmetry in LATTICES.values() and label.symmetry != own.symmetry:
        raise ValueError(
            f"the preset {metal.symbol} is {own.lattice} ({own.symmetry}), but {which} has the "
            f"symmetry {label.symmetry}"
        )
    named = recognize(label.name) or label.constants
    if named and (recognize(named.name) or named).name != own.name:
        warnings.warn(
            f"{which} is not {metal.symbol}, but gets all its constants from that preset",
            stacklevel=1,
        )
