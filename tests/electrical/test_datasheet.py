import numpy as np
import pvlib
import pytest

import pvkit
from pvkit.electrical._datasheet import Datasheet, phang
from tests import peers
from tests.studies import flat_roof

SIZE = {"length_m": 2.278, "width_m": 1.134, "cell_rows": 24, "cell_columns": 6}


@pytest.mark.parametrize(
    "sheet",
    [
        {"isc_a": 14.0, "voc_v": 49.9, "imp_a": 13.11, "vmp_v": 41.96, "pmp_per_k": -0.0034},
        {"isc_a": 14.37, "voc_v": 52.9, "imp_a": 13.85, "vmp_v": 44.8, "pmp_per_k": -0.0026},
        {"isc_a": 11.6, "voc_v": 49.3, "imp_a": 10.85, "vmp_v": 41.5, "pmp_per_k": -0.0035},
        {"isc_a": 9.0, "voc_v": 45.0, "imp_a": 8.1, "vmp_v": 35.0, "pmp_per_k": -0.0047},
    ],
)
def test_a_fitted_half_cut_module_reproduces_its_datasheet(sheet):
    module = flat_roof({"module": sheet | SIZE}).module
    rated, hot = (pvkit.iv_curve(module, [[[1000]]], heat) for heat in (25, 55))
    assert [rated.i_sc, rated.v_oc] == pytest.approx([sheet["isc_a"], sheet["voc_v"]], rel=0.003)
    assert rated.p_mp == pytest.approx(sheet["imp_a"] * sheet["vmp_v"], rel=0.003)
    assert (hot.p_mp / rated.p_mp - 1) / 30 == pytest.approx(sheet["pmp_per_k"], rel=0.03)


@pytest.mark.parametrize("shaded", [0.01, 20, 200, 700])
def test_a_shaded_lower_half_lies_in_parallel_with_the_upper(shaded):
    volts = np.linspace(20, 38, 400)
    amps = sum(
        pvlib.pvsystem.i_from_v(volts, *peers.diode_values(g, 25)) / 2 for g in (shaded, 1000)
    )
    module = flat_roof({"module.half_cut": True}).module
    curve = pvkit.iv_curve(module, [[[shaded]] * 10 + [[1000]] * 10])
    assert curve.p_mp == pytest.approx((volts * amps).max(), rel=0.005)


def test_phang_recovers_known_parameters_from_a_curves_slopes():
    values = peers.diode_values(1000, 25)
    point = pvlib.pvsystem.singlediode(*values, method="newton")
    at_open = (point["v_oc"] - pvlib.pvsystem.v_from_i(0.001, *values)) / 0.001
    at_short = 1 / (point["i_sc"] - pvlib.pvsystem.i_from_v(1, *values))
    sheet = Datasheet(
        point["i_sc"], point["v_oc"], point["i_mp"], point["v_mp"], 0, -0.003, None, 60
    )
    diode = phang(sheet, at_open, at_short)
    found = [diode.photocurrent_a, diode.series_ohm, diode.shunt_ohm, diode.thermal_v]
    assert found == pytest.approx([values[0], *values[2:]], rel=0.02)


@pytest.mark.parametrize(
    ("module", "message"),
    [
        (SIZE | {"isc_a": 10, "voc_v": 40, "imp_a": 9.999, "vmp_v": 20}, "no single-diode curve"),
        (
            SIZE | {"isc_a": 9, "voc_v": 40, "imp_a": 10, "vmp_v": 33},
            "imp_a must be less than isc_a",
        ),
        ({"isc_a": 9}, "also needs voc_v"),
        ({"cec": "Canadian Solar CS6K-300M S x"}, "Did you mean 'Canadian_Solar_Inc__CS6K_300M"),
        ({"cell_rows": 7, "cell_columns": 6}, "do not make this module's 60 cells"),
        ({"bypass": 11}, "the most is 10"),
    ],
)
def test_impossible_modules_are_refused(module, message):
    with pytest.raises(pvkit.InputError, match=message):
        pvkit.simulate(flat_roof({"module": module}))
