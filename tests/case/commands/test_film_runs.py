"""The film model from a case file."""

import json
import signal

import numpy as np
import pytest
from case.samples import BOX, COPPER, PROBE, STRAIN, assert_same_results, needs_fem
from support import run

from np_material import Slip, ThermalActivation, load_results
from np_material.case.build.materials import build_model
from np_material.case.results.fingerprint import fingerprint
from np_material.case.schema.read import load_case

FILM = """
[[material]]
microstructure = { grains = 16, dim = 2, grain_size = "40 nm", seed = 1 }
phase = "Cu"
rule = "frank_bilby"
phi0_scale = 1.6
slip = { tau0 = "7 MPa", hall_petch = "0.025 MPa·√m", exponent = 30, rate = "0.06 /min" }
activation = { energy = "154.376 kJ/mol", speed = "1000 m/s" }
boundary_energy = "800 mJ/m²"
resweep = true
regrowth = false
surface_energy = { surface = { 111 = 1.3, 100 = 1.5 }, thickness = "200 nm" }
"""
PULL = """
[[step]]
duration = 15
increments = 3
displacement = { xmin = { x = 0, y = 0 }, xmax = { x = 0.15 } }
"""
CREEP = """
[[step]]
duration = 600
increments = 3
temperature = 350
traction = { xmax = { x = "280 MPa" } }
"""


def test_the_keys_take_units(bench):
    model = build_model(load_case(bench.write(FILM)))
    assert vars(model.slip) == pytest.approx(vars(Slip(0.007, 0.025, exponent=30)))
    assert vars(model.activation) == pytest.approx(vars(ThermalActivation(1.6)), rel=1e-5)
    assert (model.boundary_energy, model.resweep) == (pytest.approx(0.8), True)


def test_an_older_case_keeps_its_fingerprint(bench):
    keys = json.loads(fingerprint(load_case(bench.write(COPPER + STRAIN)), [], []))["case"]
    assert keys["material"][0].keys() == {"microstructure", "phase", "hardening"}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("slip = { hall_petch = 0.05 }", "slip: tau0 is missing"),
        ("slip = { tau0 = 0.01, hallpetch = 1 }", "did you mean 'hall_petch'"),
        ('slip = { tau0 = 0.01, hall_petch = "58 MPa" }', "cannot be converted"),
        ("slip = [{ tau0 = 0.01 }, { tau0 = -1 }]", "slip 2: tau0 must be"),
        ("slip = [{ tau0 = 0.01 }, { tau0 = 0.02 }]", "phase"),
        ("slip = 0.01", "slip must be a table"),
        ("activation = {}", "activation: energy is missing"),
        ("boundary_energy = 0.8", "needs resweep"),
    ],
)
def test_bad_keys_are_named(bench, line, message):
    assert message in bench.refused(COPPER + line + STRAIN)


def test_a_point_restarts_with_a_further_step(bench, no_figures):
    hold = "[[step]]\nincrements = 2\nduration = 100\n"
    bench.run(FILM + STRAIN)
    history = bench.run(FILM + STRAIN + hold, "--restart").history
    assert len(history["time"]) == 7
    assert history["P11"][-1] < 0.95 * history["P11"][4]
    assert history["slip_E11"][-1] > history["slip_E11"][4] > 0
    assert "slip.tau0 was" in bench.refused(FILM.replace("7 MPa", "8 MPa") + STRAIN, "--restart")


def test_slip_lets_a_2d_network_thin(bench, no_figures):
    history = bench.run(
        FILM + "[[step]]\nincrements = 2\nstrain = { xx = 0.01, yy = 0.01 }"
    ).history
    assert history["slip_E33"][-1] < -0.005
    assert "2D network" not in bench.stderr


def test_the_yield_surface_needs_its_rate(bench):
    table = FILM + STRAIN + '[yield_surface]\nrays = 8\noffset = "0.2 %"\n'
    bench.call("yield-surface", bench.write(table), "-o", bench.out, status=2)
    assert "stated rate" in bench.stderr
    bench.call("yield-surface", bench.write(table + 'rate = "1e-3 /s"'), "-o", bench.out)
    tables = sorted(path.name for path in bench.out.glob("*.csv"))
    assert tables == ["yield_surface_loaded_offset.csv", "yield_surface_offset.csv"]


@needs_fem
def test_a_film_slips_creeps_and_coarsens_on_two_ranks_and_restarts_on_one(bench, no_figures):
    start = BOX.replace("[4, 2]", "[2, 1]") + FILM + PROBE + PULL
    run("np-material", "run", bench.write(start), "-o", bench.out, ranks=2)
    results = bench.run(start + CREEP, "--restart")
    bench.run(start + CREEP, out="whole")
    assert_same_results(bench.out, bench.folder / "whole")

    history = load_results(bench.out).history
    assert history["increment"].tolist() == list(range(7))
    assert history["slip_E11"][3] > 1e-3
    assert history["boundary_E11"][6] > history["boundary_E11"][5] > history["boundary_E11"][3]
    assert history["grain_size"][6] > 1.02 * history["grain_size"][0]
    for name in ("slip_strain", "boundary_strain"):
        mean = results.fields[name][-1, :, 0, 0].mean()
        assert mean == pytest.approx(history[name.replace("strain", "E11")][-1])
        assert np.any(getattr(results.probes["root"], name)[-1])


@needs_fem
def test_a_signal_between_sub_steps_leaves_no_row(bench, no_figures, monkeypatch):
    from np_material.fem.solve.time_stepping import March

    case, substep = BOX.replace("[4, 2]", "[1, 1]") + FILM + PULL + CREEP, March._substep

    def then_signal(march):
        done = substep(march)
        if march.clock.step == 2 and march.clock.done < 1:
            signal.raise_signal(signal.SIGTERM)
        return done

    with monkeypatch.context() as patched:
        patched.setattr(March, "_substep", then_signal)
        bench.run(case, status=1)
    assert load_results(bench.out).history["time"][-1] == 15
    bench.run(case, "--restart")
    bench.run(case, out="whole")
    assert_same_results(bench.out, bench.folder / "whole")
