"""The initialisations, crossover and mutations of Sanchez Reinoso, Buitrago and Milone."""

from collections.abc import Iterator
from random import Random
from typing import Literal

import numpy as np

from pvkit.search.trees._tree import Node, Path, WiringTree, nodes, replaced

Initialisation = Literal["deterministic", "random", "hybrid"]


def _other(kind: str) -> Literal["S", "P"]:
    return "P" if kind == "S" else "S"


def regular_trees(rows: int, columns: int) -> list[WiringTree]:
    """All in series, all in parallel, and the field cut into a grid of groups under each root."""
    field = np.arange(rows * columns).reshape(rows, columns)
    trees = [
        WiringTree(
            root,
            tuple(
                WiringTree(_other(root), tuple(block.ravel().tolist()))
                for band in np.array_split(field, down)
                for block in np.array_split(band, across, axis=1)
            ),
        ).simplified()
        for root in ("S", "P")
        for down in range(1, min(rows, 16) + 1)
        for across in range(1, min(columns, 16) + 1)
    ]
    return list(dict.fromkeys(trees))


def interleaved_trees(rows: int, columns: int) -> list[WiringTree]:
    """Groups whose modules are scattered on a lattice, so that one cloud meets all groups alike."""
    row, column = np.indices((rows, columns)).reshape(2, -1)
    trees = []
    for count in (n for n in range(2, min(rows * columns, 33)) if rows * columns % n == 0):
        for shift in range(count):
            group = (column + shift * row) % count
            members = [tuple(np.flatnonzero(group == n).tolist()) for n in range(count)]
            if len({len(modules) for modules in members}) == 1:
                trees.append(
                    WiringTree("S", tuple(WiringTree("P", m) for m in members)).simplified()
                )
    return trees


def _with(tree: WiringTree, path: Path, *new: Node) -> WiringTree:
    (changed,) = replaced(tree, path, *new)
    assert isinstance(changed, WiringTree)
    return changed


def groups(tree: WiringTree, path: Path = ()) -> Iterator[tuple[Path, WiringTree]]:
    yield path, tree
    for position, child in enumerate(tree.children):
        if isinstance(child, WiringTree):
            yield from groups(child, (*path, position))


def _relabelled(node: Node, modules: Iterator[int]) -> Node:
    if isinstance(node, WiringTree):
        return WiringTree(node.kind, tuple(_relabelled(child, modules) for child in node.children))
    return next(modules)


def crossover(first: WiringTree, second: WiringTree, rng: Random) -> WiringTree:
    """`first`, with one group rebuilt in the shape of an equally large group of `second`."""
    donors: dict[int, list[WiringTree]] = {}
    for _, group in groups(second):
        donors.setdefault(len(group.modules), []).append(group)
    path, group = rng.choice([item for item in groups(first) if len(item[1].modules) in donors])
    donor = rng.choice(donors[len(group.modules)])
    return _with(first, path, _relabelled(donor, iter(group.modules)))


def exchange_at(tree: WiringTree, one: int, two: int) -> WiringTree:
    """Exchange two nodes, counted in pre-order from 0. A module cannot become a parent."""
    listed = list(nodes(tree))
    (upper_path, upper), (lower_path, lower) = listed[min(one, two)], listed[max(one, two)]
    if lower_path[: len(upper_path)] != upper_path:
        return _with(_with(tree, lower_path, upper), upper_path, lower)
    if one == two or not isinstance(lower, WiringTree) or not isinstance(upper, WiringTree):
        return tree
    rest = replaced(upper, lower_path[len(upper_path) :])
    return _with(tree, upper_path, WiringTree(lower.kind, (*lower.children, *rest)))


def exchange(tree: WiringTree, rng: Random) -> WiringTree:
    return exchange_at(tree, *rng.sample(range(len(list(nodes(tree)))), 2))


def invert(tree: WiringTree, rng: Random) -> WiringTree:
    path, group = rng.choice(list(groups(tree)))
    return _with(tree, path, WiringTree(_other(group.kind), group.children))


def ungroup(tree: WiringTree, rng: Random) -> WiringTree:
    below_root = list(groups(tree))[1:]
    if not below_root:
        return tree
    path, group = rng.choice(below_root)
    return _with(tree, path, *group.children)


MUTATIONS = {"exchange": exchange, "inversion": invert, "ungroup": ungroup}


def first_population(
    way: Initialisation, regular: list[WiringTree], size: int, rng: Random
) -> list[WiringTree]:
    """Regular trees, such trees after ten mutations of each kind, or half of each."""
    plain = {"deterministic": size, "random": 0, "hybrid": size // 2}[way]
    shuffled = rng.sample(regular, len(regular))
    population = [shuffled[index % len(shuffled)] for index in range(plain)]
    while len(population) < size:
        tree = rng.choice(regular)
        for mutate in rng.sample([*MUTATIONS.values()] * 10, 30):
            tree = mutate(tree, rng)
        population.append(tree)
    return population
