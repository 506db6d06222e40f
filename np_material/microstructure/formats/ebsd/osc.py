"""EDAX's binary .osc scans.

EDAX publishes no description. As MTEX and AnyStitch found, the file consists of marked blocks:
the first lists the phases, and the second has the steps and a .ang file's columns as 32-bit floats.
"""

import re
import struct
from itertools import product
from pathlib import Path

import numpy as np

from np_material.arrays import Floats
from np_material.files.text import read_bytes
from np_material.microstructure.formats.ebsd import edax
from np_material.microstructure.graph import Microstructure, PhaseLabel
from np_material.microstructure.options import Options
from np_material.microstructure.raster.build import Raster, reconstruct
from np_material.microstructure.raster.grid import check_size
from np_material.microstructure.raster.placing import place

_PHASES, _POINTS = (b"\xb9\x0b\xef\xff" + struct.pack("<I", block) for block in (1, 2))
_COUNT_AT = 24  # bytes
_HEADER = 2**22  # bytes within which the points begin
_NAME = 256  # bytes of a phase's name, which its symmetry code and its unit cell follow
_COLUMNS, _MOST_COLUMNS = 8, 128
_PROBE = 64  # points that tell the number of columns


def read_osc(path: Path, options: Options) -> Microstructure:
    """Read a square or hexagonal scan."""
    return reconstruct(_raster(read_bytes(path), options), options)


def _raster(data: bytes, options: Options) -> Raster:
    start = data.find(_POINTS, _COUNT_AT + 4, _HEADER)
    if start < 0:
        raise ValueError("this is no .osc file of EDAX, or is cut short: it has no block of points")
    (count,) = struct.unpack_from("<I", data, _COUNT_AT)
    check_size(count)
    table = _points(data, start + len(_POINTS), count)
    grid, row = place(table[:, 3:5])
    declared = _phases(data[max(data.find(_PHASES, 0, start), 0) : start], options)
    return edax.raster(grid, row, table[:, :3], table[:, 6], table[:, 7], declared, options, [])


def _points(data: bytes, start: int, count: int) -> Floats:
    """The first columns of each point. Versions differ in how many there are, and before them."""
    if count < 2:
        raise ValueError(f"its header declares {count} points")
    words = np.frombuffer(data, "<f4", (len(data) - start) // 4, start)
    probe = min(count, _PROBE)
    with np.errstate(all="ignore"):
        for width, skipped in product(range(_COLUMNS, _MOST_COLUMNS), range(3)):
            steps, values = words[skipped : skipped + 2], words[skipped + 2 :]
            if len(values) < probe * width:
                continue
            if not _follow_each_other(values[: probe * width].reshape(-1, width)[:, 3:5], steps):
                continue
            if len(values) < count * width:
                raise ValueError(
                    f"the file is cut short: it holds {len(values) // width:,} of {count:,} points"
                )
            return values[: count * width].reshape(-1, width)[:, :_COLUMNS].astype(float)
    raise ValueError(
        "its points are cut short, damaged or in an unknown layout; export the scan as .ang"
    )


def _follow_each_other(positions: Floats, steps: Floats) -> bool:
    """Whether each point lies one step after the last, or begins the next row."""
    across, down = (np.diff(positions, axis=0) / steps).T
    in_row = (abs(across - 1) < 0.05) & (abs(down) < 0.05)
    return bool((steps > 0).all() and in_row[0] and (in_row | (abs(down - 1) < 0.05)).all())


def _phases(block: bytes, options: Options) -> dict[int, PhaseLabel]:
    """The records have no fixed length, so each is known by its name, code and unit cell."""
    labels = []
    for code in re.finditer(rb"[\x01-\xff]\0\0\0(?=.{3}[\x3e-\x44].{20})", block, re.DOTALL):
        cell = struct.unpack_from("<6f", block, code.end())
        name = block[max(code.start() - _NAME, 0) : code.start()].partition(b"\0")[0]
        lengths, angles = all(0.1 < x < 1000 for x in cell[:3]), all(10 < x < 170 for x in cell[3:])
        if lengths and angles and code.start() >= _NAME:
            text = name.decode("cp1252", errors="replace").strip()
            text = "" if text == "void" else text  # OIM's word for none
            labels.append(edax.phase_label(text, "", str(code[0][0]), cell[3:], options))
    return dict(enumerate(labels, 1))
