"""Save a microstructure: in our own file, as an EBSD map, as CSV tables, or as GraphML."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.crystal.symmetry import to_bunge, unit
from np_material.files.table import write_table
from np_material.files.text import PathLike
from np_material.microstructure.formats.ebsd.writing import write_ang, write_ctf
from np_material.microstructure.formats.graphml import Columns, write_graphml
from np_material.microstructure.formats.native import write_native
from np_material.microstructure.formats.tables import boundaries_path
from np_material.microstructure.graph import Microstructure

_UNITS = {1: "um", 2: "um^2", 3: "um^3"}


class BoundaryProperties(Protocol):
    """What the writers take from a `Network`."""

    @property
    def edges(self) -> Integers: ...

    @property
    def area(self) -> Floats: ...

    @property
    def shear(self) -> Floats: ...

    @property
    def phi0(self) -> Floats: ...

    @property
    def phi1(self) -> Floats: ...


def write_microstructure(
    micro: Microstructure, path: PathLike, network: BoundaryProperties | None = None
) -> list[Path]:
    """Write a microstructure in the format that the suffix names, and return the files written.

    Parameters
    ----------
    micro : Microstructure
    path : path
        ``.h5`` is our own file, which `read_microstructure` restores exactly. ``.csv`` is a table
        of grains, with one of boundaries beside it: ``grains.csv`` gets ``boundaries.csv``, and
        ``film.csv`` gets ``film_boundaries.csv``. ``.graphml`` holds the same columns.
        ``.ang`` and ``.ctf`` are EBSD maps, for MTEX and OIM; of a 3D structure, they hold the
        section halfway along z.
    network : Network, optional
        The network of `micro`. Its β, shear direction, φ0 and φ1 join the boundaries' columns in
        CSV and GraphML, with a row for each shear mode.
    """
    if not isinstance(micro, Microstructure):
        raise ValueError(f"micro must be a Microstructure, not {type(micro).__name__}")
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in (".h5", ".ang", ".ctf", ".csv", ".graphml"):
        raise ValueError(f"{path}: the name must end in .h5, .ang, .ctf, .csv or .graphml")
    with _replacing(path) as draft:
        if suffix == ".h5":
            write_native(micro, draft)
        elif suffix in (".ang", ".ctf"):
            (write_ang if suffix == ".ang" else write_ctf)(micro, draft)
        elif suffix == ".graphml":
            write_graphml(draft, _grain_columns(micro), _boundary_columns(micro, network))
        else:
            write_table(draft, _grain_columns(micro))
            with _replacing(boundaries_path(path)) as second:
                write_table(second, _boundary_columns(micro, network))
    return [path, boundaries_path(path)] if suffix == ".csv" else [path]


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    """A draft that replaces `path` once it is complete."""
    draft = path.with_name(f".{path.name}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise ValueError(f"{path}: cannot be written ({error.strerror or error})") from None


def _grain_columns(micro: Microstructure) -> Columns:
    angles = to_bunge(micro.orientation.as_quat()).T
    columns = {
        "grain": np.arange(len(micro.volume)),
        f"volume ({_UNITS[micro.dim]})": micro.volume,
        **dict(zip(("phi1 (deg)", "Phi (deg)", "phi2 (deg)"), angles, strict=True)),
        "phase": micro.phase,
        "phase_name": np.array([label.name for label in micro.labels])[micro.phase],
        "symmetry": np.array([label.symmetry or "" for label in micro.labels])[micro.phase],
        **_components("{} (um)", micro.centroid),
    }
    return _as_lists(columns)


def _boundary_columns(micro: Microstructure, network: BoundaryProperties | None) -> Columns:
    rows: Integers = np.arange(len(micro.edges))
    stated = micro.stated
    if network is not None:
        rows = _boundary_of_edges(micro, network)
        slip = np.einsum("eij,ej->ei", network.shear, micro.normal[rows])
        beta = np.linalg.norm(slip, axis=1)
        direction = np.where(beta[:, None] > 0, unit(slip), np.nan)
        stated = {"beta": beta, "direction": direction, "phi0": network.phi0, "phi1": network.phi1}
    columns = {
        "p": micro.edges[rows, 0],
        "q": micro.edges[rows, 1],
        f"area ({_UNITS[micro.dim - 1]})": micro.area[rows],
        **_components("normal_{}", micro.normal[rows]),
        **_components("{} (um)", None if micro.midpoint is None else micro.midpoint[rows]),
        "beta": stated.get("beta"),
        **_components("direction_{}", stated.get("direction")),
        "phi0 (GPa)": stated.get("phi0"),
        "phi1 (GPa*s/um)": stated.get("phi1"),
    }
    return _as_lists(columns)


def _boundary_of_edges(micro: Microstructure, network: BoundaryProperties) -> Integers:
    """The boundary of each of a network's edges, further shear modes included."""
    count = len(micro.edges)
    alike = defaultdict(list)
    for row in range(count * (len(network.edges) > count)):
        alike[*micro.edges[row], micro.area[row]].append(row)
    further = [alike[*network.edges[k], network.area[k]] for k in range(count, len(network.edges))]
    if not np.array_equal(network.edges[:count], micro.edges) or not all(further):
        raise ValueError("network was not made from this microstructure")
    facing = [
        rows[np.linalg.norm(micro.normal[rows] @ shear.T, axis=1).argmax()]
        for rows, shear in zip(further, network.shear[count:], strict=True)
    ]
    return np.array([*range(count), *facing], dtype=int)


def _components(header: str, vectors: Floats | None) -> dict[str, Floats]:
    if vectors is None:
        return {}
    return {header.format(axis): vectors[:, k] for k, axis in enumerate("xyz")}


def _as_lists(columns: dict[str, Any]) -> Columns:
    """The columns that exist, with NaN as an empty cell."""
    return {
        header: [value if value == value else "" for value in values.tolist()]
        for header, values in columns.items()
        if values is not None
    }
