"""The result folder: nothing in it is replaced unasked, and only one run writes to it."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from np_material.fem import RESULT_FILES

HISTORY = "history.csv"
HISTORY_PLOT = "history.png"
RECORD = "record.json"
GRAINS = "grains.npz"
GRAINS_FORMAT = 1
PROBES = "probes"

# What `run` may write besides fields and checkpoints, as glob patterns.
_OWN = (
    HISTORY,
    RECORD,
    HISTORY_PLOT,
    GRAINS,
    f"{PROBES}/*.csv",
    f"{PROBES}/*.png",
    "stress_strain.png",
    "grain_volumes.png",
    "grain_sizes.png",
)
# The checkpoints come first, so that a folder that was half cleared cannot be restarted.
RUN_RESULTS = (*RESULT_FILES, *_OWN, *(f"{pattern}.partial" for pattern in _OWN))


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


@contextmanager
def claim(
    folder: Path,
    results: Iterable[str],
    overwrite: bool = False,
    inputs: Iterable[Path] = (),
    advice: str = "add --overwrite to replace them",
) -> Iterator[None]:
    """Make `folder` ready for new results, and keep other runs out of it meanwhile.

    Parameters
    ----------
    results : glob patterns
        The files that the command writes. `overwrite` removes these and nothing else.
    inputs : paths
        Files that the command reads, and that must not be among the results.
    """
    results = list(results)
    check_free(folder, results, overwrite, inputs, advice)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ValueError(f"cannot make the folder {folder}: {error.strerror}") from None
    if not os.access(folder, os.W_OK):
        raise ValueError(f"the folder {folder} is read-only")
    with _lock(folder):
        for path in _found(folder, results):
            path.unlink()
        yield


def check_free(
    folder: Path,
    results: Iterable[str],
    overwrite: bool = False,
    inputs: Iterable[Path] = (),
    advice: str = "add --overwrite to replace them",
) -> None:
    """Raise what `claim` would, but change nothing; for use before the slower checks."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file, but -o needs a folder")
    found = _found(folder, results)
    read = {path.resolve() for path in inputs}
    for path in found:
        if path.resolve() in read:
            raise ValueError(f"{path} is an input, and a result has that name; use another folder")
    if found and not overwrite:
        raise ValueError(f"{folder} already holds results ({found[0].name}); {advice}")


def _found(folder: Path, patterns: Iterable[str]) -> list[Path]:
    paths = (path for pattern in patterns for path in sorted(folder.glob(pattern)))
    return [path for path in dict.fromkeys(paths) if not path.is_dir()]


@contextmanager
def _lock(folder: Path) -> Iterator[None]:
    """A lock that the system drops when the process dies, so that none is ever stale."""
    if os.name != "posix":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # some cluster file systems have no locks
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise ValueError(f"another run is writing to {folder}") from None
        yield
    finally:
        os.close(handle)
