import threading
from random import Random

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pvkit
from pvkit import Clouds, WiringTree
from pvkit.search.trees._fitness import fitness
from pvkit.search.trees._operators import (
    MUTATIONS,
    crossover,
    exchange_at,
    first_population,
    regular_trees,
)
from tests import peers
from tests.studies import flat_roof

MODULE = flat_roof().module
REGULAR = regular_trees(3, 4)
SMALL = Clouds(days=1, rows=2, columns=4)
seeds = st.integers(0, 10**9)


def random_tree(seed):
    return first_population("random", REGULAR, 1, Random(seed))[0]


@given(seeds, seeds)
def test_every_operator_keeps_each_module_once(one, two):
    first, second, rng = random_tree(one), random_tree(two), Random(one + two)
    children = [
        first,
        crossover(first, second, rng),
        *(mutate(first, rng) for mutate in MUTATIONS.values()),
    ]
    assert all(sorted(child.modules) == list(range(12)) for child in children)


@given(seeds)
def test_simplifying_keeps_the_curve_and_text_keeps_the_tree(seed):
    tree, light = random_tree(seed), np.random.default_rng(seed).uniform(50, 1000, (12, 1, 1))
    assert WiringTree.parse(str(tree)) == tree
    before, after = (pvkit.tree_curve(t, MODULE, light) for t in (tree, tree.simplified()))
    assert after.p_mp == pytest.approx(before.p_mp, rel=1e-9)
    np.testing.assert_allclose(
        np.interp(before.voltage_v, after.voltage_v, after.current_a), before.current_a, atol=1e-4
    )


def test_simplified_form_and_complexity():
    tree = WiringTree.parse("S( p(S(0,S(1,2)), P(S(3,4), S(5))) )")
    assert str(tree.simplified()) == "P(S(0,1,2),S(3,4),5)"
    assert WiringTree.parse("P(S(P(0,1),P(2,3)),S(P(4,5),P(6,7)))").complexity() == (4, 2)


@pytest.mark.parametrize(
    ("one", "two", "expected"),
    [
        (2, 6, "P(S(3,1),S(2,0,P(4,5)))"),  # two modules
        (1, 7, "P(P(4,5),S(2,3,S(0,1)))"),  # unrelated groups
        (4, 7, "P(S(0,1),P(4,5,S(2,3)))"),  # a group and a group inside it
        (4, 5, "P(S(0,1),S(2,3,P(4,5)))"),  # a module cannot be a parent
    ],
)
def test_exchange_follows_the_papers_rules(one, two, expected):
    assert str(exchange_at(WiringTree.parse("P(S(0,1),S(2,3,P(4,5)))"), one, two)) == expected


def test_nested_tree_against_pvlib():
    light, volts = [1000, 700, 400, 900, 250], np.linspace(-1.5, 45, 4000)
    amps = [pvlib.pvsystem.i_from_v(volts, *peers.diode_values(g, 25)) for g in light]
    through = np.linspace(0, 20, 4000)
    groups = [amps[0] + amps[1], amps[2] + amps[3] + amps[4]]
    expected = (through * sum(np.interp(-through, -group, volts) for group in groups)).max()
    curve = pvkit.tree_curve("S(P(0,1),P(2,3,4))", MODULE, np.reshape(light, (5, 1, 1)))
    assert curve.p_mp == pytest.approx(expected, rel=0.002)


def test_a_series_tree_meets_the_reference_for_one_shaded_row():
    light = np.full((10, 10, 6), 1000.0)
    light[0, 0] = 150
    assert pvkit.tree_curve(WiringTree("S", range(10)), MODULE, light).p_mp == pytest.approx(
        2685.5, rel=0.005
    )


@pytest.mark.parametrize(
    "text", ["", "S(0,1", "S(0,0)", "S(1,2)", "S()", "Q(0)", "S(0)S(1)", "S(" * 500]
)
def test_bad_trees_are_refused(text):
    with pytest.raises(pvkit.InputError, match="tree"):
        WiringTree.parse(text)


def test_the_twelve_fitness_functions_by_hand():
    # Half the nominal power, 80 % of the current limit, 110 % of the voltage limit, three peaks.
    step = [np.array([value]) for value in (0.5, 0.8, 1.1, 3, 1)]
    kept = [1 + 0.2 - 0.1, 1 - 0.2 - 0.1, 1 - 0.18127 - 0.10517, 1 - 0.01974 - 0.46212]
    expected = [0.5 * (share - peaks) for peaks in (0, 3, 1) for share in kept]
    assert [fitness(number, *step) for number in range(1, 13)] == pytest.approx(expected, abs=1e-5)


def test_clouds_are_seeded_cover_their_share_and_move_with_the_wind():
    clouds = Clouds(days=7, rows=1, columns=2, spacing_m=20, cover=0.3)
    light = clouds.irradiance()
    np.testing.assert_array_equal(light, clouds.irradiance())
    shaded = (light / Clouds(**vars(clouds) | {"cover": 0}).irradiance())[:, 0].reshape(-1, 45, 2)
    assert (shaded < 0.625).mean() == pytest.approx(0.3, abs=0.05)
    west, east = shaded[..., 0], shaded[..., 1]
    # At 5 m/s from the west, a shadow needs two steps for 20 m.
    assert (
        np.abs(west[:, :-2] - east[:, 2:]).mean() < 0.5 * np.abs(west[:, 2:] - east[:, :-2]).mean()
    )


def test_the_tracker_sticks_only_where_there_are_several_peaks():
    series, parallel = (
        pvkit.simulate_tree(WiringTree(kind, range(8)), SMALL, max_a=99) for kind in "SP"
    )
    assert (series.tracked_w <= series.ideal_w + 1e-6).all()
    assert (series.ideal_w <= series.modules_w * 1.0005).all()
    assert ((series.tracked_w < 0.8 * series.ideal_w) & (series.peaks > 1)).any()
    assert parallel.peaks.max() == 1
    assert parallel.tracked_w.sum() > 0.99 * parallel.ideal_w.sum()


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"initialisation": "random", "mutation": "inversion", "fitness": 3},
        {"initialisation": "deterministic", "mutation": "ungroup"},
    ],
)
def test_evolution_repeats_keeps_its_elite_and_the_limits(settings):
    settings = settings | {
        "max_v": 170,
        "max_a": 20,
        "population": 20,
        "generations": 15,
        "progress": False,
    }
    first, second = (pvkit.evolve_tree(SMALL, seed=4, **settings) for _ in range(2))
    assert first.tree == second.tree
    pd.testing.assert_frame_equal(first.efficiency, second.efficiency)
    assert first.learning_curve.best_fitness.is_monotonic_increasing
    rated = pvkit.tree_curve(first.tree, MODULE, np.full((8, 1, 1), 1000))
    assert rated.v_oc <= 170
    assert rated.i_mp <= 20


def test_without_clouds_evolution_gains_nothing_and_a_stop_is_heeded():
    stop = threading.Event()
    stop.set()
    found = pvkit.evolve_tree(Clouds(days=1, cover=0), population=10, progress=False, stop=stop)
    assert found.interrupted
    assert len(found.learning_curve) == 1
    assert "gains nothing" in found.verdict


def test_no_tree_fits():
    with pytest.raises(pvkit.InputError, match=r"current limit binds.* \d\d A or more"):
        pvkit.evolve_tree(SMALL, max_v=90, max_a=20)
