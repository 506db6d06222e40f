"""record.json: the resolved case, with the units and the versions that it was run with."""

import hashlib
import json
import math
import platform
import sys
from importlib.metadata import version
from pathlib import Path
from typing import Any

from np_material.case.results.folder import RECORD, replacing
from np_material.case.schema.case import NO_FILE, Case
from np_material.files.text import read_text

FORMAT = 1
UNITS = {
    "stress": "GPa",
    "length": "µm",
    "time": "s",
    "temperature": "K",
    "force": "GPa·µm² (mN)",
    "energy density": "GPa",
    "strain": "1 (tensor components)",
}
NOT_FOR_RUN = {"fit", "yield_surface"}
_LIBRARIES = ("numpy", "scipy", "numba", "dolfinx", "petsc4py", "mpi4py")


def describe(case: Case) -> dict[str, Any]:
    """The record of a case, with its defaults filled in. A run adds its own facts."""
    versions = {"np-material": version("np-material"), "python": platform.python_version()}
    versions |= {
        name: sys.modules[name].__version__ for name in _LIBRARIES if sys.modules.get(name)
    }
    return {
        "format": FORMAT,
        "units": UNITS,
        "versions": versions,
        "case_file": str(NO_FILE if case.path == NO_FILE else case.path.resolve()),
        "case": plain(case.model_dump(exclude_none=True, exclude=NOT_FOR_RUN)),
    }


def write_record(folder: Path, record: dict[str, Any]) -> None:
    """Replace the record of a result folder."""
    text = json.dumps(record, indent=1, ensure_ascii=False) + "\n"
    with replacing(folder / RECORD) as partial:
        partial.write_text(text, "utf-8", errors="replace")


def read_record(folder: Path) -> dict[str, Any]:
    """The record of a result folder."""
    path = folder / RECORD
    try:
        record = json.loads(read_text(path))
        newer = record["format"] > FORMAT
    except (json.JSONDecodeError, KeyError, TypeError):
        raise ValueError(f"{path} is damaged, or not a record of np-material") from None
    if newer:
        raise ValueError(f"{path} has format {record['format']}; it needs a newer np-material")
    return record


def _checksum(path: Path) -> str:
    """The SHA-256 of a file, or of the files in a folder."""
    digest = hashlib.sha256()
    for part in sorted(path.iterdir()) if path.is_dir() else [path]:
        if part.is_file():
            with part.open("rb") as file:
                hashlib.file_digest(file, lambda: digest)
    return digest.hexdigest()


def plain(value: Any) -> Any:
    """`value` in the types that JSON has. A path gains the checksum of its content."""
    if isinstance(value, dict):
        return {name: plain(entry) for name, entry in value.items()}
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, Path):
        return {"file": str(value), "sha256": _checksum(value)}
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
