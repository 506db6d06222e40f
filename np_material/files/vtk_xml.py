"""The arrays of VTK's XML files, such as .vti and .vtu, in any of VTK's encodings."""

import base64
import binascii
import lzma
import re
import zlib
from pathlib import Path
from typing import Literal
from xml.etree.ElementTree import Element

import numpy as np

from np_material.files.number_lists import plain_numbers
from np_material.files.text import LIMIT, read_bytes, read_text
from np_material.files.xml_tree import WORD_BYTES, parse_xml
from np_material.free_memory import require_room

NUMBER_TYPES = [f"{kind}{bits}" for kind in ("Int", "UInt") for bits in (8, 16, 32, 64)]
NUMBER_TYPES += ["Float32", "Float64"]


class VtkFile:
    """A file's tree, from `root` down, and the values of its `DataArray`s."""

    def __init__(self, path: Path, limit: int = LIMIT) -> None:
        data, self._appended, self._limit = read_bytes(path, limit=limit), b"", limit
        if mark := re.search(rb"(<AppendedData[^>]*>)\s*_", data):  # need not be valid XML
            self._appended = data[mark.end() :].rpartition(b"</AppendedData>")[0]
            data = data[: mark.end(1)] + b"</AppendedData></VTKFile>"
            require_room("its XML", WORD_BYTES * (data.count(b"<") + data.count(b"=")))
            self.root = parse_xml(data)
        else:
            del data
            self.root = parse_xml(read_text(path, limit=limit, word_bytes=WORD_BYTES // 4))

    def values(self, array: Element, count: int, what: str) -> np.ndarray:
        """The flat values of an array, which must be `count`: one for each of `what`."""
        name = array.get("Name", "")
        try:
            values = self._decoded(array, count)
        except (binascii.Error, zlib.error, lzma.LZMAError, IndexError) as error:
            raise ValueError(f"the array {name!r} is damaged or cut short ({error})") from None
        if len(values) != count:
            raise ValueError(f"the array {name!r} has {len(values)} values for {count} {what}")
        return values

    def _decoded(self, array: Element, count: int) -> np.ndarray:
        root, kind = self.root, array.get("type", "")
        counter = root.get("header_type", "UInt32")
        if kind not in NUMBER_TYPES or counter not in ("UInt32", "UInt64"):
            raise ValueError(f"the type {kind!r} with the header type {counter!r} is not supported")
        # VTK puts information keys before or after the data.
        text = " ".join([array.text or "", *(child.tail or "" for child in array)])
        if array.get("format", "ascii") == "ascii":
            return plain_numbers(text, f"the array {array.get('Name', '')!r}")
        store = root.find("AppendedData")
        if array.get("format") == "appended" and store is not None:
            start = int(array.get("offset", 0))
            offsets = [int(other.get("offset", 0)) for other in root.iter()]
            data = self._appended[start : min((k for k in offsets if k > start), default=None)]
            data = data if store.get("encoding") == "raw" else _from_base64(data)
        else:
            data = _from_base64(text.encode())
        order: Literal["<", ">"] = ">" if root.get("byte_order") == "BigEndian" else "<"
        item, word = (np.dtype(name.lower()).newbyteorder(order) for name in (kind, counter))
        if count * item.itemsize > self._limit:
            raise ValueError(f"an array is larger than the limit of {self._limit / 2**20:.4g} MiB")
        require_room(f"an array of {count:,} values", count * (2 * item.itemsize + 16))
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
    if not wanted:
        return b""
    if not size or (blocks - 1) * size + (last or size) != wanted:
        raise ValueError("the array's size does not fit the number of cells or points")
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
