"""Taking a folder for new results: one command at a time, and deleting only what it wrote before.

A command declares the files that it may write as `Outputs`. They enter the folder's ledger before
the first is written, so that a killed run is on record too. At the end, the ledger keeps those
that exist. A writer of a new file therefore only adds its name to its command's `Outputs`.
"""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from np_material.case.results.evolved import possible_files
from np_material.case.results.folder import OF_A_MESH, OF_A_POINT, OF_ANY_RUN, probe_file, replacing
from np_material.case.results.older_folders import written_without_ledger
from np_material.case.schema.case import Case
from np_material.fem import RESULT_FILES
from np_material.files.numbered import drafts, existing
from np_material.files.text import read_text

LEDGER = ".np-material.json"
FORMAT = 1
_ADVICE = "add --overwrite to replace them"


class Outputs(NamedTuple):
    """The files that a command may write, relative to its folder. A `*` stands for a number."""

    command: str
    names: Sequence[str]


def run_outputs(case: Case) -> Outputs:
    """The files that running a case may write."""
    if not case.mesh:
        return Outputs("run", (*OF_A_POINT, *possible_files(case), *OF_ANY_RUN))
    tables = [probe_file(probe.name) for probe in case.probe]
    pictures = [table.removesuffix("csv") + "png" for table in tables]
    pictures += possible_files(case)
    # The checkpoints come first, so that a folder that was half cleared cannot be restarted.
    return Outputs("run", (*RESULT_FILES, *tables, *pictures, *OF_A_MESH, *OF_ANY_RUN))


@contextmanager
def claim(
    folder: Path, outputs: Outputs, overwrite: bool = False, inputs: Iterable[Path] = ()
) -> Iterator[None]:
    """Make `folder` ready for new results, and keep other runs out of it meanwhile.

    `overwrite` deletes what the same command wrote there before, and nothing else. `inputs` are
    the files that the command reads.
    """
    inputs = list(inputs)
    check_free(folder, outputs, overwrite, inputs)
    with locked(folder):
        check_free(folder, outputs, overwrite, inputs)  # another run may have ended meanwhile
        if earlier := _own(folder, outputs.command):
            _enter(folder, outputs.command, earlier)
        for name in earlier:
            if not _link_in(folder, name):
                (folder / name).unlink()
        with recorded(folder, outputs):
            yield


def check_free(
    folder: Path,
    outputs: Outputs,
    overwrite: bool = False,
    inputs: Iterable[Path] = (),
    advice: str = _ADVICE,
) -> None:
    """Raise what `claim` would, but change nothing; for use before the slower checks."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file, but -o needs a folder")
    own, taken = _own(folder, outputs.command), existing(folder, _with_drafts(outputs.names))
    read = {path.resolve() for path in inputs}
    for name in [*own, *taken] if read else ():
        if (folder / name).resolve() in read:
            raise ValueError(
                f"{folder / name} is an input, and a result has that name; use another folder"
            )
    if own and not overwrite:
        raise ValueError(f"{folder} already holds results ({own[0]}); {advice}")
    for name in taken:
        if link := _link_in(folder, name):
            raise ValueError(
                f"a result would replace {folder / name}, but {link} is a symbolic link, through "
                "which nothing is deleted; remove it yourself, or use another folder"
            )
    refuse_strangers(folder, outputs)


def refuse_strangers(folder: Path, outputs: Outputs) -> None:
    """Raise if a file that the command did not write has the name of one of its results."""
    own = set(_own(folder, outputs.command))
    parents = {str(PurePosixPath(name).parent) for name in outputs.names} - {"."}
    blocking = [name for name in existing(folder, parents) if not (folder / name).is_dir()]
    for name in [*blocking, *existing(folder, _with_drafts(outputs.names))]:
        if name not in own:
            raise ValueError(
                f"{folder} holds another {name}, which np-material {outputs.command} has no record "
                "of writing, so even --overwrite keeps it; move it, or use another folder"
            )


@contextmanager
def recorded(folder: Path, outputs: Outputs) -> Iterator[None]:
    """Enter in the ledger those of `outputs` that the block writes. The folder must be locked."""
    kept = _own(folder, outputs.command)
    names = [*_with_drafts(outputs.names), *kept]
    _enter(folder, outputs.command, names)
    try:
        yield
    finally:
        with suppress(OSError):  # on a full disk, the longer list stays
            _enter(folder, outputs.command, existing(folder, names))


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make a folder, and lock it. The system drops the lock when the process dies."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ValueError(f"cannot make the folder {folder}: {error.strerror}") from None
    if not os.access(folder, os.W_OK):
        raise ValueError(f"the folder {folder} is read-only")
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


def _own(folder: Path, command: str) -> list[str]:
    """The files that a command wrote, and that are still there."""
    ledger = _read_ledger(folder)
    names = ledger[command] if command in ledger else written_without_ledger(folder, command)
    return [name for name in existing(folder, names) if not (folder / name).is_dir()]


def _with_drafts(names: Sequence[str]) -> list[str]:
    return [*names, *drafts(names)]


def _link_in(folder: Path, name: str) -> Path | None:
    """The symbolic link on the way from the folder to a file, if there is one."""
    parts = (Path(name), *Path(name).parents[:-1])
    return next((folder / part for part in parts if (folder / part).is_symlink()), None)


def _read_ledger(folder: Path) -> dict[str, list[str]]:
    path = folder / LEDGER
    if not path.exists():
        return {}
    try:
        content = json.loads(read_text(path))
        newer = content["format"] > FORMAT
        if not newer and all(map(_are_inside, content["written"].values())):
            return content["written"]
    except (json.JSONDecodeError, RecursionError, KeyError, TypeError, AttributeError):
        newer = False
    raise ValueError(f"{path} {'needs a newer np-material' if newer else 'is damaged; delete it'}")


def _are_inside(names: object) -> bool:
    """Whether these are names of files in the folder, as a ledger from elsewhere may not hold."""
    return isinstance(names, list) and not any(
        not path.parts or path.anchor or ".." in path.parts or "**" in str(path)
        for path in map(Path, names)
    )


def _enter(folder: Path, command: str, names: Iterable[str]) -> None:
    written = _read_ledger(folder) | {command: list(dict.fromkeys(names))}
    with replacing(folder / LEDGER) as partial:
        partial.write_text(json.dumps({"format": FORMAT, "written": written}, indent=1) + "\n")
