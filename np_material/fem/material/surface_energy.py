"""The energy of a film's faces, as an energy density of its grains."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from np_material.arrays import Floats, as_floats
from np_material.crystal.planes import interpolate_planes
from np_material.fem.arguments import blamed, check_positive
from np_material.microstructure.graph import Microstructure
from np_material.model.assembly import Phases, resolve_phases

Energy = float | Mapping[Any, float]
GPA_MICRON = 1e-3  # in a J/m²


def surface_energy(
    micro: Microstructure,
    thickness: float,
    surface: Energy,
    interface: Energy | None = None,
    phases: Phases = None,
) -> Floats:
    """u = (γ_surface + γ_interface) / thickness for each grain, in GPa: a network's `energy`.

    Parameters
    ----------
    micro : Microstructure
        Of a film whose faces are normal to z.
    thickness : float
        In µm.
    surface, interface : float or {plane: float}
        In J/m², by the lattice plane that lies in the face, such as ``{"111": 1.3, "100": 1.5}``.
        Other planes are interpolated. By default the interface is a second free surface.
    phases : optional
        As for `Network.from_microstructure`.
    """
    thickness = check_positive("thickness", thickness)
    faces = {"surface": surface, "interface": surface if interface is None else interface}
    normal = micro.orientation.inv().apply([0.0, 0.0, 1.0])
    total = np.zeros(len(normal))
    for name, energy in faces.items():
        if not isinstance(energy, Mapping):
            total += as_floats(name, energy, ())
            continue
        for number, phase in resolve_phases(micro, phases).items():
            own = micro.phase == number
            with blamed(name):
                total[own] += interpolate_planes(energy, normal[own], phase)
    return GPA_MICRON * total / thickness
