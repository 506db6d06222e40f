"""DREAM.3D's image geometries, in file versions 7 (SIMPL) and 8 (DREAM3D-NX)."""

from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from np_material.arrays import Floats, Integers, as_floats, as_indices
from np_material.crystal.symmetry import unit
from np_material.files.table import column_key
from np_material.hdf5 import h5py
from np_material.microstructure.formats.ebsd import indexing
from np_material.microstructure.formats.hdf5_file import as_text, load, load_floats, opened
from np_material.microstructure.graph import Microstructure, PhaseLabel
from np_material.microstructure.options import Options
from np_material.microstructure.raster.build import Raster, reconstruct
from np_material.microstructure.raster.grid import UNINDEXED, Grid

_LAUE = ("6/mmm", "m-3m", "6/m", "m-3", "-1", "2/m", "mmm", "4/m", "4/mmm", "-3", "-3m")
_UNITS = {5: "nm", 7: "mm", 8: "cm", 10: "m"}
_EULER, _QUATS = ("eulerangles", "eulers", "avgeulerangles"), ("quats", "avgquats")
_GRAINS, _PHASES = ("featureids", "grainids"), ("phases", "phase")
_MASK, _CONFIDENCE = ("mask", "goodvoxels", "thresholdarray"), ("confidenceindex", "ci")
_UNROTATED = 1 - 1e-12  # the scalar part of a quaternion whose Euler angles are all 0


def read_dream3d(path: Path, options: Options) -> Microstructure:
    """Read the largest image that has orientations, by cell or by feature."""
    with opened(path) as file:
        images = _images(file)
        usable = [image for image in images if any(_find(m, _EULER + _QUATS) for m in _sets(image))]
        if not usable:
            raise ValueError("it has no image geometry with an array EulerAngles or Quats")
        grid, image = max(((_grid(image), image) for image in usable), key=lambda g: g[0].size)
        notes = [f"Of several images, {image.name!r} was read."] * (len(usable) > 1)
        raster = _raster(image, grid, options, notes)
    return reconstruct(raster, options)


def _images(file: Any) -> list[Any]:
    root = file.get("DataStructure") or file.get("DataContainers")
    if not isinstance(root, h5py.Group):
        version = as_text(file.attrs.get("FileVersion", "missing"))
        raise ValueError(f"this is no DREAM.3D file of version 7 or 8 (its version is {version})")
    items: list[Any] = []
    root.visititems(lambda _, item: items.append(item))
    groups = (item for item in items if isinstance(item, h5py.Group))
    return [g for g in groups if "_DIMENSIONS" in g.attrs or "_SIMPL_GEOMETRY/SPACING" in g]


def _grid(image: Any) -> Grid:
    old = image.get("_SIMPL_GEOMETRY")
    counts, spacing, origin = (
        # The shortest decimal of a single-precision number is what its writer meant.
        as_floats(
            key, (load(old[key]) if old else image.attrs[f"_{key}"]).astype(str).ravel(), (3,)
        )
        for key in ("DIMENSIONS", "SPACING", "ORIGIN")
    )
    return Grid(tuple(map(int, counts)), spacing, origin + spacing / 2)


def _sets(image: Any) -> list[Any]:
    """The image's attribute matrices."""
    return [item for item in image.values() if isinstance(item, h5py.Group)]


def _find(matrix: Any, names: Sequence[str]) -> Any:
    arrays = {column_key(key): item for key, item in matrix.items()}
    return next(
        (arrays[name] for name in names if isinstance(arrays.get(name), h5py.Dataset)), None
    )


def _rows(matrix: Any) -> int:
    """The number of orientations in an attribute matrix."""
    angles, quaternions = _find(matrix, _EULER), _find(matrix, _QUATS)
    return angles.size // 3 if angles else quaternions.size // 4 if quaternions else 0


