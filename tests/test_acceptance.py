"""The acceptance studies against values that were computed without pvkit."""

import json

import numpy as np
import pytest

import pvkit
from pvkit.cli import main


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


@pytest.mark.parametrize(
    ("name", "figure", "expected"),
    [
        ("open_field", "dc_kwh", pytest.approx(9976, rel=0.01)),
        ("open_field", "dc_kwh", pytest.approx(10169, rel=0.03)),
        ("chimney", "beam_shading_fraction", pytest.approx(0.0991, abs=0.003)),
        ("dense_roof", "beam_shading_fraction", pytest.approx(0.1044, abs=0.003)),
        ("hotel", "modules", 84),
    ],
)
def test_reference_values(shared, capsys, name, figure, expected):
    assert main(["simulate", str(shared / "studies" / f"{name}.toml"), "--json"]) == 0
    output = strict(capsys.readouterr().out)
    summary = output["summary"]
    assert summary[figure] == expected
    assert len(output["modules"]) == summary["modules"]
    assert sum(module["dc_kwh"] for module in output["modules"]) == pytest.approx(summary["dc_kwh"])
    assert output["cash_flow"][0] == -summary["investment"]
    sunlight, *losses, ac = output["losses_kwh"].values()
    assert sunlight - sum(losses) == pytest.approx(ac)
    assert ac == pytest.approx(summary["ac_kwh"])


@pytest.mark.parametrize(
    ("cells", "light", "standard", "per_row"),
    [
        (np.s_[:0], 0, 2999.2, 2999.2),
        (np.s_[0, 0, 0], 200, 2894.6, 2964.6),
        (np.s_[0, 0], 150, 2685.5, 2964.6),
        (np.s_[:, 0], 150, 548.6, 2653.3),
        (np.s_[:3, :, 0], 150, 2685.5, 1961.7),
        (np.s_[:5], 500, 1629.2, 1629.2),
    ],
)
def test_maximum_power_of_shaded_strings(hotel, cells, light, standard, per_row):
    irradiance = np.full((10, 10, 6), 1000.0)
    irradiance[cells] = light
    for bypass, expected in (("standard", standard), ("per_row", per_row)):
        module = hotel.replace({"module.bypass": bypass}).module
        assert pvkit.iv_curve(module, irradiance, 25).p_mp == pytest.approx(expected, rel=0.005)
