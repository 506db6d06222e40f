"""Neper's orientation descriptors."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

from np_material.arrays import Floats
from np_material.crystal.symmetry import from_bunge, inverse, unit
from np_material.errors import suggestion


def _axis_angle(values: Floats) -> Floats:
    return Rotation.from_rotvec(unit(values[:, :3]) * values[:, 3:], degrees=True).as_quat()


# Each descriptor's number of values, and its quaternions when it is passive.
_DESCRIPTORS: dict[str, tuple[int, Callable[[Floats], Floats]]] = {
    "rodrigues": (3, lambda r: np.pad(r, ((0, 0), (0, 1)), constant_values=1)),
    "euler-bunge": (3, lambda e: from_bunge(e, degrees=True)),
    "euler-kocks": (3, lambda e: from_bunge(e * [1, 1, -1] + [90, 0, 90], degrees=True)),
    "euler-roe": (3, lambda e: from_bunge(np.add(e, [90, 0, -90]), degrees=True)),
    "rotmat": (9, lambda g: Rotation.from_matrix(g.reshape(-1, 3, 3)).inv().as_quat()),
    "axis-angle": (4, _axis_angle),
    "quaternion": (4, lambda q: np.roll(q, -1, axis=1)),
}
_OLD_NAMES = {
    **{"R": "rodrigues", "e": "euler-bunge", "ek": "euler-kocks", "er": "euler-roe"},
    **{"g": "rotmat", "rtheta": "axis-angle", "q": "quaternion"},
}


def descriptor_width(descriptor: str) -> int:
    """How many numbers make up an orientation."""
    return _DESCRIPTORS[_name(descriptor)][0]


def _name(descriptor: str) -> str:
    name = descriptor.partition(":")[0]
    name = _OLD_NAMES.get(name, name.lower())
    if name not in _DESCRIPTORS:
        raise ValueError(f"the descriptor {name!r} is unknown: {suggestion(name, _DESCRIPTORS)}")
    return name


def orientations(descriptor: str, values: Floats, cells: int, swapped: bool) -> Floats:
    """The (cells, 4) orientations that follow a descriptor such as "rodrigues:passive".

    `swapped` is for files before Neper 4.10, which say "active" for passive and the reverse.
    """
    name, convention = _name(descriptor), descriptor.partition(":")[2]
    if convention not in ("", "active", "passive"):
        raise ValueError(f"the convention {convention!r} is neither active nor passive")
    width, convert = _DESCRIPTORS[name]
    if len(values) != cells * width:
        raise ValueError(f"{cells} cells need {cells * width} numbers, but there are {len(values)}")
    quaternion = unit(convert(values.reshape(cells, width)))
    if not (valid := quaternion.any(axis=1)).all():
        raise ValueError(f"orientation {valid.argmin() + 1} is no rotation")
    return inverse(quaternion) if convention == ("passive" if swapped else "active") else quaternion
