"""The DOLFINx plugin: a material for your own weak form, and a solver for load steps.

The names load on first use, so that describing a case or reading results needs no DOLFINx.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from np_material.fem.parallel.transport import choose_transport

if TYPE_CHECKING:
    from np_material.fem.loading.steps import Step as Step
    from np_material.fem.loading.steps import Table as Table
    from np_material.fem.material.elastic import Elastic as Elastic
    from np_material.fem.material.materials import Material as Material
    from np_material.fem.material.quadrature_material import (
        QuadratureMaterial as QuadratureMaterial,
    )
    from np_material.fem.material.spatial_variation import Mapped as Mapped
    from np_material.fem.material.spatial_variation import Realizations as Realizations
    from np_material.fem.material.surface_energy import surface_energy as surface_energy
    from np_material.fem.meshes.build import box_mesh as box_mesh
    from np_material.fem.meshes.build import read_mesh as read_mesh
    from np_material.fem.meshes.named_mesh import Mesh as Mesh
    from np_material.fem.output.field_files import Fields as Fields
    from np_material.fem.output.field_files import read_fields as read_fields
    from np_material.fem.output.recorder import Recorder as Recorder
    from np_material.fem.parallel.agreement import StopSignal as StopSignal
    from np_material.fem.solve.solver import Solver as Solver
    from np_material.point.driver.arrhenius import Arrhenius as Arrhenius

# What a `Recorder` leaves in its folder; a `*` stands for a number. While one is being written,
# its name ends in ".partial".
RESULT_FILES = (
    "checkpoint.h5",
    "checkpoint.previous.h5",
    "fields.xdmf",
    "fields/mesh.h5",
    "fields/history.jsonl",
    "fields/increment_*.h5",
)

_HOMES = {
    "Arrhenius": "point.driver.arrhenius",
    "Elastic": "fem.material.elastic",
    "Fields": "fem.output.field_files",
    "Mapped": "fem.material.spatial_variation",
    "Material": "fem.material.materials",
    "Mesh": "fem.meshes.named_mesh",
    "QuadratureMaterial": "fem.material.quadrature_material",
    "Realizations": "fem.material.spatial_variation",
    "Recorder": "fem.output.recorder",
    "Solver": "fem.solve.solver",
    "Step": "fem.loading.steps",
    "StopSignal": "fem.parallel.agreement",
    "Table": "fem.loading.steps",
    "box_mesh": "fem.meshes.build",
    "read_fields": "fem.output.field_files",
    "read_mesh": "fem.meshes.build",
    "surface_energy": "fem.material.surface_energy",
}

__all__ = list(_HOMES)

choose_transport()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"np_material.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
