"""Networks laid out for the kernel."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.linalg import null_space

from np_material.arrays import Floats
from np_material.crystal import mandel
from np_material.model.kernel import layout
from np_material.model.kernel.layout import OPEN, Record, Records, Tables, allocate
from np_material.model.kernel.simd import BLOCK
from np_material.model.network import Network, diameters, shape_of

_HYDROSTATIC = np.array([1.0, 1.0, 1.0, 0.0, 0.0, 0.0]) / np.sqrt(3)
_DEVIATORIC = null_space(_HYDROSTATIC[None])  # (6, 5)
_STEPS = 32.001  # of a rest window in φ0; the excess keeps rounding from losing the last one


def reference_force(network: Network) -> float:
    """φ_ref in GPa."""
    finite = network.phi0[np.isfinite(network.phi0)]
    typical = np.median(finite) if len(finite) else 0.0
    return float(max(typical, 1e-4 * network.stiffness[:, 0, 0, 0, 0].mean()))


def block_count(edges: Any) -> Any:
    return -(-edges // BLOCK)


def build_tables(networks: Sequence[Network], initial_stress: Floats) -> Tables:
    """Lay networks end to end. `initial_stress` is the Mandel stress at zero strain."""
    records = allocate(len(networks), layout.NETWORK)
    edges = np.array([len(network.edges) for network in networks], np.int64)
    grains = np.array([len(network.volume) for network in networks], np.int64)
    for name, counts in (("grains", grains), ("edges", edges), ("blocks", block_count(edges))):
        records[name] = np.column_stack([counts.cumsum() - counts, counts.cumsum()])
    tables = Tables(
        records,
        allocate(int(grains.sum()), layout.GRAIN),
        allocate(int(edges.sum()), layout.EDGE),
        np.zeros(2 * edges.sum(), np.uint32),
        allocate(block_count(edges).sum(), layout.SCREEN),
        allocate(block_count(edges).sum(), layout.WINDOW),
    )
    for network, record in zip(networks, records, strict=True):
        own_grains = tables.grains[slice(*record["grains"])]
        own_edges = tables.edges[slice(*record["edges"])]
        blocks = slice(*record["blocks"])
        tables.incidence[slice(*2 * record["edges"])] = np.argsort(network.edges, None, "stable")
        _fill_grains(own_grains, network)
        _fill_edges(own_edges, network)
        _fill_screen(tables.screen[blocks], tables.windows[blocks], own_edges)
        _fill_means(record, own_grains, network, initial_stress)
        _fill_bounds(record, own_grains, own_edges)
    return tables


def _fill_grains(grains: Records, network: Network) -> None:
    compliance = np.linalg.inv(mandel.to_matrix(network.stiffness))
    grains["compliance"][..., :6] = (compliance + compliance.swapaxes(1, 2)) / 2
    grains["expansion"][:, :6] = mandel.to_vector(network.expansion)
    grains["volume"] = network.volume / network.volume.sum()
    degree = np.bincount(network.edges.ravel(), minlength=len(grains))
    grains["stop"] = degree.cumsum()
    grains["first"] = degree.cumsum() - degree


def _fill_edges(edges: Records, network: Network) -> None:
    total, force = network.volume.sum(), reference_force(network)
    p, q = network.edges.T
    edges["M"][:, :6] = mandel.to_vector(network.shear)
    edges["grain"] = network.edges
    edges["phi0"] = network.phi0
    edges["drag"] = np.where(np.isfinite(network.phi0), network.phi1, 0) * total / network.area
    edges["floor"] = force * total / np.minimum(network.volume[p], network.volume[q])
    edges["bias"] = network.energy[p] - network.energy[q]
    edges["area"] = network.area / total ** (1 - 1 / network.dim)
    edges["scale"] = _STEPS / np.maximum(network.phi0, 0.01 * force)
    edges["norm"] = np.linalg.norm(edges["M"], axis=1)


def _fill_screen(screen: Records, windows: Records, edges: Records) -> None:
    def by_block(values: Floats, padding: float = 0) -> Floats:
        padded = np.full((len(screen) * BLOCK, *values.shape[1:]), float(padding))
        padded[: len(values)] = values
        return padded.reshape(len(screen), BLOCK, *values.shape[1:])

    screen["M"] = by_block(edges["M"][:, :6]).swapaxes(1, 2)
    screen["bias"] = by_block(edges["bias"])
    screen["scale"] = by_block(edges["scale"])
    fixed = np.isinf(edges["phi0"])
    width = np.where(fixed, 0, edges["phi0"]) * edges["scale"] // 2 * 2  # even: not displaced
    windows["high"] = by_block(np.where(fixed, OPEN, width), OPEN)
    windows["low"] = -windows["high"]


def _fill_means(record: Record, grains: Records, network: Network, initial_stress: Floats) -> None:
    record["compliance"] = np.tensordot(grains["volume"], grains["compliance"], 1)
    record["expansion"] = grains["volume"] @ grains["expansion"]
    record["prestrain"] = initial_stress @ record["compliance"]
    record["force"] = reference_force(network)
    record["modulus"] = 1 / np.linalg.eigvalsh(grains["compliance"][..., :6]).min()
    record["length"] = network.volume.sum() ** (1 / network.dim)
    record["dim"] = network.dim
    record["shape"], record["diameter"] = shape_of(network), diameters(network, np.ones(()))


def _fill_bounds(record: Record, grains: Records, edges: Records) -> None:
    def diameter(vectors: Floats) -> float:
        return 2 * np.linalg.norm(vectors - vectors.mean(axis=0), axis=1).max()

    S, alpha = grains["compliance"][..., :6], grains["expansion"][:, :6]
    record["elastic_bound"] = (
        np.ptp(np.linalg.eigvalsh(_DEVIATORIC.T @ S @ _DEVIATORIC)) / 2,
        diameter(S @ _HYDROSTATIC @ _DEVIATORIC),
        np.ptp(S @ _HYDROSTATIC @ _HYDROSTATIC) / 2,
    )
    record["thermal_bound"] = diameter(alpha @ _DEVIATORIC), np.ptp(alpha @ _HYDROSTATIC)
    smaller = grains["volume"][edges["grain"]].min(axis=1)
    record["largest"] = [x.max(initial=0) for x in (grains["volume"], smaller, edges["area"])]
    mobile = edges[np.isfinite(edges["phi0"])]
    record["trace_bound"] = abs(mobile["M"][:, :6] @ _HYDROSTATIC).max(initial=0)
    record["shear_bound"] = np.linalg.norm(mobile["M"], axis=1).max(initial=0)
    record["bias_bound"] = abs(mobile["bias"]).max(initial=0)
    room = mobile["phi0"] - abs(mobile["bias"])
    inverse_room = 1 / np.maximum(room, layout.NO_ROOM)
    record["sensitivity"] = (
        (mobile["norm"] * inverse_room).max(initial=0),
        inverse_room.max(initial=0),
    )
