"""The elastic domain: the stresses at which no boundary moves.

A boundary's driving force is quadratic in the stress, so the domain is an intersection of quadrics
and every ray leaves it at the root of a quadratic.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from np_material.arrays import Floats, Integers, as_floats
from np_material.crystal import mandel
from np_material.model.film.options import GPA_MICRON
from np_material.model.network import Network, shape_of

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from np_material.model.points import Points

_ROUNDING = 1e-12  # a force this small beside its terms is zero
_BLOCK = 2**20  # entries of a rays × conditions array


def yield_stress(network: Network, directions: "ArrayLike") -> Floats:
    """The multiples of stress directions at which an unloaded network first yields.

    Along σ = t·d, this is the smallest t at which |t·d:M + ½t²·d:(S_q − S_p):d + u_p − u_q|
    reaches φ0 on some edge. It is exact.

    Parameters
    ----------
    network : Network
    directions : (m, 3, 3) array
        Stresses in GPa, of any length. Their symmetric parts count.

    Returns
    -------
    (m,) array
        `inf` where no boundary ever moves, and 0 where grain energies move one without stress.
    """
    if not isinstance(network, Network):
        raise ValueError(f"network must be a Network, not {type(network).__name__}")
    rays = mandel.to_vector(as_floats("directions", directions, (None, 3, 3)))
    domain = Domain.unloaded(network)
    margin = domain.margin(np.zeros(6))
    if (margin < 0).any():
        return np.zeros(len(rays))
    length = abs(rays).max(axis=1, initial=np.finfo(float).tiny)  # so that no square overflows
    found = [
        first_exit(domain.linear(block), domain.quadratic(block, block), margin).min(
            axis=1, initial=np.inf
        )
        for block in in_blocks(rays / length[:, None], len(margin))
    ]
    with np.errstate(over="ignore"):
        return np.concatenate(found) / length


def first_exit(linear: Floats, quadratic: Floats, margin: Floats) -> Floats:
    """The smallest t ≥ 0 beyond which linear·t + quadratic·t² exceeds margin ≥ 0, or `inf`."""
    with np.errstate(divide="ignore", invalid="ignore"):
        root = np.sqrt(linear**2 + 4 * quadratic * margin)
        # Each form of the root where it does not cancel.
        rising = np.where(np.isnan(root), np.inf, 2 * margin / (linear + root))
        falling = np.where(quadratic > 0, (root - linear) / (2 * quadratic), np.inf)
    return np.where(linear > 0, rising, falling)


def in_blocks(rays: Floats, conditions: int) -> list[Floats]:
    """`rays` in parts that are small enough to set against all conditions at once."""
    return np.array_split(rays, 1 + len(rays) * conditions // _BLOCK)


class Domain(NamedTuple):
    """K conditions g[pushed] + g[yielding] ≤ limit on the forces g = (f, −f, 0).

    An ordinary boundary has one for each sense of motion, whose second force is the 0.
    """

    network: Network
    shear: Floats  # (E, 6): M with its thermal part
    compliance: Floats  # (N, 6, 6)
    offset: Floats  # (E,): f − b at zero stress
    pushed: Integers  # (K,)
    yielding: Integers  # (K,)
    limit: Floats  # (K,) GPa

    @classmethod
    def unloaded(cls, network: Network) -> "Domain":
        p, q = network.edges.T
        limit = np.tile(network.phi0, 2)
        pushed = np.flatnonzero(np.isfinite(limit))
        return cls(
            network,
            mandel.to_vector(network.shear),
            np.linalg.inv(mandel.to_matrix(network.stiffness)),
            network.energy[p] - network.energy[q],
            pushed,
            np.full(len(pushed), len(limit)),
            limit[pushed],
        )

    @classmethod
    def present(cls, points: "Points", index: int) -> "Domain":
        """That of a loaded point, with its back stresses, locked edges and consumed grains."""
        network = points.model.network
        p, q = network.edges.T
        domain = cls.unloaded(network)
        thermal = points.heating * mandel.to_vector(network.expansion[q] - network.expansion[p])
        phi0 = np.tile(np.where(points.locked[index], np.inf, network.phi0), 2)
        law, offset = points.model, domain.offset - points.back_stress[index]
        if law.boundary_energy:
            pressure = (
                (shape_of(network) - 1) * GPA_MICRON * law.boundary_energy / points.diameter[index]
            )
            offset += pressure[p] - pressure[q]
        # With resweeping no boundary holds a part of a grain, which it could give back.
        held = points.h[index] * (not law.resweep)
        pushed, yielding = _conditions(network, held, points.consumed[index], np.isfinite(phi0))
        return domain._replace(
            shear=domain.shear + thermal,
            offset=offset,
            pushed=pushed,
            yielding=yielding,
            limit=phi0[pushed] + np.append(phi0, 0.0)[yielding],
        )

    def linear(self, a: Floats) -> Floats:
        """The terms a:M of the conditions, (m, K), for Mandel vectors a (m, 6)."""
        size = np.outer(np.linalg.norm(a, axis=1), np.linalg.norm(self.shear, axis=1))
        return self._combine(a @ self.shear.T, size)

    def quadratic(self, a: Floats, b: Floats) -> Floats:
        """The terms ½ a:(S_q − S_p):b of the conditions, (m, K)."""
        products = (a[:, :, None] * b[:, None, :]).reshape(-1, 36)
        compliance = self.compliance.reshape(-1, 36)
        energy = 0.5 * products @ compliance.T
        p, q = self.network.edges.T
        size = np.linalg.norm(products, axis=1)[:, None] * abs(compliance).max(axis=1)[p]
        return self._combine(energy[:, q] - energy[:, p], size)

    def margin(self, stress: Floats) -> Floats:
        """How far each condition is from its limit at a stress (6,), in GPa."""
        a, offset = stress[None], self.offset[None]
        force = self._combine(offset, abs(offset)) + self.linear(a) + self.quadratic(a, a)
        return self.limit - force[0]

    def _combine(self, force: Floats, size: Floats) -> Floats:
        signed = np.hstack([force, -force, np.zeros((len(force), 1))])
        total = signed[:, self.pushed] + signed[:, self.yielding]
        return np.where(abs(total) > _ROUNDING * size[:, self.edge], total, 0.0)

    @property
    def edge(self) -> Integers:
        """The edge that each condition sets moving."""
        return self.pushed % max(len(self.offset), 1)


def _conditions(
    network: Network, h: Floats, consumed: np.ndarray, mobile: np.ndarray
) -> tuple[Integers, Integers]:
    """The pairs of forces that can set something moving, as indices into (f, −f, 0).

    A consumed grain has nothing more to give. A boundary can advance into it only while another
    retreats from it, and then their forces and their thresholds add.
    """
    count = len(h)
    ahead = network.edges.T.ravel()  # the grain that lies in each sense of motion
    retreating = np.concatenate([h < 0, h > 0])
    blocked = mobile & consumed[ahead] & ~retreating
    free = np.flatnonzero(mobile & ~blocked)
    pushed, yielding = [free], [np.full(len(free), 2 * count)]
    behind = np.roll(ahead, count)
    for grain in np.flatnonzero(consumed):
        advance, retreat = np.meshgrid(
            np.flatnonzero(blocked & (ahead == grain)),
            np.flatnonzero(mobile & retreating & (behind == grain)),
        )
        distinct = advance % count != retreat % count
        pushed.append(advance[distinct])
        yielding.append(retreat[distinct])
    return np.concatenate(pushed), np.concatenate(yielding)
