"""A microstructure together with its grains' volumes over time."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.microstructure.evolution.drawing import with_image
from np_material.microstructure.evolution.migration import migrate
from np_material.microstructure.graph import GrainImage, Microstructure
from np_material.microstructure.raster.boundaries import Boundaries, boundaries, centroids
from np_material.microstructure.raster.grid import Grid
from np_material.microstructure.sizes import remaining

CAVEAT = "The evolved map pictures the grains' volumes. It does not predict their shapes."


@dataclass(frozen=True, eq=False, repr=False)
class Growth:
    """The N grains of `micro` at T times.

    Attributes
    ----------
    time : (T,) array
        In s.
    grown_volume : (T, N) array
        As fractions of the whole.
    """

    micro: Microstructure
    time: Floats
    grown_volume: Floats

    @cached_property
    def initial(self) -> Microstructure:
        """`micro`, with an image."""
        return with_image(self.micro)

    def volume(self, row: int = -1) -> Floats:
        """The (N,) volumes in µm^dim; 0 for a grain that has vanished."""
        return remaining(self.micro, self.grown_volume[row])

    def image(self, row: int = -1) -> GrainImage:
        """The initial image with its boundaries moved; the grains keep their indices."""
        return self._last_image if row == -1 else self._image(row)

    @cached_property
    def _last_image(self) -> GrainImage:
        return self._image(-1)

    def _image(self, row: int) -> GrainImage:
        image = self.initial.image
        assert image is not None
        volume = self.volume(row)
        if np.allclose(volume, self.micro.volume, rtol=1e-9, atol=0):
            return image
        return replace(image, grain=migrate(image.grain, volume, self.micro.period[::-1] > 0))

    def evolved(self, row: int = -1) -> Microstructure:
        """The grains that are left, with the boundaries and the centroids of their image."""
        micro, volume, image = self.initial, self.volume(row), self.image(row)
        kept = np.flatnonzero(volume)
        index = np.full(len(volume) + 1, -1, dtype=np.int32)
        index[kept] = np.arange(len(kept))
        image = replace(image, grain=index[image.grain])
        found, centroid = _geometry(image, micro, kept)
        return Microstructure(
            micro.dim,
            volume[kept],
            micro.orientation[kept],
            micro.phase[kept],
            *found[:3],
            centroid=centroid,
            midpoint=found.midpoint,
            period=micro.period,
            labels=micro.labels,
            thickness=micro.thickness,
            image=image,
            number=micro.numbers[kept],
            notes=(*micro.notes, CAVEAT),
        )


def _geometry(
    image: GrainImage, micro: Microstructure, kept: Integers
) -> tuple[Boundaries, Floats]:
    """The boundaries in an image of the `kept` grains of `micro`, and their centroids."""
    grain, periodic = image.grain, micro.period[::-1] > 0
    if periodic.any():  # a grid repeats along all axes or none, so empty space ends the others
        ends = zip(grain.shape, periodic, strict=True)
        space = [(0, 0 if repeats or size == 1 else size + 1) for size, repeats in ends]
        grain = np.pad(grain, space, constant_values=-1)
    grid = Grid(grain.shape[::-1], image.spacing, image.origin, periodic=bool(periodic.any()))
    grain = grain.ravel()
    found, inside = boundaries(grid, grain), grain >= 0

    shown, dense = np.unique(grain[inside], return_inverse=True)
    grain = grain.copy()
    grain[inside] = dense
    centroid = np.zeros((len(kept), 3)) if micro.centroid is None else micro.centroid[kept]
    centroid[shown] = centroids(grid, grain, len(shown))
    if grid.dim < micro.dim:  # a single layer of voxels
        centroid[:, 2] = found.midpoint[:, 2] = image.origin[2]
        found = found._replace(area=found.area * image.spacing[2])
    return found, centroid
