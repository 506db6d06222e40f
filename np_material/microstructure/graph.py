"""A microstructure: the graph of grains and boundaries, with geometry and lattice."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from np_material import figures
from np_material.arrays import Floats, Integers, as_floats, as_indices, frozen, require
from np_material.crystal.coincidence import check_sigma, sigma_values
from np_material.crystal.phases import Phase, recognize
from np_material.crystal.symmetry import CUBIC, laue_class, unit

MOST_PHASES = 1000
# What a boundary table may state, with the shape for one boundary.
STATED = {"beta": (), "direction": (3,), "phi0": (), "phi1": ()}


@dataclass(frozen=True)
class PhaseLabel:
    """What a file says of one phase.

    Attributes
    ----------
    name : str
    symmetry : str or None
        The Laue class, if the file gives one.
    constants : Phase or None
        The file's own constants or the built-in phase that it names; None if it leaves that open.
    """

    name: str = ""
    symmetry: str | None = None
    constants: Phase | None = None

    @classmethod
    def named(cls, name: str, symmetry: str | None = None, formula: str = "") -> "PhaseLabel":
        """A label with the built-in phase of that name, if its symmetry fits."""
        symmetry = laue_class(symmetry) if symmetry else None
        name = name or formula
        phase = recognize(name) or recognize(f"{name} {formula}")
        if phase and symmetry in (None, phase.symmetry):
            return cls(name, phase.symmetry, phase)
        return cls(name, symmetry)

    @property
    def assumed_symmetry(self) -> str:
        """The Laue class; cubic if there is none, or if it is triclinic, as Neper says for none."""
        return CUBIC if self.symmetry is None or self.symmetry == "-1" else self.symmetry


@dataclass(frozen=True, eq=False)
class GrainImage:
    """Which grain lies where: `grain[z, y, x]`, or −1, at `origin + (x, y, z) * spacing` in µm."""

    grain: Integers
    origin: Floats
    spacing: Floats

    def __post_init__(self) -> None:
        for name in ("grain", "origin", "spacing"):
            object.__setattr__(self, name, frozen(getattr(self, name)))


@dataclass(frozen=True, eq=False, repr=False)
class Microstructure:
    """N grains and the E planar boundaries between them; immutable.

    Parameters
    ----------
    dim : int
        2 for a columnar film in the x–y plane, or 3.
    volume : (N,) array
        Grain volumes in µm^dim.
    orientation : Rotation of length N
        From crystal to sample coordinates.
    phase : (N,) integer array
        Each grain's phase, counted from 0.
    edges : (E, 2) integer array
        The grains (p, q) of each boundary. Two grains may share several.
    area : (E,) array
        Boundary areas in µm^(dim−1).
    normal : (E, 3) array
        Unit normals that point into p.
    centroid, midpoint : (N, 3) and (E, 3) arrays, optional
        The centres of grains and of boundaries in µm.
    period : (3,) array, optional
        The length after which the structure repeats along each axis in µm, or 0.
    labels : tuple of PhaseLabel, optional
        What the source says of each phase.
    stated : dict of arrays, optional
        A boundary table's own `beta`, `direction`, `phi0` and `phi1`; NaN leaves one to the rule.
    image : GrainImage, optional
        The cleaned map, for a structure that came from one.
    number : (N,) integer array, optional
        Of a window or an evolved structure: each grain's number in the structure that it came from.
    thickness : float, optional
        In µm, of a 3D film of columnar grains. By default it follows from the geometry.
    notes : tuple of str, optional
        What reading assumed and cleaned.
    """

    dim: int
    volume: Floats
    orientation: Rotation
    phase: Integers
    edges: Integers
    area: Floats
    normal: Floats
    _: KW_ONLY
    centroid: Floats | None = None
    midpoint: Floats | None = None
    period: Floats = field(default_factory=lambda: np.zeros(3))
    labels: tuple[PhaseLabel, ...] = ()
    stated: Mapping[str, Floats] = field(default_factory=dict)
    image: GrainImage | None = None
    number: Integers | None = None
    notes: tuple[str, ...] = ()
    thickness: float | None = None

    def __post_init__(self) -> None:
        if np.ndim(self.dim) or self.dim not in (2, 3):
            raise ValueError(f"dim = {self.dim!r}: must be 2 or 3")
        self._set(dim=int(self.dim), notes=tuple(self.notes))
        self._check_grains()
        self._check_boundaries()
        self._check_stated()
        self._set(period=as_floats("period", self.period, (3,)))
        require("period", self.period, self.period >= 0, "must be 0 or more")
        for name, count in (("centroid", len(self.volume)), ("midpoint", len(self.edges))):
            if getattr(self, name) is not None:
                self._set(**{name: as_floats(name, getattr(self, name), (count, 3))})
        if self.number is not None:
            self._set(number=as_indices("number", self.number, (len(self.volume),), 2**53))
        self._set(thickness=self._film_thickness())

    def _film_thickness(self) -> float | None:
        """That of a slab whose grains all have their centres near its mid-plane."""
        if self.thickness is not None:
            if self.dim != 3 or not as_floats("thickness", self.thickness, ()) > 0:
                raise ValueError(f"thickness = {self.thickness}: must be positive, with dim = 3")
            return float(self.thickness)
        if self.dim == 2 or self.centroid is None or self.period[2] or len(self.volume) < 3:
            return None
        if self.period[:2].all():
            thickness = self.volume.sum() / self.period[:2].prod()
        elif self.image:
            thickness = self.image.grain.shape[0] * self.image.spacing[2]
        else:
            return None
        variance = np.cov(self.centroid[:, 2], aweights=self.volume, ddof=0)
        return float(thickness) if variance < (0.1 * thickness) ** 2 else None

    def _set(self, **values: Any) -> None:
        for name, value in values.items():
            object.__setattr__(
                self, name, frozen(value) if isinstance(value, np.ndarray) else value
            )

    def _check_grains(self) -> None:
        volume = as_floats("volume", self.volume, (None,))
        if not (grains := len(volume)):
            raise ValueError("volume is empty: a microstructure needs at least one grain")
        require("volume", volume, volume > 0, "must be positive")
        if not isinstance(self.orientation, Rotation):
            raise ValueError("orientation must be a scipy.spatial.transform.Rotation")
        quaternion = as_floats("orientation", self.orientation.as_quat().reshape(-1, 4), (None, 4))
        if len(quaternion) != grains:
            raise ValueError(f"orientation has length {len(quaternion)}, but volume has {grains}")
        phase = as_indices("phase", self.phase, (grains,), MOST_PHASES)
        unnamed = (PhaseLabel(),) * (int(phase.max()) + 1 - len(self.labels))
        self._set(volume=volume, phase=phase, labels=(*self.labels, *unnamed))
        self._set(orientation=Rotation(quaternion, normalize=False))

    def _check_boundaries(self) -> None:
        edges = as_indices("edges", self.edges, (None, 2), len(self.volume))
        require("edges", edges, edges[:, 0] != edges[:, 1], "must join two different grains")
        area = as_floats("area", self.area, (len(edges),))
        require("area", area, area > 0, "must be positive")
        normal = as_floats("normal", self.normal, (len(edges), 3))
        error = abs(np.linalg.norm(normal, axis=1) - 1)
        require("normal", normal, error < 1e-3, "must have length 1")
        if self.dim == 2:
            require("normal", normal, abs(normal[:, 2]) < 1e-6, "must lie in the x–y plane in 2D")
        # Normals that are already unit keep their bits, so that saving and loading changes nothing.
        normal = np.where(error[:, None] < 1e-14, normal, unit(normal))
        self._set(edges=edges, area=area, normal=normal)

    def _check_stated(self) -> None:
        if unknown := set(self.stated) - set(STATED):
            raise ValueError(f"stated has {sorted(unknown)}, but may hold only {', '.join(STATED)}")
        stated = {
            name: frozen(as_floats(name, values, (len(self.edges), *STATED[name]), finite=False))
            for name, values in self.stated.items()
        }
        for name, values in stated.items():
            if name != "phi0":
                require(name, values, ~np.isinf(values), "must be finite")
            if name in ("phi0", "phi1"):
                require(name, values, ~(values < 0), "must be 0 or more")
        self._set(stated=stated)

    def __repr__(self) -> str:
        return f"Microstructure(dim={self.dim}, {len(self.volume)} grains, {len(self.edges)} edges)"

    @property
    def numbers(self) -> Integers:
        """`number`, or else 0 to N − 1."""
        return np.arange(len(self.volume)) if self.number is None else self.number

    def plot(self) -> Any:
        """A Matplotlib figure of the orientation map, with the graph on top."""
        return figures.draw("microstructure.plot_microstructure", self)

    def is_sigma(self, sigma: int = 3) -> NDArray[np.bool_]:
        """Which of the E boundaries are Σ`sigma` by Brandon's criterion, and no lower Σ.

        A phase whose symmetry is not known counts as cubic.
        """
        check_sigma(sigma)
        p, q = self.edges.T
        cubic = np.array([label.assumed_symmetry == CUBIC for label in self.labels])
        quaternion = self.orientation.as_quat()
        special = sigma_values(quaternion[p], quaternion[q], sigma) == sigma
        return special & cubic[self.phase[p]] & (self.phase[p] == self.phase[q])

    def sigma_share(self, sigma: int = 3) -> float:
        """The fraction of the boundary area that `is_sigma`."""
        special = self.area[self.is_sigma(sigma)]
        return float(special.sum() / self.area.sum()) if len(special) else 0.0


def with_phases(micro: Microstructure, phases: Mapping[int, Phase]) -> Microstructure:
    """A copy whose labels name these phases, by number."""
    labels = list(micro.labels)
    for number, phase in phases.items():
        if phase != labels[number].constants:
            labels[number] = PhaseLabel(phase.name, phase.symmetry, phase)
    return replace(micro, labels=tuple(labels))
