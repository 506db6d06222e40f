"""The options of `read_microstructure`, checked before any file is opened."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from np_material.arrays import as_floats
from np_material.crystal.symmetry import laue_class
from np_material.errors import suggestion
from np_material.files.text import PathLike
from np_material.files.units import conversion
from np_material.microstructure.frames import frame_rotation
from np_material.microstructure.graph import PhaseLabel

THRESHOLD = 5.0
MIN_POINTS = 5
MAX_GAP = 6

OPTIONS = {
    "threshold": "The misorientation threshold between grains, in degrees (5).",
    "min_points": "Grains of fewer points are merged into their neighbours (5).",
    "max_gap": "The widest unindexed gap that is filled, in points (6).",
    "crop": "xmin, xmax, ymin, ymax and optionally zmin, zmax, in µm before scaling.",
    "scale": "Multiplies all lengths.",
    "length_unit": "The unit of the file's lengths, such as nm.",
    "angle_unit": "The unit of the file's Euler angles: degrees or radians.",
    "symmetry": "cubic, hexagonal or a Laue class, for all phases or one for each.",
    "frame": "The axes of the Euler angles: map, edax, edax1 to edax4, oxford, or -y,-x,-z.",
    "hexagonal_x": "The direction along x in hexagonal crystals: a or a*.",
    "periodic": "Whether a grid of voxels repeats along its axes.",
    "materials": "The material.yaml of a DAMASK grid.",
    "boundaries": "The boundary table that goes with a grain table.",
}


@dataclass(frozen=True)
class Options:
    """What the user asked for. None leaves a choice to the format."""

    threshold: float | None = None
    min_points: int | None = None
    max_gap: int | None = None
    crop: Sequence[float] | None = None
    scale: float | None = None
    length_unit: str | None = None
    angle_unit: str | None = None
    symmetry: str | Sequence[str] | None = None
    frame: str | None = None
    hexagonal_x: str | None = None
    periodic: bool | None = None
    materials: PathLike | None = None
    boundaries: PathLike | None = None

    def __post_init__(self) -> None:
        self._check("threshold", Real, "a number of degrees between 0 and 180", 1e-12, 180)
        self._check("min_points", Integral, "a whole number, 1 or more", 1)
        self._check("max_gap", Integral, "a whole number, 0 or more", 0)
        self._check("scale", Real, "a positive number", 1e-30, 1e30)
        self._check("periodic", bool | np.bool_, "true or false")
        self._check("symmetry", str | list | tuple, "a name, or a list of names")
        for name in ("length_unit", "angle_unit", "frame", "hexagonal_x"):
            self._check(name, str, "text")
        for name in ("materials", "boundaries"):
            self._check(name, str | os.PathLike, "a path")
        for name, known in (("angle_unit", ("degrees", "radians")), ("hexagonal_x", ("a", "a*"))):
            if (value := getattr(self, name)) not in (None, *known):
                raise ValueError(f"{name} = {value!r}: {suggestion(value, known)}")
        self._check_crop()
        self.micrometres("µm")
        self._symmetries()
        frame_rotation(self.frame)

    def micrometres(self, default: str) -> float:
        """The length of the file's unit in µm."""
        try:
            return conversion(self.length_unit or default, "µm")[0]
        except ValueError as error:
            raise ValueError(f"length_unit: {error}") from None

    def relabel(self, labels: Sequence[PhaseLabel]) -> tuple[PhaseLabel, ...]:
        """A file's phases, with the symmetry that the user gave."""
        if not (symmetries := self._symmetries()):
            return tuple(labels)
        if len(symmetries) not in (1, len(labels)):
            raise ValueError(
                f"symmetry names {len(symmetries)} phases, but there are {len(labels)}"
            )
        return tuple(
            label if label.symmetry == symmetry else PhaseLabel.named(label.name, symmetry)
            for label, symmetry in zip(labels, symmetries * len(labels), strict=False)
        )

    def _symmetries(self) -> list[str]:
        names = [self.symmetry] if isinstance(self.symmetry, str) else self.symmetry or []
        return [laue_class(name) for name in names]

    def _check(
        self, name: str, kind: Any, wanted: str, low: float | None = None, high: float = np.inf
    ) -> None:
        value = getattr(self, name)
        if value is None:
            return
        fits = isinstance(value, kind)
        if fits and low is not None:
            fits = not isinstance(value, bool) and low <= value < high
        if not fits:
            raise ValueError(f"{name} = {value!r}: must be {wanted}")

    def _check_crop(self) -> None:
        if self.crop is None:
            return
        crop = as_floats("crop", self.crop, (None,), finite=False)
        if len(crop) not in (4, 6) or not (crop[::2] < crop[1::2]).all():
            raise ValueError(
                f"crop = {crop.tolist()}: must be xmin, xmax, ymin, ymax and perhaps zmin, zmax, "
                "with each minimum below its maximum"
            )
