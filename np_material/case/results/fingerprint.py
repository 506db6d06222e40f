"""Whether a case may continue the run of an earlier one: it may have gained steps, and no more."""

import hashlib
import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, islice, zip_longest
from typing import Any

import numpy as np

from np_material.case.build.ramps import Ramp
from np_material.case.results.record import NOT_FOR_RUN, plain
from np_material.case.schema.case import Case
from np_material.case.schema.read import place
from np_material.model.network import Network

FORMAT = 1

# These change how the answer is found or shown, but not the answer.
_FREE_TO_CHANGE: dict[str, Any] = {
    **dict.fromkeys([*NOT_FOR_RUN, "format", "output"], True),
    "solver": {"tolerance", "petsc"},
    "material": {"__all__": {"tangent"}},
}


def fingerprint(case: Case, ramps: Sequence[Ramp], networks: Iterable[Network | None]) -> str:
    """All that matters in a case, as JSON. `networks` has an entry for each material, or none."""
    steps = [list(group) for _, group in groupby(ramps, lambda ramp: ramp.step)]
    return json.dumps(
        {
            "format": FORMAT,
            "case": plain(case.model_dump(exclude=_FREE_TO_CHANGE, exclude_defaults=True)),
            "loads": [[len(step), _digest(step)] for step in steps],
            "networks": [network and _moments(network) for network in networks],
        }
    )


def refuse_changes(earlier: Any, present: str, case: Case, ramps: Sequence[Ramp]) -> None:
    """Raise a `ValueError` that names the first change between two fingerprints."""
    try:
        old = json.loads(earlier)
        newer = old["format"] > FORMAT
    except (ValueError, KeyError, TypeError):
        raise ValueError("these results do not come from a case file, or are damaged") from None
    if newer:
        raise ValueError("these results were written by a newer np-material")
    if change := next(_changes(old, json.loads(present), ramps), None):
        raise ValueError(
            f"{case.path} is not the case that was run: {change}. --restart accepts only "
            "further steps; use --overwrite to start again"
        )


def _changes(old: dict[str, Any], new: dict[str, Any], ramps: Sequence[Ramp]) -> Iterator[str]:
    old_steps, new_steps = old["case"].pop("step"), new["case"].pop("step")
    yield from _differences(old["case"], new["case"], ())
    for number, pair in enumerate(zip(old["networks"], new["networks"], strict=False), 1):
        if pair[0] and not np.allclose(*pair, rtol=1e-8, atol=0):
            yield f"material {number} has other grains or boundaries"
    # Loads are compared unrolled, so that the last step may gain repeats or rows of its table.
    remaining = iter(ramps)
    for k, (count, digest) in enumerate(old["loads"]):
        if k == len(new_steps):
            yield f"step {k + 1} is gone"
        if _digest(islice(remaining, count)) != digest:
            yield from _differences(old_steps[k], new_steps[k], ("step", k))
            yield f"step {k + 1} has other loads or times"


def _differences(old: Any, new: Any, keys: tuple[str | int, ...]) -> Iterator[str]:
    if _is_file(old) and _is_file(new):
        if old["sha256"] != new["sha256"]:
            yield f"{place(keys)}: the content of {new['file']} differs"
    elif isinstance(old or {}, dict) and isinstance(new or {}, dict) and (old or new):
        for name in (old or {}) | (new or {}):
            yield from _differences((old or {}).get(name), (new or {}).get(name), (*keys, name))
    elif isinstance(old, list) and isinstance(new, list) and dict in map(type, old + new):
        for k, pair in enumerate(zip_longest(old, new)):
            yield from _differences(*pair, (*keys, k))
    elif not _same(old, new):
        yield f"{place(keys)} was {_shown(old)}, and is now {_shown(new)}"


def _is_file(value: Any) -> bool:
    return isinstance(value, dict) and "sha256" in value


def _same(old: Any, new: Any) -> bool:
    """Equal but for the rounding that comes from writing a number in another unit."""
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_same, old, new))
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=1e-12)
    return (None if old == {} else old) == (None if new == {} else new)


def _shown(value: Any) -> str:
    if _is_file(value):
        return value["file"]
    text = "left out" if value is None else json.dumps(value, ensure_ascii=False)
    return re.sub(r"(?<=^.{60}).+", "…", text)


def _digest(ramps: Iterable[Ramp]) -> str:
    digest = hashlib.sha256()
    for ramp in ramps:
        loads: list[object] = [
            (ramp.increments, f"{ramp.end:.12g} {ramp.temperature:.12g}"),
            sorted(ramp.symmetry),
        ]
        for kind in (ramp.strain, ramp.stress, ramp.displacement, ramp.traction, ramp.pressure):
            loads.append(sorted((name, f"{value + 0.0:.12g}") for name, value in kind.items()))
        loads += [f"{ramp.strain_rate:.12g}"] if ramp.strain_rate else []
        digest.update(json.dumps(loads).encode())
    return digest.hexdigest()[:16]


def _moments(network: Network) -> list[float]:
    """Numbers that tell networks apart, where the same keys and files gave different ones."""
    names = "volume", "area", "stiffness", "shear", "phi0", "phi1"
    sizes = (abs(np.nan_to_num(getattr(network, name), posinf=0)).ravel() for name in names)
    return [float(size @ np.linspace(1, 2, len(size))) for size in sizes]
