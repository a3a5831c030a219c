"""The IV curve of modules in series, from the light on each of their cells.

Modules that are alike form a *kind*, and cells that are alike a *level*, so each is solved once.
A string's curve bends only where the darkest cells of a bypass group saturate (a knee) and where
that group's diode opens, so its nodes are placed there.
"""

from typing import NamedTuple

import numpy as np

from pvkit._jit import inline, inner
from pvkit._types import Floats, Ints
from pvkit.electrical._cells import CellTable
from pvkit.electrical._curve_kernel import add_parallel, resample
from pvkit.electrical._diode_kernel import cell_at, cell_volts, f32, float_bits
from pvkit.electrical._pattern_kernel import Groups

BYPASS_V = 0.5
DARK_W_M2 = 0.01

# Nodes around a knee, as multiples of the current that the diode takes at maximum power.
_LADDER = np.array([17, 11, 7, 4.6, 3.2, 2.3, 1.7, 1.3, 1, 0.75, 0.54, 0.35, 0.19, 0.08, 0.01])
_LOG_LADDER = np.log(_LADDER)

# Columns of the tables of kinds and levels. FIRST_ is the first member's; the others are means.
MEMBERS, LIGHT, HEAT, FIRST_LIGHT, FIRST_HEAT = range(5)
DIFFUSE, FIRST_DIFFUSE, PATTERN = range(5, 8)
PHOTO, THERMAL, SHUNT, SATURATION, OPEN_V, BEST_A, DIODE_A, KNEE, OPENS_LOW, OPENS_HIGH = range(
    5, 15
)
KIND_COLUMNS, LEVEL_COLUMNS = 8, 15


class Precision(NamedTuple):
    alike: float  # irradiances within this share of each other are pooled
    alike_k: float  # and temperatures within this many kelvin
    closest: float  # least distance between nodes, as a share of the current
    widest: float  # greatest distance, as a share of the highest photocurrent


class Conditions(NamedTuple):
    """One step's values for each module. A cell gets its pattern's share of the direct light."""

    pattern: Ints
    direct: Floats
    diffuse: Floats
    temperature_c: Floats


class Bench(NamedTuple):
    """Scratch space for one string."""

    kinds: Floats
    levels: Floats
    level_by_light: Ints  # hash table
    entry_level: Ints
    marks: Floats  # a knee as (top current, current at its peak, diode current, a/Rsh)
    mark_order: Ints
    level_volts: Floats  # flat, (level, node)
    lines: Floats  # four rows of nodes


@inner
def string_curve(
    modules: Ints,
    now: Conditions,
    groups: Groups,
    table: CellTable,
    precision: Precision,
    bench: Bench,
    kind_of: Ints,
    amps: Floats,
    volts: Floats,
    kind_volts: Floats,
) -> tuple[int, int, float, float]:
    """Write the curve, each module's kind, and each kind's voltages (flat, kind by node).

    Returns the numbers of nodes and kinds, and the power of all cells at their own maximum, at
    25 °C and at their temperature.
    """
    kinds = _pool_modules(modules, now, precision, bench.kinds, kind_of)
    levels = _pool_cells(kinds, groups, precision, bench)
    cool_w, ideal_w, top_a = _solve_levels(levels, table, bench.levels)
    marks = _mark_bends(kinds, levels, groups, table.series_ohm, bench)
    nodes = _place_nodes(marks, top_a, precision, bench, amps)
    for level in range(levels):
        cell = bench.levels[level]
        cell_volts(
            cell[PHOTO],
            cell[THERMAL],
            cell[SHUNT],
            cell[SATURATION],
            table.series_ohm,
            amps[:nodes],
            bench.level_volts[level * nodes :],
        )
    _add_up(kinds, groups, bench, amps[:nodes], volts, kind_volts)
    return nodes, kinds, cool_w, ideal_w


@inline
def _pool_modules(
    modules: Ints, now: Conditions, precision: Precision, kinds: Floats, kind_of: Ints
) -> int:
    count = 0
    for module in modules:
        pattern, diffuse, heat = now.pattern[module], now.diffuse[module], now.temperature_c[module]
        light = now.direct[module] + diffuse
        kind = count - 1
        while kind >= 0 and not (
            kinds[kind, PATTERN] == pattern
            and abs(kinds[kind, FIRST_LIGHT] - light) <= precision.alike * light
            and abs(kinds[kind, FIRST_HEAT] - heat) <= precision.alike_k
            and (
                pattern == 0
                or abs(kinds[kind, FIRST_DIFFUSE] - diffuse) <= precision.alike * diffuse
            )
        ):
            kind -= 1
        if kind < 0:
            kind, count = count, count + 1
            new = kinds[kind]
            new[MEMBERS] = new[LIGHT] = new[HEAT] = new[DIFFUSE] = 0
            new[FIRST_LIGHT], new[FIRST_HEAT] = light, heat
            new[FIRST_DIFFUSE], new[PATTERN] = diffuse, pattern
        pool = kinds[kind]
        pool[MEMBERS] += 1
        pool[LIGHT] += light
        pool[HEAT] += heat
        pool[DIFFUSE] += diffuse
        kind_of[module] = kind
    return count


