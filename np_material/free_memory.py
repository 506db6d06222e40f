"""How much memory is left: on the machine, in a container or batch job, and under `ulimit`."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_PROC, _GROUPS = Path("/proc"), Path("/sys/fs/cgroup")
# By the controller's name, which version 2 leaves empty: the limit, the use, and the file cache.
_GROUP_FILES = {
    "": ("memory.max", "memory.current", ""),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}


class Room(NamedTuple):
    """The bytes that are left, and where, as words for a message."""

    size: float
    where: str

    def __str__(self) -> str:
        return f"{max(self.size, 0) / 1e9:,.1f} GB are free {self.where}"


def shared_room() -> Room:
    """The physical memory that this process and its neighbours can still take together."""
    free = math.inf
    with suppress(AttributeError, ValueError):
        free = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    free = _numbers(_PROC / "meminfo").get("MemAvailable:", free / 1024) * 1024
    return min(Room(free, "on this machine"), *_group_rooms(), Room(math.inf, ""))


def own_room() -> Room:
    """The address space that this process can still take, whether it fills it or not."""
    rooms, used = [Room(math.inf, "")], _numbers(_PROC / "self/status")
    with suppress(ImportError):
        import resource

        for kind, flag, field in (
            (resource.RLIMIT_AS, "-v", "VmSize:"),
            (resource.RLIMIT_DATA, "-d", "VmData:"),
        ):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                where = f"under the limit of {limit / 1e9:,.1f} GB (ulimit {flag})"
                rooms.append(Room(limit - 1024 * used.get(field, 0), where))
    return min(rooms)


def room() -> Room:
    """What one process can still take."""
    return min(shared_room(), own_room())


def require_room(what: str, need: float) -> None:
    """Raise a `ValueError` unless this process can take `need` more bytes."""
    if need > (left := room()).size:
        raise ValueError(f"{what} needs about {need / 1e9:,.1f} GB of memory, but {left}")


def _group_rooms() -> Iterator[Room]:
    """The room in each control group around this process. Cached files give way, so are free."""
    lines = []
    with suppress(OSError):
        lines = (_PROC / "self/cgroup").read_text().splitlines()
    for _, controller, name in (line.split(":", 2) for line in lines):
        if controller not in _GROUP_FILES:
            continue
        limit_file, use_file, prefix = _GROUP_FILES[controller]
        group = _GROUPS / controller / name.lstrip("/")
        for folder in (group, *group.parents):
            try:
                limit = int((folder / limit_file).read_text())
            except (OSError, ValueError):  # no such group here, or "max"
                continue
            facts, used = _numbers(folder / "memory.stat"), 0
            cached = sum(facts.get(f"{prefix}{age}_file", 0) for age in ("active", "inactive"))
            with suppress(OSError, ValueError):
                used = max(int((folder / use_file).read_text()) - cached, 0)
            yield Room(limit - used, f"under the job's or container's {limit / 1e9:,.1f} GB")


def _numbers(path: Path) -> dict[str, int]:
    """The kernel's lines of a name and a number."""
    try:
        rows = [line.split() for line in path.read_text(errors="replace").splitlines()]
    except OSError:
        return {}
    return {row[0]: int(row[1]) for row in rows if len(row) > 1 and row[1].isdecimal()}
