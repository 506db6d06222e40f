"""What release 0.1, which kept no ledger, wrote into a folder.

Each command left a file that is unmistakably its own, and from which the others follow. The
names here are those of that release, and do not change.
"""

import json
from collections.abc import Callable
from itertools import product
from pathlib import Path

from np_material.case.results.folder import probe_file
from np_material.files.numbered import drafts
from np_material.files.text import read_text

_POINT = ("grains.npz", "stress_strain.png", "grain_volumes.png", "grain_sizes.png")
_FIELDS = (
    *("checkpoint.h5", "checkpoint.previous.h5"),
    *("fields.xdmf", "fields/mesh.h5", "fields/increment_*.h5"),
)
_SAMPLES = "ordinary_7 ordinary_39 ordinary_107 engineered_24 engineered_203 engineered_565"


def _tables(starts: str, ends: str) -> list[str]:
    return [f"{start}_{end}.csv" for start, end in product(starts.split(), ends.split())]


def _case_demo(name: str) -> list[str]:
    return ["case.toml", "analysis.py", f"{name}.msh", f"{name}.png"]


_DEMOS = {  # by how their README begins
    "# A bulge test: an elastic membrane at first": _case_demo("bulge"),
    "# A microtensile dog-bone cut from a map of grains": _case_demo("dog_bone"),
    "# A nanocrystalline film with a hole, pulled": _case_demo("film_with_hole"),
    "# A film on a wafer through a thermal cycle, against": _case_demo("thermal_cycle"),
    "# The material inside your own UFL weak form": [
        *("demo.py", "stress.xdmf", "stress.h5", "force.csv")
    ],
    "# Paper: five aluminium bicrystals in shear": [
        *("demo.py", "paper_aluminium.png"),
        *_tables("GB3 GB4 GB25 GB117 GB40", "slow fast"),
    ],
    "# Paper: boundary-engineered against ordinary copper": [
        *("demo.py", "paper_engineered.png"),
        *(f"{sample}.csv" for sample in _SAMPLES.split()),
        *_tables("yield_surface", _SAMPLES),
    ],
    "# Paper: copper bicrystals inclined by": [
        *("demo.py", "paper_inclined.png"),
        *_tables("free bowing yield_surface", "0 20 30 45"),
    ],
    "# Paper: a twin laminate against four random grains": [
        *("demo.py", "paper_twins.png", "twins.csv"),
        *_tables("random", "regrowth no_regrowth"),
        *_tables("yield_surface", "twins random"),
    ],
}


def written_without_ledger(folder: Path, command: str) -> list[str]:
    """The names that a command of that release wrote; none if the folder shows no sign of it."""
    try:
        return _COMMANDS[command](folder)
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return []


def _run(folder: Path) -> list[str]:
    if not (folder / "record.json").exists():
        names = _recorder(folder)
    else:
        record = json.loads(read_text(folder / "record.json"))
        if "np-material" not in record["versions"]:
            return []
        tables = [probe_file(name) for name in record.get("probes", ())]
        pictures = [table.removesuffix("csv") + "png" for table in tables]
        mesh = (*_FIELDS, "history.png", *tables, *pictures)
        names = [*(mesh if "mesh" in record["case"] else _POINT), "history.csv", "record.json"]
    return [*names, *drafts(names)]


def _recorder(folder: Path) -> list[str]:
    """A `fem.Recorder` in a script leaves no record.json."""
    if not (folder / "checkpoint.h5").exists():
        return []
    from np_material.fem.output.checkpoint_file import read_header

    return [*_FIELDS, "fields/history.jsonl"] if read_header(folder) else []


def _fit(folder: Path) -> list[str]:
    keys = set(json.loads(read_text(folder / "fit.json")))
    if not keys >= {"format", "version", "curves", "parameters", "correlation", "misfit"}:
        return []
    case = folder / "fitted.toml"
    has_load = case.is_file() and '"fitted_load.csv"' in read_text(case)
    return ["fit.json", "fit.csv", "fit.png", "fitted.toml", *["fitted_load.csv"] * has_load]


def _yield_surface(folder: Path) -> list[str]:
    names = [f"yield_surface{end}.csv" for end in ("", "_offset", "_loaded", "_loaded_offset")]
    tables = [name for name in names if _begins(folder / name, "angle,radius,x,y,P11,P22,P33,")]
    whole = names[0] in tables and (folder / "yield_surface.png").exists()
    return [*tables, "yield_surface.png"] if whole else []


def _graph(folder: Path) -> list[str]:
    names = ["graph.png", "grains.csv", "boundaries.csv", "graph.graphml", "microstructure.h5"]
    if not (folder / "microstructure.h5").exists():
        return []
    from np_material.microstructure.read import read_microstructure

    read_microstructure(folder / "microstructure.h5")
    # A script may have saved a microstructure under this name, but only the command writes all.
    return names if all((folder / name).exists() for name in names) else []


def _demo(folder: Path) -> list[str]:
    found = (names for title, names in _DEMOS.items() if _begins(folder / "README.md", title))
    return next(([*names, "README.md"] for names in found), [])


def _begins(path: Path, text: str) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(text)) == text.encode()


_COMMANDS: dict[str, Callable[[Path], list[str]]] = {
    "run": _run,
    "fit": _fit,
    "yield-surface": _yield_surface,
    "graph": _graph,
    "demo": _demo,
}