@inline
def _groups_of(kinds: Floats, kind: int, groups: Groups) -> range:
    pattern = int(kinds[kind, PATTERN])
    return range(groups.first_group[pattern], groups.first_group[pattern + 1])


@inline
def _pool_cells(kinds: int, groups: Groups, precision: Precision, bench: Bench) -> int:
    levels, first_entry = bench.levels, groups.first_entry
    count = written = 0
    for kind in range(kinds):
        pool = bench.kinds[kind]
        diffuse, heat = pool[DIFFUSE] / pool[MEMBERS], pool[HEAT] / pool[MEMBERS]
        direct = pool[LIGHT] / pool[MEMBERS] - diffuse
        for group in _groups_of(bench.kinds, kind, groups):
            halves = first_entry[2 * group + 2] > first_entry[2 * group + 1]
            weight = pool[MEMBERS] * groups.copies[group] * (0.5 if halves else 1.0)
            for entry in range(first_entry[2 * group], first_entry[2 * group + 2]):
                light = max(diffuse + direct * groups.light[entry], DARK_W_M2)
                slot = (float_bits(f32(light)) >> 17) & (len(bench.level_by_light) - 1)
                level = bench.level_by_light[slot]
                if not (
                    level < count
                    and abs(levels[level, FIRST_LIGHT] - light) <= precision.alike * light
                    and abs(levels[level, FIRST_HEAT] - heat) <= precision.alike_k
                ):
                    level, count = count, count + 1
                    bench.level_by_light[slot] = level
                    new = levels[level]
                    new[MEMBERS] = new[LIGHT] = new[HEAT] = new[KNEE] = new[OPENS_HIGH] = 0
                    new[FIRST_LIGHT], new[FIRST_HEAT], new[OPENS_LOW] = light, heat, 1e30
                cells = weight * groups.cells[entry]
                levels[level, MEMBERS] += cells
                levels[level, LIGHT] += cells * light
                levels[level, HEAT] += cells * heat
                bench.entry_level[written] = level
                written += 1
    return count


@inline
def _solve_levels(count: int, table: CellTable, levels: Floats) -> tuple[float, float, float]:
    cool_w = ideal_w = top_a = 0.0
    for index in range(count):
        level = levels[index]
        light = level[LIGHT] / level[MEMBERS]
        cell = cell_at(table, light, level[HEAT] / level[MEMBERS])
        level[PHOTO], level[THERMAL], level[SHUNT] = (
            cell.photocurrent,
            cell.thermal_v,
            cell.shunt_ohm,
        )
        level[SATURATION], level[OPEN_V] = cell.log_saturation, cell.open_circuit_v
        level[BEST_A], level[DIODE_A] = cell.best_a, cell.best_diode_a
        ideal_w += level[MEMBERS] * cell.best_w
        cool_w += level[MEMBERS] * cell_at(table, light, 25.0).best_w
        top_a = max(top_a, cell.photocurrent)
    return cool_w, ideal_w, top_a


@inline
def _mark(marks: Floats, index: int, peak_a: float, diode_a: float, shunt_a: float) -> int:
    """Without a diode current, a mark is a single node."""
    marks[index, 0], marks[index, 1] = peak_a + diode_a, peak_a
    marks[index, 2], marks[index, 3] = diode_a, shunt_a
    return index + 1


@inline
def _mark_bends(
    kinds: int, level_count: int, groups: Groups, series_ohm: float, bench: Bench
) -> int:
    levels, marks = bench.levels, bench.marks
    count = read = 0
    for kind in range(kinds):
        for group in _groups_of(bench.kinds, kind, groups):
            peak_a = diode_a = shunt_a = opens_a = 0.0
            for half in range(2):
                start, end = (
                    groups.first_entry[2 * group + half],
                    groups.first_entry[2 * group + half + 1],
                )
                if start == end:
                    break
                entry_level = bench.entry_level[read : read + end - start]
                opens = _opening_current(groups.cells[start:end], entry_level, levels, series_ohm)
                read += end - start
                darkest = levels[entry_level[0]]
                darkest[OPENS_LOW] = min(darkest[OPENS_LOW], opens)
                darkest[OPENS_HIGH] = max(darkest[OPENS_HIGH], opens)
                peak_a += darkest[BEST_A] / 2
                diode_a += darkest[DIODE_A] / 2
                shunt_a += darkest[THERMAL] / darkest[SHUNT] / 2
                opens_a += opens / 2
                if half:
                    count = _mark(marks, count, peak_a, diode_a, shunt_a)
                    count = _mark(marks, count, opens_a, 0.0, 0.0)
    for index in range(level_count):
        level = levels[index]
        if level[KNEE]:
            count = _mark(
                marks, count, level[BEST_A], level[DIODE_A], level[THERMAL] / level[SHUNT]
            )
        if level[OPENS_HIGH]:
            count = _mark(marks, count, level[OPENS_HIGH], 0.0, 0.0)
        if level[OPENS_LOW] < level[OPENS_HIGH]:
            count = _mark(marks, count, level[OPENS_LOW], 0.0, 0.0)
    return count


