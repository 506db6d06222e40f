"""Finding files by name, where a `*` stands for a number and for nothing else."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path


def existing(folder: Path, patterns: Iterable[str]) -> list[str]:
    """The names in a folder that match, in the order of the patterns. Broken links count."""
    found = []
    for pattern in patterns:
        if "*" in pattern:
            numbered = re.compile(re.escape(pattern).replace(r"\*", "[0-9]+"))
            names = (path.relative_to(folder).as_posix() for path in folder.glob(pattern))
            found += sorted(filter(numbered.fullmatch, names))
        elif os.path.lexists(folder / pattern):
            found.append(pattern)
    return list(dict.fromkeys(found))


def drafts(names: Sequence[str]) -> list[str]:
    """The names that files have while they are being written."""
    return [f"{name}.partial" for name in names]
