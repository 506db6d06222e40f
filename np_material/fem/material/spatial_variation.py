"""Microstructure that varies from cell to cell, in a way that no partition of the mesh changes."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from np_material.arrays import Floats, Integers, as_floats, as_indices
from np_material.fem.arguments import check_positive
from np_material.model.network import Network, rotation_matrix

if TYPE_CHECKING:
    from np_material.microstructure.graph import Microstructure


def scrambled(numbers: Integers) -> Integers:
    """The output function of the SplitMix64 generator: a random number for each counter."""
    bits = (numbers.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))


def _draw(ids: Integers, seed: int, count: int) -> tuple[Integers, Integers]:
    """The numbers below `count` that some cells draw, and which of those each cell has."""
    draws = scrambled(scrambled(ids) ^ np.uint64(seed)) % np.uint64(count)
    used, index = np.unique(draws, return_inverse=True)
    return used, index


class Realizations:
    """Several networks, of which each cell draws one at random.

    Parameters
    ----------
    networks : sequence of Network
    seed : int
        With the cell's number in the mesh as it was given, it determines the draw.
    """

    def __init__(self, networks: Sequence[Network], seed: int = 0) -> None:
        self.networks = tuple(networks) if isinstance(networks, Sequence) else ()
        if not self.networks or not all(isinstance(item, Network) for item in self.networks):
            raise ValueError("networks must be a list of one or more Network objects")
        self._count = len(self.networks)
        self.seed = int(as_indices("seed", seed, (), 2**53))

    def __repr__(self) -> str:
        return f"Realizations({self._count} networks, seed={self.seed})"

    def of_cells(self, ids: Integers, centres: Floats) -> tuple[Sequence[Network], Integers]:
        """The distinct networks of some cells, and which one each cell has."""
        used, index = self.sources(ids, centres)
        return [self.networks[k] for k in used], index

    def sources(self, ids: Integers, centres: Floats) -> tuple[Any, Integers]:
        """As `of_cells`, with each network's place in the list."""
        return _draw(ids, self.seed, len(self.networks))


class OnDemand(Realizations):
    """`count` networks, of which `make` builds only those that this rank's cells draw."""

    def __init__(self, count: int, make: Callable[[int], Network]) -> None:
        self._count, self._make, self.seed = count, cache(make), 0

    def of_cells(self, ids: Integers, centres: Floats) -> tuple[Sequence[Network], Integers]:
        used, index = self.sources(ids, centres)
        return [self._make(k) for k in used.tolist()], index

    def sources(self, ids: Integers, centres: Floats) -> tuple[Any, Integers]:
        return _draw(ids, self.seed, self._count)


class Mapped:
    """A large microstructure laid over the mesh: each cell takes the grains in a window around it.

    Parameters
    ----------
    micro : Microstructure
    size : float
        The side of the window, in µm.
    origin : two or three floats, optional
        Where the mesh's origin lies in the map, in µm; by default at the map's lower corner.
    network : callable, optional
        Makes the `Network` of a window's `Microstructure`; by default
        `Network.from_microstructure`.
    orientation : Rotation, optional
        Turns the map about the mesh's origin, and with it each window's network.
    """

    def __init__(
        self,
        micro: "Microstructure",
        size: float,
        origin: ArrayLike | None = None,
        network: Callable[["Microstructure"], Network] = Network.from_microstructure,
        *,
        orientation: Rotation | None = None,
    ) -> None:
        from np_material.microstructure.window import Windows

        self._windows, self._network = Windows(micro, check_positive("size", size)), network
        self.micro, self._size, self._orientation = micro, size, orientation
        self._turn = (
            np.eye(3) if orientation is None else rotation_matrix("orientation", orientation)
        )
        self._origin = np.array(self._windows.bounds[0])
        if origin is not None:
            given = as_floats("origin", origin, (None,))
            if len(given) not in (2, 3):
                raise ValueError(f"origin has {len(given)} entries, but needs 2 or 3")
            self._origin[: len(given)] = given

    def __repr__(self) -> str:
        return f"Mapped({self.micro}, size={self._size:g} µm)"

    def of_cells(self, ids: Integers, centres: Floats) -> tuple[Sequence[Network], Integers]:
        """The distinct networks of some cells, and which one each cell has."""
        grains, index = self.sources(ids, centres)
        networks = [self._network(self._windows.subgraph(window)) for window in grains]
        if self._orientation is not None:
            networks = [network.rotated(self._orientation) for network in networks]
        return networks, index

    def sources(self, ids: Integers, centres: Floats) -> tuple[Any, Integers]:
        """As `of_cells`, with the numbers in the map of each network's grains."""
        dim = centres.shape[1]
        positions = centres @ self._turn[:dim] + self._origin
        tilted = abs(self._turn[:2, 2]).max() > 1e-12  # a 2D mesh then cuts through the map's depth
        return self._windows.find(positions if tilted else positions[:, :dim])
