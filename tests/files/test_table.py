import csv

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from np_material.files.table import read_table, write_table


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "a.csv"

    def read(text):
        path.write_text(text, "utf-8")
        return read_table(path)

    return read


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    rows=st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 2), min_size=2, max_size=6),
    style=st.sampled_from([",.", ";,", ";.", "\t,", "\t.", " .", "|."]),
    title=st.sampled_from(["", "Tensile test\n\n", "# saved 2024-01-05\n"]),
)
def test_numbers_come_back_exactly(read, rows, style, title):
    separator, mark = style
    lines = [separator.join(f"{x:.17e}".replace(".", mark) for x in row) for row in rows]
    table = read(f"{title}a{separator}b\n" + "\n".join(lines))
    assert list(zip(table.numbers("a"), table.numbers("B"), strict=True)) == rows


@pytest.mark.parametrize(
    "text",
    [
        "Time (min),Stress [MPa]\n1,250\n2,1500\n",
        "time / min;stress in MPa;\n1;250;\n;;\n2;1 500;\n",
        "sep=;\nTIME_min;STRESS_MPA\n1;250\n2;1.500,0\n",
        "# time [min] stress [MPa]\n1 250\n# paused\n2 1.5D3\n",
        "time（min）,stress ［ＭＰａ］\n1,250\n2,1500\n",
        "time,stress\nmin,MPa\n1,250\n2,1500\n",
        "time (min),stress [MPa]\nmin,MPa\n1,250\n2,1500\n",
        "Speed,1\nGain,2\nWidth,3\nLength,4\ntime (min),stress (MPa)\n1,250\n2,1500\n",
        "Operator,AB\nLength,25\n\ntime (min),stress (MPa)\n1,250\n2,1500\n\nEnd\n",
    ],
)
def test_layouts_and_units(read, text):
    table = read(text)
    assert table.numbers("time", unit="s").tolist() == [60, 120]
    assert table.numbers("stress", unit="GPa").tolist() == [0.25, 1.5]


def test_other_cells_settle_a_doubtful_one(read):
    assert read("a\tb\n1,234\t0,5\n").numbers("a") == 1.234
    assert read("a\tb\n1,234\t0.5\n").numbers("a") == 1234


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no rows of numbers"),
        ("1,2\n3,4\n", "line 1: the columns need a header"),
        ("a,b\n0,5,1,5\n", "line 2 has 4 cells"),
        ("a\tb\n1,234\t5\n", "line 2.*decimal mark or a thousands separator"),
        ("a,b\n1,2\n,3\n", "line 3.*empty"),
        ("a,b\n1,2\n#DIV/0!,3\n", "line 3.*not a number"),
        ("a,b\n1,2\ninf,3\n", "line 3.*not finite"),
        ("a,A\n1,2\n", "both named"),
        ("x,y\n1,2\n", "no column named 'a'"),
        ("a,b\n1,2\n3,4\na,b\n5,6\n7,8\n", "second table"),
    ],
)
def test_refusals_name_the_file_and_the_line(read, text, message):
    with pytest.raises(ValueError, match=f"a.csv.*{message}"):
        read(text).numbers("a")


def test_two_units_for_one_column_are_refused(read):
    with pytest.raises(ValueError, match="MPa, or GPa"):
        read("t,a (MPa)\ns,GPa\n1,2\n").numbers("a", unit="GPa")


def test_labels_are_the_same_however_they_are_typed(read):
    table = read("x,y,name\n1,1,Easy\n2,2,ＥＡＳＹ\n3,3,easy.\n4,4,3\n5,5,3.0\n")
    assert table.labels("name") == ["easy"] * 3 + [3, 3]


def test_written_text_never_becomes_a_formula(tmp_path):
    write_table(tmp_path / "a.csv", {"=name": ["=1+1", "a,b"], "x": np.array([-0.1, 1 / 3])})
    with (tmp_path / "a.csv").open() as file:
        rows = list(csv.reader(file))
    assert rows == [["'=name", "x"], ["'=1+1", "-0.1"], ["a,b", repr(1 / 3)]]
