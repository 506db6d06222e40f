"""Bring a file's orientations into the map's frame, and into the crystal frame of `Phase`."""

import re
from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from np_material.arrays import Floats, Integers
from np_material.crystal.symmetry import HEXAGONAL, from_bunge, multiply
from np_material.errors import suggestion
from np_material.microstructure.graph import PhaseLabel

# Where the x, y and z of the Euler angles point in the map. EDAX's four settings are as MTEX
# applies them, and Oxford's half turn is as DREAM.3D does.
FRAMES = {
    "map": "x,y,z",
    "edax": "-y,-x,-z",
    "edax1": "y,x,-z",
    "edax2": "-y,-x,-z",
    "edax3": "x,-y,-z",
    "edax4": "-x,y,-z",
    "oxford": "-x,y,-z",
}
HEXAGONAL_AXES = (HEXAGONAL, "6/m", "-3m", "-3")


def frame_rotation(frame: str | None) -> Floats:
    """The quaternion that takes the frame of the Euler angles to that of the map."""
    key = re.sub(r"\s", "", "map" if frame is None else frame).lower()
    axes = FRAMES.get(key, key).split(",")
    if len(axes) != 3 or not all(re.fullmatch(r"[-+]?[xyz]", axis) for axis in axes):
        raise ValueError(
            f"frame = {frame!r} is neither three axes such as '-y,-x,-z' nor a known name: "
            f"{suggestion(key, FRAMES)}"
        )
    columns = [np.eye(3)["xyz".index(axis[-1])] * (-1 if "-" in axis else 1) for axis in axes]
    if np.linalg.det(columns) < 0.5:
        raise ValueError(f"frame = {frame!r}: the three axes must be different and right-handed")
    return Rotation.from_matrix(np.transpose(columns)).as_quat()


def to_map_frame(
    orientation: Floats,
    phase: Integers,
    labels: Sequence[PhaseLabel],
    frame: str | None,
    hexagonal_x: str | None,
) -> tuple[Floats, list[str]]:
    """Convert (n, 4) orientations, and say what was done."""
    notes = []
    if frame is not None:
        orientation = multiply(frame_rotation(frame), orientation)
        notes.append(f"The orientations were turned from the frame {frame!r} into that of the map.")
    hexagonal = np.array([label.symmetry in HEXAGONAL_AXES for label in labels])[phase]
    if hexagonal_x == "a*" and hexagonal.any():
        turned = multiply(orientation, from_bunge([-30, 0, 0], degrees=True))
        orientation = np.where(hexagonal[:, None], turned, orientation)
        notes.append("Hexagonal crystals were turned by 30° about c, from x along a* to x along a.")
    return orientation, notes
