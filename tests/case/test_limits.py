"""Cases past a stated limit are refused before the work that they ask for."""

import pytest
from case.samples import BOX, COPPER, ELASTIC, MESH_CASE, PULL, needs_fem
from support import run


@pytest.mark.parametrize(
    "line", ["a.{} = 1", "[a.{}]", "[[ a . {} ]]", "b = {{ c = 1, 'a'.{} = 1 }}"]
)
@pytest.mark.parametrize("part", ["a", '"\\" a" '])
def test_a_long_dotted_key(line, part, bench):
    message = bench.refused("\n" + line.format(".".join([part] * 200_000)))
    assert "line 2: a dotted key has more than the limit of 16 parts" in message


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ("repeat = 900_000\ncycle = [{ increments = 12 }]", "10,000,000 increments"),
        ("repeat = 900_000\ncycle = [{}]\n[[step]]\nincrements = 2e6", "10,000,000 increments"),
        ("repeat = 900\nincrements = 200\nhistory = 'load.csv'", "10,000,000 increments"),
        ("repeat = 20_000\nhistory = 'load.csv'", "1,000,000 legs and table rows"),
    ],
)
def test_too_many_increments_are_counted_and_not_unrolled(step, cause, bench, monkeypatch):
    from np_material.case.build import ramps

    unrolled, changes = [], ramps._changes
    monkeypatch.setattr(ramps, "_changes", lambda *args: unrolled.append(1) or changes(*args))
    rows = "".join(f"{k},300\n" for k in range(1, 101))
    (bench.folder / "load.csv").write_text(f"time,temperature\n{rows}")
    assert cause in bench.refused(f"{MESH_CASE}[[step]]\n{step}")
    assert len(unrolled) <= 1


@needs_fem
def test_far_more_realizations_than_cells(bench):
    message = bench.refused(f"{BOX}{COPPER}realizations = 100_000\n{PULL}")
    assert "realizations = 100,000 is more than the limit of 1,000 for 8 cells" in message


@needs_fem
def test_the_memory_check_sees_ulimit(bench):
    case = bench.write(BOX.replace("[4, 2]", "[400, 400]") + ELASTIC + PULL)
    script = 'ulimit -v 3906250 && exec np-material run "$0" -o "$1"'
    message = run("sh", "-c", script, case, bench.out, status=2).stderr
    assert "under the limit of 4.0 GB (ulimit -v)" in message
