"""Turns shadow polygons into the lit share of every cell.

A cell is 64 sample points, one bit each. An edge's bits are looked up by its direction and its
distance from the cell's centre; a polygon is the AND of its edges and overlapping shadows are
an OR, so nothing is shaded twice.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.extending import intrinsic

from pvkit._jit import inline, inner, kernel
from pvkit._types import Bools, Floats, Ints
from pvkit.geometry._projection_kernel import (
    BOTTOM,
    COPIES,
    EDGES,
    LEFT,
    RIGHT,
    TOP,
    TREE,
    Shadows,
    dot,
    project_shadows,
    row,
)
from pvkit.geometry._scene import Scene

SAMPLES = 64
DIRECTIONS = 128  # steps over a full turn
FULLY_LIT = 3 * SAMPLES  # finer than a sample, for the partial shade of trees


class Canvas(NamedTuple):
    """Scratch space for one module at a time."""

    edge_bits: Ints  # (direction, distance)
    layers: Ints  # (layer, cell): opaque shade, then one layer for each tree that reaches here
    layer_tree: Ints
    polygon_bits: Ints
    differs: Bools  # per module of a strip: may its shade differ from its left neighbour's?
    seen: Ints  # hash table of the patterns so far


@intrinsic  # type: ignore[untyped-decorator]
def _count_bits(_: Any, bits: Any) -> Any:
    return bits(bits), lambda _context, builder, _signature, values: builder.ctpop(values[0])


@kernel
def shade_cells(
    scene: Scene,
    directions: Floats,
    month: Ints,
    shadows: Shadows,
    canvas: Canvas,
    pattern_of: Ints,
    patterns: Ints,
) -> int:
    """Fill `pattern_of[direction, module]` with rows of `patterns`; return the rows used.

    Row 0 is a fully lit module, which also stands for one that faces away.
    """
    strips = scene.strips
    used = 1
    for step in range(len(directions)):
        sun = row(directions, step)
        for strip in range(len(strips.first)):
            if dot(sun, row(strips.normal, strip)) < 1e-4:
                continue
            across, along = scene.cell_columns, scene.cell_rows
            if strips.landscape[strip]:
                across, along = along, across
            count = project_shadows(strips, strip, across, along, scene.occluders, sun, shadows)
            if count == 0:
                continue
            modules = strips.modules[strip]
            period = strips.period[strip] * across / strips.size[strip, 0]
            _mark_changes(shadows, count, modules, period, across, canvas.differs)
            pattern = 0
            for module in range(modules):
                if canvas.differs[module]:
                    layers = _paint_module(shadows, count, module, period, across, along, canvas)
                    pattern = 0
                    if layers:
                        _read_off(
                            canvas,
                            layers,
                            scene.transmittance[month[step]],
                            across,
                            along,
                            strips.landscape[strip],
                            patterns[used],
                        )
                        pattern = _recall(patterns, used, canvas.seen)
                        used += pattern == used
                pattern_of[step, strips.first[strip] + module] = pattern
    return used


@inline
def _reached(shadows: Shadows, shadow: int, period: float, across: int) -> tuple[int, int]:
    """The first and last module position that the first copy of a shadow touches."""
    first = math.floor((shadows.bounds[shadow, LEFT] - across) / period) + 1
    return first, math.ceil(shadows.bounds[shadow, RIGHT] / period) - 1


@inline
def _mark_changes(
    shadows: Shadows, count: int, modules: int, period: float, across: int, differs: Bools
) -> None:
    """A row of copies shades all modules alike, but for those where it begins and ends."""
    for module in range(modules):
        differs[module] = module == 0
    for shadow in range(count):
        first, last = _reached(shadows, shadow, period, across)
        for shift in (0, shadows.info[shadow, COPIES]):
            for module in range(max(first + shift, 0), min(last + shift + 1, modules)):
                differs[module] = True


@inner
def _paint_module(
    shadows: Shadows,
    count: int,
    module: int,
    period: float,
    across: int,
    along: int,
    canvas: Canvas,
) -> int:
    """Paint every shadow on one module; return the number of layers, or 0 if none reaches it."""
    layers = 0
    for shadow in range(count):
        first, last = _reached(shadows, shadow, period, across)
        copies, tree = shadows.info[shadow, COPIES], shadows.info[shadow, TREE]
        for copy in range(max(module - last, 0), min(module - first + 1, copies)):
            layer = 0
            if tree >= 0:
                layer = 1
                while layer < layers and canvas.layer_tree[layer] != tree:
                    layer += 1
            while layers <= layer:
                canvas.layers[layers] = 0
                canvas.layer_tree[layers] = tree
                layers += 1
            _paint(shadows, shadow, (copy - module) * period, across, along, canvas, layer)
    return layers


@inline
def _paint(
    shadows: Shadows,
    shadow: int,
    shift: float,
    across: int,
    along: int,
    canvas: Canvas,
    layer: int,
) -> None:
    bounds = shadows.bounds[shadow]
    left = int(max(bounds[LEFT] + shift, 0.0))
    right = math.ceil(min(bounds[RIGHT] + shift, across))
    bottom, top = int(max(bounds[BOTTOM], 0.0)), math.ceil(min(bounds[TOP], along))
    columns, rows = right - left, top - bottom
    bits = canvas.polygon_bits
    for cell in range(columns * rows):
        bits[cell] = -1
    for edge in range(shadows.info[shadow, EDGES]):
        a, b, c = row(shadows.edges[shadow], edge)
        middle = a * ((left + right) / 2 - shift) + b * (bottom + top) / 2 + c
        reach = (abs(a) * columns + abs(b) * rows) / 2
        if middle <= -reach:
            return
        if middle >= reach:
            continue
        turn = (1 - a) if b >= 0 else (3 + a)
        lookup = canvas.edge_bits[np.uint64(turn * (DIRECTIONS / 4) + 0.5)]
        start = (a * (left + 0.5 - shift) + b * (bottom + 0.5) + c + 0.5) * SAMPLES + 0.5
        cell = 0
        for up in range(rows):
            distance = start + up * b * SAMPLES
            for _ in range(columns):
                bits[np.uint64(cell)] &= lookup[np.uint64(min(max(int(distance), 0), SAMPLES))]
                distance += a * SAMPLES
                cell += 1
    shade = canvas.layers[layer]
    cell = 0
    for up in range(bottom, top):
        for column in range(left, right):
            shade[np.uint64(up * across + column)] |= bits[np.uint64(cell)]
            cell += 1


@inner
def _read_off(
    canvas: Canvas,
    layers: int,
    transmittance: Floats,
    across: int,
    along: int,
    landscape: bool,
    pattern: Ints,
) -> None:
    """Write each cell's light, in the module's own portrait order."""
    # A landscape module is a portrait one turned clockwise: its lowest row is on the left.
    start, column_stride, row_stride = (along - 1, along, -1) if landscape else (0, 1, across)
    for up in range(along):
        for column in range(across):
            cell = np.uint64(up * across + column)
            lit = ~canvas.layers[0, cell]
            light = _count_bits(lit) * (FULLY_LIT // SAMPLES)
            if layers > 1:
                light = _light_through_trees(canvas, layers, transmittance, int(cell), lit)
            pattern[np.uint64(start + column * column_stride + up * row_stride)] = light


@inner
def _light_through_trees(
    canvas: Canvas, layers: int, transmittance: Floats, cell: int, lit: int
) -> int:
    light = 0.0
    while lit:
        # Take together all samples that lie behind the same trees as the lowest one left.
        sample, alike, passed = lit & -lit, lit, 1.0
        for layer in range(1, layers):
            behind = canvas.layers[layer, cell]
            if behind & sample:
                passed *= transmittance[canvas.layer_tree[layer]]
            alike &= behind if behind & sample else ~behind
        light += passed * _count_bits(alike)
        lit &= ~alike
    return int(light * (FULLY_LIT // SAMPLES) + 0.5)


@inline
def _recall(patterns: Ints, new: int, seen: Ints) -> int:
    """The row that already equals row `new`, or `new` itself."""
    pattern = patterns[new]
    code, darkness = 0, 0
    for cell in range(len(pattern)):
        missing = FULLY_LIT - pattern[cell]
        darkness += missing
        code += missing * (cell * cell * 31 + cell * 977 + 1)
    if darkness == 0:
        return 0
    slot = (code ^ code >> 13) & (len(seen) - 1)
    earlier = patterns[seen[slot]]
    mismatch = 0
    for cell in range(len(pattern)):
        mismatch |= earlier[cell] ^ pattern[cell]
    if mismatch:
        seen[slot] = new
    return seen[slot]
