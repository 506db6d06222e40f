"""The yield surfaces of a case's material, as tables and a figure."""

import logging
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from np_material.case.build.materials import build_model, stress_tensor
from np_material.case.build.ramps import ramps
from np_material.case.commands.run_point import conditions, follow
from np_material.case.results.claim import Outputs, check_free, claim
from np_material.case.schema.case import Case
from np_material.case.schema.read import blame, load_case
from np_material.case.schema.table import Progress
from np_material.model.points import Points
from np_material.plot.style import save
from np_material.plot.yield_surface import plot_yield_surface
from np_material.point.driver.mixed_control import Driver
from np_material.point.fitting.parameters import scaled
from np_material.point.surfaces.yield_surface import YieldSurface, yield_surface

_FIGURE = "yield_surface.png"
_TABLES = {  # by whether the point is loaded, and whether there is an offset
    (False, False): "yield_surface.csv",
    (False, True): "yield_surface_offset.csv",
    (True, False): "yield_surface_loaded.csv",
    (True, True): "yield_surface_loaded_offset.csv",
}
_RESULTS = Outputs("yield-surface", (_FIGURE, *_TABLES.values()))

_log = logging.getLogger(__name__)


def run_yield_surface(
    path: Path, folder: Path, progress: Progress, *, overwrite: bool = False
) -> None:
    """Write the surface of first yield and, if a point case has steps, that after them."""
    case = load_case(path)
    check_free(folder, _RESULTS, overwrite, case.inputs())
    loading = ramps(case) if case.step and not case.mesh else []
    driver = Driver(build_model(case), **conditions(case))
    surfaces = _surfaces(case, driver, loaded=False)
    if loading:
        for _ in follow(driver, loading, progress):
            pass
        try:
            surfaces |= _surfaces(case, driver, loaded=True)
        except ValueError as error:  # back stresses have moved the surface out of the plane
            warnings.warn(f"{error}; choose another plane, or another origin", stacklevel=1)

    with claim(folder, _RESULTS, overwrite, case.inputs()):
        for (name, label), surface in surfaces.items():
            surface.to_csv(folder / name)
            _log.info("%s: %s", label, _summary(surface))
        first, *others = ((label, surface) for (_, label), surface in surfaces.items())
        save(plot_yield_surface(first[1], label=first[0], others=dict(others)), folder / _FIGURE)
    _log.info("Results are in %s", folder)


def _surfaces(case: Case, driver: Driver, loaded: bool) -> dict[tuple[str, str], YieldSurface]:
    """The exact surface and the offset one, by file name and label."""
    table = case.yield_surface
    origin = None if table.origin is None else stress_tensor(table.origin)
    found = {}
    point = _at_its_temperature(case, driver)
    for offset in dict.fromkeys([table.offset] if point.model.needs_time else [None, table.offset]):
        rate = table.rate if offset == table.offset else None
        label = f"{100 * offset:g} % offset" if offset else "yield" if loaded else "first yield"
        label += f" at {rate:g}/s" if rate else ""
        label += " after loading" * loaded
        with blame(f"{case.path}: {label}"):
            found[_TABLES[loaded, bool(offset)], label] = yield_surface(
                point,
                table.x,
                table.y,
                origin=origin,
                offset=offset,
                rate=rate,
                temperature=driver.temperature,
                rays=table.rays,
            )
    return found


def _at_its_temperature(case: Case, driver: Driver) -> Points:
    """The driver's point, with the φ1 that `arrhenius` gives it now."""
    arrhenius, law = conditions(case)["arrhenius"], driver.points.model
    if not arrhenius:
        return driver.points
    network = scaled(law.network, phi1_scale=1 / arrhenius.speed(driver.temperature))
    point = Points(replace(law, network=network), 1)
    point.statev = driver.points.statev
    return point


def _summary(surface: YieldSurface) -> str:
    mpa = 1e3 * surface.radius
    if np.isinf(mpa).all():
        return "not reached at any stress in this plane"
    reach = f"to {mpa.max():.4g} MPa" if np.isfinite(mpa).all() else "MPa or more (it is open)"
    x, y = 1e3 * surface.centre
    return f"{mpa.min():.4g} {reach} from ({x:.4g}, {y:.4g})"
