"""The options of the law: a network with its constants, and no state."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from np_material.arrays import as_floats
from np_material.errors import suggestion
from np_material.model.hardening import Hardening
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
        if not isinstance(self.regrowth, bool | np.bool_):
            raise ValueError(f"regrowth = {self.regrowth!r}: must be True or False")
        if not as_floats("regularization", self.regularization, ()) > 0:
            raise ValueError(f"regularization = {self.regularization}: must be positive")
        options = {"tangent": ("consistent", "elastic"), "kinematics": ("small", "green")}
        for name, known in options.items():
            if (value := getattr(self, name)) not in known:
                raise ValueError(f"{name} = {value!r}: {suggestion(str(value), known)}")
