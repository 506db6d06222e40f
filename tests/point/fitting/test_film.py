"""The film model's constants come back from noisy curves, and from final grain sizes."""

import json
import math
import tomllib
from dataclasses import replace

import numpy as np
import pytest

from np_material import (
    Curve,
    Load,
    Network,
    NetworkPlasticity,
    Slip,
    ThermalActivation,
    drive,
    fit,
    load_model,
    preset,
    voronoi,
    write_microstructure,
)
from np_material.cli import main
from np_material.point.fitting.parameters import full_name, parameters_of, with_parameters

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
RATES = (1e-5, 1e-3, 1e-1)


def copper(size, grains=12, **changes):
    return with_parameters(preset("Cu", voronoi(grains, 2, size, seed=1)), changes)


def pull(model, rate=1e-3, temperature=293.15):
    load = Load(strain={"xx": 0.02}, strain_rate=rate, increments=20)
    return drive(model, load, temperature=temperature)


def measure(history, seed=0, **options):
    stress = history.stress[:, 0, 0]
    noisy = stress + 0.004 * stress.max() * np.random.default_rng(seed).normal(size=len(stress))
    conditions = {"time": history.time, "temperature": history.temperature[0]}
    return Curve(history.strain[:, 0, 0], noisy, **conditions, **options)


def assert_recovers(result, truth, within=0.2):
    for name, value in truth.items():
        assert abs(result.values[name] - value) < 4 * result.errors[name] < within * value


def mean_diameter(history):
    """From the grains' areas, without the law's own statistics."""
    volume = history.point.model.network.volume
    area = history.grown_volume[-1] * volume.sum()
    return np.sqrt(4 / np.pi * area[area > 1e-5 * volume]).mean()


def test_three_rates_give_the_constants_of_both_mechanisms():
    truth = {"phi0_scale": 0.8, "activation.energy": 1.3, "slip.hall_petch": 0.07}
    # Even grains, since the collapse of one among twelve would dominate a curve.
    starts = [preset("Cu", voronoi(12, 2, size, seed=1, size_spread=0.1)) for size in (0.04, 0.5)]
    starts = [starts[0]] * 3 + starts[1:]
    curves = [
        measure(pull(with_parameters(start, truth), rate), seed)
        for seed, (start, rate) in enumerate(zip(starts, (*RATES, 1e-3), strict=True))
    ]
    result = fit(starts, curves, list(truth))
    assert_recovers(result, truth)
    assert result.misfit < 0.005
    assert result.models[3].slip.hall_petch == result.values["slip.hall_petch"]


def test_a_rate_sensitivity_of_three_per_cent_is_followed():
    """The curves are not the model's: elastic, and then flat at 300 MPa·(rate/0.001)^0.03."""
    start = copper(0.5, **{"slip.saturation": 0, "slip.modulus": 0})
    strain = np.r_[0, 5e-4, np.linspace(0.01, 0.02, 11)]
    noise = 0.001 * np.random.default_rng(0).normal(size=(3, len(strain)))
    curves = [
        Curve(strain, np.minimum(125 * strain, 0.3 * (rate / 1e-3) ** 0.03) + more, rate=rate)
        for rate, more in zip(RATES, noise, strict=True)
    ]
    result = fit(start, curves, ["hall_petch", "slip.exponent"])
    assert result.values["slip.exponent"] == pytest.approx(1 / 0.03, rel=0.05)
    slow, fast = (pull(result.model, rate).stress[-1, 0, 0] for rate in RATES[::2])
    assert math.log(fast / slow) / math.log(1e4) == pytest.approx(0.03, rel=0.05)


def test_two_temperatures_give_the_activation_energy_of_slip():
    truth = {"slip.tau0": 0.03, "slip.activation_energy": 0.9}
    curves = [measure(pull(copper(1.0, **truth), temperature=T), T) for T in (293, 500)]
    assert_recovers(fit(copper(1.0), curves, list(truth)), truth)


def test_an_anneal_gives_the_activation_energy_of_the_boundaries():
    def annealed(model):
        return mean_diameter(drive(model, Load(stress={}, duration=3600), temperature=520))

    start = copper(0.03, 40, **{"activation.energy": 2.2})  # too high for anything to move
    size = annealed(copper(0.03, 40, **{"activation.energy": 1.55}))
    assert size > 1.05 * annealed(start)
    result = fit(start, Curve.anneal(520, 3600, final_mean_diameter=size), ["activation.energy"])
    # The number mean of 40 grains is a staircase, flat to 2 % from 1.535 to 1.58 eV.
    assert result.values["activation.energy"] == pytest.approx(1.55, abs=0.04)
    assert annealed(result.model) == pytest.approx(size, rel=0.02)
    assert result.final_sizes[0]["final_mean_diameter"] == pytest.approx(size, rel=0.02)


