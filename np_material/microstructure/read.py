"""Read a microstructure from a file of any supported format."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from np_material.errors import suggestion
from np_material.files.text import PathLike
from np_material.microstructure.formats.ebsd.crystal_map import is_crystal_map, read_crystal_map
from np_material.microstructure.formats.identify import MAP_OPTIONS, Format, identify
from np_material.microstructure.graph import GrainImage, Microstructure
from np_material.microstructure.options import OPTIONS, Options


def read_microstructure(path: PathLike | Any, **options: Any) -> Microstructure:
    """Read grains and boundaries. The result's `notes` say what was assumed and cleaned.

    Parameters
    ----------
    path : path or orix.crystal_map.CrystalMap
        An EBSD map of EDAX (.ang, .osc, .h5, .oh5) or Oxford (.ctf, .h5oina, .cpr), a table of
        points (.txt, .csv), a DREAM.3D file (.dream3d), a DAMASK grid (.vti), a Neper tessellation
        (.tess, .tesr), a table of grains (.csv), or a file from `write_microstructure` (.h5).
        Text files may be gzipped.
    threshold : float
        The misorientation threshold between grains, in degrees; 5 by default.
        A file that has its own grains keeps them unless this is given.
    min_points : int
        Grains of fewer points join their neighbours; 5 by default, and 1 for a .vti or .tesr grid.
    max_gap : int
        The widest unindexed gap that is filled, in points; 6 by default.
    crop : sequence of float
        xmin, xmax, ymin, ymax and optionally zmin, zmax, in µm before scaling.
    scale : float
        Multiplies all lengths.
    length_unit : str
        The unit of the file's lengths, such as "nm".
    angle_unit : {"degrees", "radians"}
        The unit of the file's Euler angles.
    symmetry : str or sequence of str
        "cubic", "hexagonal" or a Laue class, for all phases or one for each.
    frame : str
        Where the axes of the Euler angles point in the map: "map" (the default), "edax",
        "edax1" to "edax4", "oxford", or three axes such as "-y,-x,-z".
    hexagonal_x : {"a", "a*"}
        The direction that the file has along x in hexagonal crystals.
    periodic : bool
        Whether a grid of voxels repeats along its axes.
    materials : path
        The material.yaml of a DAMASK grid, if it does not lie beside it.
    boundaries : path
        The boundary table that goes with a grain table.
    """
    if is_crystal_map(path):
        chosen = _options(options, MAP_OPTIONS, "a CrystalMap")
        return _scaled(read_crystal_map(path, chosen), chosen.scale)
    file, form, chosen = _identify(path, options)
    with _naming(file):
        return _scaled(form.function("read_{}")(file, chosen), chosen.scale)


def companions(path: PathLike, **options: Any) -> list[Path]:
    """Every file that `read_microstructure` opens for these arguments."""
    file, form, chosen = _identify(path, options)
    with _naming(file):
        return form.function("{}_files")(file, chosen) if form.several else [file]


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(error if str(path) in str(error) else f"{path}: {error}") from None


def _identify(path: object, options: dict[str, Any]) -> tuple[Path, Format, Options]:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(
            f"path must be a file's name or an orix CrystalMap, not {type(path).__name__}; "
            "from_labels takes an array"
        )
    file = Path(path)
    if not file.is_file():
        raise ValueError(f"{file}: {'this is a folder' if file.is_dir() else 'no such file'}")
    with _naming(file):
        form, name = identify(file, options.get("boundaries") is not None)
    return file, form, _options(options, form.options, name)


def _options(given: dict[str, Any], accepted: set[str], source: str) -> Options:
    for name, value in given.items():
        if name not in OPTIONS:
            raise ValueError(f"the option {name!r} is unknown: {suggestion(name, OPTIONS)}")
        if value is not None and name not in accepted:
            raise ValueError(
                f"the option {name} does not apply to {source}, which takes "
                f"{', '.join(sorted(accepted))}"
            )
    return Options(**given)


def _scaled(micro: Microstructure, factor: float | None) -> Microstructure:
    if factor in (None, 1):
        return micro
    assert factor is not None
    image = micro.image
    return replace(
        micro,
        volume=micro.volume * factor**micro.dim,
        area=micro.area * factor ** (micro.dim - 1),
        centroid=None if micro.centroid is None else micro.centroid * factor,
        midpoint=None if micro.midpoint is None else micro.midpoint * factor,
        period=micro.period * factor,
        image=image and GrainImage(image.grain, image.origin * factor, image.spacing * factor),
        notes=(*micro.notes, f"All lengths were then multiplied by {factor:g}."),
    )
