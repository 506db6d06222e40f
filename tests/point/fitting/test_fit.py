"""Known parameters come back from noisy curves, with honest errors."""

from dataclasses import replace

import numpy as np
import pytest
from networks import random_network
from point.samples import MU, bicrystal

from np_material import (
    BowingHardening,
    Curve,
    Load,
    NetworkPlasticity,
    PowerHardening,
    drive,
    fit,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
NETWORK = random_network(phi1=np.full(30, 10.0))


def model(phi0=1.0, phi1=1.0, hardening=PowerHardening(0.3, 2)):  # noqa: B008
    return NetworkPlasticity(
        replace(NETWORK, phi0=phi0 * NETWORK.phi0, phi1=phi1 * NETWORK.phi1), hardening
    )


def measure(truth, loads, seed=0, noise=0.005, control="strain"):
    history = drive(truth, loads)
    data = {"strain": history.strain[:, 0, 0], "stress": history.stress[:, 0, 0]}
    other = "stress" if control == "strain" else "strain"
    scatter = (
        noise * abs(data[other]).max() * np.random.default_rng(seed).normal(size=len(history.time))
    )
    data[other] = data[other] + scatter
    return Curve(**data, time=history.time, control=control)


def pull(duration=1.0):
    return Load(strain={"xx": 0.06}, duration=duration, increments=50)


def assert_recovers(result, **truth):
    for name, value in truth.items():
        assert abs(result.values[name] - value) < 4 * result.errors[name] < 0.4 * value


def test_two_rates_give_threshold_mobility_and_hardening():
    truth = model(0.4, 3.0, PowerHardening(0.8, 2))
    curves = [measure(truth, pull(duration), seed) for seed, duration in enumerate((0.3, 100))]
    result = fit(model(), curves, ["phi0_scale", "phi1_scale", "modulus"])
    assert_recovers(result, phi0_scale=0.4, phi1_scale=3.0, modulus=0.8)
    assert result.misfit == pytest.approx(0.004, abs=0.0015)
    assert result.model.hardening.modulus == result.values["modulus"]


def test_a_start_that_never_yields_still_finds_the_threshold():
    result = fit(model(50.0), measure(model(), pull()), ["phi0_scale"])
    assert_recovers(result, phi0_scale=1 / 50)


def test_creep_gives_the_mobility():
    loads = [Load(stress={"xx": 1.5}, duration=0.01), Load(duration=2, increments=40)]
    curve = measure(model(phi1=20.0), loads, control="stress")
    assert_recovers(fit(model(), curve, ["phi1_scale"]), phi1_scale=20.0)


def test_constants_of_bowing():
    law = BowingHardening(0.01, 1.5, 0, 11, 1.0, 0.1)
    curve = measure(model(hardening=law), pull(100), noise=0.002)
    result = fit(model(hardening=replace(law, phi1=0.003, n=1.8)), curve, ["phi1", "n"])
    assert_recovers(result, phi1=0.01, n=1.5)


def plateau(seed=0, rows=40):
    """A bicrystal with φ0 = 0.08, in closed form."""
    strain = np.linspace(0, 0.05, rows)
    noise = 0.002 * np.random.default_rng(seed).normal(size=rows)
    return {
        "strain": strain,
        "stress": np.minimum(2 * MU * strain, 0.16) + noise,
        "component": "xy",
    }


def test_the_standard_error_is_that_of_a_mean():
    data = plateau()
    result = fit(NetworkPlasticity(bicrystal()), Curve(**data), ["phi0_scale"])
    level = data["stress"][2 * MU * data["strain"] > 0.16]
    assert 0.1 * result.values["phi0_scale"] == pytest.approx(level.mean(), 1e-4)
    error = level.std(ddof=1) / np.sqrt(len(level))
    assert 0.1 * result.errors["phi0_scale"] == pytest.approx(error, 0.05)


def test_a_long_curve_is_followed_through_its_turns():
    strain = 0.02 * np.sin(np.linspace(0, 7 * np.pi, 20_000))
    truth = NetworkPlasticity(bicrystal(phi0=0.08))
    history = drive(truth, Load(time=np.arange(2000), strain={"xy": strain[::10]}))
    stress = np.interp(np.arange(20_000), 10 * history.time, history.stress[:, 0, 1])
    result = fit(truth, Curve(strain, stress, component="xy"), ["stiffness_scale"])
    assert result.values["stiffness_scale"] == pytest.approx(1, abs=0.003)


def test_bounds_hold_and_are_reported():
    with pytest.warns(UserWarning) as caught:
        result = fit(NetworkPlasticity(bicrystal()), Curve(**plateau()), {"phi0_scale": (0.5, 1.2)})
    assert result.values["phi0_scale"] == pytest.approx(1.2, 1e-3)
    assert [str(warning.message) for warning in caught] == result.warnings
    assert "on its bound" in result.warnings[0] and "systematically" in result.warnings[1]


def test_one_rate_cannot_tell_threshold_from_mobility():
    start, curve = NetworkPlasticity(bicrystal(phi1=1e-3)), Curve(**plateau(), rate=1.0)
    with pytest.warns(UserWarning, match="cannot tell phi0_scale and phi1_scale apart"):
        fit(start, curve, ["phi0_scale", "phi1_scale"])


def test_a_parameter_without_effect_has_no_error():
    with pytest.warns(UserWarning, match="hardly depend on phi1_scale"):
        result = fit(
            NetworkPlasticity(bicrystal()), Curve(**plateau()), ["phi0_scale", "phi1_scale"]
        )
    assert result.errors["phi1_scale"] == np.inf
    assert_recovers(result, phi0_scale=1.6)


@pytest.mark.parametrize(
    ("parameters", "start", "message"),
    [
        (["phi0scale"], {}, "did you mean 'phi0_scale'"),
        (["modulus"], {}, "no hardening law"),
        ([], {}, "at least one"),
        ({"phi0_scale": (2, 1)}, {}, "upper bound must exceed"),
        ({"phi0_scale": (1, 2)}, {"phi0_scale": 3}, "within its bounds"),
        (["phi0_scale"], {"phi1_scale": 3}, "not among the parameters"),
    ],
)
def test_bad_parameters(parameters, start, message):
    with pytest.raises(ValueError, match=message):
        fit(NetworkPlasticity(bicrystal()), Curve(**plateau()), parameters, start=start)


def test_megapascals_without_a_unit_are_refused():
    data = plateau()
    with pytest.raises(ValueError, match=r"add \[MPa\]"):
        fit(
            NetworkPlasticity(bicrystal()),
            Curve(data["strain"], 1e3 * data["stress"]),
            ["phi0_scale"],
        )
