"""One cell array of a VTK ImageData file, in any of VTK's encodings."""

import base64
import binascii
import lzma
import re
import zlib
from pathlib import Path
from typing import Literal
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np

from np_material.arrays import Floats, as_floats
from np_material.files.text import read_bytes
from np_material.microstructure.raster.grid import Grid

_TYPES = [f"{kind}{bits}" for kind in ("Int", "UInt") for bits in (8, 16, 32, 64)]
_TYPES += ["Float32", "Float64"]


def read_cell_array(path: Path, name: str) -> tuple[Grid, np.ndarray]:
    """The grid of the cells' centres, and the array's value in each cell."""
    root, appended = _parse(read_bytes(path))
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
    try:
        values = _values(root, arrays[name], appended, grid.size)
    except (binascii.Error, zlib.error, lzma.LZMAError, IndexError) as error:
        raise ValueError(f"the array {name!r} is damaged or cut short ({error})") from None
    if len(values) != grid.size:
        raise ValueError(f"the array {name!r} has {len(values)} values for {grid.size} cells")
    return grid, values


def _parse(data: bytes) -> tuple[Element, bytes]:
    """The XML, and apart from it the appended data, which need not be valid XML."""
    appended = b""
    if mark := re.search(rb"(<AppendedData[^>]*>)\s*_", data):
        appended = data[mark.end() :].rpartition(b"</AppendedData>")[0]
        data = data[: mark.end(1)] + b"</AppendedData></VTKFile>"
    try:
        return fromstring(data.lstrip()), appended
    except ParseError as error:
        raise ValueError(f"this is no valid XML ({error})") from None


def _vector(element: Element, key: str, default: str) -> Floats:
    return as_floats(key, element.get(key, default).split(), (len(default.split()),))


def _values(root: Element, array: Element, appended: bytes, count: int) -> np.ndarray:
    kind, counter = array.get("type", ""), root.get("header_type", "UInt32")
    if kind not in _TYPES or counter not in ("UInt32", "UInt64"):
        raise ValueError(f"the type {kind!r} with the header type {counter!r} is not supported")
    # VTK puts information keys before or after the data.
    text = " ".join([array.text or "", *(child.tail or "" for child in array)])
    if array.get("format", "ascii") == "ascii":
        return np.array(text.split(), dtype=float)
    store = root.find("AppendedData")
    if array.get("format") == "appended" and store is not None:
        start = int(array.get("offset", 0))
        offsets = [int(other.get("offset", 0)) for other in root.iter("DataArray")]
        data = appended[start : min((k for k in offsets if k > start), default=None)]
        data = data if store.get("encoding") == "raw" else _from_base64(data)
    else:
        data = _from_base64(text.encode())
    order: Literal["<", ">"] = ">" if root.get("byte_order") == "BigEndian" else "<"
    item, word = (np.dtype(name.lower()).newbyteorder(order) for name in (kind, counter))
    data = _unpack(data, word, root.get("compressor"), count * item.itemsize)
    return np.frombuffer(data, item, len(data) // item.itemsize)


def _from_base64(text: bytes) -> bytes:
    """Decode streams that follow each other, since VTK may encode a header by itself."""
    return b"".join(map(base64.b64decode, re.findall(rb"[^=]+=*", b"".join(text.split()))))


def _unpack(data: bytes, word: np.dtype, compressor: str | None, wanted: int) -> bytes:
    """The bytes after the header, of which no more than `wanted` are ever inflated."""

    def header(count: int) -> list[int]:
        if len(data) < count * word.itemsize:
            raise IndexError("its header is incomplete")
        return np.frombuffer(data, word, count).tolist()

    if not compressor:
        return data[word.itemsize :][: header(1)[0]]
    if compressor not in _INFLATERS:
        raise ValueError(f"the compressor {compressor!r} is not supported")
    blocks, size, last = header(3)
    if not size or (blocks - 1) * size + (last or size) != wanted:
        raise ValueError("the array's size does not fit the number of cells")
    at, parts = (3 + blocks) * word.itemsize, []
    for packed in header(3 + blocks)[3:]:
        parts.append(_INFLATERS[compressor](data[at : at + packed], min(size, wanted)))
        at += packed
    return b"".join(parts)


def _inflate_lz4(data: bytes, size: int) -> bytes:
    """An LZ4 block: runs of literal bytes, each followed by a copy of earlier output."""
    out, at = bytearray(), 0

    def extended(length: int) -> int:
        nonlocal at
        more = length == 15
        while more:
            length, more, at = length + data[at], data[at] == 255, at + 1
        return length

    while at < len(data) and len(out) < size:
        token, at = data[at], at + 1
        literals = extended(token >> 4)
        out += data[at : at + literals]
        if (at := at + literals) < len(data):
            back, at = data[at] + 256 * data[at + 1], at + 2
            length = min(extended(token & 15) + 4, size)
            if not 0 < back <= len(out):
                raise IndexError("a copy starts outside the block")
            out += (out[len(out) - back :][:length] * (length // back + 1))[:length]
    return bytes(out)


_INFLATERS = {
    "vtkZLibDataCompressor": lambda data, size: zlib.decompressobj().decompress(data, size),
    "vtkLZMADataCompressor": lambda data, size: lzma.LZMADecompressor().decompress(data, size),
    "vtkLZ4DataCompressor": _inflate_lz4,
}
