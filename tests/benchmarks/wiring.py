"""The search for strings, and the tree paper's experiment."""

import time

import numpy as np

import pvkit
from pvkit.search.trees._evolution import _FITNESS_STEPS, _Scorer
from pvkit.search.trees._operators import regular_trees
from pvkit.search.trees._simulation import CloudyField
from tests import peers
from tests.benchmarks.engine import dense_roof
from tests.benchmarks.timing import report, seconds


def _pvmismatch_step():
    from pvmismatch import pvsystem

    light = np.random.default_rng(0).uniform(200, 1000, (4, 8, 1, 1)) * np.ones((10, 6))
    strings = [peers.pvmismatch_string(string, "standard", 101) for string in light]
    return pvsystem.PVsystem(pvstrs=strings, pvconst=strings[0].pvconst).Pmp


def run(year):
    study = dense_roof({"wiring": {"method": "optimized"}})
    report(
        "optimized strings, dense roof",
        seconds(lambda: pvkit.simulate(study), 3, fresh=True),
        year,
        target="15",
    )

    field, trees = CloudyField(pvkit.Clouds(), None, 400, 45), regular_trees(4, 8)
    ours = len(trees) / seconds(lambda: _Scorer(field, 12, 1.0)(trees), 3)
    theirs = 1 / (_FITNESS_STEPS * seconds(_pvmismatch_step, 3))
    print(
        f"trees scored per second: {ours:,.0f}; PVMismatch {theirs:.3f}; ratio {ours / theirs:,.0f}"
    )
    for fitness in (12, 4, "efficiency"):
        start = time.perf_counter()
        found = pvkit.evolve_tree(fitness=fitness, progress=False)
        report(
            f"the paper's experiment, fitness {fitness}",
            time.perf_counter() - start,
            year,
            target="60 s",
        )
        print(found)
