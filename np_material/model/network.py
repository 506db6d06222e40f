"""The graph of grains and boundaries with their properties: all that the solver needs."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial.transform import Rotation

from np_material.arrays import Floats, Integers, as_floats, as_indices, frozen, require
from np_material.crystal import mandel
from np_material.crystal.phases import Phase, as_phase
from np_material.microstructure.sizes import equivalent_diameters

if TYPE_CHECKING:
    from np_material.microstructure.graph import Microstructure


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A directed multigraph of N grains and E boundaries; immutable.

    Motion in the positive direction of edge (p, q) consumes grain p and leaves q's lattice behind.
    `dataclasses.replace` makes a changed copy.

    Parameters
    ----------
    dim : int
        2 for a columnar film, or 3.
    volume : (N,) array
        Grain volumes in µm^dim.
    stiffness : (N, 3, 3, 3, 3) array
        Elastic tensors in the sample frame, in GPa.
    edges : (E, 2) integer array
        The grains (p, q) of each boundary.
    area : (E,) array
        Boundary areas in µm^(dim−1).
    shear : (E, 3, 3) array
        ΔF, the jump in the deformation gradient that positive motion leaves.
    phi0 : (E,) array
        Thresholds in GPa; `inf` for a boundary that never moves.
    phi1 : (E,) array
        Inverse mobilities in GPa·s/µm.
    energy : (N,) array, optional
        An extra energy density u of each grain in GPa; grains with more of it tend to shrink.
    expansion : (N, 3, 3) array, optional
        Thermal expansion tensors in the sample frame, in 1/K.
    orientation : (N, 3, 3) array, optional
        Rotations from crystal to sample coordinates. Slip needs them, with `phase` and `phases`.
    phase : (N,) integer array, optional
        Each grain's entry in `phases`; 0 by default.
    phases : sequence of Phase, optional
        They give the slip systems. None stands for a phase that has no grains here.
    thickness : float, optional
        In µm, of a 3D film of columnar grains, whose diameters are then those in its plane.
    """

    dim: int
    volume: Floats
    stiffness: Floats
    edges: Integers
    area: Floats
    shear: Floats
    phi0: Floats
    phi1: Floats
    _: KW_ONLY
    energy: Floats = None  # type: ignore[assignment]
    expansion: Floats = None  # type: ignore[assignment]
    orientation: Floats | None = None
    phase: Integers | None = None
    phases: Sequence[Phase | None] = ()
    thickness: float | None = None

    def __post_init__(self) -> None:
        if np.ndim(self.dim) or self.dim not in (2, 3):
            raise ValueError(f"dim = {self.dim!r}: must be 2 or 3")
        object.__setattr__(self, "dim", int(self.dim))
        self._check_grains()
        self._check_lattices()
        self._check_boundaries()

    def _keep(self, name: str, shape: tuple[int | None, ...], finite: bool = True) -> Floats:
        array = frozen(as_floats(name, getattr(self, name), shape, finite))
        object.__setattr__(self, name, array)
        return array

    def _check_grains(self) -> None:
        volume = self._keep("volume", (None,))
        if not (grains := len(volume)):
            raise ValueError("volume is empty: a network needs at least one grain")
        require("volume", volume, volume > 0, "must be positive")

        stiffness = self._keep("stiffness", (grains, 3, 3, 3, 3))
        matrix = mandel.to_matrix(stiffness)
        skew = stiffness - mandel.from_matrix(matrix.swapaxes(1, 2))
        symmetric = abs(skew).max(axis=(1, 2, 3, 4)) <= 1e-6 * abs(matrix).max(axis=(1, 2))
        require("stiffness", stiffness, symmetric, "must have the major and minor symmetries")
        moduli = np.linalg.eigvalsh(matrix)
        stable = moduli[:, 0] > 1e-12 * abs(moduli[:, -1])
        require("stiffness", stiffness, stable, "must be positive definite")

        for name, shape in (("energy", (grains,)), ("expansion", (grains, 3, 3))):
            if getattr(self, name) is None:
                object.__setattr__(self, name, np.zeros(shape))
            self._keep(name, shape)

    def _check_lattices(self) -> None:
        grains, phases = len(self.volume), self.phases
        if self.orientation is not None:
            R = self._keep("orientation", (grains, 3, 3))
            rigid = abs(R @ R.swapaxes(1, 2) - np.eye(3)).max(axis=(1, 2)) < 1e-6
            require("orientation", R, rigid, "must be a rotation matrix")
        listed = [phases] if isinstance(phases, str | Phase) else phases
        phases = tuple(None if phase is None else as_phase(phase) for phase in listed)
        object.__setattr__(self, "phases", phases)
        if self.phase is not None:
            phase = as_indices("phase", self.phase, (grains,), len(phases) or 2**31)
            object.__setattr__(self, "phase", frozen(phase))
        if self.thickness is not None:
            if self.dim != 3 or not as_floats("thickness", self.thickness, ()) > 0:
                raise ValueError(f"thickness = {self.thickness}: must be positive, with dim = 3")
            object.__setattr__(self, "thickness", float(self.thickness))

    def _check_boundaries(self) -> None:
        edges = frozen(as_indices("edges", self.edges, (None, 2), len(self.volume)))
        object.__setattr__(self, "edges", edges)
        require("edges", edges, edges[:, 0] != edges[:, 1], "must join two different grains")
        area = self._keep("area", (len(edges),))
        require("area", area, area > 0, "must be positive")
        self._keep("shear", (len(edges), 3, 3))
        phi0 = self._keep("phi0", (len(edges),), finite=False)
        require("phi0", phi0, phi0 >= 0, "must be 0 or more (inf for a fixed boundary)")
        phi1 = self._keep("phi1", (len(edges),), finite=False)
        valid = (phi1 >= 0) & (np.isfinite(phi1) | np.isinf(phi0))
        require("phi1", phi1, valid, "must be finite, and 0 or more")

    def __repr__(self) -> str:
        return f"Network(dim={self.dim}, {len(self.volume)} grains, {len(self.edges)} edges)"

    @classmethod
    def from_microstructure(
        cls, micro: "Microstructure", phases: Any = None, rule: Any = None
    ) -> "Network":
        """Give a microstructure elastic constants and boundary properties.

        Grains and edges keep their order and direction. Each further shear mode of a boundary is
        a parallel edge after these.

        Parameters
        ----------
        micro : Microstructure
        phases : str, Phase, or a sequence of these with one for each phase, optional
            Overrides what the microstructure's file names.
        rule : optional
            The boundary rule; the paper's by default.
        """
        from np_material.model.assembly import network_arrays

        return cls(**network_arrays(micro, phases, rule))

    def rotated(self, rotation: Rotation) -> "Network":
        """The same grains and boundaries, turned as one body in the sample.

        `Rotation.from_euler("z", 30, degrees=True)` turns a film in its plane, and
        `Rotation.from_euler("x", -90, degrees=True)` lays its normal along y, for a cross-section.
        """
        R = rotation_matrix("rotation", rotation)
        turn = mandel.rotation(R[None])[0]
        return replace(
            self,
            stiffness=mandel.from_matrix(turn @ mandel.to_matrix(self.stiffness) @ turn.T),
            shear=R @ self.shear @ R.T,
            expansion=R @ self.expansion @ R.T,
            orientation=None if self.orientation is None else R @ self.orientation,
        )


