"""How the kernel is compiled and cached."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from numba import njit

# The kernel allocates nothing, so it runs without numba's reference counting (`_nrt`), whose
# atomic operations on each array argument would cost more than the arithmetic.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "fastmath": {"contract"}}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}

inline: Any = njit(forceinline=True, **_INNER)
"""Decorates a function that becomes part of its caller."""

pasted: Any = njit(inline="always", **_INNER)
"""Like `inline`, for a function that returns records in a tuple, which a call cannot do."""

compiled: Any = njit(**_INNER)
"""Decorates a long function with few arguments, which is called rather than inlined."""


@cache
def _digest(folder: Path) -> str:
    """Of the sources that an entry in this folder may use."""
    shared = Path(__file__).parent
    own = shared / "lanes", shared / "bowing" if folder == shared else folder
    sources = sorted([*shared.glob("*.py"), *(path for part in own for path in part.rglob("*.py"))])
    return sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:12]


def entry(function: Callable[..., Any]) -> Any:
    """Decorate a function that Python calls. It releases the GIL, and is cached on disk."""
    # numba checks only the function's own file, so the cache's name covers the others.
    function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename).parent)}"
    dispatcher: Any = njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # no folder is writable: each process compiles for itself
        dispatcher.enable_caching()
    return dispatcher
