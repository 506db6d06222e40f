"""The [mesh] table."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, model_validator

from np_material.case.schema.table import Count, InputPath, Length, Table, key
from np_material.files.units import quantity


def unit_length(unit: str) -> float:
    """The length in µm of a unit such as "mm", or of a quantity such as "10 nm"."""
    length = quantity(unit if unit[:1].isdigit() else f"1 {unit}", "µm")
    if not 0 < length < float("inf"):
        raise ValueError(f"{unit!r} is no unit of length")
    return length


def _is_length(unit: str) -> str:
    unit_length(unit)
    return unit


class LayerTable(Table):
    """A layer of a box."""

    name: str = key("Its region. Layers of one name make one region.", min_length=1, max_length=60)
    thickness: Length = key("Along y in 2D, and along z in 3D.", gt=0)
    cells: Count = key("The number of divisions across it.", 1)


class MeshTable(Table):
    """The sample: a box, or a mesh file. Without this table the case is one material point."""

    box: list[Annotated[Length, key("A side.", gt=0)]] | None = key(
        "The two or three sides of a box with a corner at the origin; one or two with `layers`. "
        "Its faces are named xmin, xmax, ymin, …",
        None,
        min_length=1,
        max_length=3,
    )
    cells: list[Count] | None = key("The number of divisions along each side of the box.", None)
    layers: list[LayerTable] | None = key(
        "Regions that are stacked along one more axis than `box` has, from the bottom up.",
        None,
        min_length=1,
        max_length=1000,
    )
    cell: Literal["triangle", "quadrilateral", "tetrahedron", "hexahedron"] | None = key(
        "The box's kind of cell; quadrilaterals or hexahedra by default.", None
    )
    file: InputPath | None = key(
        "A Gmsh (.msh), XDMF (.xdmf), VTK (.vtu, .vtk) or Abaqus (.inp) file.", None
    )
    unit: Annotated[str, AfterValidator(_is_length)] = key(
        'The length unit of the file, such as `"mm"` or `"10 nm"`.', "µm"
    )
    merge: bool = key("Joins the file's separate parts where their nodes coincide.", False)
    model: Literal["plane_stress", "plane_strain", "3d"] | None = key(
        'A 2D mesh needs one of the first two; a 3D mesh is `"3d"`.', None
    )
    thickness: Length = key("The thickness of a 2D mesh.", 1.0, gt=0)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.exactly_one("box", "file")
        source = "box" if self.box else "file"
        foreign = {"unit", "merge"} if self.box else {"cells", "cell", "layers"}
        if misplaced := sorted(foreign & self.model_fields_set):
            raise ValueError(f"{misplaced[0]} does not apply to a {source}")
        if self.box:
            self._check_box(len(self.box))
        return self

    @property
    def divisions(self) -> list[int]:
        """The number of cells along each axis of a box, that of its layers included."""
        across = [sum(layer.cells for layer in self.layers)] if self.layers else []
        return [*(self.cells or ()), *across]

    def _check_box(self, sides: int) -> None:
        box = f"a box with {sides} side{'s' * (sides > 1)}{' and layers' * bool(self.layers)}"
        if (dim := sides + bool(self.layers)) not in (2, 3):
            raise ValueError("box needs two or three sides; or one or two, and layers add one more")
        if len(self.cells or ()) != sides:
            numbers = f"{sides} whole number{'s' * (sides > 1)}"
            raise ValueError(f"{box} needs cells, a list of {numbers}")
        if self.cell and self.cell.endswith("hedron") != (dim == 3):
            raise ValueError(f"{box} cannot be filled with {self.cell} cells")
        self.model_for(dim)

    def model_for(self, dim: int) -> str:
        """The model, once the mesh is known to have `dim` dimensions."""
        if dim == 2 and self.model in (None, "3d"):
            raise ValueError('the mesh is 2D, so it needs model = "plane_stress" or "plane_strain"')
        if dim == 3 and self.model not in (None, "3d"):
            raise ValueError(f'the mesh is 3D, so model must be "3d", not "{self.model}"')
        if dim == 3 and "thickness" in self.model_fields_set:
            raise ValueError("the mesh is 3D, and thickness applies to 2D meshes only")
        return self.model or "3d"
