import pytest

from np_material.cli import main


@pytest.mark.parametrize("name", ["aluminium", "inclined", "twins", "engineered"])
def test_demo_leaves_its_script_figure_and_tables(tmp_path, name, capsys):
    assert main(["demo", f"paper_{name}", "-o", str(tmp_path)]) == 0
    assert (tmp_path / "demo.py").is_file() and len(list(tmp_path.glob("*.csv"))) >= 5
    assert (tmp_path / f"paper_{name}.png").stat().st_size > 10_000
    assert "warning" not in capsys.readouterr().err
