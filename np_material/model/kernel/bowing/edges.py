"""Step 1 on packs of edges, for bowing with its second term alone and the current volumes.

Such a law is flat and then a wall. An edge is not solved at each σ. It takes one step towards
η·v + b(v) + c·(v − predicted) = load, and the law is linearized there. The spring c has the force
`width` over the distance to the wall, so it spreads the jump of v at the threshold over that width.
"""

from typing import Any

import numpy as np

from np_material.model.kernel.compiler import compiled, inline
from np_material.model.kernel.edge import LEAST
from np_material.model.kernel.hardening import TINY_VOLUME
from np_material.model.kernel.lanes.elementary import log, polynomial, power
from np_material.model.kernel.lanes.packs import (
    Packs,
    array,
    copysign,
    maximum,
    minimum,
    sqrt,
    where,
)
from np_material.model.kernel.lanes.tensors import (
    packed,
    shared,
    summed,
    summed_matrix,
    unpacked,
    zero_matrices,
)
from np_material.model.kernel.lanes.tracing import in_parts, out_of_line, summing, traced, zero_sums
from np_material.model.kernel.layout import Record, Records
from np_material.model.kernel.matrix import Matrix
from np_material.model.kernel.simd import Vector, load, store, with_lane

_STEPS = 16
_SERIES = 1e-3  # the z² up to which the area's series is exact to rounding
_zero_strains = zero_sums(7)


def _rough_power(x: Any, exponent: Any) -> Any:
    """Up to 7 % more than x^exponent for exponents up to 1, and 1 % for 0.1; from x's bits."""
    shift, scale = 2.0**52, 2.0**40
    bits = x.bitwise("lshr", 12).bitwise("or_", 0x4330 << 48) - shift  # (log₂ x + 1023)·scale
    linear = (exponent * (bits - 1022.913 * scale) + (1023 * scale + shift)).bitwise("shl", 12)
    mantissa = linear.bitwise("and_", 2**52 - 1).bitwise("or_", 0x3FF << 52)
    return linear.bitwise("and_", 0x7FF << 52) * (0.692 + mantissa * (0.344 * mantissa - 0.031))


def _sides(pack: Record, v: Any) -> tuple[Any, Any, Any]:
    """The room and the degree of the grain that v consumes, and the room of the other."""
    room, degree, negative = pack.room, pack.degree, v < 0
    own, other = where(negative, room[1], room[0]), where(negative, room[0], room[1])
    return own, where(negative, degree[1], degree[0]), other


def _wall(pack: Record, b: Any, v: Any, root: Any) -> Any:
    """A close upper bound on |v| at this back stress, from the area and the volumes at v = 0."""
    room, degree, other = _sides(pack, v)
    u = pack.span * _rough_power(b * pack.softness, root)  # |v| / volume
    return minimum(u * (other + TINY_VOLUME), u * room / (1 + degree * u))


@traced
def _set_rooms(pack: Record, kappa: Any, softness: Any) -> None:
    held = array([maximum(pack.start, 0), maximum(-pack.start, 0)])
    pack.room = room = pack.volume + pack.degree * held
    pack.span = kappa * pack.area
    pack.softness = softness * (minimum(*room) + TINY_VOLUME)


@traced
def _set_back(pack: Record) -> None:
    pack.back = where(abs(pack.v - pack.start) > 0, pack.back, copysign(pack.b, pack.start))


@traced
def _set_spring(pack: Record, force: Any, root: Any) -> None:
    pack.spring = 1 / maximum(_wall(pack, force, pack.start, root), TINY_VOLUME)


@in_parts
def _driving_forces(pack: Record, sigma: Any, step: Any) -> None:
    follows = pack.weight * (pack.N @ shared(step))
    pack.predicted = pack.predicted + where(pack.weight > 0, follows, 0)
    jump = unpacked(pack.jump) @ shared(sigma)
    pack.force = (pack.M + 0.5 * jump) @ shared(sigma) + pack.bias
    pack.N = pack.M + jump


@traced
def _aim(pack: Record, width: Any, root: Any) -> None:
    """Set v to where the law is to be evaluated next, and the weight to 1 if the edge moves."""
    c, start = width * pack.spring, pack.start
    push = pack.force - pack.back + c * (pack.predicted - start)
    net = pack.force - copysign(pack.phi0, push) + pack.eta * start
    total, eta = net + c * pack.predicted, pack.eta + c
    load, x = abs(total), abs(pack.v)
    # Padé's approximant to x·(load/h)^(h/slope), which is exact if h is a power of x.
    h, slope = eta * x + pack.b, eta * x + pack.slope
    mean, gap = slope * (load + h), h * (load - h)
    most = minimum(load / eta, _wall(pack, load, total, root))
    near = (pack.v * total > 0) & (load < 3 * h)
    x = where(near, minimum(x * (mean + gap) / (mean - gap), most), most)
    moves = abs(push) > pack.phi0
    pack.v = where(moves, copysign(maximum(x, LEAST), total), start)
    pack.net, pack.weight = net, where(moves, 1, 0)


@traced
def _area_series(y: Any) -> tuple[Any, Any, Any]:
    """a_eff/â and the derivative of its logarithm by ln z, at y = z²; and where these fail."""
    return polynomial(y, [1 / 2, 1 / 12, -1 / 80, 1 / 224]), y * (1 / 3 - y * (7 / 45)), y > _SERIES


