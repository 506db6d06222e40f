"""Warnings about results that mean little, for one material point or for all those of a region."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from np_material.arrays import Floats
from np_material.crystal import mandel
from np_material.model.hardening import PowerHardening

LARGEST_STRAIN = 0.2
_SPOT, _STRAIN_IN_A_SPOT = 1e-3, 0.3  # so small a fraction of a region is allowed this strain
_LARGE_STRESS = 1 / 50  # of the shear modulus; with slip, twice that
_YIELDED = 0.1  # the least ratio of plastic to elastic strain that counts as yield
_FLOWING = 4.0  # the least ratio of their increments that counts as flow
_USED_UP = 0.2  # the least fraction of consumed grains that can end the flow
_STIFFENED = 1.5  # the ratio of the peak stress to the flow stress, once it has ended
_VOLUME = 0.05  # the least fraction of a region that is worth a warning
_EARLIER = " (before the restart)"

# In GPa, or GPa·√µm. No solid is stiffer than diamond; the others are far above any metal's.
_STIFFEST, _HARDENING, _RESIDUAL = 1300.0, 5.0, 20.0
_SLIP = {"tau0": 5.0, "hall_petch": 5.0, "saturation": 10.0, "modulus": 100.0}


def warn(messages: Iterable[str], stacklevel: int = 1) -> None:
    """Issue each message, as if from `stacklevel` in the caller."""
    for message in messages:
        warnings.warn(message, stacklevel=stacklevel + 1)


def outlasting(earlier: Sequence[str], present: Sequence[str]) -> Iterator[str]:
    """The doubts from before a restart that the rest of the run did not raise again."""
    for message in earlier:
        topic = re.match(r".*?: (the strain exceeds|nothing yielded|grains are used up)", message)
        if topic and not any(other.startswith(topic[0]) for other in present):
            yield message.removesuffix(_EARLIER) + _EARLIER


def unit_slips(law: Any, residual_stress: Floats) -> Iterator[str]:
    """A message for each constant that looks like a number of MPa."""
    found = [("the residual stress", float(abs(residual_stress).max()), _RESIDUAL)]
    if (stiffness := _stiffness(law)) is not None:
        young = 1 / np.linalg.inv(stiffness).diagonal()[:3].max()
        found.append(("Young's modulus", young, _STIFFEST))
    if isinstance(hardening := getattr(law, "hardening", None), PowerHardening):
        found.append(("the hardening modulus", hardening.modulus, _HARDENING))
    for slip in _slips(law):
        found += [(f"slip's {name}", getattr(slip, name), most) for name, most in _SLIP.items()]
    for name, value, most in dict.fromkeys(found):
        if most <= value < np.inf:
            root = "·√µm" * name.endswith("hall_petch")
            yield (
                f"{name} is {value:.6g} GPa{root}, which looks like a number of MPa: a bare "
                f'number is in GPa; divide it by 1000, or in a case file add the unit "MPa{root}"'
            )


def _slips(law: Any) -> list[Any]:
    slip = getattr(law, "slip", None)
    return [entry for entry in (slip if isinstance(slip, list | tuple) else [slip]) if entry]


def _stiffness(law: Any) -> Floats | None:
    """(6, 6): an elastic law's own, or the Voigt average of a network."""
    if network := getattr(law, "network", None):
        return mandel.to_matrix(np.average(network.stiffness, axis=0, weights=network.volume))
    return mandel.to_matrix(law.stiffness) if hasattr(law, "stiffness") else None


def _von_mises(tensor: Floats) -> Floats:
    squares = np.einsum("...ij,...ij", tensor, tensor) - np.einsum("...ii", tensor) ** 2 / 3
    return np.sqrt(1.5 * np.maximum(squares, 0))


