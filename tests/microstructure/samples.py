"""Synthetic polycrystals, written as the files of other programs."""

import numpy as np
import yaml
from scipy.spatial import KDTree, Voronoi
from scipy.spatial.transform import Rotation
from support import SHARED

DATA = SHARED / "data"

ANG_HEADER = "# Phase 1\n# MaterialName  \tCopper\n# Formula \tCu\n# Symmetry   43\n#\n"
CTF_PHASE = "3.61;3.61;3.61\t90;90;90\tCopper\t11\t225"


def rotations(count, seed=0):
    return Rotation.from_quat(np.random.default_rng(seed).normal(size=(count, 4)))


def square(nx, ny, step=1.0):
    """The centres of the pixels of a map whose corner is the origin, x fastest."""
    return (np.indices((ny, nx)).reshape(2, -1)[::-1].T + 0.5) * step


def hexagonal(nx, ny, step=1.0):
    """Rows of alternately nx and nx − 1 points."""
    points = [(x + y % 2 / 2, y * 0.75**0.5) for y in range(ny) for x in range(nx - y % 2)]
    return np.array(points) * step


def nearest(seeds, points, period=None):
    return KDTree(seeds, boxsize=period).query(points)[1]


def bunge(orientation, degrees=False):
    return orientation.as_euler("ZXZ", degrees=degrees) % (360 if degrees else 2 * np.pi)


def rows_as_text(columns, separator=" "):
    rows = np.column_stack(np.broadcast_arrays(*columns))
    return "".join(separator.join(f"{value:.8g}" for value in row) + "\n" for row in rows)


def write_ang(path, points, angles, *, confidence=0.9, phase=0, header=ANG_HEADER, more=(1, 0.5)):
    path.write_text(header + rows_as_text([*angles.T, *points.T, 99.5, confidence, phase, *more]))
    return path


def write_ctf(path, points, angles, *, phase=1, error=0, phases=(CTF_PHASE,)):
    names = ["Phase", *"XYZ"[: points.shape[1]], "Bands", "Error", "Euler1", "Euler2", "Euler3"]
    header = ["Channel Text File", "JobMode\tGrid", f"Phases\t{len(phases)}", *phases]
    header.append("\t".join([*names, "MAD", "BC", "BS"]))
    rows = rows_as_text([phase, *points.T, 8, error, *angles.T, 0.5, 100, 0], "\t")
    path.write_text("\n".join([*header, rows]))
    return path


def write_damask(path, image, orientation, spacing=1e-6, phases=None, names=None):
    """An ASCII grid of `image[z, y, x]`, with its material.yaml."""
    extent = " ".join(f"0 {count}" for count in image.shape[::-1])
    path.write_text(
        f'<VTKFile type="ImageData"><ImageData WholeExtent="{extent}" Origin="0 0 0" '
        f'Spacing="{spacing} {spacing} {spacing}"><Piece Extent="{extent}"><CellData>'
        f'<DataArray type="Int64" Name="material" format="ascii">{" ".join(map(str, image.flat))}'
        "</DataArray></CellData></Piece></ImageData></VTKFile>"
    )
    quaternions = orientation.as_quat(scalar_first=True).tolist()
    materials = [
        {"constituents": [{"phase": name, "v": 1.0, "O": quaternion}]}
        for name, quaternion in zip(names or ["Cu"] * len(quaternions), quaternions, strict=True)
    ]
    config = {"phase": phases or {"Cu": {"lattice": "cF"}}, "material": materials}
    path.with_name("material.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    return path


def boxed_voronoi(seeds, side):
    """The vertices of a Voronoi tessellation of a square, and each cell's loop of them."""
    mirrors = [abs(seeds - wall) * sign + wall for wall, sign in ((0, -1), (side, 1))]
    images = [np.where(np.arange(2) == k, mirror, seeds) for mirror in mirrors for k in range(2)]
    diagram = Voronoi(np.concatenate([seeds, *images]))
    return diagram.vertices, [diagram.regions[k] for k in diagram.point_region[: len(seeds)]]


def write_tess(path, vertices, loops, descriptor, values, version="3.5", extra="", tail=""):
    """A 2D tessellation from loops of vertices in either sense."""
    edges, faces = {}, []
    for number, loop in enumerate(loops, 1):
        ends = list(zip(loop, np.roll(loop, -1), strict=True))
        signed = [
            edges.setdefault((min(a, b), max(a, b)), len(edges) + 1) * (1 if a < b else -1)
            for a, b in ends
        ]
        listed = [len(loop), *np.add(loop, 1), len(loop), *signed]
        faces.append(f"{number} {' '.join(map(str, listed))}\n 0 0 0 1\n 0 0 0 0 0")
    lines = [
        f"***tess\n **format\n {version}\n **general\n 2 standard\n **cell\n {len(loops)}{extra}",
        f" *ori\n {descriptor}",
        *(" ".join(map(str, np.ravel(row))) for row in values),
        f" **vertex\n {len(vertices)}",
        *(f"{k} {x} {y} 0 0" for k, (x, y) in enumerate(vertices, 1)),
        f" **edge\n {len(edges)}",
        *(f"{k} {a + 1} {b + 1} 0" for (a, b), k in edges.items()),
        f" **face\n {len(faces)}",
        *faces,
        f"{tail}\n***end\n",
    ]
    path.write_text("\n".join(lines))
    return path


def degrees_apart(a, b, group="O"):
    """The disorientation of two rotations, by SciPy alone."""
    return np.degrees((a.inv() * b).reduce(right=Rotation.create_group(group)).magnitude())


def assert_same(a, b, tolerance=1e-9):
    """Two microstructures agree, grain by grain and edge by edge."""
    np.testing.assert_array_equal(a.edges, b.edges)
    np.testing.assert_array_equal(a.phase, b.phase)
    for name in ("volume", "area", "normal"):
        np.testing.assert_allclose(getattr(a, name), getattr(b, name), tolerance, tolerance)
    assert (a.orientation.inv() * b.orientation).magnitude().max() < max(tolerance, 1e-6)
