"""Reading a mesh file of any supported format."""

from pathlib import Path

from np_material.arrays import Integers
from np_material.fem.meshes import sets
from np_material.fem.meshes.formats.abaqus import read_abaqus
from np_material.fem.meshes.formats.gmsh import read_gmsh
from np_material.fem.meshes.formats.vtk import read_vtk, read_vtu
from np_material.fem.meshes.formats.xdmf import read_xdmf
from np_material.fem.meshes.node_sets import Entities
from np_material.fem.meshes.solid import Body
from np_material.fem.meshes.touching import joined_body
from np_material.free_memory import require_room

_READERS = {
    ".msh": read_gmsh,
    ".xdmf": read_xdmf,
    ".xmf": read_xdmf,
    ".inp": read_abaqus,
    ".vtu": read_vtu,
    ".vtk": read_vtk,
}
_CORNER_BYTES = 250  # of memory, for each corner of each element, to match faces and edges


def read_file(
    path: Path, merge: bool = False
) -> tuple[Body, dict[str, Entities], dict[str, Integers]]:
    """The checked body in the file's own unit of length, its boundaries, and its regions."""
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix not in _READERS:
        raise ValueError(
            f"{path}: a mesh must be a Gmsh .msh, an .xdmf, a .vtu, a .vtk or an Abaqus .inp file"
        )
    try:
        contents = _READERS[suffix](path)
        corners = sum(block.corners.size for block in contents.blocks)
        require_room(f"a mesh of {contents.elements:,} elements", _CORNER_BYTES * corners)
        body = joined_body(contents, merge)
        return body, sets.boundaries(body, contents), sets.regions(body, contents)
    except ValueError as error:
        raise ValueError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
