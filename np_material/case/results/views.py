"""Looking at a result folder: its evolved microstructures, and its figures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from np_material import figures
from np_material.arrays import Floats
from np_material.case.results.evolved import Site, read_initial, read_site
from np_material.crystal import mandel
from np_material.errors import suggestion
from np_material.files.text import PathLike
from np_material.point.components import NUMBERS

if TYPE_CHECKING:
    from np_material.microstructure.evolution.growth import Growth
    from np_material.microstructure.graph import Microstructure

_FIGURES = ("curves", "fields", *figures.OF_GROWTH, "maps")


class Views:
    """The methods of `Results` that show something.

    Without a `probe`, the grains are those of the material point, or of the first material: its
    whole map, or else its first probe, or else the point where they grew most.
    """

    folder: Path
    history: dict[str, Floats]
    record: dict[str, Any]
    if TYPE_CHECKING:

        @property
        def probes(self) -> Mapping[str, Any]: ...

        @property
        def grains(self) -> Mapping[str, Floats]: ...

    def microstructure(self, probe: str | None = None) -> "Microstructure":
        """The grains at time 0. Those of a window have their `number` in the map."""
        return read_initial(self.folder, _site(self, probe))

    def evolved(self, probe: str | None = None) -> "Microstructure":
        """The grains at the end, with an image, as `History.evolved` gives them."""
        return growth_at(self, _site(self, probe)).evolved()

    def plot(
        self, what: str = "curves", probe: str | None = None, axes: Sequence[Any] | None = None
    ) -> Any:
        """A Matplotlib figure.

        Parameters
        ----------
        what : {"curves", "fields", "grains", "texture", "maps"}
            The last three are before and after: maps and size distributions, pole figures and
            inverse pole figures, or the two maps alone.
        probe : str, optional
        axes : two Axes, optional
            For "maps", to draw them into a figure of your own.
        """
        if what not in _FIGURES:
            raise ValueError(f"there is no figure {what!r}; {suggestion(str(what), _FIGURES)}")
        if axes is not None and (what != "maps" or len(axes) != 2):
            raise ValueError('axes goes with "maps" only, which needs two')
        if what == "curves":
            return _curves(self, probe)
        if what == "fields":
            from np_material.fem import read_fields

            return figures.draw("fields.plot_fields", read_fields(self.folder, [-1]))
        growth = growth_at(self, _site(self, probe))
        if what == "maps":
            return figures.draw("growth.plot_maps", growth, axes)
        return figures.draw(figures.OF_GROWTH[what], growth)

    def animate(self, path: PathLike, probe: str | None = None) -> None:
        """Write a GIF of the evolving map of a point or a probe, beside its stress–strain curve."""
        figures.draw("animation.animate", *path_at(self, _site(self, probe)), path)


def sites(results: Views) -> list[Site]:
    """Those that the run followed; none until it has ended."""
    return [Site(**entry) for entry in results.record.get("evolved", ())]


def growth_at(results: Views, site: Site) -> "Growth":
    """A site's grains at the start and at the end."""
    return read_site(results.folder, site, results.history["time"])


def path_at(results: Views, site: Site) -> tuple["Growth", Floats, Floats]:
    """A site's grains over time, with the (T, 3, 3) strain and stress."""
    growth = growth_at(results, site)
    if site.probe is not None:
        probe = results.probes[site.probe]
        time, grown, strain, stress = probe.time, probe.grown_volume, probe.strain, probe.stress
    elif site.kind == "point":
        time, grown = results.grains["time"], results.grains["grown_volume"]
        _, strain, stress = _path(results, time)
    else:
        raise ValueError("on a mesh, only a probe has its grains' volumes over time; name one")
    return replace(growth, time=time, grown_volume=grown), strain, stress


def _path(results: Views, time: Floats) -> tuple[Floats, Floats, Floats]:
    """Some of a point's times, with its strain and its stress."""
    rows = np.searchsorted(results.history["time"], time)
    strain, stress = (
        mandel.from_vector(
            np.column_stack([results.history[letter + k][rows] for k in NUMBERS]) * mandel.WEIGHTS
        )
        for letter in "EP"
    )
    return time, strain, stress


def _check_probe(results: Views, name: str) -> None:
    if name not in (known := results.record.get("probes", {})):
        hint = suggestion(str(name), known) if known else "the case has none"
        raise ValueError(f"{results.folder} has no probe {name!r}; {hint}")


def _site(results: Views, probe: str | None) -> Site:
    if probe is not None:
        _check_probe(results, probe)
    found = [site for site in sites(results) if probe in (None, site.probe)]
    if found:
        return min(found, key=lambda site: site.material)
    if "evolved" in results.record:
        raise ValueError(f"{results.folder}: there are no grains {'there' if probe else 'in it'}")
    raise ValueError(
        f"{results.folder} holds no microstructure: its run has not ended, or did not store one. "
        "np-material run --restart adds it"
    )


def _curves(results: Views, name: str | None) -> Any:
    if name is not None:
        _check_probe(results, name)
        at = results.probes[name]
        arrays = at.position, at.time, at.stress, at.grown_volume
        return figures.draw("history.plot_probe", name, *arrays)
    if results.grains:
        return figures.draw("point.plot_stress_strain", *_path(results, results.grains["time"]))
    if "P11" not in results.history:
        raise ValueError(f'{results.folder} holds fields but no history; try plot("fields")')
    return figures.draw("history.plot_history", results.history)