class Extremes:
    """The most that each of n points of one law has been through.

    Attributes
    ----------
    strain : (n,) array
        The largest principal strain in magnitude, where that is beyond `LARGEST_STRAIN`.
    """

    def __init__(self, law: Any, n: int) -> None:
        self._grains = hasattr(law, "network")
        self._slips = any(np.isfinite(slip.tau0) for slip in _slips(law))
        if self._grains:
            self._anneals = bool(law.boundary_energy or law.activation)
            stiffness: Any = _stiffness(law)
            self._shear_modulus = (np.trace(stiffness) - stiffness[:3, :3].sum() / 3) / 10
        self.strain, self._stress, self._flow, self._plastic, self._consumed = np.zeros((5, n))
        self._last: tuple[Floats, Floats] | None = None

    def add(self, stress: Floats, strain: Floats, plastic_strain: Floats, consumed: Floats) -> None:
        """Take in the next T states: tensors (T, n, 3, 3), and the consumed fractions (T, n)."""
        large = np.einsum("...ij,...ij", strain, strain) > LARGEST_STRAIN**2
        principal = abs(np.linalg.eigvalsh(strain[large])).max(axis=1)
        np.maximum.at(self.strain, large.nonzero()[1], principal)
        if not self._grains:
            return
        before = self._last or (stress[:1], plastic_strain[:1])
        self._last = stress[-1:].copy(), plastic_strain[-1:].copy()
        stress = np.concatenate([before[0], stress])
        plastic = 2 * self._shear_modulus * np.concatenate([before[1], plastic_strain])  # in GPa
        size = _von_mises(stress)
        flows = _von_mises(np.diff(plastic, axis=0)) > _FLOWING * _von_mises(
            np.diff(stress, axis=0)
        )
        for most, values in (
            (self._stress, size),
            (self._flow, flows * np.minimum(size[:-1], size[1:])),
            (self._plastic, _von_mises(plastic)),
            (self._consumed, consumed),
        ):
            np.maximum(most, values.max(axis=0), out=most)

    def doubts(
        self,
        weight: Floats | None = None,
        place: str = "",
        gather: Callable[[Any], list[Any]] = lambda own: [own],
    ) -> Iterator[str]:
        """A message for each reason to distrust the results.

        In a region, each point has a `weight`, `place` says where the strain is largest, and
        `gather` lists a value of each rank.
        """
        volume = np.ones(len(self.strain)) if weight is None else weight

        def extent(chosen: Any, values: Floats) -> tuple[float, str, float]:
            own = volume[chosen].sum(), volume.sum(), values[chosen].max(initial=0)
            part, whole, largest = np.transpose(gather(own))
            share = part.sum() / whole.sum()
            where = "" if weight is None else f" in {100 * share:.3g} % of its volume"
            return share, where, largest.max()

        share, where, strain = extent(self.strain > LARGEST_STRAIN, self.strain)
        if share >= _SPOT or strain > _STRAIN_IN_A_SPOT:
            yield (
                f"the strain exceeds {100 * LARGEST_STRAIN:g} %{where}, and reaches "
                f"{100 * strain:.0f} %{place}; the model holds for small strains only, so do not "
                f"rely on the results {'that far' if weight is None else 'there'}"
            )
        if not self._grains:
            return
        large = self._stress > _LARGE_STRESS * (1 + self._slips) * self._shear_modulus
        stiffened = self._stress > _STIFFENED * self._flow + self._shear_modulus / 1000
        # An anneal consumes grains too, and at a stress that says nothing of their strength.
        flowed = (self._flow > self._shear_modulus / 10_000) & (not self._anneals)
        ended = stiffened & (self._consumed >= _USED_UP) & (large | flowed)
        ended &= not self._slips
        share, where, stress = extent(
            large & ~ended & (self._plastic < _YIELDED * self._stress), self._stress
        )
        if share >= _VOLUME:
            yield (
                f"nothing yielded{where} under a von Mises stress of up to {stress:.3g} GPa, so "
                f"that stress is elastic and no strength. {self._causes(weight is not None)}"
            )
        share, where, stress = extent(ended, self._stress)
        if share >= _VOLUME:
            yield (
                f"grains are used up{where}, so the response has turned elastic and the stress has "
                f"risen to {stress:.3g} GPa; that is not hardening. Use more grains, less strain, "
                "or slip"
            )

    def _causes(self, on_mesh: bool) -> str:
        if self._slips:
            return "Check the units of slip's constants"
        window = "a window is smaller than a grain, if " * on_mesh
        return (
            f"Boundaries stay at rest if {window}the load does not shear them (columnar grains "
            "under equibiaxial stress), or if their thresholds are too high. Use "
            f"{'a larger window, ' * on_mesh}inclined boundaries, or slip"
        )
