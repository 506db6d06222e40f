"""The pictures of a run, and its report. Each is drawn once, for its file and for the report."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from np_material.case.results import evolved
from np_material.case.results.evolved import Site
from np_material.case.results.folder import (
    FIELDS_PLOT,
    HISTORY_PLOT,
    REPORT,
    probe_file,
    replacing,
)
from np_material.case.results.load import Results, load_results
from np_material.case.results.views import growth_at, path_at, sites

if TYPE_CHECKING:
    from np_material.plot.report import Picture

_MOST_CELLS = 2_000_000  # one rank reads the whole frame


class _Job(NamedTuple):
    effort: float  # roughly, in tenths of a second, to share the jobs out
    draw: Callable[[], list["Picture"]]


def draw(folder: Path, record: dict[str, Any], comm: Any = None) -> None:
    """Write all pictures and the report of a run that ends with this record.

    The ranks of `comm` share the drawing, and all must call.
    """
    if comm is None:
        results = replace(load_results(folder), record=record)
        return _write_report(results, [job.draw() for job in _jobs(results)])
    from np_material.fem.parallel.agreement import agreed

    busy, drawn = [0.5] + [0.0] * (comm.size - 1), {}
    with agreed(comm):
        results = replace(load_results(folder), record=record)
        jobs = _jobs(results)
        for k in sorted(range(len(jobs)), key=lambda k: -jobs[k].effort):
            rank = busy.index(min(busy))
            busy[rank] += jobs[k].effort
            if rank == comm.rank:
                drawn[k] = jobs[k].draw()
    parts = comm.gather(drawn)
    with agreed(comm):
        if parts:
            drawn = {k: pictures for part in parts for k, pictures in part.items()}
            _write_report(results, [drawn[k] for k in range(len(jobs))])


def _jobs(results: Results) -> list[_Job]:
    record = results.record
    if "mesh" not in record["case"]:
        jobs = [_Job(0, partial(_of_point, results))]
    else:
        jobs = [_Job(2, partial(_curves, results))]
        jobs += [_Job(2, partial(_probe, results, name)) for name in record.get("probes", ())]
        jobs += [_Job(3.5, partial(_fields, results))]
    for site in sites(results):
        jobs.append(_Job(6, partial(_grains, results, site)))
        if evolved.TEXTURE in site.endings:
            jobs.append(_Job(5, partial(_texture, results, site)))
        if evolved.ANIMATION in site.endings and record["case"]["output"].get("animation"):
            jobs.append(_Job(60, partial(_animation, results, site)))
    return jobs


def _saved(
    results: Results, name: str, figure: Any, section: str, caption: str, text: str = ""
) -> "Picture":
    from np_material.plot.report import Picture
    from np_material.plot.style import png

    content = figure if isinstance(figure, bytes) else png(figure)
    with replacing(results.folder / name) as draft:
        draft.write_bytes(content)
    return Picture(section, caption, name, content, text)


def _of_point(results: Results) -> list["Picture"]:
    from np_material.plot.history import plot_point_grains
    from np_material.plot.point import plot_grain_sizes

    grains = results.grains
    volumes = plot_point_grains(results.history, grains["time"], grains["grown_volume"])
    arrays = grains["time"], grains["volume"], grains["grown_volume"]
    sizes = plot_grain_sizes(results.microstructure(), *arrays)
    _saved(results, "grain_sizes.png", sizes, "", "")  # the report has the distributions by area
    return [
        _saved(results, "stress_strain.png", results.plot(), "Curves", "Stress and strain"),
        _saved(results, "grain_volumes.png", volumes, "Curves", "Grain size and grain volumes"),
    ]


def _curves(results: Results) -> list["Picture"]:
    return [_saved(results, HISTORY_PLOT, results.plot(), "Curves", "The whole body")]


def _probe(results: Results, name: str) -> list["Picture"]:
    file = probe_file(name).removesuffix("csv") + "png"
    return [_saved(results, file, results.plot(probe=name), "Curves", f"Probe {name}")]


def _fields(results: Results) -> list["Picture"]:
    from np_material.fem.output.field_files import cell_count
    from np_material.plot.report import Picture

    if cell_count(results.folder) > _MOST_CELLS:
        remark = f"A mesh of more than {_MOST_CELLS:,} cells is not drawn: open fields.xdmf."
        return [Picture("Fields", remark)]
    caption = "The last frame, on the undeformed mesh; fields.xdmf has all frames"
    return [_saved(results, FIELDS_PLOT, results.plot("fields"), "Fields", caption)]


def _grains(results: Results, site: Site) -> list["Picture"]:
    from np_material.microstructure.summary import summary
    from np_material.plot.growth import plot_growth

    growth = growth_at(results, site)
    if evolved.MAPS[0] in site.endings:
        from np_material.microstructure.formats.ebsd.writing import write_ang, write_ctf

        after = replace(growth.initial, image=growth.image())
        for ending, write in zip(evolved.MAPS, (write_ang, write_ctf), strict=True):
            with replacing(results.folder / site.file(ending)) as draft:
                write(after, draft)
    turned = "orientation" in results.record["case"]["material"][site.material - 1]
    caption = site.title + "; x, y and z are the microstructure's own, not the sample's" * turned
    figure, file = plot_growth(growth), site.file(evolved.PICTURE)
    return [_saved(results, file, figure, "Microstructure", caption, summary(growth.micro))]


def _texture(results: Results, site: Site) -> list["Picture"]:
    from np_material.plot.texture import plot_texture

    figure, file = plot_texture(growth_at(results, site)), site.file(evolved.TEXTURE)
    return [_saved(results, file, figure, "Microstructure", f"{site.title}: texture")]


def _animation(results: Results, site: Site) -> list["Picture"]:
    from np_material.plot.animation import gif

    content, file = gif(*path_at(results, site)), site.file(evolved.ANIMATION)
    return [_saved(results, file, content, "Microstructure", f"{site.title}: animation")]


def _write_report(results: Results, drawn: Sequence[list["Picture"]]) -> None:
    from np_material.plot.report import report

    pictures = [picture for part in drawn for picture in part]
    page = report(Path(results.record["case_file"]).name, results.record, results.history, pictures)
    with replacing(results.folder / REPORT) as draft:
        draft.write_text(page, "utf-8", errors="replace")
