"""The folder evolved/: the grains before and after, at each site that a run follows."""

import io
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from np_material.arrays import Floats
from np_material.case.results.folder import probe_file, replacing
from np_material.case.results.growing_tables import read_columns
from np_material.case.schema.case import Case
from np_material.files.table import write_table

if TYPE_CHECKING:
    from np_material.microstructure.evolution.growth import Growth
    from np_material.microstructure.graph import Microstructure

INITIAL, TABLE, PICTURE, TEXTURE, ANIMATION = "initial.h5", "csv", "png", "texture.png", "gif"
MAPS = ("ang", "ctf")


@dataclass(frozen=True)
class Site:
    """Where grains are followed. record.json lists these under `evolved`.

    Attributes
    ----------
    kind : str
        "point"; "probe"; "map", for all of a map that lies over the mesh; or "most_grown", for
        the point of greatest growth in a material that has neither a map nor a probe.
    material : int
        From 1.
    """

    kind: str
    material: int = 1
    probe: str | None = None
    position: list[float] | None = None

    def file(self, ending: str) -> str:
        """One of its files, relative to the result folder."""
        stem = self.kind + f"_{self.material}" * (self.material > 1)
        if self.probe is not None:
            stem = f"probe_{Path(probe_file(self.probe)).stem}"
        return f"evolved/{stem}.{ending}"

    @property
    def endings(self) -> tuple[str, ...]:
        """Of all the files that it may have. A site that nobody chose gets only the quick ones."""
        more = {"most_grown": (), "map": (TEXTURE, *MAPS)}
        return INITIAL, TABLE, PICTURE, *more.get(self.kind, (TEXTURE, *MAPS, ANIMATION))

    @property
    def title(self) -> str:
        place = ", ".join(f"{x:.4g}" for x in self.position or ())
        return {
            "point": "The material point",
            "probe": f"Probe {self.probe}, at ({place}) µm",
            "map": f"The whole map of material {self.material}",
            "most_grown": f"Material {self.material} where its grains grew most, at ({place}) µm",
        }[self.kind]

    def entry(self) -> dict[str, Any]:
        """For record.json."""
        return {name: value for name, value in asdict(self).items() if value is not None}


def possible_files(case: Case) -> Iterator[str]:
    """All that a run of a case may write into evolved/."""
    sites = [Site("probe", probe=probe.name) for probe in case.probe]
    for number, material in enumerate(case.material, 1):
        kind = "map" if material.window else "most_grown" if case.mesh else "point"
        sites += [Site(kind, number)] * (not material.elastic)
    return (site.file(ending) for site in sites for ending in site.endings)


def grain_arrays(micro: "Microstructure") -> dict[str, Any]:
    """What results say of each grain: Bunge angles in degrees, phase, and number in the map."""
    from np_material.crystal.symmetry import to_bunge

    angles = to_bunge(micro.orientation.as_quat())
    return {"orientation": angles, "phase": micro.phase, "number": micro.numbers}


def write_site(folder: Path, site: Site, micro: "Microstructure", grown_volume: Floats) -> None:
    """Store a site's initial microstructure, and a table of its grains with their last volumes."""
    from np_material.microstructure.formats.native import write_native
    from np_material.microstructure.sizes import equivalent_diameters, remaining

    arrays, after = grain_arrays(micro), remaining(micro, grown_volume)
    columns = {
        "grain": np.arange(len(after)),
        "number": arrays["number"],
        **dict(
            zip(("phi1 (deg)", "Phi (deg)", "phi2 (deg)"), arrays["orientation"].T, strict=True)
        ),
        "phase": arrays["phase"],
        "initial_volume": micro.volume / micro.volume.sum(),
        "grown_volume": grown_volume,
        "initial_diameter (um)": equivalent_diameters(micro, micro.volume),
        "diameter (um)": equivalent_diameters(micro, after),
    }
    (folder / site.file(TABLE)).parent.mkdir(exist_ok=True)
    with replacing(folder / site.file(INITIAL)) as partial:
        image = io.BytesIO()  # HDF5 takes a full disk badly
        write_native(micro, image)
        partial.write_bytes(image.getvalue())
    with replacing(folder / site.file(TABLE)) as partial:
        write_table(partial, {name: values.tolist() for name, values in columns.items()})


def read_initial(folder: Path, site: Site) -> "Microstructure":
    """A site's grains at time 0."""
    from np_material.microstructure.formats.native import read_native
    from np_material.microstructure.options import Options

    path = folder / site.file(INITIAL)
    try:
        return read_native(path, Options())
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def read_site(folder: Path, site: Site, time: Floats) -> "Growth":
    """A site's grains at the first and the last of a run's times."""
    from np_material.microstructure.evolution.growth import Growth

    micro, path = read_initial(folder, site), folder / site.file(TABLE)
    grown = read_columns(path, "grown_volume").get("grown_volume", np.empty(0))
    if grown.shape != micro.volume.shape:
        raise ValueError(
            f"{path} has {len(grown)} grown volumes, but there are {len(micro.volume)} grains"
        )
    return Growth(micro, time[[0, -1]], np.array([micro.volume / micro.volume.sum(), grown]))
