import numpy as np
import pvlib
import pytest

import pvkit
from tests.studies import flat_roof, summary_of

SHADED = {"obstacles": [{"corners_m": [[3, 1, 0], [4, 2, 3]]}]}
SMA = "SMA_America__SB3_0_1SP_US_40__240V_"


def test_ac_follows_pvwatts_and_is_clipped_at_the_rating():
    result = pvkit.simulate(flat_roof({"inverter": {"ac_kw": 1.5, "efficiency": 0.97}}))
    kwh = result.timeseries
    expected = pvlib.inverter.pvwatts(kwh.dc_kwh, 1.5 / 0.97, 0.97)
    np.testing.assert_allclose(kwh.ac_kwh, expected, atol=1e-9)
    assert result.losses.clipping == pytest.approx((kwh.dc_kwh - 1.5 / 0.97).clip(lower=0).sum())


def test_a_cec_inverter_follows_sandia():
    kwh = pvkit.simulate(flat_roof({"inverter.cec": SMA})).timeseries
    expected = pvlib.inverter.sandia(
        310, kwh.dc_kwh * 1000, pvlib.pvsystem.retrieve_sam("CECInverter")[SMA]
    )
    assert kwh.ac_kwh.sum() == pytest.approx(expected.clip(lower=0).sum() / 1000, rel=0.002)


def test_module_electronics_recover_mismatch():
    string, micro, optimizer = (
        pvkit.simulate(flat_roof(SHADED | {"inverter.kind": kind}))
        for kind in ("string", "micro", "optimizer")
    )
    assert micro.losses.electrical_shading < 0.9 * string.losses.electrical_shading
    assert optimizer.summary["dc_kwh"] == pytest.approx(0.99 * micro.summary["dc_kwh"])


def test_parallel_strings_lose_to_separate_trackers():
    study = flat_roof(SHADED | {"wiring.modules_per_string": 5})
    shared, apart = (pvkit.simulate(study.replace({"inverter.trackers": n})) for n in (1, 2))
    assert set(shared.modules.tracker) == {0}
    assert set(apart.modules.tracker) == {0, 1}
    assert shared.summary["dc_kwh"] < apart.summary["dc_kwh"]


@pytest.mark.parametrize("limit", [{"mppt_v": [330, 600]}, {"mppt_v": [100, 280]}, {"max_dc_a": 5}])
def test_tracker_limits_cost_energy_on_their_own_line(limit):
    study = flat_roof({"wiring.modules_per_string": 10})
    limited = pvkit.simulate(study.replace({"inverter": limit}))
    lost = (summary_of(study)["dc_kwh"] - limited.summary["dc_kwh"]) / 0.975
    assert lost > 100
    assert limited.losses.tracker_limits == pytest.approx(lost, rel=0.001)


@pytest.mark.parametrize("count", [1, 7, 13, 31, 37])
def test_automatic_strings_use_every_module_within_the_voltage(count):
    changes = {
        "surfaces.0.outline_m": [[0, 0], [50, 0], [50, 9], [0, 9]],
        "arrays.0.rows": 1,
        "arrays.0.columns": count,
    }
    modules = pvkit.simulate(
        flat_roof(changes | {"inverter": {"max_dc_v": 600, "trackers": 2}})
    ).modules
    assert len(modules) == count
    lengths = modules.groupby(["tracker", "string"]).size()
    assert lengths.max() <= 13  # 39.7 V at 25 °C is 45 V at −17 °C
    assert (lengths.groupby("tracker").nunique() == 1).all()


def test_wiring_by_columns():
    modules = pvkit.simulate(
        flat_roof({"wiring": {"method": "columns", "modules_per_string": 2}})
    ).modules
    assert modules.string.tolist() == modules.column.tolist()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"wiring.modules_per_string": 10, "inverter.max_dc_v": 420},
            r"4\d\d V on the coldest hour .* at most 9",
        ),
        ({"wiring.modules_per_string": 4}, "10 modules do not divide into strings of 4"),
        ({"wiring.modules_per_string": 2, "inverter.mppt_v": [200, 500]}, "never reaches"),
        (
            {"inverter": {"mppt_v": [170, 500], "max_dc_v": 400}},
            "strings of 7 to 8 .* 7 or 8 modules would fit",
        ),
        ({"inverter": {"mppt_v": [300, 500], "max_dc_v": 400}}, "leave no string length"),
        ({"inverter": {"kind": "micro", "ac_kw": 3}}, "serves one 300 W module"),
        ({"inverter.cec": "SMA SB3.0-1SP-US"}, "Did you mean 'SMA_America__SB3_0_1SP_US"),
    ],
)
def test_wiring_that_does_not_fit_is_refused(changes, message):
    with pytest.raises(pvkit.InputError, match=message):
        pvkit.simulate(flat_roof(changes))
