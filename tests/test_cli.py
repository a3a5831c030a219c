import json

import pandas as pd
import pytest

from pvkit.cli import main
from tests.studies import flat_roof


@pytest.mark.parametrize("name", ["house", "hotel", "dense_roof"])
def test_examples_are_written_and_simulate(tmp_path, capsys, name):
    assert main(["example", name, str(tmp_path / "new")]) == 0
    assert main(["simulate", str(tmp_path / "new" / f"{name}.toml")]) == 0
    assert "Net present value" in capsys.readouterr().out


def test_example_does_not_overwrite_an_edited_file(tmp_path, capsys):
    (tmp_path / "house.toml").write_text("mine")
    assert main(["example", "house", str(tmp_path)]) == 2
    assert (tmp_path / "house.toml").read_text() == "mine"
    assert "exists already" in capsys.readouterr().err


def test_bad_input_is_one_line_and_status_2(tmp_path, capsys):
    flat_roof({"site.weather": tmp_path / "gone.epw"}).save(tmp_path / "roof.toml")
    assert main(["simulate", str(tmp_path / "roof.toml"), "--json"]) == 2
    out, err = capsys.readouterr()
    assert out == ""
    assert err.count("\n") == 1
    assert "gone.epw: file not found" in err


def test_out_writes_tables_in_which_a_name_is_no_formula(tmp_path):
    flat_roof({"name": "=1+1"}).save(tmp_path / "roof.toml")
    assert main(["simulate", str(tmp_path / "roof.toml"), "--out", str(tmp_path / "out")]) == 0
    saved = json.loads((tmp_path / "out" / "result.json").read_text())
    series = pd.read_csv(tmp_path / "out" / "timeseries.csv")
    assert series.ac_kwh.sum() == pytest.approx(saved["summary"]["ac_kwh"])
    assert "name,'=1+1" in (tmp_path / "out" / "summary.csv").read_text()
