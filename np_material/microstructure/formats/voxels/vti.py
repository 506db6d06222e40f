"""One cell array of a VTK ImageData file."""

from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from np_material.arrays import Floats, as_floats
from np_material.files.vtk_xml import VtkFile
from np_material.microstructure.raster.grid import Grid


def read_cell_array(path: Path, name: str) -> tuple[Grid, np.ndarray]:
    """The grid of the cells' centres, and the array's value in each cell."""
    file = VtkFile(path)
    root = file.root
    image = root.find("ImageData")
    if image is None:
        raise ValueError(f"this is no VTK ImageData file, but {root.get('type', root.tag)!r}")
    if len(image.findall("Piece")) != 1:
        raise ValueError("the image must consist of one piece")
    if not np.allclose(_vector(image, "Direction", "1 0 0 0 1 0 0 0 1"), np.eye(3).ravel()):
        raise ValueError("the image is rotated; its Direction must be the identity")
    low, high = _vector(image, "WholeExtent", "0 0 0 0 0 0").reshape(3, 2).T
    spacing, origin = _vector(image, "Spacing", "1 1 1"), _vector(image, "Origin", "0 0 0")
    counts = tuple(max(int(cells), 1) for cells in high - low)
    grid = Grid(counts, spacing, origin + (low + 0.5) * spacing)
    arrays = {array.get("Name"): array for array in image.iterfind("Piece/CellData/DataArray")}
    if name not in arrays:
        raise ValueError(f"it has no cell array {name!r}, only {list(arrays)}")
    return grid, file.values(arrays[name], grid.size, "cells")


def _vector(element: Element, key: str, default: str) -> Floats:
    return as_floats(key, element.get(key, default).split(), (len(default.split()),))
