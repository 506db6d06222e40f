"""The film on a polymer, against statics and against one material point."""

import numpy as np
import pytest

from np_material import Load, drive
from np_material.case.build.first_material import with_film
from np_material.case.schema.read import load_case

FILM, FOIL, YOUNG, POISSON = 0.1, 50, 2.5, 0.34


def test_it_is_pulled_at_its_rate_and_ends_in_compression(demo):
    history = demo.history
    assert history["E11"][:11] == pytest.approx(1e-4 * history["time"][:11])
    assert history["P11_film"][10] > 0.5 and history["P11_film"][-1] < -0.5
    assert FILM * history["P11_film"][-1] == pytest.approx(-FOIL * history["P11_polymer"][-1])


def test_the_released_foil_has_stoneys_curvature(demo):
    along, across = (FILM * demo.history[name][-1] for name in ("P11_film", "P22_film"))
    stoney = 6 * (along - POISSON * across) / (YOUNG * FOIL**2)
    assert demo.history["curvature_x"][-1] == pytest.approx(stoney, rel=0.01)


def test_the_film_is_one_point_that_follows_the_foils_top(demo):
    history = demo.history
    strain = {
        2 * axis: history[f"E{k}{k}"] - FOIL / 2 * history[f"curvature_{axis}"]
        for k, axis in enumerate("xy", 1)
    }
    point = drive(demo.law(), Load(time=history["time"], strain=strain | {"xy": history["E12"]}))
    peak = np.abs(history["P11_film"]).max()
    assert history["P11_film"] == pytest.approx(point.stress[:, 0, 0], abs=0.02 * peak)


def test_another_phase_takes_the_place_of_the_preset(demo, tmp_path):
    text = with_film((demo.folder / "case.toml").read_text("utf-8"), demo.folder, None, ["Ni"])
    (tmp_path / "case.toml").write_text(text, "utf-8")
    assert load_case(tmp_path / "case.toml").material[0].preset == "Ni"
