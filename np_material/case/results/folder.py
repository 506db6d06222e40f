"""The files of a result folder, and writing one so that it appears whole or not at all."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

HISTORY = "history.csv"
HISTORY_PLOT = "history.png"
FIELDS_PLOT = "fields.png"
REPORT = "report.html"
RECORD = "record.json"
GRAINS = "grains.npz"
GRAINS_FORMAT = 1
PROBES = "probes"

# What `run` may write besides fields, checkpoints, probes and evolved/. Only a file named here
# counts as the run's own, which `--overwrite` may delete. A `*` stands for a number.
OF_ANY_RUN = (HISTORY, RECORD, REPORT)
OF_A_MESH = (HISTORY_PLOT, FIELDS_PLOT)
OF_A_POINT = (GRAINS, "stress_strain.png", "grain_volumes.png", "grain_sizes.png")


def probe_file(name: str) -> str:
    """A probe's table in the result folder, whatever characters its name has."""
    stem = re.sub(r"[^\w-]", "_", name)
    return f"{PROBES}/{stem}.csv"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a name to write to. It takes the place of `path` only once the block has succeeded."""
    partial = path.with_name(f"{path.name}.partial")
    try:
        yield partial
        with partial.open("ab") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            partial.unlink()
