"""Steps, cycles and tables, unrolled into ramps."""

import pytest
from case.samples import BOX, COPPER, MESH_CASE

from np_material import Load
from np_material.case.build.ramps import ramps
from np_material.case.schema.read import load_case

TABULATED = MESH_CASE + '[[step]]\nhistory = "load.csv"\n'


def unrolled(bench, text):
    return ramps(load_case(bench.write(text)))


def test_a_step_keeps_what_it_does_not_name(bench):
    pull, hold, back = unrolled(
        bench, MESH_CASE + "[[step]]\nduration = 5\n[[step]]\ndisplacement.xmax.x = 0.1"
    )
    assert [ramp.end for ramp in (pull, hold, back)] == [10, 15, 16]
    assert hold.displacement == pull.displacement
    assert back.displacement == {("xmin", "x"): 0, ("ymin", "y"): 0, ("xmax", "x"): 0.1}


def test_tractions_and_displacements_replace_each_other(bench):
    steps = ["traction.xmax.x = 1", "displacement.xmax.x = 0", 'displacement.xmax.x = "free"']
    _, loaded, held, free = unrolled(bench, MESH_CASE + "\n[[step]]\n".join(["", *steps]))
    end = ("xmax", "x")
    assert (loaded.traction, end in loaded.displacement) == ({end: 1}, False)
    assert (held.traction, held.displacement[end]) == ({}, 0)
    assert (free.freed, end in free.displacement) == ((end,), False)


def test_strain_or_stress_replaces_both(bench):
    steps = "[[step]]\nstrain.xx = 0.1\nstress.yy = 1\n[[step]]\nstress.xx = 0"
    _, second = unrolled(bench, COPPER + steps)
    assert (second.strain, second.stress) == ({}, {"xx": 0})


def test_a_cycle_repeats_its_legs(bench):
    legs = "[[step.cycle]]\nduration = 2\nstrain.xy = 0.01\n[[step.cycle]]\nstrain.xy = -0.01"
    found = unrolled(bench, f"{BOX}{COPPER}[[step]]\nrepeat = 2\n{legs}")
    assert [(ramp.step, ramp.end, ramp.strain["xy"]) for ramp in found] == [
        (1, 2, 0.01),
        (1, 3, -0.01),
        (1, 5, 0.01),
        (1, 6, -0.01),
    ]


@pytest.mark.parametrize(
    "table",
    [
        "time,displacement_xmax_x,temperature\n0,0.2,293.15\n30,0.25,373.15\n90,0.1,373.15\n",
        "Time [min];Displacement xmax X [nm];Temperature (°C)\r\n0,5;250;100\r\n1,5;100;100\r\n",
    ],
)
def test_a_table_counts_from_the_start_of_its_step(bench, table):
    (bench.folder / "load.csv").write_bytes(table.encode("cp1252"))
    found = unrolled(bench, TABULATED)[1:]
    assert [(ramp.end, ramp.increments) for ramp in found] == [(40, 1), (100, 1)]
    assert [ramp.displacement["xmax", "x"] for ramp in found] == pytest.approx([0.25, 0.1])
    assert found[0].temperature == pytest.approx(373.15)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("time,temprature\n1,300\n", "did you mean 'temperature'?"),
        ("time,temperature\n2,300\n1,310\n", "line 3: time 1 follows 2"),
        ("time,temperature\n1,-20\n", "write [°C] in its header"),
        ("time,temperature\n1,300\n2,hot\n", "line 3, column 'temperature'"),
        ("time,E11,strain_xx\n1,0,0\n", "repeats an earlier one"),
    ],
)
def test_a_faulty_table_is_refused(bench, table, message):
    (bench.folder / "load.csv").write_text(table)
    error = bench.refused(TABULATED)
    assert message in error
    assert "step 2" in error
    assert "load.csv" in error


def test_a_column_of_remarks_is_passed_over(bench):
    (bench.folder / "load.csv").write_text("time,Remarks,temperature\n1,oven on,300\n2,,310\n")
    assert [ramp.temperature for ramp in unrolled(bench, TABULATED)[1:]] == [300, 310]


def test_a_table_that_starts_elsewhere_is_warned_of(bench):
    (bench.folder / "load.csv").write_text("time,temperature\n0,500\n1,600\n")
    with pytest.warns(UserWarning, match="the step starts from 293.15"):
        unrolled(bench, TABULATED)


def test_endless_cycles_are_refused_before_they_are_unrolled(bench):
    endless = f"{COPPER}[[step]]\nrepeat = {10**12}\n[[step.cycle]]\nstrain.xx = 0.1"
    assert "more than the limit" in bench.refused(endless)


@pytest.mark.parametrize("header", ["Running Time (s),T,% strain_xx", "t,Temp [K],E11 %"])
def test_a_table_names_time_and_temperature_as_a_curve_does(bench, header):
    (table := bench.folder / "load.csv").write_text(f"{header}\n5,300,0.5\n9,310,0.8\n")
    last = unrolled(bench, COPPER + '[[step]]\nhistory = "load.csv"')[-1]
    assert (last.end, last.temperature, last.strain) == (9, 310, {"xx": pytest.approx(0.008)})
    load = Load.from_csv(table)
    assert (load.time[-1], load.temperature[-1]) == (9, 310)


def test_a_temperature_called_t_is_never_the_time(bench):
    (bench.folder / "load.csv").write_text("T,E11\n300,0.01\n400,0.02\n")
    with pytest.raises(ValueError, match="no column named 'time'"):
        unrolled(bench, COPPER + '[[step]]\nhistory = "load.csv"')
