"""The single-diode equation for one cell, in explicit forms.

With y = (IL − I)·Rsh/a + c and c = ln(I0·Rsh/a), the voltage is a·(ln ω(y) − c) − I·Rs, where ω
is the Wright omega function. A cell that is forced to carry more than its photocurrent passes the
rest through its shunt; there is no reverse breakdown.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from pvkit._jit import inline, inner
from pvkit._types import Floats
from pvkit.electrical._cells import COLDEST_C, HOTTEST_C, CellTable

f32 = np.float32


class Cell(NamedTuple):
    """A cell at one irradiance and temperature."""

    photocurrent: float
    thermal_v: float
    shunt_ohm: float
    log_saturation: float
    open_circuit_v: float  # a slight overestimate
    best_a: float  # at maximum power
    best_diode_a: float  # what the diode takes there
    best_w: float


@intrinsic  # type: ignore[untyped-decorator]
def float_bits(_: Any, value: Any) -> Any:
    def cast(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(types.int32))

    return types.int32(types.float32), cast


@intrinsic  # type: ignore[untyped-decorator]
def _bits_float(_: Any, bits: Any) -> Any:
    def cast(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(types.float32))

    return types.float32(types.int32), cast


@inline
def _log(value: Any) -> Any:
    """ln to six digits, in plain arithmetic that the compiler can vectorise, unlike libm's."""
    bits = float_bits(f32(value))
    exponent = np.int32(np.int32(bits - 0x3F3504F3) >> 23)  # leaves a mantissa in [√½, √2)
    mantissa = _bits_float(np.int32(bits - (exponent << 23)))
    s = (mantissa - f32(1)) / (mantissa + f32(1))
    return f32(exponent) * f32(0.69314718) + s * (
        f32(2) + s * s * (f32(0.6666) + s * s * f32(0.41))
    )


@inline
def cell_at(table: CellTable, irradiance_w_m2: float, temperature_c: float) -> Cell:
    position = min(max(temperature_c, COLDEST_C), HOTTEST_C) - COLDEST_C
    degree = int(position)
    below, above, share = table.by_degree[degree], table.by_degree[degree + 1], position - degree
    suns = irradiance_w_m2 / 1000
    photocurrent = suns * (below[0] + share * (above[0] - below[0]))
    log_saturation = below[1] + share * (above[1] - below[1])
    a = below[2] + share * (above[2] - below[2])
    leak = suns / table.shunt_ohm
    rs = table.series_ohm

    # Power peaks where I·(1 + 2·Rs·g) = Vd·g, g = D/a + 1/Rsh. The junction voltage Vd hardly
    # moves with the diode current D, so with a guess for Vd this is a quadratic in g.
    open_circuit = max(_log(photocurrent) - log_saturation, 1.0)
    junction_v = a * (open_circuit - _log(1 + open_circuit))
    available = photocurrent - (junction_v - a) * leak
    linear = junction_v + a - 2 * rs * available
    slope = 2 * available / (linear + np.sqrt(linear * linear + 8 * rs * a * abs(available)))
    diode_a = max(a * (slope - leak), 1e-3 * photocurrent)
    junction_v = a * (_log(diode_a) - log_saturation)
    best_a = photocurrent - diode_a - junction_v * leak
    best_w = max(best_a * (junction_v - best_a * rs), 0.0)
    return Cell(
        photocurrent, a, 1 / leak, log_saturation, a * open_circuit, best_a, diode_a, best_w
    )


@inner
def cell_volts(
    photocurrent: float,
    thermal_v: float,
    shunt_ohm: float,
    log_saturation: float,
    series_ohm: float,
    amps: Floats,
    volts: Floats,
) -> None:
    gain, a, rs, light = (
        f32(shunt_ohm / thermal_v),
        f32(thermal_v),
        f32(series_ohm),
        f32(photocurrent),
    )
    c = f32(log_saturation) + _log(gain)
    for node in range(len(amps)):
        y = (light - amps[node]) * gain + c
        # Two expansions of ln ω that meet at y = 1, both within 0.06 (1.5 mV) at their worst.
        large = max(y, f32(1))
        log_y = _log(large)
        t = log_y / (large + f32(1))
        root = max(f32(0.25) * y + f32(0.75), f32(0))
        log_omega = log_y - t - f32(0.5) * t * t if y > f32(1) else y - root * root
        volts[node] = a * (log_omega - c) - amps[node] * rs
