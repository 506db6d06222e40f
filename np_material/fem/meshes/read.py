"""Reading a mesh file of any supported format."""

from pathlib import Path

from np_material.arrays import Integers
from np_material.fem.meshes import sets
from np_material.fem.meshes.formats.abaqus import read_abaqus
from np_material.fem.meshes.formats.gmsh import read_gmsh
from np_material.fem.meshes.formats.xdmf import read_xdmf
from np_material.fem.meshes.solid import Body, make_body

_READERS = {".msh": read_gmsh, ".xdmf": read_xdmf, ".xmf": read_xdmf, ".inp": read_abaqus}


def read_file(path: Path) -> tuple[Body, dict[str, sets.Entities], dict[str, Integers]]:
    """The checked body in the file's own unit of length, its boundaries, and its regions."""
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix not in _READERS:
        raise ValueError(f"{path}: a mesh must be a Gmsh .msh, an .xdmf or an Abaqus .inp file")
    try:
        contents = _READERS[suffix](path)
        body = make_body(contents)
        return body, sets.boundaries(body, contents), sets.regions(body, contents)
    except ValueError as error:
        raise ValueError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
