"""Which format a file has, what options it takes, and which module reads it."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from np_material.microstructure.options import Options

_LATTICE = {"scale", "length_unit", "symmetry", "frame", "hexagonal_x"}
MAP_OPTIONS = {*_LATTICE, "threshold", "min_points", "max_gap", "crop"}
_EBSD = {*MAP_OPTIONS, "angle_unit"}


class Format(NamedTuple):
    """A module of this package, which is loaded on demand.

    With NAME for the last part of its name, it has a function `read_NAME(path, options)`, and
    `NAME_files(path, options)` if it opens `several` files.
    """

    module: str
    options: set[str]
    several: bool = False

    def function(self, pattern: str) -> Callable[[Path, Options], Any]:
        name = pattern.format(self.module.rpartition(".")[2])
        return getattr(import_module(f"{__package__}.{self.module}"), name)


FORMATS = {
    ".ang": Format("ebsd.ang", _EBSD),
    ".osc": Format("ebsd.osc", _EBSD),
    ".oh5": Format("ebsd.oh5", _EBSD),
    ".ctf": Format("ebsd.ctf", _EBSD),
    ".h5oina": Format("ebsd.h5oina", _EBSD),
    **dict.fromkeys((".cpr", ".crc"), Format("ebsd.cpr", _EBSD, several=True)),
    **dict.fromkeys((".txt", ".tsv", ".dat"), Format("ebsd.points", _EBSD)),
    ".dream3d": Format("voxels.dream3d", {*_EBSD, "periodic"}),
    ".vti": Format("voxels.damask", {*MAP_OPTIONS, "periodic", "materials"}, several=True),
    ".tess": Format("neper.tess", _LATTICE),
    ".tesr": Format("neper.tesr", {*MAP_OPTIONS, "periodic"}, several=True),
    ".csv": Format("tables", {*_LATTICE, "angle_unit", "boundaries"}, several=True),
    **dict.fromkeys((".h5", ".hdf5"), Format("native", {"scale"})),
}


def identify(path: Path, has_boundaries: bool) -> tuple[Format, str]:
    """A file's format by its suffix, or by its content where formats share one; and its name."""
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix not in FORMATS:
        raise ValueError(f"this format is unknown; the known ones are {' '.join(FORMATS)}")
    if suffix == ".csv" and not has_boundaries:
        from np_material.microstructure.formats.ebsd.points import is_point_table
        from np_material.microstructure.formats.tables import boundaries_path

        if not boundaries_path(path).is_file() and is_point_table(path):
            return FORMATS[".txt"], "a table of points"
    if FORMATS[suffix].module == "native":
        from np_material.microstructure.formats.ebsd import h5oina, oh5
        from np_material.microstructure.formats.hdf5_file import opened

        with opened(path) as file:
            if oh5.scans(file):
                return FORMATS[".oh5"], "an EDAX scan"
            if h5oina.slices(file):
                return FORMATS[".h5oina"], "an Oxford map"
    return FORMATS[suffix], f"a {suffix} file"
