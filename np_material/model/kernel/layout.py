"""The kernel's arrays: what a network shares, what a point owns, and a thread's scratch space.

Volumes are fractions of the network's. Side 0 of edge (p, q) is v > 0, which consumes p; side 1
is v < 0, which consumes q.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from np_material.arrays import Floats
from np_material.model.kernel.simd import BLOCK

Record = Any
Records = NDArray[Any]

CONSUMED = 1e-5  # a grain counts as consumed at this fraction of its initial volume
EMPTY = 1e-12  # below this fraction, what is left is rounding
NEGLIGIBLE = 1e-20  # a swept fraction that changes no stress, tangent or grain volume
NO_ROOM = 1e-100  # in GPa; stands for the room of an edge that moves at zero stress
OPEN = 127  # a bound of a rest window that is never passed
LINEAR, POWER, BOWING, CUSTOM = range(4)
PARAMETERS = 16
RAMPS = 16  # the most kinks that the line search models
KEPT = 16  # a point keeps its trial moves up to this many; commit recomputes more

_CACHE_LINE = 64
VECTOR = ("f8", (8,))
MATRIX = ("f8", (6, 8))
_SIDES = ("f8", (2,))


def record(**fields: Any) -> np.dtype[Any]:
    """A record of whole cache lines, so that no vector in it straddles two."""
    packed = np.dtype(list(fields.items()), align=True)
    size = -(-packed.itemsize // _CACHE_LINE) * _CACHE_LINE
    layout: Any = {"names": list(fields), "formats": list(fields.values()), "itemsize": size}
    return np.dtype(layout, align=True)


def allocate(count: int, dtype: np.dtype[Any]) -> Records:
    """Zeroed records that start on a cache line."""
    raw = np.zeros(count * dtype.itemsize + _CACHE_LINE, np.uint8)
    return np.ndarray(count, dtype, raw, offset=-raw.ctypes.data % _CACHE_LINE)


GRAIN = record(
    compliance=MATRIX,
    expansion=VECTOR,
    volume="f8",  # V⁰
    first="u4",  # its edges are incidence[first:stop]
    stop="u4",
)
EDGE = record(
    M=VECTOR,
    grain=("u4", (2,)),  # p, q
    phi0="f8",
    drag="f8",  # φ1·V/a
    floor="f8",  # φ_ref / min(V_p⁰, V_q⁰)
    bias="f8",  # u_p − u_q
    area="f8",  # â
    scale="f4",  # steps of the rest window per GPa
    norm="f4",  # at least |M|
)
SCREEN = record(  # a block of edges by component, for the scan
    M=("f4", (6, BLOCK)),
    bias=("f4", (BLOCK,)),
    scale=("f4", (BLOCK,)),
)
WINDOW = np.dtype([("low", "i1", (BLOCK,)), ("high", "i1", (BLOCK,))], align=True)
NETWORK = record(
    compliance=MATRIX,  # S(0)
    expansion=VECTOR,
    prestrain=VECTOR,  # S(0) : the stress at zero strain
    # Bounds over all edges, for a stress of deviatoric norm s and hydrostatic norm p:
    elastic_bound=("f8", (3,)),  # ½σ:(S_q − S_p):σ against s², s·p and p²
    thermal_bound=("f8", (2,)),  # σ:(α_q − α_p) against s and p
    trace_bound="f8",  # σ:M against p
    shear_bound="f8",  # |M|
    bias_bound="f8",  # |u_p − u_q|
    largest=("f8", (3,)),  # of V⁰, min(V_p⁰, V_q⁰) and â, where the back stress is lowest
    sensitivity=("f8", (2,)),  # a point's, before any edge has moved
    force="f8",  # φ_ref
    crowded="f8",  # a step of more strain is solved in packs, if the law is steep bowing
    modulus="f8",  # the largest eigenvalue of any stiffness, which bounds the tangent
    length="f8",  # V^(1/dim) in µm
    dim="f8",
    diameter="f8",  # of a grain that fills the network
    shape="f8",  # 2 if diameters are those of circles, 3 for spheres
    grains=("u8", (2,)),  # start and stop in the tables
    edges=("u8", (2,)),
    blocks=("u8", (2,)),
)


class Tables(NamedTuple):
    """Any number of networks, end to end; read-only, and shared by all their points."""

    networks: Records
    grains: Records
    edges: Records
    incidence: NDArray[np.uint32]  # 2·edge + side, grain by grain
    screen: Records
    windows: Records  # the rest windows at v = 0


POINT = record(
    stress=VECTOR,
    trial=VECTOR,  # σ of the last update
    plastic=VECTOR,  # Σ v M
    expansion=VECTOR,  # Σ V⁰α + Σ v (α_q − α_p)
    compliance=MATRIX,  # S(v)
    dissipation="f8",
    hardening_work="f8",  # Σ b·Δv
    sensitivity=("f8", (2,)),  # bounds on |M|/room and 1/room, with room = φ0 − |b − bias|
    edge_start="u8",  # in State.v
    block_start="u8",  # in State.windows
    network="u4",
    moves="u4",  # edges that the last update moved
    recent="u4",  # valid entries of moved_edge, which outlive a commit
    pinned="?",  # it left out pinned edges
    recompute="?",  # moved_edge and the pinned edges do not tell all that it did
    failed="?",
    retry="?",  # its first attempt failed
    moved_edge=("u4", (KEPT,)),
    moved_to=("f8", (KEPT,)),
)


class State(NamedTuple):
    """What the points own. All of it follows from v, but for the stress and two running sums."""

    points: Records
    v: Floats
    windows: Records


LAW = record(
    kind="i8",
    parameters=("f8", (PARAMETERS,)),
    address="u8",  # of a compiled custom law
    current="?",  # b depends on the committed grain volumes
    regrowth="?",
    elastic_tangent="?",
)
STEP = record(
    free=VECTOR,  # 1 where the strain is prescribed and σ is unknown
    rate="f8",  # 1/dt
    heating="f8",
    regularization="f8",
    evaluations="i8",  # the most that a point may take
    retry="?",  # solve only the points that failed
    plane="?",  # the out-of-plane stress is 0
)
SLOT = record(  # an edge of the working set
    N=VECTOR,
    direction=VECTOR,  # its share of K is weight·direction⊗direction
    edge="u4",
    side="u4",  # of v
    grain=("u4", (2,)),
    next=("u4", (2,)),  # the next 2·slot + side of each grain, or 0
    phi0="f8",
    eta="f8",
    start="f8",  # vⁿ
    back="f8",  # b(vⁿ)
    hardness="f8",  # b′(vⁿ), or 0 for a nonlinear law at vⁿ = 0
    force="f8",
    v="f8",
    ends=("f8", (2,)),  # v at the ends of the line search's bracket
    weight="f8",
    area="f8",
    volume=_SIDES,  # V⁰
    room=_SIDES,  # bowing sees the volume room − degree·|v|
    degree=_SIDES,
    last=("f8", (3,)),  # the latest v, b and b′ of a nonlinear law
    bend="f8",  # |v|·b″ there
    reach="f8",  # how far from there these give b to rounding; 0 if b″ is unknown
)
PACK = record(  # eight slots by component, for steep bowing
    M=("f8", (6, 8)),
    jump=("f8", (21, 8)),  # the upper triangle of S_q − S_p
    N=("f8", (6, 8)),
    volume=("f8", (2, 8)),  # committed
    room=("f8", (2, 8)),
    degree=("f8", (2, 8)),
    **dict.fromkeys(("bias", "phi0", "eta", "area", "start", "back", "force", "weight"), VECTOR),
    span=VECTOR,  # at first, b = (|v| / (span·volume))^(m − 1) / softness
    softness=VECTOR,
    spring=VECTOR,  # 1/|v| at the wall
    net=VECTOR,  # f ∓ φ0 + η·vⁿ
    v=VECTOR,  # of the law's last evaluation
    b=VECTOR,  # |b| there
    slope=VECTOR,  # |v|·b′ there
    predicted=VECTOR,  # v by the linearized law
    edge=("u4", (8,)),
    unsolved="?",
)
TALLY = record(  # a grain that the working set touches
    volume="f8",  # committed, if the stamp is the counts'
    stamp="i8",
    degree="f8",  # for packs only, like the next
    energy="f8",  # ½σ:S:σ
    demand="f8",
    first="u4",  # 2·slot + side, or 0
    opened="?",
)
COUNTS = record(
    scanned=VECTOR,  # σ of the last scan
    allowance="f8",  # the error in f that the scan allowed for
    pinning="f8",  # of `pinning_force`; 0 if the scan is to leave out no pinned edge
    pinned="?",  # it has left one out
    limited="?",  # a grain has run out
    stamp="i8",  # changes with the point, and with its committed state
    bracket=("f8", (2,)),  # of the line search, in step lengths
    slope=("f8", (2,)),  # the dual's, at these
    ramps=("f8", (RAMPS, 3)),  # start, stop and change of slope
    ramp_count="i8",
    slots="i8",
    prepared="i8",
    opened="i8",
    evaluations="i8",  # ever, for benchmarks
)


class Scratch(NamedTuple):
    """One thread's working set. It is empty between points; slot 0 is a spare."""

    counts: Records
    slots: Records
    packs: Records  # none unless the law is steep bowing
    slot_of: NDArray[np.uint32]
    tallies: Records
    opened: NDArray[np.uint32]  # grains whose volume limit is watched


class Site(NamedTuple):
    """One point, with its network and its thread's scratch space."""

    law: Record
    step: Record
    network: Record
    point: Record
    counts: Record
    grains: Records
    edges: Records
    incidence: NDArray[np.uint32]
    screen: Records
    v: Floats
    windows: Records
    slots: Records
    slot_of: NDArray[np.uint32]
    tallies: Records
    opened: NDArray[np.uint32]


class Problem(NamedTuple):
    """All that an entry of the kernel needs; `law` and `step` hold one record each."""

    law: Records
    step: Records
    tables: Tables
    state: State
    scratch: Scratch
