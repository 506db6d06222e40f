"""The checkpoint's files and their header. This needs neither DOLFINx nor MPI."""

import json
import zlib
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from np_material.fem.output.hdf5_reading import Damaged, reading

FORMAT = 1
LATEST, PREVIOUS = "checkpoint.h5", "checkpoint.previous.h5"


def find(folder: Path) -> Path | None:
    """The newest checkpoint in a folder. The previous one stands alone for an instant."""
    return next((folder / name for name in (LATEST, PREVIOUS) if (folder / name).exists()), None)


def opened(path: Path) -> AbstractContextManager[Any]:
    """The HDF5 file."""
    spare = path.name == LATEST and path.with_name(PREVIOUS).exists()
    advice = f"; delete it to continue from the checkpoint before it, {PREVIOUS}"
    return reading(path, FORMAT, advice if spare else ", and there is no earlier checkpoint")


def attributes(header: dict[str, Any]) -> dict[str, Any]:
    """The file's attributes, from which `read_header` gets `header` back."""
    text = json.dumps(header)
    return {"format": FORMAT, "header": text, "checksum": zlib.crc32(text.encode())}


def read_header(folder: Path) -> dict[str, Any] | None:
    """The `tag`, `number`, `step` and `time` of a folder's checkpoint, or None if it has none."""
    if (path := find(Path(folder))) is None:
        return None
    with opened(path) as file:
        text = bytes(file.attrs["header"])
        if zlib.crc32(text) != file.attrs["checksum"]:
            raise Damaged
    return json.loads(text)
