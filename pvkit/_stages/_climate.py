"""Site to weather, clock and sky."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from pvkit._types import Floats, Ints
from pvkit.geometry._sun import Sky, perez_sky
from pvkit.inputs._weather import Weather, resample
from pvkit.inputs._weather_file import read_weather, weather_path
from pvkit.study._site import Site


@dataclass(frozen=True, eq=False)
class Climate:
    weather: Weather
    times: pd.DatetimeIndex  # on the site's clock
    month: Ints  # 0 to 11
    daylight: Ints  # the steps with any light; `sky` covers only these
    sky: Sky
    horizon: Floats | None
    notes: tuple[str, ...]

    @property
    def step_hours(self) -> float:
        return self.weather.step_minutes / 60

    @property
    def equator_deg(self) -> float:
        return 180.0 if self.weather.latitude >= 0 else 0.0

    def sketched(self, count: int) -> tuple["Climate", Floats]:
        """A few daylight steps that stand for the year, and for how many steps each stands."""
        sky, weight = self.sky, self.weather.ghi[self.daylight] + 0.3 * self.sky.beam + 1e-9
        order = np.lexsort((sky.sun[:, 0], np.abs(self.month[self.daylight] - 5.2).round()))
        marks = (np.arange(count) + 0.5) * weight.sum() / count
        picks = order[np.searchsorted(weight[order].cumsum(), marks)]
        few = Sky(*(values[picks] for values in vars(sky).values()))
        return replace(self, daylight=self.daylight[picks], sky=few), weight.sum() / count / weight[
            picks
        ]

    def whole_year(self, by_day: Floats) -> Floats:
        """Values of the daylight steps, with zeros for the night."""
        values = np.zeros((len(self.times), *by_day.shape[1:]))
        values[self.daylight] = by_day
        return values


def file_version(path: Path) -> tuple[int, int] | None:
    """Part of a cache key, so that an edited file is read again."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


@lru_cache(maxsize=8)
def _weather(
    path: Path, _version: object, latitude: float | None, longitude: float | None
) -> Weather:
    return read_weather(path, latitude, longitude)


def climate(site: Site, step_minutes: int | None) -> Climate:
    path = weather_path(site.weather)
    weather = _weather(path, file_version(path), site.latitude, site.longitude)
    return _climate(weather, site, step_minutes)


@lru_cache(maxsize=4)
def _climate(source: Weather, site: Site, step_minutes: int | None) -> Climate:
    weather = resample(source, step_minutes or source.step_minutes)
    times, notes = weather.times, weather.notes
    if site.timezone:
        times = times.tz_convert(site.timezone)
    else:
        notes += (
            f"site.timezone is not set, so tariff and demand follow {times.tz}, without daylight "
            "saving.",
        )
    daylight = np.flatnonzero(weather.ghi + weather.dni + weather.dhi > 0)
    sky = perez_sky(
        weather.sun(daylight),
        daylight * weather.step_minutes // 1440 + 1.0,
        weather.dni[daylight],
        weather.dhi[daylight],
        weather.ghi[daylight] * site.albedo,
    )
    horizon = None if site.horizon is None else np.array(site.horizon)
    return Climate(weather, times, times.month.to_numpy() - 1, daylight, sky, horizon, notes)
