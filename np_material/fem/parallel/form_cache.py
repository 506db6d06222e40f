"""A cache of compiled forms that survives kills, concurrent runs and a read-only disk.

FFCx marks a form as under way by creating its C file, so a compilation that is killed makes every
later run wait and time out. Here a run compiles in a private folder of links to the cache, and
moves each form into the cache only once it is complete.
"""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from cffi import VerificationError
from dolfinx import jit

from np_material.fem.parallel.agreement import agreed, on_this_node

WAIT = 300  # s, for another rank of this node that compiles the same form


def _complete_forms(folder: Path) -> Iterator[Path]:
    """The files of each finished form, with the one that marks it as finished last."""
    for marker in folder.glob("*.c.cached"):
        source = marker.with_suffix("")
        files = [*folder.glob(f"{source.stem}.*.so"), source, marker]
        if len(files) > 2 and source.exists():
            yield from files


def _private_view(cache: Path) -> Path:
    try:
        cache.mkdir(parents=True, exist_ok=True)
        private = Path(tempfile.mkdtemp(prefix="run-", dir=cache))
    except OSError:
        private = Path(tempfile.mkdtemp(prefix="np-material-"))
    with suppress(OSError):
        for file in _complete_forms(cache):
            (private / file.name).symlink_to(file)
    return private


def _publish(private: Path, cache: Path) -> None:
    with suppress(OSError):
        for file in list(_complete_forms(private)):
            if not file.is_symlink():
                file.replace(cache / file.name)


@contextmanager
def form_cache(comm: Any) -> Iterator[dict[str, Any]]:
    """The `jit_options` for the forms that the block compiles. Collective."""
    cache = (jit.get_options()["cache_dir"] / "np-material").absolute()
    leads = on_this_node(comm, comm.rank)[0] == comm.rank
    with agreed(comm):
        own = _private_view(cache) if leads else None
    private = on_this_node(comm, own)[0]
    try:
        yield {"cache_dir": private, "timeout": WAIT}
        comm.Barrier()
        if own:
            _publish(own, cache)
    except (VerificationError, RuntimeError) as error:  # on one rank, and on several
        if isinstance(error, RuntimeError) and "JIT" not in str(error):
            raise
        raise OSError(f"{error}\nCompiling forms needs gcc and Python's headers.") from error
    finally:
        if own:
            shutil.rmtree(own, ignore_errors=True)
