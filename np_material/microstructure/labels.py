"""A microstructure from an image whose pixels or voxels hold the numbers of grains."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from np_material.arrays import Integers, as_floats, as_indices, require
from np_material.microstructure.graph import MOST_PHASES, Microstructure, PhaseLabel
from np_material.microstructure.options import MAX_GAP, Options
from np_material.microstructure.raster.build import Raster, reconstruct
from np_material.microstructure.raster.grid import UNINDEXED, Grid


def from_labels(
    labels: ArrayLike,
    orientation: Rotation,
    spacing: ArrayLike = 1.0,
    *,
    phase: ArrayLike | None = None,
    periodic: bool = False,
    min_points: int = 1,
    max_gap: int = MAX_GAP,
) -> Microstructure:
    """The grains of a label image, in the order of their labels, and the boundaries between them.

    Parameters
    ----------
    labels : (ny, nx) or (nz, ny, nx) integer array
        The grain of each pixel, as an index into `orientation`; negative where there is none.
        The image's corner is the origin.
    orientation : Rotation
        One for each label, from crystal to sample coordinates.
    spacing : float or sequence of float
        The size of a pixel in µm, or its sizes along x, y and z.
    phase : integer array, optional
        One for each label, counted from 0.
    periodic : bool
        Whether the image repeats along its axes.
    min_points : int
        Grains of fewer pixels are merged into their neighbours.
    max_gap : int
        The widest gap that is filled, in pixels.
    """
    options = Options(periodic=periodic, min_points=min_points, max_gap=max_gap)
    image = np.asarray(labels)
    if image.ndim not in (2, 3):
        raise ValueError(f"labels has shape {image.shape}, but needs 2 or 3 axes")
    if not isinstance(orientation, Rotation):
        raise ValueError("orientation must be a scipy.spatial.transform.Rotation")
    quaternion = orientation.as_quat().reshape(-1, 4)
    count = len(quaternion)
    steps = np.ones(3)
    steps[: image.ndim] = as_floats("spacing", spacing, (image.ndim,) if np.ndim(spacing) else ())
    grid = Grid((*image.shape[::-1], 1)[:3], steps, steps / 2)
    kinds = as_indices("phase", np.zeros(count) if phase is None else phase, (count,), MOST_PHASES)
    names = [PhaseLabel()] * (int(kinds.max(initial=0)) + 1)
    raster = Raster(grid, _rows(image, count), quaternion, kinds, names, grain=np.arange(count))
    return reconstruct(raster, options)


def _rows(image: np.ndarray, count: int) -> Integers:
    if image.dtype.kind not in "iub":
        image = as_floats("labels", image, image.shape)
        require("labels", image, image == np.round(image), "must be a whole number")
    require("labels", image, image < count, f"orientation has only the entries 0 to {count - 1}")
    return np.maximum(image.astype(np.int64), UNINDEXED).ravel()