def rotation_matrix(name: str, rotation: Rotation) -> Floats:
    """The (3, 3) matrix of an argument that must be one rotation."""
    if not isinstance(rotation, Rotation) or rotation.as_quat().size != 4:
        raise ValueError(f"{name} must be a single scipy.spatial.transform.Rotation")
    return rotation.as_matrix().reshape(3, 3)


def shape_of(network: Network) -> int:
    """2 if diameters are those of circles, and 3 if of spheres."""
    return 2 if network.thickness else network.dim


def diameters(network: Network, grown: Floats) -> Floats:
    """The equivalent diameters in µm of grown volumes, which are fractions."""
    return equivalent_diameters(network, grown * network.volume.sum())


def _by_grain(network: Network, values: Floats, side: int) -> Floats:
    """(n, E) values, summed over the edges that have each grain on one side."""
    edges = len(network.edges)
    entries = np.ones(edges), network.edges[:, side], np.arange(edges + 1)
    return values @ csr_array(entries, (edges, len(network.volume)))


def taken_volumes(network: Network, v: Floats) -> Floats:
    """(n, N): what the (n, E) swept fractions have taken from each grain."""
    return _by_grain(network, np.maximum(v, 0), 0) + _by_grain(network, np.maximum(-v, 0), 1)


def grown_volumes(network: Network, v: Floats) -> Floats:
    """(n, N) fractions, at the (n, E) swept fractions."""
    initial = network.volume / network.volume.sum()
    return initial - _by_grain(network, v, 0) + _by_grain(network, v, 1)
