"""Networks and their slip laws, laid out for the film model's kernel."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.constants import BOLTZMANN
from np_material.crystal import mandel
from np_material.crystal.slip_systems import schmid_tensors
from np_material.model.film.options import (
    Slip,
    constraint,
    phase_numbers,
    slip_of_phases,
)
from np_material.model.kernel.film import layout
from np_material.model.kernel.film.layout import RIGID, Tables
from np_material.model.kernel.lanes.packs import WIDTH
from np_material.model.kernel.lanes.tensors import REFLECTION
from np_material.model.kernel.layout import Record, Records, allocate
from np_material.model.law import Law
from np_material.model.network import Network, diameters, shape_of
from np_material.model.tables import reference_force

_UPPER = np.triu_indices(6)


class Arrangement(NamedTuple):
    """Where a network's grains lie in its blocks."""

    place: Integers  # of each grain
    grain: Integers  # at each place; padding repeats a grain of the block


def block_count(items: Any) -> Any:
    return -(-items // WIDTH)


def arrange(network: Network) -> Arrangement:
    """By phase, and then by size, so that the grains of a block tend to yield together."""
    phase = phase_numbers(network)
    place, grain = np.empty(len(phase), np.int64), np.empty(0, np.int64)
    for number in np.unique(phase):
        own = np.flatnonzero(phase == number)
        own = own[np.argsort(-network.volume[own], kind="stable")]
        place[own] = len(grain) + np.arange(len(own))
        grain = np.concatenate([grain, np.pad(own, (0, -len(own) % WIDTH), "edge")])
    return Arrangement(place, grain)


def _blocks(values: Floats, padding: float = 0.0) -> Floats:
    """(items, ...) as (blocks, ..., WIDTH)."""
    padded = np.full((WIDTH * block_count(len(values)), *values.shape[1:]), padding)
    padded[: len(values)] = values
    return np.moveaxis(padded.reshape(-1, WIDTH, *values.shape[1:]), 1, -1)


def slip_for(model: Law, network: Network) -> dict[int, Slip]:
    """The slip of each phase of a network, which may be a window with only some of the phases."""
    if model.slip is None:
        return {}
    if isinstance(model.slip, Slip) or len(model.slip) == len(network.phases):
        return slip_of_phases(model.slip, network)
    known, present = slip_of_phases(model.slip, model.network), np.unique(phase_numbers(network))
    listed = [known[number] for number in present if number in known]
    return slip_of_phases(listed if len(listed) == len(present) else model.slip, network)


def system_count(network: Network, slips: Mapping[int, Slip], order: Arrangement) -> Integers:
    """Of each block."""
    counts = {
        number: len(schmid_tensors(phase)[0])
        for number, slip in slips.items()
        if slip.tau0 < math.inf and (phase := network.phases[number])
    }
    return np.array([counts.get(n, 0) for n in phase_numbers(network)[order.grain[::WIDTH]]])


def build_tables(
    model: Law, networks: Sequence[Network], orders: Sequence[Arrangement], initial_stress: Floats
) -> Tables:
    """Lay networks end to end. `initial_stress` is the Mandel stress at zero strain."""
    slips = [slip_for(model, network) for network in networks]
    records = allocate(len(networks), layout.NETWORK)
    records["residual_stress"][:, :6] = initial_stress
    grains = np.array([len(order.grain) // WIDTH for order in orders], np.int64)
    edges = np.array([block_count(len(network.edges)) for network in networks], np.int64)
    systems = np.concatenate([np.empty(0, np.int64), *map(system_count, networks, slips, orders)])
    rows = WIDTH * int(edges.sum())
    tables = Tables(
        records,
        allocate(len(systems), layout.GRAINS),
        allocate(int(systems.sum()), layout.SYSTEM),
        allocate(int(edges.sum()), layout.EDGES),
        allocate(8 * rows, np.dtype(float)).reshape(rows, 8),
        allocate(rows, layout.LINK),
        np.zeros(2 * rows, np.uint32),
        np.zeros(2 * rows, np.uint32),
        np.zeros(WIDTH * len(systems), np.uint32),
    )
    for ranges, counts in (
        (records["grains"], grains),
        (records["edges"], edges),
        (tables.grains["systems"], systems),
    ):
        ranges[:] = np.column_stack([counts.cumsum() - counts, counts.cumsum()])
    for network, record, order, slip in zip(networks, records, orders, slips, strict=True):
        M = np.zeros((6, 6)) if model.slip is None else constraint(model.slip, network)
        record["constraint"][:6] = np.diag(REFLECTION @ M @ REFLECTION)
        _fill_grains(tables.grains[slice(*record["grains"])], record, network, order)
        _fill_slip(tables, record, network, order, slip)
        _fill_edges(tables, record, network)
        _fill_graph(tables, record, network, order)
    return tables


def _fill_grains(blocks: Records, record: Record, network: Network, order: Arrangement) -> None:
    S = REFLECTION @ np.linalg.inv(mandel.to_matrix(network.stiffness)) @ REFLECTION
    S = (S + S.swapaxes(1, 2)) / 2
    alpha, volume = mandel.to_vector(network.expansion) @ REFLECTION, np.zeros(len(order.grain))
    volume[order.place] = network.volume / network.volume.sum()
    stiffness = np.linalg.inv(S + np.diag(record["constraint"][:6]))
    blocks["compliance"] = _blocks(S[order.grain][:, *_UPPER])
    blocks["stiffness"] = _blocks(stiffness[order.grain][:, *_UPPER])
    blocks["expansion"] = _blocks(alpha[order.grain])
    blocks["energy"], blocks["volume"] = _blocks(network.energy[order.grain]), _blocks(volume)

    record["elastic_bound"] = 2 * np.linalg.norm(S - S.mean(axis=0), 2, axis=(1, 2)).max()
    record["thermal_bound"] = 2 * np.linalg.norm(alpha - alpha.mean(axis=0), axis=1).max()
    record["modulus"] = 1 / np.linalg.eigvalsh(S[:, 1:, 1:]).min()
    record["length"], record["dim"] = network.volume.sum() ** (1 / network.dim), network.dim
    record["shape"] = shape_of(network)
    record["log_diameter"] = np.log(diameters(network, np.ones(())))
    record["first_diameter"] = diameters(network, volume[order.place]).mean()


def _fill_slip(
    tables: Tables, record: Record, network: Network, order: Arrangement, slips: Mapping[int, Slip]
) -> None:
    blocks, phase = tables.grains[slice(*record["grains"])], phase_numbers(network)
    of_block = phase[order.grain[::WIDTH]]
    record["largest_phase"] = np.argmax(of_block == np.bincount(phase, network.volume).argmax())
    for number, slip in slips.items():
        own = blocks[slice(*np.searchsorted(of_block, [number, number + 1]))]
        own["tau0"], own["hall_petch"] = min(slip.tau0, RIGID), slip.hall_petch
        own["saturation"] = slip.saturation
        own["decay"] = slip.modulus / slip.saturation if slip.saturation else 0.0
        own["log_rate"], own["activation"] = math.log(slip.rate), slip.activation_energy / BOLTZMANN
        own["exponent"], own["corner"] = slip.exponent, (p := min(slip.exponent, 20) + 1)
        own["mean_ratio"] = own["schmid_bound"] = 1.0
        lattice = network.phases[number]
        if slip.tau0 == math.inf or lattice is None or network.orientation is None:
            own["activation"] = 0.0
            continue
        m, family = schmid_tensors(lattice)
        r = np.array(slip.ratios)[family] if lattice.lattice == "hexagonal" else np.ones(len(m))
        m = m * r[:, None] ** (1 / p - 1)
        # Σ|x|^p ≤ max|x|^(p−2)·Σx², with x = σ′:m
        longest, square = np.linalg.norm(m, axis=1).max(), np.linalg.eigvalsh(m.T @ m)[-1]
        own["mean_ratio"], own["schmid_bound"] = (
            r.mean(),
            longest ** (1 - 2 / p) * square ** (1 / p),
        )
        turn = mandel.rotation(network.orientation[order.grain[phase[order.grain] == number]])
        turned = (m @ turn.swapaxes(1, 2) @ REFLECTION)[..., 1:]
        systems = tables.systems[own["systems"][0, 0] : own["systems"][-1, 1]]
        systems["schmid"] = _blocks(turned).reshape(-1, 5, WIDTH)


def _fill_edges(tables: Tables, record: Record, network: Network) -> None:
    blocks, first = tables.edges[slice(*record["edges"])], WIDTH * int(record["edges"][0])
    total, mobile = network.volume.sum(), np.isfinite(network.phi0)
    M, volumes = mandel.to_vector(network.shear) @ REFLECTION, network.volume[network.edges] / total
    phi0 = np.where(mobile, network.phi0, 1.0)
    record["force"] = reference_force(network)
    record["shear_bound"] = np.linalg.norm(M[mobile], axis=1).max(initial=0)
    record["reach_bound"] = network.area.max(initial=0) / total
    tables.shear[first : first + len(M), :6] = M
    blocks["M"], blocks["phi0"] = _blocks(M), _blocks(phi0, 1.0)
    blocks["inverse_phi0"] = 1 / np.maximum(blocks["phi0"], 1e-30)
    softness = 1 / np.maximum(phi0[mobile], 1e-30)
    record["softness_bound"] = softness.max(initial=0)
    record["yield_bound"] = (softness * np.linalg.norm(M[mobile], axis=1)).max(initial=0)
    blocks["drag"] = _blocks(np.where(mobile, network.phi1, 0) * total / network.area)
    blocks["floor"] = _blocks(record["force"] / volumes.min(axis=1), 1.0)
    blocks["reach"] = _blocks(network.area / total, 1.0)
    blocks["inverse_volume"] = _blocks(1 / volumes, 1.0)
    blocks["edge"] = np.arange(WIDTH * len(blocks)).reshape(-1, WIDTH)


def _fill_graph(tables: Tables, record: Record, network: Network, order: Arrangement) -> None:
    (first, last), count = WIDTH * record["edges"].astype(int), len(network.edges)
    places, beyond = order.place[network.edges], len(order.grain)
    links = tables.links[first : first + count]
    links["grain"] = places
    links["area"] = network.area / network.volume.sum() ** (1 - 1 / network.dim)
    ends = tables.ends[2 * first : 2 * last].reshape(-1, 2)
    ends[:] = beyond
    ends[:count] = np.where(np.isfinite(network.phi0)[:, None], places, beyond)
    tables.incidence[2 * first : 2 * (first + count)] = np.argsort(places, None, "stable")
    degree = np.bincount(places.ravel(), minlength=beyond)
    tables.grains["degree"][slice(*record["grains"])] = _blocks(degree.astype(float))
    tables.stops[slice(*WIDTH * record["grains"].astype(int))] = degree.cumsum()
