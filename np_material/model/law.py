"""The options of the law: a network with its constants, and no state."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np

from np_material.arrays import as_floats
from np_material.errors import suggestion
from np_material.model.film.options import Slip, ThermalActivation, slip_of_phases
from np_material.model.hardening import BowingHardening, Hardening
from np_material.model.network import Network


@dataclass(frozen=True, eq=False)
class Law:
    """What `NetworkPlasticity` documents, checked. Pools and points need no more than this."""

    network: Network
    hardening: Hardening | None = None
    regrowth: bool = True
    regularization: float = 1e-4
    tangent: Literal["consistent", "elastic"] = "consistent"
    kinematics: Literal["small", "green"] = "small"
    _: KW_ONLY
    slip: Slip | Sequence[Slip] | None = None
    activation: ThermalActivation | None = None
    boundary_energy: float = 0.0
    resweep: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.network, Network):
            raise ValueError(
                f"network is a {type(self.network).__name__}, but must be a Network; "
                "Network.from_microstructure makes one"
            )
        if not isinstance(self.hardening, Hardening | None):
            raise ValueError(
                f"hardening = {self.hardening!r}: must be None, or a PowerHardening, "
                "BowingHardening or CustomHardening"
            )
        for name in ("regrowth", "resweep"):
            if not isinstance(value := getattr(self, name), bool | np.bool_):
                raise ValueError(f"{name} = {value!r}: must be True or False")
        if not as_floats("regularization", self.regularization, ()) > 0:
            raise ValueError(f"regularization = {self.regularization}: must be positive")
        options = {"tangent": ("consistent", "elastic"), "kinematics": ("small", "green")}
        for name, known in options.items():
            if (value := getattr(self, name)) not in known:
                raise ValueError(f"{name} = {value!r}: {suggestion(str(value), known)}")
        self._check_film()

    def _check_film(self) -> None:
        if self.slip is not None:
            if isinstance(self.slip, list):
                object.__setattr__(self, "slip", tuple(self.slip))
            slip_of_phases(self.slip, self.network)
        if not isinstance(self.activation, ThermalActivation | None):
            raise ValueError(
                f"activation = {self.activation!r}: must be None, or a ThermalActivation such as "
                "ThermalActivation(energy=1.6)"
            )
        energy = float(as_floats("boundary_energy", self.boundary_energy, ()))
        object.__setattr__(self, "boundary_energy", energy)
        if energy < 0:
            raise ValueError(f"boundary_energy = {energy:g}: must be 0 or more, in J/m²")
        if energy > 0 and not self.resweep:
            raise ValueError(
                "boundary_energy needs resweep=True: otherwise a consumed grain's gains stay "
                "behind, and the mean grain size falls"
            )
        if self.resweep and isinstance(self.hardening, BowingHardening):
            raise ValueError(
                "bowing describes pinned boundaries, and cannot go with resweep: "
                "set resweep=False, or choose another hardening law"
            )

    @property
    def needs_time(self) -> bool:
        """Whether the law has slip or thermal activation, and so no limit of slow loading."""
        return self.slip is not None or self.activation is not None

    @property
    def is_film(self) -> bool:
        """Whether any option of the film model is on."""
        return self.needs_time or bool(self.resweep)
