"""A result folder as arrays. Reading it needs neither DOLFINx nor MPI."""

import zipfile
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from np_material.arrays import Floats, Integers
from np_material.case.results.evolved import grain_arrays, read_initial
from np_material.case.results.folder import GRAINS, GRAINS_FORMAT, HISTORY, RECORD, probe_file
from np_material.case.results.growing_tables import read_columns
from np_material.case.results.record import read_record
from np_material.case.results.views import Views, sites
from np_material.crystal import mandel
from np_material.files.text import PathLike
from np_material.point.components import NAMES

if TYPE_CHECKING:
    from np_material.fem.output.field_files import Fields
    from np_material.fem.output.journal import Journal


@dataclass(frozen=True, eq=False, repr=False)
class Probe:
    """What a probe saw at each of T times.

    Attributes
    ----------
    position : (dim,) array
        Of the quadrature point nearest to the requested position, in µm.
    time : (T,) array
        In s.
    displacement : (T, dim) array
        At the requested position, in µm.
    stress, strain : (T, 3, 3) arrays
        The stress is Cauchy's, in GPa.
    volume, grown_volume : (T, N) arrays
        What is left of each grain, and its volume with what it has gained, as fractions.
        N is 0 in an elastic material.
    orientation, phase, number : (N, 3), (N,) and (N,) arrays, or None until the run has ended
        Each grain's Bunge angles in degrees, its phase, and its number in the whole map.
    slip_strain, boundary_strain : (T, 3, 3) arrays or None
        With the film model, the two parts of the plastic strain.
    """

    position: Floats
    time: Floats
    displacement: Floats
    stress: Floats
    strain: Floats
    volume: Floats
    grown_volume: Floats
    orientation: Floats | None = field(default=None, init=False)
    phase: Integers | None = field(default=None, init=False)
    number: Integers | None = field(default=None, init=False)
    slip_strain: Floats | None = field(default=None, init=False)
    boundary_strain: Floats | None = field(default=None, init=False)

    def __repr__(self) -> str:
        place = ", ".join(f"{x:.4g}" for x in self.position)
        return f"Probe(at ({place}) µm, {len(self.time)} rows, {self.volume.shape[1]} grains)"


@dataclass(frozen=True, eq=False, repr=False)
class Results(Views):
    """The content of a result folder. Probes, fields and grains are read on first use.

    Attributes
    ----------
    folder : Path
    history : dict of (T,) arrays
        The columns of history.csv.
    record : dict
        record.json: the resolved `case`, `units`, `versions` and the run's `status`.
    """

    folder: Path
    history: dict[str, Floats]
    record: dict[str, Any]

    def __repr__(self) -> str:
        facts = [repr(str(self.folder)), f"{len(self.history['time'])} rows"]
        facts += [self.record["status"]] if "status" in self.record else []
        facts += [f"{count} warning{'s' * (count > 1)}"] if (count := len(self.warnings)) else []
        return f"Results({', '.join(facts)})"

    @property
    def warnings(self) -> list[str]:
        """What the run warned of, once it has ended."""
        return list(self.record.get("warnings", ()))

    @cached_property
    def probes(self) -> dict[str, Probe]:
        """The probes of a run on a mesh, by name."""
        positions = self.record.get("probes", {})
        kept = {} if (self.folder / RECORD).is_file() else _read_recorded(self.folder).probes
        probes = {
            name: _read_probe(self.folder / probe_file(name), position, kept.get(name))
            for name, position in positions.items()
        }
        for site in sites(self):
            if site.probe is not None:
                vars(probes[site.probe]).update(grain_arrays(read_initial(self.folder, site)))
        return probes

    @cached_property
    def fields(self) -> "Fields":
        """The mesh and all frames of the fields, as `np_material.fem.read_fields` gives them."""
        from np_material.fem import read_fields

        if "mesh" not in self.record["case"]:
            raise ValueError(f"{self.folder} holds a material point, which has no fields")
        return read_fields(self.folder)

    @cached_property
    def grains(self) -> dict[str, Floats]:
        """Of a material point: the arrays of a `Probe` that concern the grains, and `time`."""
        path = self.folder / GRAINS
        if not path.exists():
            return {}
        try:
            with np.load(path) as file:
                arrays = dict(file)
            newer = arrays.pop("format") > GRAINS_FORMAT
        except (ValueError, KeyError, EOFError, zipfile.BadZipFile):
            raise ValueError(f"{path} is damaged") from None
        if newer:
            raise ValueError(f"{path} needs a newer np-material")
        return arrays


def load_results(folder: PathLike) -> Results:
    """Read the folder that `np-material run`, `run_case` or a `fem.Recorder` wrote, or is writing.

    Examples
    --------
    >>> results = load_results("out")  # doctest: +SKIP
    >>> results.history["force_xmax_x"], results.fields["von_mises"][-1]  # doctest: +SKIP
    """
    folder = Path(folder)
    if not (folder / RECORD).is_file():
        history, _, record = _read_recorded(folder)
        return Results(folder, history, record)
    record = read_record(folder)
    return Results(folder, read_columns(folder / HISTORY), record)


def _read_recorded(folder: Path) -> "Journal":
    """A folder without a record can only be that of a `fem.Recorder`."""
    from np_material.fem.output.field_files import MESH
    from np_material.fem.output.journal import read_journal

    if not (folder / MESH).is_file():
        raise ValueError(f"{folder} is no result folder of np-material run: it has no {RECORD}")
    return read_journal(folder)


def _read_probe(path: Path, position: list[float], kept: dict[str, Floats] | None) -> Probe:
    columns = kept or read_columns(path)

    def group(prefix: str) -> Floats:
        found = [values for name, values in columns.items() if name.startswith(prefix)]
        return np.reshape(found, (len(found), len(columns["time"]))).T

    def tensor(prefix: str) -> Floats:
        components = np.column_stack([columns[prefix + name] for name in NAMES])
        return mandel.from_vector(components * mandel.WEIGHTS)

    try:
        probe = Probe(
            np.array(position),
            columns["time"],
            group("displacement_"),
            tensor("stress_"),
            tensor("strain_"),
            group("volume_"),
            group("grown_volume_"),
        )
        for name in ("slip_strain", "boundary_strain"):
            if f"{name}_xx" in columns:
                object.__setattr__(probe, name, tensor(f"{name}_"))
        return probe
    except KeyError as error:
        raise ValueError(f"{path} lacks the column {error}") from None
