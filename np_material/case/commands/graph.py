"""Describing, drawing and exporting a microstructure, from its file or from a case."""

from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path
from typing import Any

from np_material.case.build import microstructure as grains
from np_material.case.results.claim import Outputs, check_free, claim
from np_material.case.schema.read import blame, load_case
from np_material.microstructure.graph import Microstructure, with_phases
from np_material.microstructure.read import companions, read_microstructure
from np_material.microstructure.summary import summary
from np_material.microstructure.write import write_microstructure
from np_material.model.assembly import resolve_phases
from np_material.model.network import Network

PICTURE = "graph.png"
EXPORTS = ("grains.csv", "graph.graphml", "microstructure.h5")
RESULTS = Outputs("graph", (PICTURE, "boundaries.csv", *EXPORTS))


def run_graph(
    path: Path,
    folder: Path | None,
    say: Callable[[str], None],
    *,
    overwrite: bool = False,
    phases: Sequence[str] = (),
    **options: Any,
) -> None:
    """Say a summary, and write the picture and the exports; by default into a new folder."""
    folder = folder or _new_folder(path)
    is_case = path.suffix.lower() == ".toml"
    if is_case and (phases or options):
        raise ValueError(f"{path} is a case file: give the phase and the reading options in it")
    inputs = [path] if is_case else companions(path, **options)
    check_free(folder, RESULTS, overwrite, inputs)
    if is_case:
        micro, network, inputs = _from_case(path)
    else:
        micro, network = read_microstructure(path, **options), None
        if phases:
            with blame(path):
                given = phases[0] if len(phases) == 1 else list(phases)
                micro = with_phases(micro, resolve_phases(micro, given))
    say(f"{path}\n{summary(micro)}")

    from np_material.plot.microstructure import plot_microstructure
    from np_material.plot.style import save

    figure = plot_microstructure(micro, path.name)
    with claim(folder, RESULTS, overwrite, inputs):
        save(figure, folder / PICTURE, dpi=150)
        for name in EXPORTS:
            write_microstructure(micro, folder / name, network)
    say(f"Wrote {', '.join(sorted(RESULTS.names))} to {folder}")


def _new_folder(path: Path) -> Path:
    name = f"{Path(path.name.removesuffix('.gz')).stem}_graph"
    folders = (Path(f"{name}_{number}" if number > 1 else name) for number in count(1))
    return next(folder for folder in folders if not folder.exists())


def _from_case(path: Path) -> tuple[Microstructure, Network, list[Path]]:
    """The grains of a case's first material that has some, and the files that they come from."""
    from np_material.case.build.materials import build_network, labelled, microstructure

    case = load_case(path)
    for number, material in enumerate(case.material, 1):
        if not material.elastic:
            with blame(f"{path}: material {number}"):
                micro = labelled(material, microstructure(material))
                files = grains.source_files(material.microstructure)
                return micro, build_network(case, material, micro), [path, *files]
    raise ValueError(f"{path}: no material has grains")