@inline
def _opening_current(cells: Floats, entry_level: Ints, levels: Floats, series_ohm: float) -> float:
    """A current just above the one that opens a chain's diode; flags the knees on the way there."""
    drive_v, ohm = BYPASS_V, 0.0
    for entry in range(len(cells)):
        drive_v += cells[entry] * levels[entry_level[entry], OPEN_V]
        ohm += cells[entry] * series_ohm
    for entry in range(len(cells)):
        level = levels[entry_level[entry]]
        if entry and level[PHOTO] * ohm > drive_v:
            break
        level[KNEE] = 1
        drive_v += cells[entry] * (level[PHOTO] * level[SHUNT] - level[OPEN_V])
        ohm += cells[entry] * level[SHUNT]
    return drive_v / ohm


@inline
def _place_nodes(count: int, top_a: float, precision: Precision, bench: Bench, amps: Floats) -> int:
    marks, order = bench.marks, bench.mark_order
    for mark in range(count):
        place = mark
        while place and marks[order[place - 1], 0] > marks[mark, 0]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = mark
    # A string in parallel with a brighter one can be driven backwards.
    amps[0], amps[1], amps[2], amps[3] = -8 * top_a, -top_a, -0.25 * top_a, 0
    nodes, last, widest = 4, 0.0, precision.widest * top_a
    for mark in order[:count]:
        peak_a, diode_a, shunt_a = marks[mark, 1], marks[mark, 2], marks[mark, 3]
        for rung in range(0 if diode_a else len(_LADDER) - 1, len(_LADDER)):
            at = peak_a + diode_a * (1 - _LADDER[rung]) - shunt_a * _LOG_LADDER[rung]
            nearest = last + precision.closest * max(last, top_a / 50)
            if at > (nearest if diode_a else last):
                while at - last > widest:
                    last += min(widest, (at - last) / 2)
                    amps[nodes] = last
                    nodes += 1
                last = max(at, nearest)
                amps[nodes] = last
                nodes += 1
    # Whole vectors of eight are quicker to work through than a remainder.
    while nodes % 8:
        last += precision.closest * top_a
        amps[nodes] = last
        nodes += 1
    return nodes


@inline
def _add_scaled(total: Floats, scale: float, values: Floats) -> None:
    factor = f32(scale)
    for node in range(len(total)):
        total[node] += factor * values[node]


@inline
def _add_up(
    kinds: int, groups: Groups, bench: Bench, amps: Floats, volts: Floats, kind_volts: Floats
) -> None:
    nodes, first_entry, lines = len(amps), groups.first_entry, bench.lines
    string_v, group_v = volts[:nodes], lines[0, :nodes]
    string_v[:] = 0
    read = 0
    for kind in range(kinds):
        module_v = kind_volts[kind * nodes : (kind + 1) * nodes]
        module_v[:] = 0
        for group in _groups_of(bench.kinds, kind, groups):
            halves = first_entry[2 * group + 2] > first_entry[2 * group + 1]
            for half in range(1 + halves):
                chain_v = lines[half, :nodes]
                chain_v[:] = 0
                for entry in range(
                    first_entry[2 * group + half], first_entry[2 * group + half + 1]
                ):
                    cell_v = bench.level_volts[bench.entry_level[read] * nodes :]
                    _add_scaled(chain_v, groups.cells[entry], cell_v)
                    read += 1
            if halves:
                # Each half was solved as full-size cells, so together they carry twice too much.
                both = add_parallel(
                    amps, group_v, amps, lines[1, :nodes], -BYPASS_V, 0.0, lines[2], lines[3]
                )
                resample(lines[2, :both], lines[3, :both], 2.0, amps, group_v)
            copies = f32(groups.copies[group])
            for node in range(nodes):
                module_v[node] += copies * max(group_v[node], f32(-BYPASS_V))
        _add_scaled(string_v, bench.kinds[kind, MEMBERS], module_v)
