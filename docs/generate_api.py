"""Write the API pages from the docstrings, as Markdown that reads well as a plain file."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import np_material
from np_material import adapters, fem, plot

FOLDER = Path(__file__).parent / "reference"
HEAD = """\
# The Python API

<!-- Generated from the docstrings by docs/generate_api.py. -->

These names import from `np_material`, those for figures from `np_material.plot`, and those for
other hosts from `np_material.adapters`. None needs DOLFINx or MPI. The plugin for meshes,
`np_material.fem`, has [its own page](fem-api.md).
Units are GPa, µm, s and K. A bad argument raises `ValueError`.
"""
FEM_HEAD = """\
# The DOLFINx plugin's API

<!-- Generated from the docstrings by docs/generate_api.py. -->

These names import from `np_material.fem`, as does [`Arrhenius`](api.md#arrhenius).
[Another page](fem.md) tells how the solver works. Units are GPa, µm, s and K.
"""
# A name with a colon is a class that users get from a call, and do not import.
GROUPS = {
    "Microstructures": "Microstructure read_microstructure write_microstructure voronoi "
    "twin_laminate from_labels",
    "Networks": "Network Phase BoundaryRule ShearMode Boundary",
    "The law": "preset NetworkPlasticity load_model model.points:Points Slip ThermalActivation "
    "PowerHardening BowingHardening "
    "CustomHardening Arrhenius ConvergenceError",
    "One material point": "drive Load History yield_stress yield_surface "
    "point.surfaces.yield_surface:YieldSurface fit Curve point.fitting.least_squares:Fit",
    "Cases and results": "run_case load_results case.results.load:Results case.results.load:Probe",
    "Figures": " ".join(f"plot.{name}" for name in plot.__all__),
    "Other hosts": " ".join(f"adapters.{name}" for name in adapters.__all__),
}
FEM_GROUPS = {
    "Meshes": "fem.Mesh fem.box_mesh fem.read_mesh",
    "Materials": "fem.Material fem.Elastic fem.Realizations fem.Mapped fem.surface_energy",
    "The solver": "fem.Solver fem.Step fem.Table fem.solve.increment:Increment fem.StopSignal",
    "Results": "fem.Recorder fem.read_fields fem.Fields",
    "Your own weak form": "fem.QuadratureMaterial",
}
# Methods that only the solver calls.
INTERNAL = {"networks_of", "of_cells", "place", "pool", "sources"}
# Default values whose repr is unreadable, or differs from run to run.
DEFAULTS = {
    r"<factory>": "…",
    r"<mpi4py\.MPI\.Intracomm [^>]*>": "MPI.COMM_WORLD",
    r"<bound method (\S+) of <[^>]*>>": r"\1",
}


def core_page() -> str:
    """reference/api.md."""
    return _page(HEAD, GROUPS, np_material.__all__)


def fem_page() -> str:
    """reference/fem-api.md, which needs DOLFINx."""
    # What the core exports too is on the core's page.
    own = [f"fem.{name}" for name in fem.__all__ if name not in np_material.__all__]
    return _page(FEM_HEAD, FEM_GROUPS, own)


PAGES = {"api.md": core_page, "fem-api.md": fem_page}


def _page(head: str, groups: dict[str, str], exported: list[str]) -> str:
    listed = " ".join(groups.values()).split()
    if missing := [name for name in exported if name not in listed]:
        raise ValueError(f"add {missing} to a group in {__file__}")
    contents, parts = ["| topic | names |", "|---|---|"], []
    for title, names in groups.items():
        parts.append(f"## {title}")
        links = []
        for name in names.split():
            target = resolve_name(f"np_material{'.' if ':' in name else ':'}{name}")
            heading = f"The {target.__name__} object" if ":" in name else target.__name__
            links.append(f"[`{target.__name__}`](#{heading.lower().replace(' ', '-')})")
            parts += [f"### {heading}", *_describe(name, target)]
        contents.append(f"| {title} | {', '.join(links)} |")
    return "\n\n".join([head.strip(), "\n".join(contents), *filter(None, parts)]) + "\n"


def _describe(name: str, target: Any) -> Iterator[str]:
    if ":" not in name:
        yield _signature(name, target)
    yield _markdown(target)
    if not inspect.isclass(target):
        return
    members: dict[str, Any] = {}
    for base in reversed(target.__mro__):
        if base.__module__.startswith("np_material"):
            members |= {key: value for key, value in vars(base).items() if key[0] != "_"}
    members = {key: value for key, value in members.items() if key not in INTERNAL}
    properties = {k: v for k, v in members.items() if isinstance(v, property | cached_property)}
    if properties:
        yield "**Properties**"
        yield "\n".join(_item(f"`{key}`", value.__doc__) for key, value in properties.items())
    for key, value in members.items():
        if inspect.isfunction(value) or isinstance(value, classmethod | staticmethod):
            yield f"#### {target.__name__}.{key}"
            yield _signature(key, getattr(target, key))
            yield _markdown(getattr(target, key))


def _signature(name: str, target: Any) -> str:
    """The call without its annotations, which the description gives with shapes and units."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(target).parameters.values()
        if parameter.name != "self"
    ]
    call = f"{name}{inspect.Signature(parameters)}"
    for pattern, text in DEFAULTS.items():
        call = re.sub(pattern, text, call)
    return f"```text\n{textwrap.fill(call, 88, subsequent_indent='    ')}\n```"


def _markdown(target: Any) -> str:
    """A NumPy docstring, with each of its sections as a list."""
    summary, *sections = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(target) or "")
    parts = [summary.strip()]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        parts.append(f"**{title}**")
        if title in ("Notes", "Examples", "References"):
            parts.append(f"```pycon\n{body.strip()}\n```" if title == "Examples" else body.strip())
            continue
        items = []
        for entry in re.split(r"\n(?=\S)", body.strip()):
            head, _, text = entry.partition("\n")
            name, _, kind = head.partition(" : ")
            items.append(_item(f"`{name}`" + (f", {kind}" if kind else ""), text))
        parts.append("\n".join(items))
    return "\n\n".join(parts)


def _item(label: str, text: str | None) -> str:
    line = f"- {label}: {' '.join(text.split())}" if text else f"- {label}"
    return textwrap.fill(line, 100, subsequent_indent="  ", break_on_hyphens=False)


if __name__ == "__main__":
    for file, page in PAGES.items():
        (FOLDER / file).write_text(page(), "utf-8")
