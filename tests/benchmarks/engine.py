"""One simulated year against pvlib, SAM and PVMismatch, and how it scales."""

import subprocess
import sys
import tempfile
import time
from os import environ

import numpy as np

import pvkit
from tests import peers
from tests.benchmarks.timing import peak_memory_mb, report, seconds
from tests.studies import rectangle


def dense_roof(changes=None):
    """The benchmark case. The bundled example is the same roof with a demand added."""
    return pvkit.example("dense_roof").replace({"demand": None}).replace(changes or {})


def _more_obstacles():
    """Ten times the three obstacles, scattered around the roof."""
    rng = np.random.default_rng(0)
    boxes = dense_roof().to_dict()["obstacles"]
    for angle in rng.uniform(0, 2 * np.pi, 27):
        x, y = 8 + rng.uniform(19, 30) * np.array([np.sin(angle), np.cos(angle)])
        boxes.append({"corners_m": [[x, y, 0], [x + 4, y + 4, rng.uniform(2, 8)]]})
    return {"obstacles": boxes}


LARGER = {
    "10 × the modules": {
        "surfaces.0.outline_m": rectangle(0, 0, 20, 208),
        "arrays.0.rows": 90,
        "inverter.count": 10,
        "obstacles.0.corners_m": [[-0.3, 0, 0], [0, 208, 1.5]],
    },
    "10 × the obstacles": _more_obstacles(),
    "10 × the steps": {"model.step_minutes": 6},
}


def _in_new_process(case, **settings):
    command = [sys.executable, "-m", __name__, case]
    return float(
        subprocess.check_output(command, env=environ | settings, stderr=subprocess.DEVNULL)
    )


def run(year):
    def timed(changes, repeats=9):
        study = dense_roof(changes)
        return seconds(lambda: pvkit.simulate(study), repeats, fresh=True)

    base = timed({})
    report("simulate, dense roof", base, year, target="1; aim 0.25")
    report(
        "  with half-cut modules",
        timed({"module.half_cut": True, "module.bypass": "standard"}),
        year,
    )
    report("  with micro-inverters", timed({"inverter": {"kind": "micro"}}), year)
    report(
        "SAM's detailed model, unshaded",
        seconds(peers.sam_model("greensboro", 30).execute, 3),
        year,
    )
    light = np.random.default_rng(0).choice([150.0, 1000.0], (9, 20, 10, 6), p=[0.1, 0.9])
    one_step = seconds(
        lambda: [peers.pvmismatch_string(string, "per_row", 101) for string in light], 3
    )
    report("PVMismatch, one step of 180 modules", one_step, year)
    for name, changes in LARGER.items():
        memory = f"12; peak memory {_in_new_process(name):.0f} MB of 1,000"
        report(name, timed(changes, 3), base, "× the dense roof", memory)
    with tempfile.TemporaryDirectory() as empty:
        report(
            "first simulation, compiling",
            _in_new_process("compile", NUMBA_CACHE_DIR=empty),
            year,
            target="30 s",
        )


if __name__ == "__main__":
    start = time.perf_counter()
    if sys.argv[1] == "compile":
        pvkit.simulate(pvkit.example("hotel"))
        print(time.perf_counter() - start)
    else:
        pvkit.simulate(dense_roof(LARGER[sys.argv[1]]))
        print(peak_memory_mb())
