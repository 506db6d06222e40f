"""A program written against the release keeps working. Anything may be added."""

import re
import runpy
import shutil
from pkgutil import resolve_name

import numpy as np
import pytest
from promises import interface

import np_material
from np_material.case.schema.case import Case

pytest.importorskip("mpi4py")


def broken_calls(old, new):
    """Why a call that suits the parameters `old` may not mean the same to `new`."""
    places = {name: (k, kind, default) for k, (name, kind, default) in enumerate(new)}
    for k, (name, kind, default) in enumerate(old):
        if name not in places:
            yield f"{name} is gone"
        elif kind == "POSITIONAL_OR_KEYWORD" and places[name][:2] != (k, kind):
            yield f"{name} has moved"
        elif default not in (None, places[name][2]):
            yield f"{name} has another default"
    for name in places.keys() - {name for name, _, _ in old}:
        if places[name][2] is None and not places[name][1].startswith("VAR"):
            yield f"{name} is new and required"


def broken_members(old, new):
    for name, parameters in old.items():
        if name not in new:
            yield f"{name} is gone"
        elif parameters is not None:
            yield from (f"{name}: {why}" for why in broken_calls(parameters, new[name] or []))


@pytest.mark.parametrize(
    ("new", "faults"),
    [
        (lambda a, b=1, c=2, *, d=3: 0, []),
        (lambda a, c=2, b=1: 0, ["b has moved"]),
        (lambda a, *, b=1: 0, ["b has moved"]),
        (lambda a, b=2: 0, ["b has another default"]),
        (lambda x, b=1: 0, ["a is gone", "x is new and required"]),
    ],
)
def test_the_comparison_allows_additions_only(new, faults):
    old = interface.parameters(lambda a, b=1: 0)
    assert list(broken_calls(old, interface.parameters(new))) == faults


def test_functions_and_classes_take_the_same_calls(released):
    """These include the names that the demo scripts of the release import."""
    faults = [
        f"{name}: {fault}"
        for name, old in released["names"].items()
        for fault in broken_members(old, interface.describe(resolve_name(name)))
    ]
    assert faults == []
    public = {name for name in released["names"] if name.split(":")[0] in interface.PACKAGES}
    assert public <= interface.exported().keys()


def test_returned_objects_keep_their_members(released, stored):
    faults = [
        f"{name}: {fault}"
        for name, found in interface.returned(stored).items()
        for fault in broken_members(released["returned"][name], interface.members(found))
    ]
    assert faults == []


def test_commands_keep_their_flags(released):
    flags = interface.flags()
    for flag, (count, choices, required) in released["flags"].items():
        new_count, new_choices, new_required = flags.pop(flag)
        assert (
            new_count == count or (count, new_count) == ("+", "*")
        ) and new_required <= required, flag
        assert not new_choices or set(choices) <= set(new_choices), flag
    commands = {flag.split()[0] for flag in released["flags"]}
    assert [flag for flag in flags if flag.split()[0] in commands and flags[flag][2]] == []


def test_case_files_keep_their_keys_words_and_defaults(released):
    """A default may become None, which leaves the value to be filled in later."""
    keys = interface.case_keys(Case)
    for key, (default, words) in released["case keys"].items():
        assert default is None or keys[key][0] in (default, "None"), key
        assert set(words) <= set(keys[key][1]), key


def test_the_demo_scripts_still_import(stored):
    scripts = list(stored.glob("demos/*/*.py"))
    assert len(scripts) == 9
    assert all(callable(runpy.run_path(str(script))["main"]) for script in scripts)


@pytest.mark.parametrize(
    ("demo", "run"),
    [
        ("dog_bone", "strip"),
        ("film_with_hole", "strip"),
        ("bulge", "wafer"),
        ("thermal_cycle", "wafer"),
    ],
)
def test_the_analysis_scripts_print_what_they_did(released, stored, capsys, demo, run):
    folder = shutil.copytree(stored / "inputs", stored / run, dirs_exist_ok=True)
    shutil.copy(folder / f"{run}.toml", folder / "case.toml")
    runpy.run_path(str(stored / "demos" / demo / "analysis.py"))["main"](folder)
    found, wanted = (
        np.array(re.findall(r"-?\d+\.?\d*", text), float)
        for text in (capsys.readouterr().out, released["printed"][demo])
    )
    assert found == pytest.approx(wanted, rel=1e-3)
    assert (folder / f"{demo}.png").stat().st_size > 10_000


def test_the_scripts_for_a_point_still_draw(stored):
    twins = runpy.run_path(str(stored / "demos/paper_twins/demo.py"))
    twins["main"](stored)
    assert (stored / "paper_twins.png").stat().st_size > 10_000

    engineered = runpy.run_path(str(stored / "demos/paper_engineered/demo.py"))
    network = engineered["copper"](engineered["sample"]("ordinary", 0))
    history = np_material.drive(engineered["material"](network, bowing=False), engineered["CYCLE"])
    _, ax = engineered["figure"]()
    volumes = history.volume, history.grown_volume
    engineered["plot_grain_sizes"](network, history.time, *volumes, ax, rows=[0, 50, 150])
    assert len(ax.get_legend().texts) == 3
