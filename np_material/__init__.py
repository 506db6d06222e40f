"""Grain boundary network plasticity as a finite-element material.

Units are GPa, µm, s and K. The names load on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from np_material.case.build.first_material import load_model as load_model
    from np_material.case.commands.run import run_case as run_case
    from np_material.case.results.load import load_results as load_results
    from np_material.crystal.phases import Phase as Phase
    from np_material.errors import ConvergenceError as ConvergenceError
    from np_material.microstructure.generators.polycrystals import twin_laminate as twin_laminate
    from np_material.microstructure.generators.polycrystals import voronoi as voronoi
    from np_material.microstructure.graph import Microstructure as Microstructure
    from np_material.microstructure.labels import from_labels as from_labels
    from np_material.microstructure.read import read_microstructure as read_microstructure
    from np_material.microstructure.write import write_microstructure as write_microstructure
    from np_material.model.film.options import Slip as Slip
    from np_material.model.film.options import ThermalActivation as ThermalActivation
    from np_material.model.hardening import BowingHardening as BowingHardening
    from np_material.model.hardening import CustomHardening as CustomHardening
    from np_material.model.hardening import PowerHardening as PowerHardening
    from np_material.model.network import Network as Network
    from np_material.model.plasticity import NetworkPlasticity as NetworkPlasticity
    from np_material.model.presets.build import preset as preset
    from np_material.model.rules.boundaries import Boundary as Boundary
    from np_material.model.rules.modes import ShearMode as ShearMode
    from np_material.model.rules.rule import BoundaryRule as BoundaryRule
    from np_material.point.driver.arrhenius import Arrhenius as Arrhenius
    from np_material.point.driver.loads import Load as Load
    from np_material.point.driver.recording import drive as drive
    from np_material.point.fitting.curves import Curve as Curve
    from np_material.point.fitting.least_squares import fit as fit
    from np_material.point.history import History as History
    from np_material.point.surfaces.elastic_domain import yield_stress as yield_stress
    from np_material.point.surfaces.yield_surface import yield_surface as yield_surface

    __version__: str

_HOMES = {
    "load_model": "case.build.first_material",
    "History": "point.history",
    "run_case": "case.commands.run",
    "load_results": "case.results.load",
    "Phase": "crystal.phases",
    "ConvergenceError": "errors",
    "twin_laminate": "microstructure.generators.polycrystals",
    "voronoi": "microstructure.generators.polycrystals",
    "Microstructure": "microstructure.graph",
    "from_labels": "microstructure.labels",
    "read_microstructure": "microstructure.read",
    "write_microstructure": "microstructure.write",
    "BowingHardening": "model.hardening",
    "CustomHardening": "model.hardening",
    "PowerHardening": "model.hardening",
    "Slip": "model.film.options",
    "ThermalActivation": "model.film.options",
    "Network": "model.network",
    "NetworkPlasticity": "model.plasticity",
    "preset": "model.presets.build",
    "Boundary": "model.rules.boundaries",
    "ShearMode": "model.rules.modes",
    "BoundaryRule": "model.rules.rule",
    "Arrhenius": "point.driver.arrhenius",
    "Curve": "point.fitting.curves",
    "yield_stress": "point.surfaces.elastic_domain",
    "drive": "point.driver.recording",
    "fit": "point.fitting.least_squares",
    "Load": "point.driver.loads",
    "yield_surface": "point.surfaces.yield_surface",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("np-material")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
