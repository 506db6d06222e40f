"""All that a solver asks of a material: arrays of Mandel vectors in, and arrays out."""

from typing import Protocol, runtime_checkable

from np_material.arrays import Floats, Integers

IN_PLANE = [0, 1, 5]  # the Mandel components 11, 22 and 12
OUT_OF_PLANE = [2, 3, 4]


class Pool(Protocol):
    """n material points. The properties and the state are those of the last commit."""

    @property
    def stress(self) -> Floats:
        """(n, 6), in GPa."""

    @property
    def strain(self) -> Floats:
        """(n, 6), with the components that plane stress solves for."""

    @property
    def plastic_strain(self) -> Floats:
        """(n, 6), from boundaries and slip."""

    @property
    def slip_strain(self) -> Floats:
        """(n, 6), its part from slip."""

    @property
    def dissipation(self) -> Floats:
        """(n,), cumulative, in GPa."""

    @property
    def state_sizes(self) -> Integers:
        """(n,), the length of each point's state."""

    def solve(
        self,
        target: Floats,
        stress: Floats,
        tangent: Floats,
        dt: float,
        heating: float,
        *,
        temperature: float | None = None,
    ) -> None:
        """Fill `stress` (n, 6) and `tangent` (n, 6, 6) for the strain `target` (n, 6).

        `heating` is the change ΔT from the stress-free state, and `temperature` is absolute.
        """

    def commit(self) -> None:
        """Accept the last solve."""

    def add_elastic_tangent(self, tangent: Floats, factor: float) -> None:
        """Add a multiple of the elastic stiffness to `tangent`."""

    def grain_statistics(self) -> tuple[Floats, Floats]:
        """Mean grain size in µm (NaN without grains), and the fraction of consumed grains."""

    def diameters(self) -> tuple[Floats, Floats]:
        """The number-mean and the area-weighted equivalent diameter in µm (NaN without grains)."""

    def volumes(self, point: int) -> tuple[Floats, Floats]:
        """What is left of each grain, and its grown volume."""

    def get_state(self, start: int, stop: int) -> Floats:
        """The states of a range of points, end to end."""

    def set_state(self, start: int, stop: int, flat: Floats) -> None:
        """The inverse of `get_state`."""


@runtime_checkable
class PlainLaw(Protocol):
    """A law as a solver sees it."""

    def pool(self, n: int, plane_stress: bool, initial_stress: Floats) -> Pool:
        """n points whose stress at zero strain is `initial_stress` (6,)."""
