"""The first material of a case, which is the film of a finite-element demo."""

import logging
import re
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from np_material.case.build.materials import build_law, build_network, microstructure
from np_material.case.schema.read import blame, load_case
from np_material.files.text import PathLike
from np_material.microstructure.graph import Microstructure
from np_material.microstructure.read import read_microstructure
from np_material.microstructure.window import Windows
from np_material.model.assembly import resolve_phases
from np_material.model.plasticity import NetworkPlasticity
from np_material.model.presets.library import find_metal

_WINDOW_GRAINS = 6  # along each side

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


def with_film(text: str, source: Path, file: Path | None, phases: Sequence[str]) -> str:
    """The text of a demo's case, with another microstructure or other phases.

    `source` is the demo's folder. What is wrong with the file or the phases is raised here, before
    any result is replaced.
    """
    case = tomllib.loads(text)
    phase = phases[0] if len(phases) == 1 else list(phases) or None
    keys: dict[str, Any] = {"phase": phase}
    if file:
        micro = read_microstructure(file)
        keys["microstructure"] = file.resolve().as_posix()
        if "window" in case["material"][0]:
            scale, keys["window"] = _fitted(micro, source / case["mesh"]["file"])
            _log.info("The map's lengths are multiplied by %.4g, so that it covers the mesh", scale)
            keys["microstructure"] = {"file": keys["microstructure"], "scale": scale}
    else:
        micro = microstructure(load_case(source / "case.toml").material[0])
    with blame(f"{file}: --phase" if file else "--phase"):
        names = " and ".join(dict.fromkeys(p.name for p in resolve_phases(micro, phase).values()))
        if "preset" in case["material"][0]:  # it names the phase, and takes only one
            keys["preset"] = find_metal(names).symbol
    _log.info("The film has %d grains of %s", len(micro.volume), names)
    for name, value in keys.items():
        line = "" if value is None else f"{name} = {_inline(value)}\n"
        text = re.sub(rf"(?m)^{name} = .*\n", line.replace("\\", r"\\"), text, count=1)
    return "# With your own film:\n" + text


def _fitted(micro: Microstructure, mesh: Path) -> tuple[float, dict[str, Any]]:
    """The scale at which a map just covers a 2D mesh, and the window to go with it."""
    from np_material.fem.meshes.read import read_file

    points = read_file(mesh)[0].points
    low, high = Windows(micro, 1.0).bounds[:, :2]
    scale = float(np.max(np.ptp(points, axis=0) / (high - low)))
    origin = (scale * (low + high) - points.min(axis=0) - points.max(axis=0)) / 2
    size = _WINDOW_GRAINS * scale * micro.volume.mean() ** (1 / micro.dim)
    return scale, {"size": float(size), "origin": origin.tolist()}


def _inline(value: Any) -> str:
    """A value as TOML on one line, so that the rest of the case keeps its layout and comments."""
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{name} = {_inline(entry)}' for name, entry in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    rounded = float(f"{value:.4g}") if isinstance(value, float) else value
    return tomli_w.dumps({"x": rounded}).removeprefix("x = ").strip()
