"""Our own file: HDF5 with a format name and a version, which holds every bit of a structure."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from scipy.spatial.transform import Rotation

from np_material.crystal.phases import Phase
from np_material.hdf5 import open_hdf5
from np_material.microstructure.formats.hdf5_file import as_text, load, opened
from np_material.microstructure.graph import GrainImage, Microstructure, PhaseLabel
from np_material.microstructure.options import Options

FORMAT = "np-material microstructure"
VERSION = 1
_ARRAYS = ("volume", "phase", "edges", "area", "normal", "centroid", "midpoint", "period", "number")


def write_native(micro: Microstructure, path: Any) -> None:
    """Save everything, with checksums, to a path or a binary stream."""
    arrays = {name: getattr(micro, name) for name in _ARRAYS}
    arrays["orientation"] = micro.orientation.as_quat()
    arrays |= {f"stated/{name}": values for name, values in micro.stated.items()}
    if micro.image:
        arrays |= {f"image/{name}": values for name, values in vars(micro.image).items()}
    with open_hdf5(path, "w") as file:
        file.attrs.update(format=FORMAT, version=VERSION, dim=micro.dim, length_unit="um")
        file.attrs["labels"] = json.dumps([asdict(label) for label in micro.labels])
        file.attrs["notes"] = json.dumps(micro.notes)
        if micro.thickness:
            file.attrs["thickness"] = micro.thickness
        for name, values in arrays.items():
            if values is not None:
                file.create_dataset(name, data=values, compression="gzip", fletcher32=True)


def read_native(path: Path, options: Options) -> Microstructure:
    """Load what `write_native` saved."""
    with opened(path) as file:
        if as_text(file.attrs.get("format")) != FORMAT:
            raise ValueError(
                "this HDF5 file was not written by write_microstructure, and is neither EDAX's nor "
                "Oxford's; export it as .ang or .ctf, or load it with orix and pass the CrystalMap"
            )
        if (version := file.attrs["version"]) != VERSION:
            raise ValueError(
                f"the file has format version {version}, but this np-material reads version "
                f"{VERSION}; a newer one is needed"
            )
        stated, image = (
            {name: load(values) for name, values in file.get(group, {}).items()}
            for group in ("stated", "image")
        )
        try:
            return Microstructure(
                dim=file.attrs["dim"],
                orientation=Rotation(load(file["orientation"]), normalize=False),
                labels=tuple(_label(**entry) for entry in json.loads(file.attrs["labels"])),
                thickness=file.attrs.get("thickness"),
                stated=stated,
                image=GrainImage(**image) if image else None,
                notes=json.loads(file.attrs["notes"]),
                **{name: load(file[name]) for name in _ARRAYS if name in file},
            )
        except TypeError as error:
            raise ValueError(f"the file is damaged ({error})") from None


def _label(name: str, symmetry: str | None, constants: dict | None) -> PhaseLabel:
    return PhaseLabel(name, symmetry, Phase(**constants) if constants else None)
