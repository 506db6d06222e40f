"""Synthetic polycrystals."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from numbers import Integral

import numpy as np
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from np_material.arrays import Floats, as_floats
from np_material.crystal.planes import Indices, fibre_texture, miller_indices
from np_material.crystal.symmetry import unit
from np_material.microstructure.generators.laguerre import fit_weights, laguerre
from np_material.microstructure.generators.twins import add_twins
from np_material.microstructure.graph import Microstructure
from np_material.microstructure.polyhedra import OUTSIDE, Polyhedra

MOST_GRAINS = 200_000


def voronoi(
    grains: int,
    dim: int = 2,
    grain_size: float = 0.1,
    seed: int = 0,
    *,
    size_spread: float | None = None,
    texture: Indices | None = None,
    texture_spread: float = 5.0,
    thickness: float | None = None,
    inclination: float = 0.0,
    twins: float = 0.0,
) -> Microstructure:
    """A periodic polycrystal with exact geometry.

    Parameters
    ----------
    grains : int
        The number of grains N, twins included.
    dim : {2, 3}
    grain_size : float
        (V/N)^(1/dim) in µm. In a film it is the size in the plane, √(V/(N·thickness)).
    seed : int
    size_spread : float, optional
        Makes the sizes log-normal, with this standard deviation of ln(size), up to 0.8.
        By default the seeds are random points and the cells are plain Voronoi cells.
    texture : str or sequence of int, optional
        The plane that lies in the film, such as "111" or "0001"; by default there is none.
    texture_spread : float
        The root mean square angle between that plane's normal and z, in degrees.
    thickness : float, optional
        With ``dim=3``, makes a film of columnar grains, this thick in µm and periodic in x and y.
    inclination : float
        The mean angle, by area, between a film's boundaries and z, in degrees, up to 45.
    twins : float
        The Σ3 fraction of the boundary area, up to 0.9. Annealing twins are added
        until it is as near as the number of grains allows.
    """
    _check_whole("grains", grains, 1, MOST_GRAINS)
    _check_whole("dim", dim, 2, 3)
    _check_whole("seed", seed, 0, np.inf)
    check_range("grain_size", grain_size, 1e-9, 1e9)
    check_range("size_spread", 0 if size_spread is None else size_spread, 0, 0.8)
    check_range("texture_spread", texture_spread, 0, 90)
    check_range("inclination", inclination, 0, 45)
    check_range("twins", twins, 0, 0.9)
    if thickness is not None:
        check_range("thickness", thickness, 1e-3 * grain_size, 1e3 * grain_size)
    if (thickness is not None and dim != 3) or (thickness is None and inclination):
        raise ValueError("a film needs dim=3 and a thickness, and only a film has an inclination")
    if texture is not None:
        miller_indices(texture, "texture")
    periodic = dim if thickness is None else 2

    def build(parents: int) -> Microstructure:
        rng = np.random.default_rng(seed)
        box = np.full(periodic, parents ** (1 / periodic))
        seeds, weights = _seeds(parents, box, size_spread, rng)
        scale = grain_size * (grains / parents) ** (1 / periodic)
        if thickness is None:
            cells = laguerre(seeds, weights, box)
        else:
            cells = _film(seeds, weights, box, thickness / scale, inclination, rng)
        cells = replace(cells, corners=cells.corners * scale, shift=cells.shift * scale)
        if texture is None:
            orientation = Rotation.from_quat(rng.normal(size=(parents, 4)))
        else:
            orientation = fibre_texture(parents, texture, texture_spread, rng)
        if parents < grains:
            cells, orientation = add_twins(cells, orientation, grains - parents, rng)
        _check_filled(cells)
        micro = cells.microstructure(orientation, period=np.pad(box * scale, (0, 3 - periodic)))
        return replace(micro, thickness=thickness) if thickness else micro

    return _nearest_share(build, grains, twins) if twins else build(grains)


def twin_laminate(
    grains: int = 4,
    dim: int = 2,
    spacing: float = 0.1,
    *,
    inclination: float = 0.0,
    twin_fraction: float = 0.5,
) -> Microstructure:
    """A square or a cube of fcc lamellae, with coherent twin boundaries between them.

    A ⟨110⟩ of every lamella lies along z, so one of the twinning shears lies in the x–y plane.

    Parameters
    ----------
    grains : int
        The number of lamellae; there is one boundary fewer.
    dim : {2, 3}
    spacing : float
        Their mean thickness in µm.
    inclination : float
        The angle from x to the boundaries, anticlockwise about z, in degrees.
    twin_fraction : float
        The volume fraction of every second lamella.
    """
    _check_whole("grains", grains, 2, MOST_GRAINS)
    _check_whole("dim", dim, 2, 3)
    check_range("spacing", spacing, 1e-9, 1e9)
    check_range("inclination", inclination, -360, 360)
    check_range("twin_fraction", twin_fraction, 1e-6, 1 - 1e-6)
    side = grains * spacing
    twin = np.arange(grains) % 2
    thickness = side * (np.array([1 - twin_fraction, twin_fraction]) / np.bincount(twin))[twin]
    top = np.cumsum(thickness) - side / 2
    turn = Rotation.from_euler("z", inclination, degrees=True)
    normal = turn.apply([0.0, 1.0, 0.0])
    parent = Rotation.from_matrix(unit(np.array([[1.0, 1, -2], [1, 1, 1], [1, -1, 0]])))
    return Microstructure(
        dim,
        thickness * side ** (dim - 1),
        turn * Rotation.from_rotvec(np.outer(twin, [0, np.pi, 0])) * parent,
        np.zeros(grains, dtype=int),
        np.column_stack([np.arange(1, grains), np.arange(grains - 1)]),
        np.full(grains - 1, side ** (dim - 1)),
        np.tile(normal, (grains - 1, 1)),
        centroid=np.outer(top - thickness / 2, normal),
        midpoint=np.outer(top[:-1], normal),
    )


def check_range(name: str, value: float, low: float, high: float) -> None:
    """Refuse anything but a number from `low` to `high`."""
    if isinstance(value, str | bool) or not low <= as_floats(name, value, ()) <= high:
        raise ValueError(f"{name} = {value!r}: must be a number from {low:g} to {high:g}")


def _check_whole(name: str, value: int, low: int, high: float) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        span = f"{low} or more" if np.isinf(high) else f"from {low} to {high}"
        raise ValueError(f"{name} = {value!r}: must be a whole number, {span}")


def _check_filled(cells: Polyhedra) -> None:
    if (cells.bodies[0] <= 0).any():
        raise ValueError("a grain came out empty: try another seed")


def _seeds(
    count: int, box: Floats, spread: float | None, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Seeds and their weights, for cells of mean volume 1."""
    seeds = rng.random((count, len(box))) * box
    if spread is None:
        return seeds, np.zeros(count)
    volume = rng.lognormal(0, spread * len(box), count)
    volume *= count / volume.sum()
    for _ in range(2):  # moving the seeds to the centroids makes the cells round
        cells = laguerre(seeds, fit_weights(seeds, volume, box, 0.5), box)
        seeds = cells.bodies[1][:, : len(box)] % box
    return seeds, fit_weights(seeds, volume, box, 1e-3)


