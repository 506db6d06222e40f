"""The sites at which a run on a mesh follows the grains."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from np_material import fem
from np_material.arrays import Floats
from np_material.case.build.materials import labelled, microstructure
from np_material.case.results.evolved import Site, write_site
from np_material.case.schema.case import Case
from np_material.fem.output.grain_volumes import grains_at, map_volumes, most_grown
from np_material.fem.parallel.agreement import on_root
from np_material.microstructure.evolution.drawing import cut_out, with_image
from np_material.microstructure.graph import Microstructure
from np_material.microstructure.window import Windows

Found = tuple[Site, Any, Floats]  # with the grains' source, and their grown volumes


def write_sites(
    folder: Path, case: Case, solver: fem.Solver, micros: Sequence[Microstructure | None]
) -> list[Site]:
    """Store the grains of each map and probe, given each material's first grains. Collective."""
    body, found = solver._body, []
    for name, probe in solver._probes.items():
        if at := grains_at(body, *probe.place):
            site = Site("probe", at.material + 1, name, at.position.tolist())
            found.append((site, at.source, at.grown_volume))
    probed, whole = {site.material for site, _, _ in found}, []
    for k, table in enumerate(case.material):
        if table.window:
            whole.append((Site("map", k + 1), None, map_volumes(body, k)))
        elif not table.elastic and k + 1 not in probed and (at := most_grown(body, k)):
            site = Site("most_grown", k + 1, position=at.position.tolist())
            whole.append((site, at.source, at.grown_volume))
    on_root(solver.comm, _write, folder, case, list(micros), whole + found)
    return [site for site, _, _ in whole + found]


def _write(folder: Path, case: Case, micros: list[Any], found: list[Found]) -> None:
    for site, source, grown in found:
        k = site.material - 1
        table, micro = case.material[k], micros[k]
        if site.kind == "map":  # it precedes its probes, which are cut out of the same image
            micro = micros[k] = with_image(micro)
        elif table.window:
            micro = cut_out(micro, Windows(micro, table.window.size).subgraph(source))
        elif source:
            micro = microstructure(table, source)
        write_site(folder, site, labelled(table, micro), grown)
