"""From a material's `microstructure`, `phase` and `rule` to its grains and its network.

NumPy and SciPy are imported only for building, so that a faulty case is refused at once.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from np_material.case.schema.microstructure import (
    FileTable,
    LaminateTable,
    MicrostructureKey,
    ModeTable,
    PhaseKey,
    PhaseTable,
    RuleKey,
    RuleTable,
    VoronoiTable,
)
from np_material.case.schema.preset import COUPLING
from np_material.model.presets.library import Metal, find_metal

if TYPE_CHECKING:
    from np_material.microstructure.graph import Microstructure
    from np_material.model.network import Network
    from np_material.model.rules.modes import ShearMode
    from np_material.model.rules.rule import BoundaryRule


def build_microstructure(source: MicrostructureKey, realization: int = 0) -> "Microstructure":
    """Read or generate grains; `realization` is added to the seed."""
    from np_material.microstructure.generators.polycrystals import twin_laminate, voronoi

    if isinstance(source, VoronoiTable):
        options = source.given()
        options["seed"] += realization
        return voronoi(**options)
    if isinstance(source, LaminateTable):
        options = source.given()
        return twin_laminate(options.pop("lamellae"), **options)

    from np_material.microstructure.read import read_microstructure

    return read_microstructure(**_reading(source))


def source_files(source: MicrostructureKey | None) -> list[Path]:
    """Every file that `build_microstructure` opens."""
    if not isinstance(source, Path | FileTable):
        return []
    from np_material.microstructure.read import companions

    return companions(**_reading(source))


def _reading(source: Path | FileTable) -> dict[str, Any]:
    options = source.given() if isinstance(source, FileTable) else {"file": source}
    return {"path": options.pop("file"), **options}


def build_phases(phase: PhaseKey | None) -> Any:
    """The `phases` of `Network.from_microstructure`."""
    from np_material.crystal.phases import Phase

    if isinstance(phase, list):
        return [build_phases(entry) for entry in phase]
    return Phase(**phase.given()) if isinstance(phase, PhaseTable) else phase


def build_network(
    micro: "Microstructure", phase: PhaseKey | None, rule: RuleKey | None, preset: str | None = None
) -> "Network":
    """The network of a microstructure."""
    from np_material.model.network import Network
    from np_material.model.presets.build import metal_phases

    phases, metal = build_phases(phase), find_metal(preset) if preset else None
    if metal:
        phases = metal_phases(metal, micro, None if phase == metal.phase else phases)
    built = _build_rule(rule, metal) if isinstance(rule, RuleTable) else rule
    return Network.from_microstructure(micro, phases, built)


def _build_rule(rule: RuleTable, metal: Metal | None) -> "BoundaryRule":
    from np_material.model.presets.boundaries import PresetRule
    from np_material.model.rules.rule import BoundaryRule

    layers: dict[str, Any] = {
        "table": rule.table,
        "modes": _build_modes(rule.modes) or None,
        "sigma": {int(value): _build_modes(modes) for value, modes in (rule.sigma or {}).items()},
        "interphase": _build_modes(rule.interphase) or None,
    }
    if metal and rule.coupling == COUPLING:
        return PresetRule(metal=metal, **layers)
    return BoundaryRule(rule.coupling, **layers)


def _build_modes(tables: ModeTable | list[ModeTable] | None) -> list["ShearMode"]:
    from np_material.model.rules.modes import ShearMode

    listed = [tables] if isinstance(tables, ModeTable) else tables or []
    return [ShearMode(**table.given()) for table in listed]
