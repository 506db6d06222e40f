"""The film of a finite-element demo, which is the first material of its case."""

import logging
import re
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tomli_w

from np_material.case.build.materials import build_network, microstructure
from np_material.case.schema.read import blame, load_case
from np_material.crystal import mandel
from np_material.microstructure.graph import Microstructure
from np_material.microstructure.read import read_microstructure
from np_material.microstructure.window import Windows
from np_material.model.assembly import resolve_phases

_IN_PLANE = [0, 1, 5]  # of a Mandel vector
_WINDOW_GRAINS = 6  # along each side

_log = logging.getLogger(__name__)


class Film(NamedTuple):
    """Elastic constants, averaged over the directions in the plane, in GPa and 1/K."""

    biaxial_modulus: float
    poisson: float
    expansion: float


def elastic_film(folder: Path) -> Film:
    """The constants of a demo's film before any boundary moves, for closed-form solutions."""
    case = load_case(folder / "case.toml")
    network = build_network(case, case.material[0], microstructure(case.material[0]))
    share = network.volume / network.volume.sum()
    compliance = np.tensordot(share, np.linalg.inv(mandel.to_matrix(network.stiffness)), 1)
    q = np.linalg.inv(compliance[np.ix_(_IN_PLANE, _IN_PLANE)])
    biaxial = q[:2, :2].sum() / 2
    uniaxial = (3 * q[0, 0] + 3 * q[1, 1] + 2 * q[0, 1] + 2 * q[2, 2]) / 8
    expansion = np.trace(np.tensordot(share, network.expansion, 1)[:2, :2]) / 2
    return Film(biaxial, biaxial / uniaxial - 1, expansion)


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