def _raster(image: Any, grid: Grid, options: Options, notes: list[str]) -> Raster:
    matrices = _sets(image)
    found = (_find(matrix, _GRAINS) for matrix in matrices)
    features = next((load(ids).ravel() for ids in found if ids and ids.size == grid.size), None)
    table = max(matrices, key=lambda matrix: (_rows(matrix) == grid.size, _rows(matrix)))
    row: Integers
    if (rows := _rows(table)) == grid.size:
        row, grain = np.arange(rows), features
    elif features is not None:
        row, grain = as_indices("FeatureIds", features.clip(0), (None,), rows), np.arange(rows)
    else:
        raise ValueError(f"{table.name} has {rows} orientations for {grid.size} cells")
    if grain is not None and grain.max() < 1:
        grain = None
    orientation, phase, labels, assumed = _lattices(table, matrices, options)
    failed, marks = _failed(matrices, grid.size, abs(orientation[row, 3]) > _UNROTATED)
    if failed.any():
        if grain is not None and options.threshold is None:
            # Clean-up may give a cell to a feature and leave its mark behind.
            sound = np.isin(grain[row], grain[row[~failed]])
            failed &= ~sound | (abs(orientation[row, 3]) > _UNROTATED)
        row = np.where(failed, UNINDEXED, row)
        notes.append(f"{failed.sum():,} cells are marked as not indexed by {' or '.join(marks)}.")
    if grain is not None and options.threshold is None:
        phase = np.where(grain > 0, phase, UNINDEXED)  # feature 0 collects the bad cells
        notes.append("The grains are the file's features; give a threshold to find them anew.")
    length_unit = _UNITS.get(int(np.ravel(image.attrs.get("Units", 0))[0]), "µm")
    if length_unit == "m" and grid.spacing[0] > 1e-3:  # DREAM3D-NX says metres unless it is told
        length_unit = "µm"
    notes += [f"The lengths were taken as {length_unit}."] * (not options.length_unit)
    row = indexing.indexed_rows(row, phase)
    return Raster(
        grid, row, orientation, phase, labels, notes + assumed, grain, length_unit=length_unit
    )


def _failed(matrices: list[Any], cells: int, blank: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """The cells that were not indexed, to which the importers give phase 1, and what marks them."""
    failed, marks = np.zeros(cells, dtype=bool), []
    for matrix, names in product(matrices, (_MASK, _CONFIDENCE, ("error",))):
        array = _find(matrix, names)
        if not array or array.size != cells:
            continue
        values = load_floats(array).ravel()
        if names == _MASK:
            marked = values == 0
        elif names == _CONFIDENCE:
            marked = values < 0
        elif np.count_nonzero(values[~blank] == 1) > np.count_nonzero(values[~blank] == 0):
            marked = ~np.isin(values, (1, 7))  # H5OINA's codes for success and for replaced
        else:
            marked = values != 0
        if marked.any() and not marked.all():
            failed |= marked
            marks.append(repr(array.name.rpartition("/")[2]))
    return failed, marks


def _lattices(
    table: Any, matrices: list[Any], options: Options
) -> tuple[Floats, Integers, list[PhaseLabel], list[str]]:
    """The orientation and phase of each row of a table, the phases, and notes."""
    rows, phases = _rows(table), _find(table, _PHASES)
    ids = as_floats(phases.name, load(phases).ravel(), (rows,)) if phases else np.ones(rows)
    notes: list[str] = []
    if angles := _find(table, _EULER):
        values = load(angles).reshape(-1, 3).astype(float)
        orientation, indexed, notes = indexing.euler_orientations(
            values, ids > 0, "radians", options
        )
    else:
        # DREAM.3D's passive quaternion, scalar last, is the inverse of our active one.
        values = np.nan_to_num(load(_find(table, _QUATS)).reshape(-1, 4).astype(float))
        orientation = unit(values * [-1, -1, -1, 1])
        indexed = (ids > 0) & orientation.any(axis=1)
    phase, labels = indexing.declared_phases(ids, indexed, _phases(matrices))
    return orientation, phase, labels, notes


def _phases(matrices: list[Any]) -> dict[int, PhaseLabel]:
    """The ensembles by number, without the placeholder 0."""
    for matrix in matrices:
        if structures := _find(matrix, ("crystalstructures",)):
            named = _find(matrix, ("materialname", "phasename", "materialnames", "phasenames"))
            names = dict(enumerate(map(as_text, load(named).ravel()))) if named else {}
            symmetries = dict(enumerate(_LAUE))
            return {
                number: PhaseLabel.named(names.get(number, ""), symmetries.get(code))
                for number, code in enumerate(load(structures).ravel().tolist())
                if number
            }
    return {}
