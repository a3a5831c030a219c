"""A plain solver: every cell by Newton's method on a fixed grid of currents, and no pooling."""

import numba
import numpy as np

from tests import peers

CURRENTS = 500


@numba.njit(nogil=True)
def _cell_volts(photo, saturation, series, shunt, thermal, amps):
    volts = np.empty(len(amps))
    junction = thermal * np.log((photo - amps[0]) / saturation)
    for index, current in enumerate(amps):
        spare = photo - current
        # Start from above the root, where Newton's method cannot overshoot.
        junction = min(junction, (spare + saturation) * shunt)
        while junction > 0:
            diode = saturation * np.exp(junction / thermal)
            step = (diode + junction / shunt - spare) / (diode / thermal + 1 / shunt)
            junction -= step
            if abs(step) < 1e-3:
                break
        volts[index] = junction - current * series
    return volts


@numba.njit(nogil=True)
def _string_volts(light, values, group_of, amps):
    total = np.zeros(len(amps))
    for module in range(len(light)):
        photo, saturation, series, shunt, thermal = values[module]
        groups = np.zeros((group_of.max() + 1, len(amps)))
        previous, volts = -1.0, amps
        for cell in np.argsort(light[module]):
            suns = max(light[module, cell], 0.01) / 1000
            if suns != previous:
                volts = _cell_volts(
                    photo * suns, saturation, series / 60, shunt / 60 / suns, thermal / 60, amps
                )
                previous = suns
            groups[group_of[cell]] += volts
        total += np.maximum(groups, -0.5).sum(axis=0)
    return total


def tracker_watts(light, temperature, strings, bypass, window):
    """`light` is (module, 60 cells) and `strings` lists the modules of each parallel string."""
    group_of = np.arange(60) // 6 if bypass == "per_row" else np.arange(60) % 6 // 2
    values = np.column_stack(np.broadcast_arrays(*peers.diode_values(1000.0, temperature)))
    curves = []
    for string in strings:
        top = 1.05 * max(light[string].max(), 0.01) / 1000 * values[string, 0].max()
        amps = np.concatenate(
            [np.linspace(-top, 0, 10, endpoint=False), np.linspace(0, top, CURRENTS)]
        )
        curves.append(
            (_string_volts(light[string], values[string], group_of, amps)[::-1], amps[::-1])
        )
    volts = np.clip(np.concatenate([curve[0] for curve in curves]), *window)
    return max((volts * sum(np.interp(volts, *curve) for curve in curves)).max(), 0)
