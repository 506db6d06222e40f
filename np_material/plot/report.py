"""A run's report: one HTML file that needs no other, and holds no script."""

import base64
import json
from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files
from typing import Any, NamedTuple

from jinja2 import Environment, StrictUndefined

from np_material.arrays import Floats
from np_material.microstructure.evolution.growth import CAVEAT

_MOST_ROWS = 200  # of a table of the case, or of the warnings


class Picture(NamedTuple):
    """A PNG or a GIF, with the name of its file, and lines of text that go with it."""

    section: str
    caption: str
    file: str = ""
    content: bytes = b""
    text: str = ""

    @property
    def uri(self) -> str:
        kind = self.file.rpartition(".")[2]
        return f"data:image/{kind};base64,{base64.b64encode(self.content).decode()}"


def report(
    title: str,
    record: Mapping[str, Any],
    history: Mapping[str, Floats],
    pictures: Sequence[Picture],
) -> str:
    """The page, from the contents of record.json and history.csv. All text is escaped."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    template = environment.from_string(
        files(__package__).joinpath("report.html").read_text("utf-8")
    )
    sections: dict[str, list[Picture]] = {}
    for picture in pictures:
        sections.setdefault(picture.section, []).append(picture)
    return template.render(
        title=title,
        record=record,
        facts=dict(_facts(record, history)),
        sections=sections,
        case=dict(_tables(record["case"])),
        caveat=CAVEAT,
        most=_MOST_ROWS,
    )


def _facts(record: Mapping[str, Any], history: Mapping[str, Floats]) -> Iterator[tuple[str, str]]:
    time = history["time"]
    yield "time", f"{time[-1]:g} s, in {len(time) - 1:,} increments"
    if "points" in record:
        ranks = f"{record['ranks']} rank{'s' * (record['ranks'] > 1)}"
        yield "size", f"{record['points']:,} points, {record['unknowns']:,} unknowns, {ranks}"
    name = max(("P11", "P22", "P33", "P23", "P13", "P12"), key=lambda k: abs(history[k]).max())
    stress = 1e3 * history[name]
    peak = abs(stress).argmax()
    yield "largest mean stress", f"{name} = {stress[peak]:.4g} MPa, at {time[peak]:g} s"
    for column, label in (("mean_diameter", "number-mean"), ("weighted_diameter", "weighted")):
        if column in history and history[column][0] > 0:
            first, last = history[column][[0, -1]]
            change = f"{100 * (last / first - 1):+.1f} %"
            yield f"{label} grain diameter", f"from {first:.4g} to {last:.4g} µm ({change})"


def _tables(case: Mapping[str, Any]) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    """Each table of a case under its heading, with dotted keys."""
    for name, value in case.items():
        if isinstance(value, list):
            yield from ((f"{name} {k}", list(_keys(entry))) for k, entry in enumerate(value, 1))
        elif isinstance(value, dict) and value:
            yield name, list(_keys(value))


def _keys(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, dict) and "sha256" in value:
            yield prefix + key, f"{value['file']} (SHA-256 {value['sha256'][:12]}…)"
        elif isinstance(value, dict):
            yield from _keys(value, f"{prefix}{key}.")
        elif value and isinstance(value, list) and isinstance(value[0], dict):
            yield from _keys({str(k): entry for k, entry in enumerate(value, 1)}, f"{prefix}{key}.")
        elif value != []:
            yield prefix + key, _shown(value)


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value[:_MOST_ROWS]))}{', …' * (len(value) > _MOST_ROWS)}]"
    if isinstance(value, float):
        return f"{value:.10g}"
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
