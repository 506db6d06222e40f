"""A case's material with the grains of each sample that a fit compares it with."""

from collections.abc import Sequence
from pathlib import Path

from np_material.case.build.materials import build_model, microstructure
from np_material.case.schema.case import Case
from np_material.case.schema.fit import SampleTable
from np_material.case.schema.material import MaterialTable
from np_material.case.schema.microstructure import FileTable, MicrostructureKey
from np_material.case.schema.read import blame
from np_material.microstructure.sizes import mean_diameters
from np_material.model.plasticity import NetworkPlasticity


def sample_models(case: Case, samples: Sequence[SampleTable]) -> list[NetworkPlasticity]:
    """The law of each sample. Those with the same grains share one."""
    made: dict[str, NetworkPlasticity] = {}
    keys = [repr((sample.microstructure, sample.mean_diameter)) for sample in samples]
    for key, sample in zip(keys, samples, strict=True):
        if key not in made:
            with blame(f"{case.path}: fit"):
                material = _with_grains(case.material[0], sample)
            made[key] = build_model(
                case.model_copy(update={"material": [material, *case.material[1:]]})
            )
    return [made[key] for key in keys]


def _with_grains(material: MaterialTable, sample: SampleTable) -> MaterialTable:
    if not (sample.microstructure or sample.mean_diameter):
        return material
    if material.microstructure is None:
        raise ValueError("a sample's own grains need a material with a microstructure")
    source = sample.microstructure or material.microstructure
    if sample.mean_diameter:
        micro = microstructure(material.model_copy(update={"microstructure": source}))
        source = _scaled(source, sample.mean_diameter / mean_diameters(micro, micro.volume)[0])
    return material.model_copy(update={"microstructure": source})


def _scaled(source: MicrostructureKey, factor: float) -> MicrostructureKey:
    table = FileTable.model_validate({"file": source}) if isinstance(source, Path) else source
    if isinstance(table, FileTable):
        return table.model_copy(update={"scale": factor * (table.scale or 1.0)})
    lengths = {name: getattr(table, name, None) for name in ("grain_size", "thickness", "spacing")}
    return table.model_copy(update={name: factor * x for name, x in lengths.items() if x})
