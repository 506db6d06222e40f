"""The first material of a case, which is the film of a demo."""

import logging
import re
import tomllib
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from np_material.case.build.materials import build_law, build_network, microstructure
from np_material.case.schema.read import blame, load_case
from np_material.crystal.phases import Phase, recognize
from np_material.files.text import PathLike
from np_material.microstructure.read import read_microstructure
from np_material.model.assembly import resolve_phases
from np_material.model.plasticity import NetworkPlasticity
from np_material.model.presets.library import all_metals, find_metal

_MANY_GRAINS = 1000
_HARDENING = {"law": "power", "modulus": 0.03, "exponent": 2}  # for a film without a preset

_log = logging.getLogger(__name__)


def load_model(case: PathLike) -> NetworkPlasticity:
    """The law of a case file's first material, on its whole map or its first realization."""
    loaded = load_case(Path(case))
    material = loaded.material[0]
    with blame(f"{case}: material 1"):
        if material.elastic:
            raise ValueError("it is elastic, and has no grains")
        network = build_network(loaded, material, microstructure(material))
        return build_law(loaded, material, network)


def with_film(
    text: str,
    source: Path,
    file: Path | None,
    phases: Sequence[str],
    reading: Mapping[str, Any] | None = None,
) -> str:
    """The text of a demo's case, with another microstructure or other phases.

    `source` is the demo's folder. What is wrong with the file or the phases is raised here, before
    any result is replaced.
    """
    material = tomllib.loads(text)["material"][0]
    phases = [_phase_name(name) for name in phases] if "preset" in material else phases
    phase = phases[0] if len(phases) == 1 else list(phases) or None
    if file:
        micro = read_microstructure(file, **(reading or {}))
        named = {"file": file, **reading} if reading else file
        text = _replaced(text, "microstructure", {"microstructure": named})
    else:
        micro = microstructure(load_case(source / "case.toml").material[0])
    with blame(f"{file}: --phase" if file else "--phase"):
        found = list(resolve_phases(micro, phase).values())
        names = " and ".join(dict.fromkeys(one.name for one in found))
        symbol = _preset_of(found)
        if "surface_energy" in material and not (symbol and found[0].lattice == "fcc"):
            raise ValueError(f"this demo needs one fcc metal with a preset, not {names}")
    _log.info("The film has %d grains of %s", len(micro.volume), names)
    if len(micro.volume) > _MANY_GRAINS and "[mesh]" in text:
        warnings.warn(
            f"every point carries all {len(micro.volume)} grains, so the run is slow; --crop "
            "selects a part of the map, and a few hundred grains are enough",
            stacklevel=1,
        )
    if "preset" not in material:
        text = _replaced(text, "phase", {"phase": phase})
    elif symbol:
        text = _replaced(text, "preset", {"preset": symbol})
    else:
        warnings.warn(
            f"there is no preset for {names}, so the film gets the paper's law: it has no slip and "
            "no creep, and its constants are not calibrated",
            stacklevel=1,
        )
        text = _replaced(text, "preset", {"phase": phase, "hardening": _HARDENING})
    return "# With your own film:\n" + text


def _phase_name(name: str) -> str:
    """A preset's name stands for its phase, as Fe does for alpha-Fe."""
    try:
        return find_metal(name).phase
    except ValueError:
        return name


def _preset_of(phases: Sequence[Phase]) -> str | None:
    """The symbol of the one preset that suits all of these phases."""
    names = {(recognize(one.name) or one).name for one in phases}
    return next((metal.symbol for metal in all_metals() if names == {metal.phase}), None)


def _replaced(text: str, name: str, keys: dict[str, Any]) -> str:
    """The case with these keys, unless None, in place of the first line that sets `name`."""
    lines = "".join(f"{key} = {_inline(value)}\n" for key, value in keys.items() if value)
    return re.sub(rf"(?m)^{name} = .*\n", lambda _: lines, text, count=1)


def _inline(value: Any) -> str:
    """A value as TOML on one line, so that the rest of the case keeps its layout and comments."""
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{name} = {_inline(entry)}' for name, entry in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    value = value.resolve().as_posix() if isinstance(value, Path) else value
    return tomli_w.dumps({"x": value}).removeprefix("x = ").strip()
