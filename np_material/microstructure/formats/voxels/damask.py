"""DAMASK's grids: a .vti file of material numbers, and the material.yaml that explains them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from np_material.arrays import Floats, Integers, as_floats, as_indices
from np_material.crystal.phases import LATTICES, Phase, recognize
from np_material.crystal.symmetry import CUBIC, nearest_equivalent, unit
from np_material.errors import suggestion
from np_material.files.text import read_text
from np_material.microstructure.formats.voxels.vti import read_cell_array
from np_material.microstructure.graph import Microstructure, PhaseLabel
from np_material.microstructure.options import THRESHOLD, Options
from np_material.microstructure.raster.build import Raster, reconstruct

LIMIT = 2**26  # bytes of YAML; about 400,000 materials
_LATTICES = {"cF": "fcc", "cI": "bcc", "hP": "hexagonal"}


def materials_path(path: Path, options: Options) -> Path:
    """The material file that goes with a grid."""
    if options.materials:
        return Path(options.materials)
    stem = Path(path.name.removesuffix(".gz")).stem
    for name in (f"{stem}.material.yaml", "material.yaml", "material.yml", f"{stem}.yaml"):
        if (beside := path.with_name(name)).is_file():
            return beside
    raise ValueError(
        f"{path}: the orientations are in DAMASK's material.yaml; put it beside the grid, or name "
        "it with the option materials"
    )


def damask_files(path: Path, options: Options) -> list[Path]:
    """The grid and its material file."""
    return [path, materials_path(path, options)]


def read_damask(path: Path, options: Options) -> Microstructure:
    """Read a grid in which each material is one grain."""
    grid, values = read_cell_array(path, "material")
    source = materials_path(path, options)
    text = read_text(source, limit=LIMIT, word_bytes=300)
    try:
        orientation, phase, labels = _materials(_load(text))
    except ValueError as error:
        raise ValueError(f"{source}: {error}") from None
    if values.max() >= len(phase):
        raise ValueError(
            f"the grid has material {values.max():g}, but {source} lists only 0 to {len(phase) - 1}"
        )
    row = as_indices("material", values, (None,), len(phase))
    notes = ["The lengths were taken as metres, as DAMASK does."] * (not options.length_unit)
    image = row.reshape(grid.counts[::-1])
    by_voxel = np.count_nonzero(np.bincount(row)) > max(grid.size / 2, *grid.counts)
    if by_voxel and options.threshold is None:
        notes.append("Most voxels have a material of their own; a threshold joins them to grains.")
    if options.periodic is None and options.crop is None:
        alike = partial(_alike, orientation, phase, labels) if by_voxel else np.equal
        grid = replace(grid, periodic=_repeats(image, alike))
        verdict = "periodic: the grains" if grid.periodic else "not periodic: the grains do not"
        notes.append(f"The grid was taken as {verdict} continue across its faces.")
    grains = np.arange(len(phase))
    raster = Raster(
        grid, row, orientation, phase, labels, notes, grains, min_points=1, length_unit="m"
    )
    return reconstruct(raster, options)


def _repeats(image: Integers, alike: Callable[[Integers, Integers], np.ndarray]) -> bool:
    """Whether opposite faces match at least half as well as neighbouring layers do."""
    layers = [np.moveaxis(image, axis, 0) for axis in range(3) if image.shape[axis] > 1]
    inner = np.array([alike(a[1:], a[:-1]).mean() for a in layers])
    outer = np.array([alike(a[0], a[-1]).mean() for a in layers])
    # Where neighbours hardly match, the faces tell nothing.
    return bool((inner > 0.2).any() and (outer >= 0.5 * inner).all())


def _alike(
    orientation: Floats, phase: Integers, labels: list[PhaseLabel], a: Integers, b: Integers
) -> np.ndarray:
    """Which pairs of materials would be one grain."""
    a, b = a.ravel(), b.ravel()
    alike = phase[a] == phase[b]
    for kind, label in enumerate(labels):
        pairs = np.flatnonzero(alike & (phase[a] == kind))
        first = orientation[a[pairs]]
        second = nearest_equivalent(orientation[b[pairs]], first, label.symmetry or CUBIC)
        alike[pairs] = (first * second).sum(axis=1) > np.cos(np.radians(THRESHOLD) / 2)
    return alike


def _load(text: str) -> Any:
    try:
        return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    except yaml.YAMLError as error:
        raise ValueError(f"this is no valid YAML: {' '.join(str(error).split())}") from None


def _entry(table: Any, key: str, kind: Any, where: str) -> Any:
    if not isinstance(table, dict) or not isinstance(table.get(key), kind) or table[key] == []:
        raise ValueError(f"{where} lacks a valid {key!r}")
    return table[key]


def _materials(config: Any) -> tuple[Floats, Integers, list[PhaseLabel]]:
    """The orientation and the phase of each material, and the phases."""
    materials = _entry(config, "material", list, "the file")
    declared = config["phase"] if isinstance(config.get("phase"), dict) else {}
    phases = {str(name): content for name, content in declared.items()}
    quaternions, names = [], []
    for number, material in enumerate(materials):
        where = f"material {number}"
        constituents = _entry(material, "constituents", list, where)
        if len(constituents) > 1:
            raise ValueError(f"{where} has {len(constituents)} constituents, but a grain has one")
        names.append(str(_entry(constituents[0], "phase", str | int, where)))
        if declared and names[-1] not in phases:
            raise ValueError(f"{where}: no phase {names[-1]!r}: {suggestion(names[-1], phases)}")
        listed = _entry(constituents[0], "O", list, where)
        if any(isinstance(value, list | dict) for value in listed):
            raise ValueError(f"{where}: O must be four numbers")
        quaternions.append(as_floats(f"{where}: O", listed, (4,)))
        if abs(np.linalg.norm(quaternions[-1]) - 1) > 0.01:
            raise ValueError(f"{where}: O = {listed} is no unit quaternion")
    phases = phases or dict.fromkeys(names)
    order = {name: number for number, name in enumerate(phases)}
    # DAMASK's passive quaternion, with its P = −1, has the components of our active one.
    orientation = unit(np.roll(quaternions, -1, axis=1))
    labels = [_label(name, content) for name, content in phases.items()]
    return orientation, np.array([order[name] for name in names]), labels


def _label(name: str, content: Any) -> PhaseLabel:
    """A phase with its own elastic constants if it has them, or else known by its name."""
    symbol, elastic = _nested(content, "lattice"), _nested(content, "mechanical", "elastic")
    if symbol in (None, "tI"):
        return PhaseLabel.named(name, symbol and "4/mmm")
    if not isinstance(symbol, str) or symbol not in _LATTICES:
        raise ValueError(f"phase {name!r}: the lattice must be one of {', '.join(_LATTICES)}, tI")
    lattice, known = _LATTICES[symbol], recognize(name)
    known = known if known and known.lattice == lattice else None
    if elastic is None:
        return PhaseLabel(name, LATTICES[lattice], known)
    keys = ("11", "12", "44", *(("13", "33") if lattice == "hexagonal" else ()))
    # YAML takes a number such as 1.6e11 for text.
    values = (_entry(elastic, f"C_{key}", int | float | str, f"phase {name!r}") for key in keys)
    constants = {f"c{key}": float(value) / 1e9 for key, value in zip(keys, values, strict=True)}
    ratio = content.get("c/a", Phase.c_over_a)
    expansion = known.expansion if known else 0.0
    own = Phase(name, lattice, expansion=expansion, c_over_a=ratio, **constants)
    return PhaseLabel(name, own.symmetry, own)


def _nested(table: Any, *keys: str) -> Any:
    for key in keys:
        table = table.get(key) if isinstance(table, dict) else None
    return table