def _film(
    seeds: Floats,
    weights: Floats,
    box: Floats,
    thickness: float,
    inclination: float,
    rng: np.random.Generator,
) -> Polyhedra:
    """Columns whose mid-plane shows the 2D cells. Seeds at different heights incline the faces."""
    height = rng.uniform(-0.45, 0.45, len(seeds))

    @cache
    def columns(gain: float) -> Polyhedra:
        # The seeds must lie inside the slab, so build one of the depth that gives this gain in
        # slope once it is stretched to the real thickness.
        depth = max(np.sqrt(gain * thickness), 1.0)
        z = height * gain * thickness / depth
        slab = np.append(box, depth)
        cells = laguerre(np.column_stack([seeds, z + depth / 2]), weights + z**2, slab, film=True)
        return replace(cells, corners=cells.corners * [1, 1, thickness / depth])

    def excess(gain: float) -> float:
        area, normal, _ = columns(gain).faces
        p, q = columns(gain).cells.T
        tilt = np.degrees(np.arcsin(np.minimum(abs(normal[:, 2]), 1)))
        return np.average(tilt, weights=area * (q != OUTSIDE) * (p != q)) - inclination

    if not inclination or len(seeds) == 1:
        return columns(0.0)
    most = inclination / 20
    while excess(most) < 0:
        most *= 2
    return columns(brentq(excess, 0.0, most, rtol=1e-3))


def _nearest_share(
    build: Callable[[int], Microstructure], grains: int, wanted: float
) -> Microstructure:
    """Search the number of parent grains: the fewer they are, the more twins there are."""
    tried = []
    low, high = 1, grains
    while low <= high:
        parents = (low + high) // 2
        micro = build(parents)
        excess = micro.sigma_share() - wanted
        tried.append((abs(excess), parents, micro))
        if abs(excess) < 0.003:
            break
        low, high = (parents + 1, high) if excess > 0 else (low, parents - 1)
    return min(tried)[2]
