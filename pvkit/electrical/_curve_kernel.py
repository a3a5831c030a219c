"""IV curves as polylines: current rises and voltage falls from one node to the next."""

from pvkit._jit import inline, inner
from pvkit._types import Floats

_TINY = 1e-12


@inline
def _between(x: Floats, y: Floats, end: int, at: float) -> float:
    """y at x = `at`, on the line through the nodes `end` - 1 and `end`."""
    run = x[end] - x[end - 1]
    return y[end] + (y[end - 1] - y[end]) * (x[end] - at) / run if abs(run) > _TINY else y[end]


@inner
def add_parallel(
    amps: Floats,
    volts: Floats,
    other_amps: Floats,
    other_volts: Floats,
    lowest_v: float,
    spacing: float,
    sum_amps: Floats,
    sum_volts: Floats,
) -> int:
    """Add two curves' currents down to `lowest_v`; return the number of nodes written.

    Nodes closer in voltage than the share `spacing` are merged.
    """
    last, other_last = len(amps) - 1, len(other_amps) - 1
    node = other = count = 0
    previous_v = 1e30
    while previous_v > lowest_v and (node <= last or other <= other_last):
        v = volts[node] if node <= last else -1e30
        other_v = other_volts[other] if other <= other_last else -1e30
        at = max(v, other_v)
        if at < previous_v - spacing * abs(previous_v):
            total = amps[last] if node > last else _between(volts, amps, max(node, 1), at)
            if other > other_last:
                total += other_amps[other_last]
            else:
                total += _between(other_volts, other_amps, max(other, 1), at)
            sum_amps[count], sum_volts[count] = total, at
            count += 1
            previous_v = at
        node += v >= other_v
        other += v < other_v
    return count


@inner
def resample(amps: Floats, volts: Floats, scale: float, at_amps: Floats, at_volts: Floats) -> None:
    """The curve's voltage at `scale` times each of the rising `at_amps`."""
    end = 1
    for node in range(len(at_amps)):
        at = scale * at_amps[node]
        while end < len(amps) - 1 and amps[end] < at:
            end += 1
        at_volts[node] = _between(amps, volts, end, min(at, amps[-1]))


@inner
def best_point(
    amps: Floats, volts: Floats, lowest_v: float, highest_v: float, most_a: float
) -> tuple[float, float]:
    """Power and voltage of the best point within the limits; no power if there is none."""
    best_w, best_v = 0.0, 0.0
    for end in range(1, len(amps)):
        high_v, low_v = volts[end - 1], volts[end]
        if high_v < lowest_v:
            break
        if high_v * amps[end] <= best_w or low_v > highest_v or high_v - low_v < _TINY:
            continue
        # On this piece I = short_a − slope·V, so power peaks at half the open-circuit voltage.
        slope = max((amps[end] - amps[end - 1]) / (high_v - low_v), _TINY)
        short_a = amps[end] + slope * low_v
        floor_v = max(low_v, lowest_v, (short_a - most_a) / slope)
        ceiling_v = min(high_v, highest_v)
        if floor_v <= ceiling_v:
            v = min(max(short_a / slope / 2, floor_v), ceiling_v)
            if v * (short_a - slope * v) > best_w:
                best_w, best_v = v * (short_a - slope * v), v
    return best_w, best_v


@inline
def locate(volts: Floats, at_v: float) -> tuple[int, float]:
    """The piece of a curve that holds a voltage: its end node, and the share back from there."""
    end = 1
    while end < len(volts) - 1 and volts[end] > at_v:
        end += 1
    return end, max((at_v - volts[end]) / max(volts[end - 1] - volts[end], _TINY), 0.0)
