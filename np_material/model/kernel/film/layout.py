"""The film kernel's arrays: what a network shares, what a point owns, and a thread's scratch space.

Grains and edges come in blocks of eight, stored by component. The grains of a block have one
phase, so each phase is padded to whole blocks, and a grain's *place* is not its number. Tensors are
in the split basis unless they are said to be Mandel vectors, and matrices are upper triangles.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from np_material.arrays import Floats
from np_material.model.kernel.lanes.packs import WIDTH
from np_material.model.kernel.layout import MATRIX, VECTOR, Record, Records, record

NO_SLIP, UNIFORM, TAYLOR, SELF_CONSISTENT = range(4)
RIGID = 1e60  # in GPa, the slip resistance of a grain that stays elastic
NEAR = 2e-3  # a kink of the law is near if this fraction of a move would reach it
VERSION = 1.0  # of a committed point's `statev`

_PACK = ("f8", (WIDTH,))
_TENSORS = ("f8", (6, WIDTH))
_DEVIATORS = ("f8", (5, WIDTH))
_MATRICES = ("f8", (21, WIDTH))
_RANGE = ("u8", (2,))  # start and stop in a table

GRAINS = record(
    compliance=_MATRICES,
    expansion=_TENSORS,
    stiffness=_MATRICES,  # (S + M*)⁻¹
    volume=_PACK,  # V⁰, and 0 for padding
    energy=_PACK,
    degree=_PACK,  # the number of its edges
    systems=_RANGE,
    tau0="f8",
    hall_petch="f8",
    saturation="f8",
    decay="f8",  # modulus / saturation, and 0 without hardening
    log_rate="f8",
    activation="f8",  # of slip, in K
    exponent="f8",  # n
    corner="f8",  # p
    mean_ratio="f8",
    schmid_bound="f8",  # τ̄ against |σ′|
)
SYSTEM = record(schmid=_DEVIATORS)  # m·r^(1/p − 1), of one slip system in a block of grains
EDGES = record(
    M=_TENSORS,
    phi0=_PACK,
    inverse_phi0=_PACK,
    drag=_PACK,  # φ1·V/a
    floor=_PACK,  # φ_ref / min(V_p⁰, V_q⁰)
    reach=_PACK,  # a/V
    inverse_volume=("f8", (2, WIDTH)),  # 1/V⁰ of p and of q
    edge=("u4", (WIDTH,)),
)
LINK = np.dtype([("grain", "u4", (2,)), ("area", "f8")], align=True)  # places of p and q, and â
NETWORK = record(
    constraint=VECTOR,  # the diagonal of M*
    residual_stress=VECTOR,  # Mandel
    shear_bound="f8",  # |M|
    elastic_bound="f8",  # |S_q − S_p|
    thermal_bound="f8",  # |α_q − α_p|
    softness_bound="f8",  # 1/φ0
    yield_bound="f8",  # |M|/φ0
    reach_bound="f8",  # a/V
    force="f8",  # φ_ref
    modulus="f8",  # the largest deviatoric one, which turns an error in strain into one in stress
    length="f8",  # V^(1/dim) in µm
    dim="f8",
    log_diameter="f8",  # of a grain that fills the network
    shape="f8",  # 2 for circles, 3 for spheres
    first_diameter="f8",  # the number mean at v = 0
    largest_phase="u8",  # one of its blocks
    grains=_RANGE,  # in blocks
    edges=_RANGE,
)


class Tables(NamedTuple):
    """Any number of networks, end to end; read-only, and shared by all their points."""

    networks: Records
    grains: Records
    systems: Records
    edges: Records
    shear: Floats  # M again, a row for each edge
    links: Records
    ends: NDArray[np.uint32]  # places of p and q; for an edge that never moves, one past the last
    incidence: NDArray[np.uint32]  # 2·edge + side, place by place
    stops: NDArray[np.uint32]  # where each place's entries in `incidence` end


POINT = record(
    stress=VECTOR,  # these four are Mandel vectors
    strain=VECTOR,
    boundary_strain=VECTOR,
    slip_strain=VECTOR,
    trial=VECTOR,  # σ of the last update
    trial_stress=VECTOR,  # the same as a Mandel vector, with its prescribed components exact
    trial_strain=VECTOR,  # Mandel
    trial_grain_strain=VECTOR,  # Δε_G
    trial_tangent=MATRIX,  # ∂σ/∂ε there
    trial_dissipation="f8",  # by slip, in the increment
    version="f8",  # 0 until the first commit
    dissipation="f8",
    hardening_work="f8",
    heating="f8",
    temperature="f8",
    growth="f8",  # the number-mean diameter over the first
    edge_start="u8",  # in State.v
    block_start="u8",  # in State.grains
    network="u4",
    tried="?",  # the trial state is a solution, and the next update starts from it
    failed="?",
    retry="?",  # the last update needed the fallback
)
GRAIN_STATE = record(
    misfit=_TENSORS,  # σ_g − σ, as Mandel vectors
    slip=_PACK,  # Γ
    grown=_PACK,  # G, which follows from v
    trial_misfit=_TENSORS,
    trial_slip=_PACK,  # ΔΓ
)


class State(NamedTuple):
    """What the points own. Trial moves are not kept: the commit finds them again from σ."""

    points: Records
    v: Floats
    grains: Records


OPTIONS = record(
    interaction="i8",
    activation="f8",  # Q/k in K, or 0
    speed="f8",
    boundary_energy="f8",  # in GPa·µm
    resweep="?",
)
STEP = record(
    free=VECTOR,  # 1 in the Mandel components whose strain is prescribed
    dt="f8",
    heating="f8",
    temperature="f8",
    regularization="f8",
    evaluations="i8",  # the most that one attempt at a point may take
    plane="?",
)
INCREMENT = record(  # what one attempt solves for, and its latest linearization
    strain=VECTOR,  # Δε, in the components where it is prescribed
    thermal_strain=VECTOR,  # Σ w α, times the change in heating
    old_stress=VECTOR,
    # Δε_G ≈ grain_strain + grain_compliance : (σ − centre)
    centre=VECTOR,
    grain_strain=VECTOR,
    grain_compliance=MATRIX,
    # The strain of the boundaries, and of slip under uniform stress, with its derivative
    flow_centre=VECTOR,  # the σ of its last evaluation
    flow=VECTOR,
    flow_compliance=MATRIX,
    swept_compliance=MATRIX,  # Σ Δv (S_q − S_p)
    field=VECTOR,  # y = Δε_G + (M* + a·D):σ, which is all that a grain feels of the others
    mean=VECTOR,  # Σ w σ_g
    next_mean=VECTOR,  # the same after each grain's own Newton step
    medium=MATRIX,  # (Σ w ∂σ_g/∂y)⁻¹
    coupling=VECTOR,  # ∂Δε_G/∂a
    push=VECTOR,  # the change in y that the grains' step takes
    next_field=VECTOR,
    last_push=VECTOR,  # the one taken before
    trust="f8",  # the longest that the next may be
    relaxation="f8",  # a
    next_relaxation="f8",
    relaxation_push="f8",
    centre_push="f8",  # that at `centre`, which `grain_strain` holds
    push_slope="f8",  # its derivative by coupling:σ, which `grain_compliance` holds
    spread="f8",  # s
    next_spread="f8",
    spread_drift="f8",  # s·ds of the grains' own steps
    spread_give="f8",  # −s·ds/da
    spread_limit="f8",  # s₀
    heating="f8",
    heating_change="f8",
    log_dt="f8",
    coldness="f8",  # 1/T − 1/293.15 K
    rate="f8",  # 1/dt
    regularization="f8",
    barrier="f8",  # Q/kT
    chance="f8",  # exp(−Q/kT)
    attempt="f8",  # 2·c·dt
    staged="?",  # the edges' `stages` hold what depends on their sides
    rough="?",  # σ is far from the solution, so small moves count roughly
    early="?",  # evaluations may be rough
    smooth="?",  # no edge is near a kink of its law, and no grain near the limit of its volume
    cold="?",  # no edge moves measurably under a force of φ0·kT/Q
    hardness="f8",  # the modulus of linear hardening
    least_move="f8",  # smaller moves of an edge count in Σ Δv M only
    least_weight="f8",  # unless ∂v/∂f exceeds this
    weight="f8",  # Σ ∂v/∂f
    listed="i8",
    evaluations="i8",  # of the edges, ever, for benchmarks
    sweeps="i8",  # of a block of grains, likewise
)
GRAIN_WORK = record(
    pressure=_PACK,  # u, and NaN for a grain whose edges are locked
    energy=_PACK,  # σ:(½S:σ + α·heating) − u
    strain=_TENSORS,  # its derivative by σ
    multiplier=_PACK,  # λ of the last evaluation
    inverse_size=_PACK,  # 1/d
    resistance=_PACK,  # g at Γ = 0
    committed=_PACK,  # g at Γⁿ
    elastic=_PACK,  # the τ̄ below which slip cannot change σ by the tolerance
    offset=_TENSORS,  # S:σ_gⁿ + M*:(σ_g − σ)ⁿ − α·Δheating
    stress=_TENSORS,
    own_step=_TENSORS,  # Newton's, if y and a stay as they are
    step=_TENSORS,
    stiffness=_MATRICES,  # ∂σ_g/∂y
    error=_PACK,  # of the linearization over `step`, relative to τ̄
    reach=_PACK,  # a bound on τ̄ after `step`
    normal=_DEVIATORS,  # N = ∂τ̄/∂σ_g
    tau=_PACK,  # τ̄, or a bound on it in a block at rest
    slip=_PACK,  # ΔΓ
    anchor=("f8", (2, WIDTH)),  # τ̄ and ln ΔΓ of a point on the flow curve
    exponent=_PACK,  # d ln ΔΓ / d ln τ̄ there
    log_slip="f8",  # ln(γ̇0·dt)
    relaxation="f8",  # the a that `stiffness` holds; infinite if it holds slip too, or nothing yet
    at_rest="?",  # no grain of the block slips
)
SURFACE = record(  # the yield surface of the block in hand
    unit=_DEVIATORS,  # σ_g′ over its norm
    corners=("f8", (15, WIDTH)),  # Σ |m:unit|^(p−2) m⊗m
    bending=("f8", (2, WIDTH)),  # ∂Δe/∂σ_g is the first times `corners`, plus the second times N⊗N
    radial=("f8", (2, WIDTH)),  # both sides of a grain's elastic equation, times σ_g′
)
EDGE_WORK = record(  # of a cold increment; the symbols are those of `activation`
    hardness=_PACK,  # b′, with the sign of the side on which the edge is expected to end
    back=_PACK,  # b(vⁿ), continued from that side
    kappa=_PACK,
    log_kappa=_PACK,
    load=_PACK,  # y
    zeta=_PACK,  # a guess
    rising=_PACK,  # its exponential
)
SHARE = record(weight=_PACK)  # |m:unit|^(p−2) of one slip system


class Scratch(NamedTuple):
    """One thread's work on one point."""

    increment: Records
    slot: Records  # an edge, as the hardening laws read it
    grains: Records
    surface: Records
    shares: Records
    energy: Floats  # the grains' `energy` again, by place
    strain: Floats  # and their `strain`, a row for each place
    room: Floats  # what a grain can give
    demand: Floats
    gain: Floats
    edges: Floats  # rows of f, Δv and ∂v/∂f
    stages: Records
    listed: NDArray[np.uint32]  # the edges that move enough to count in full
    rivals: Records  # the edges that consume one grain, copied into blocks
    rival_rows: Floats


class Problem(NamedTuple):
    """All that an entry of the kernel needs; the first three hold one record each."""

    law: Records
    options: Records
    step: Records
    tables: Tables
    state: State
    scratch: Scratch


class Site(NamedTuple):
    """One point, with its network and its thread's scratch space."""

    law: Record
    options: Record
    step: Record
    network: Record
    point: Record
    increment: Record
    slot: Record
    grains: Records
    systems: Records
    edges: Records
    shear: Floats
    links: Records
    ends: NDArray[np.uint32]
    incidence: NDArray[np.uint32]
    stops: NDArray[np.uint32]
    v: Floats
    state: Records
    work: Records
    surface: Record
    shares: Records
    energy: Floats
    strain: Floats
    room: Floats
    demand: Floats
    gain: Floats
    force: Floats
    move: Floats
    weight: Floats
    stages: Records
    listed: NDArray[np.uint32]
    rivals: Records
    rival_rows: Floats