def test_collapsing_grains_do_not_stall_the_search():
    """Here a difference over 0.01 % of the energy has the wrong sign."""
    micro = voronoi(30, 2, 0.03, seed=1)
    size = 0.03 * 0.025 / np.sqrt(4 / np.pi * micro.volume).mean()
    curve = Curve.anneal(503.15, 3600, final_weighted_diameter=0.032)
    result = fit(copper(size, 30), curve, ["activation.energy"])
    assert result.final_sizes[0]["final_weighted_diameter"] == pytest.approx(0.032, rel=0.005)


def test_a_size_out_of_reach_is_reported():
    with pytest.warns(UserWarning) as caught:
        curve = Curve.anneal(300, 1, final_weighted_diameter=30)
        fit(copper(0.03), curve, {"boundary_energy": (0.1, 1)})
    assert "not the measured 30 µm" in str(caught[-1].message)


def test_each_phase_and_each_slip_family_has_its_name():
    micro = voronoi(6, seed=1)
    micro = replace(micro, phase=np.arange(6) % 2, labels=micro.labels * 2)
    slips = [Slip(0.1, ratios=(1, 0.7, 2)), Slip(0.2, ratios=(1, 2, 3))]
    model = NetworkPlasticity(Network.from_microstructure(micro, ["Ti", "Mg"]), slip=slips)
    changed = with_parameters(model, {"slip.2.tau0": 0.3, "slip.1.pyramidal": 4})
    assert changed.slip == (Slip(0.1, ratios=(1, 0.7, 4)), Slip(0.3, ratios=(1, 2, 3)))
    assert parameters_of(changed)["slip.2.prismatic"] == 2
    with pytest.raises(ValueError, match=r"write slip\.1\.tau0 or slip\.2\.tau0"):
        full_name(model, "slip.tau0")


@pytest.mark.parametrize(
    ("changes", "parameters", "message"),
    [
        ({}, ["activation_energy"], "write slip.activation_energy or activation.energy"),
        ({}, ["tau0", "slip.tau0"], "named twice"),
        ({}, ["slip.tau"], "did you mean 'slip.tau0'"),
        ({"slip": None}, ["slip.tau0"], "has no slip"),
        ({"slip": Slip(0.1)}, ["hall_petch"], "give it a start"),
        ({"activation": ThermalActivation(1)}, ["energy", "speed"], "more final sizes"),
    ],
)
def test_bad_parameters(changes, parameters, message):
    curve = Curve.anneal(500, 60, final_mean_diameter=0.04)
    with pytest.raises(ValueError, match=message):
        fit(replace(copper(0.03), **changes), curve, parameters)


CASE = """
[[material]]
microstructure = "grains.h5"
preset = "Cu"

[fit.parameters]
slip.hall_petch = {{ max = "0.2 MPa·√m" }}
slip.tau0 = {{ start = "10 MPa" }}
activation.energy = ["1 eV", "250 kJ/mol"]

[fit.curve."fine.csv"]
microstructure = {{ grains = 12, grain_size = 0.3, seed = 1 }}

[fit.curve."coarse.csv"]
mean_diameter = {coarse}

[[fit.anneal]]
temperature = "520 K"
duration = "1 h"
final_weighted_diameter = {annealed}
"""


def test_a_case_fits_a_preset_to_samples_of_different_grain_sizes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    truth = {"slip.hall_petch": 0.04, "slip.tau0": 0.03, "activation.energy": 1.6}
    write_microstructure(micro := voronoi(12, 2, 0.03, seed=1), "grains.h5")
    for name, size in {"fine": 0.3, "coarse": 3.0}.items():
        pull(copper(size, **truth)).to_csv(f"{name}.csv")
    area = drive(
        copper(0.03, **truth), Load(stress={}, duration=3600), temperature=520
    ).grown_volume[-1]
    annealed = area @ np.sqrt(4 / np.pi * micro.volume.sum() * area.clip(0))
    coarse = 100 * np.sqrt(4 / np.pi * micro.volume).mean()
    (tmp_path / "case.toml").write_text(CASE.format(coarse=coarse, annealed=annealed), "utf-8")
    assert main(["fit", "case.toml", "fine.csv", "coarse.csv", "-o", "out"]) == 0

    report = json.loads((tmp_path / "out/fit.json").read_text("utf-8"))
    assert [entry["unit"] for entry in report["parameters"].values()] == ["GPa·√µm", "GPa", "eV"]
    assert report["final_sizes"][0]["fitted"] == pytest.approx(annealed, rel=1e-3)
    assert tomllib.loads((tmp_path / "out/fitted.toml").read_text("utf-8"))["material"][0]["preset"]
    expected = parameters_of(copper(0.03, **truth))
    assert parameters_of(load_model("out/fitted.toml")) == pytest.approx(expected, rel=0.005)
    assert main(["run", "out/fitted.toml", "-o", "again"]) == 0
