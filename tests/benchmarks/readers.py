"""Reading one and ten years of five-minute meter values."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import pvkit
from tests.benchmarks.timing import report, seconds


def run(year):
    taken = {}
    with tempfile.TemporaryDirectory() as folder:
        for years in (1, 10):
            times = pd.date_range("2012", periods=years * 105_120, freq="5min", name="time")
            path = Path(folder) / f"{years}.csv"
            pd.Series(
                np.random.default_rng(0).random(len(times)).round(3), times, name="kWh"
            ).to_csv(path)
            taken[years] = seconds(lambda path=path: pvkit.inspect(path, "load"), 1, warm_up=False)
    report("a year of five-minute values", taken[1], year)
    report("ten years", taken[10], taken[1], "× one year")