@traced
def _bowed_area(y: Any, area: Any, growth: Any) -> tuple[Any, Any]:
    z, root = sqrt(y), sqrt(1 + y)
    ratio = log(z + root) / z
    exact = (root + ratio) / 4, (root - ratio) / (root + ratio)
    return where(y > _SERIES, exact[0], area), where(y > _SERIES, exact[1], growth)


@traced
def _shrinkage(pack: Record) -> tuple[Any, Any, Any]:
    """|v|/(â·volume), 1/volume, and the derivative of its logarithm by ln |v|."""
    room, degree, other = _sides(pack, pack.v)
    x = abs(pack.v)
    own = room - degree * x
    inverse = 1 / ((minimum(maximum(own, 0), other) + TINY_VOLUME) * pack.area)
    shrunk = where((own > 0) & (own < other), degree * x, 0)
    return x * inverse, pack.area * inverse, shrunk * pack.area * inverse


@compiled
def _evaluate(law: Record, packs: Records) -> None:
    """Set |b| and |v|·b′ at v."""
    out_of_line()
    p = law.parameters
    phi2, m, f, inverse_mu = p[2], p[3], p[4], 1 / p[5]
    for pack in packs:
        if pack.unsolved:
            z = load(pack.v, 0) * inverse_mu
            area, bowed, beyond = _area_series(z * z)
            if beyond:
                area, bowed = _bowed_area(z * z, area, bowed)
            ratio, inverse_volume, shrunk = _shrinkage(pack)
            b = phi2 * (f * area) * inverse_volume * power(ratio * (f * area), m - 1)
            store(pack.b, 0, b)
            store(pack.slope, 0, b * (m - 1 + m * (bowed + shrunk)))


@traced
def _predict(pack: Record, width: Any) -> Any:
    """Set w and the predicted v by the linearized law; return the lanes that are not solved."""
    c, v, moves = width * pack.spring, pack.v, pack.weight > 0
    weight = where(moves, abs(v) / ((pack.eta + c) * abs(v) + pack.slope), 0)
    excess = pack.net - pack.eta * v - copysign(pack.b, v)
    pack.weight, pack.predicted = weight, v + weight * (excess + c * (pack.predicted - v))
    return where(abs(excess) <= 1e-7 * abs(pack.net), 0, where(moves, 1, 0)) > 0


@summing
def _add_strain(sums: Packs, pack: Record) -> Packs:
    """Add to Σ Δv N and Σw."""
    return sums + np.append((pack.predicted - pack.start) * pack.N, pack.weight)


@summing
def _add_compliance(sums: Packs, pack: Record) -> Packs:
    """Add to Σ w N⊗N."""
    N = pack.N
    return sums + packed(np.outer(pack.weight * N, N))


@summing
def _add_jump(sums: Packs, pack: Record) -> Packs:
    """Add to Σ Δv (S_q − S_p)."""
    return sums + (pack.v - pack.start) * pack.jump


@compiled
def set_back_stresses(law: Record, packs: Records) -> None:
    """Set the committed b from the geometry. Edges that have taken steps already lose nothing."""
    out_of_line()
    phi2, f = law.parameters[2], law.parameters[4]
    for pack in packs:
        _set_rooms(pack, 2 / f, 2 / (f * phi2))
        pack.unsolved = True
    _evaluate(law, packs)
    for pack in packs:
        _set_back(pack)


@compiled
def set_springs(law: Record, packs: Records, force: float) -> None:
    """Put each wall where b is a typical excess over φ0."""
    out_of_line()
    for pack in packs:
        _set_spring(pack, 0.4 * force, 1 / (law.parameters[3] - 1))


@compiled
def driving_forces(packs: Records, sigma: Vector, step: Vector) -> None:
    """Let the predicted v follow the step that led to σ; set f and N."""
    out_of_line()
    for pack in packs:
        _driving_forces(pack, sigma, step)
        pack.unsolved = True


@compiled
def relax(law: Record, packs: Records, width: float, least: float) -> bool:
    """One step of each edge; return whether all are solved."""
    out_of_line()
    root, unsolved = 1 / (law.parameters[3] - 1), False
    for pack in packs:
        if pack.unsolved:
            _aim(pack, width + least, root)
    _evaluate(law, packs)
    for pack in packs:
        if pack.unsolved:
            pack.unsolved = _predict(pack, 0.2 * width) != 0
            unsolved |= pack.unsolved
    return not unsolved


@inline
def settle(law: Record, packs: Records) -> bool:
    """Solve each edge under its force; return whether that worked."""
    for _ in range(_STEPS):  # noqa: SIM110
        if relax(law, packs, 0.0, 0.0):
            return True
    return False


@compiled
def sums(packs: Records, exact: bool) -> tuple[Vector, Matrix, float]:
    """What the edges add to the strain and to K, and Σw."""
    out_of_line()
    strains, compliances = _zero_strains(), zero_matrices()
    for pack in packs:
        strains = _add_strain(strains, pack)
    for pack in packs:
        compliances = _add_compliance(compliances, pack)
    for pack in packs[: len(packs) * exact]:  # too small to steer the early steps
        compliances = _add_jump(compliances, pack)
    strain = summed(strains)
    return with_lane(strain, 6, 0.0), summed_matrix(compliances), strain[6]
